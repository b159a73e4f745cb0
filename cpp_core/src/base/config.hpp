#pragma once

#include <algorithm>
#include <string>
#include <vector>

#include "base/frames.hpp"
#include "cpdro/estimator.hpp"

namespace cpdro {

enum class Coverage : std::uint8_t { per_step, whole_path, conflict, plan };
enum class Shape : std::uint8_t { disc, ellipse };
enum class Sampling : std::uint8_t { per_agent, all };

inline const char* name_of(Coverage coverage) {
  constexpr const char* kNames[] = {"per_step", "whole_path", "conflict", "plan"};
  return kNames[static_cast<int>(coverage)];
}
inline const char* name_of(Shape shape) { return shape == Shape::disc ? "disc" : "ellipse"; }

/// Tubes with the same kind of score share their buffers.
struct ScoreKind {
  Shape shape = Shape::disc;
  Coverage coverage = Coverage::per_step;

  bool per_step() const { return coverage == Coverage::per_step; }
  /// Whether the tube is calibrated on the planner's plans, with bodies as boxes.
  bool on_plans() const { return coverage == Coverage::conflict || coverage == Coverage::plan; }
  bool whole_path() const { return coverage == Coverage::whole_path; }
  bool operator==(const ScoreKind& other) const {
    return shape == other.shape && coverage == other.coverage;
  }
};

struct TubeConfig {
  std::string name;
  ScoreKind kind;
  Estimator estimator;              ///< the lists below override its eta and radius
  bool adaptive = false;            ///< starts from the estimator, then adapts to misses
  std::vector<double> radius, eta;  ///< metres, one per step; empty for none
  double truth_margin{};            ///< metres at every step
  /// The unpublished per-step tube that a tube on plans uses until it has enough scores.
  std::size_t ordinary = 0;
  bool published = true;
  std::string threshold_rule{};  ///< of an adaptive tube; empty for the first of the list

  /// The fewest scores that give a finite tube.
  std::size_t least_scores() const;
  Guarantee guarantee(Sampling sampling) const;
  const char* method_name() const { return adaptive ? "adaptive" : name_of(estimator.method); }
};

/// A class pattern ending in `*` matches by prefix.
struct ClassRule {
  std::string pattern, group;
};

struct SpeedLimit {
  std::string pattern;  ///< as in a ClassRule
  double speed;
};

struct DefaultSize {
  std::string pattern;  ///< as in a ClassRule
  double length, width;
};

inline bool matches(std::string_view pattern, std::string_view name) {
  if (pattern.empty() || pattern.back() != '*') return pattern == name;
  pattern.remove_suffix(1);
  return name.substr(0, pattern.size()) == pattern;
}

/// The floors and margins of calibration/adjustments.hpp. Each can be switched off, to test and
/// measure it.
enum class Adjustment : std::uint8_t {
  time_uniform_floor,
  drift_floor,
  pool_anchor_floor,
  own_band_floor,
  pool_travel_margin,
  earlier_step_floor,
  ordinary_tube_floor
};

/// cpdro_ros/settings/declarations.py has the defaults and ranges, and checks each value.
struct Config {
  double step{};
  std::size_t steps{}, window{};
  Sampling sampling{};
  double turnover{}, max_gap{}, max_delay{}, max_speed{}, drift_alpha{};
  bool move_centre{}, per_class{}, fallback{}, initial_guess{};
  std::vector<double> speed_bands;     ///< the edges between bands, in rising order
  std::vector<double> reported_bands;  ///< the same for the statistics, which always have bands
  std::vector<ClassRule> class_rules;
  std::vector<SpeedLimit> speed_limits;
  std::vector<DefaultSize> default_sizes;
  std::vector<TubeConfig> tubes;
  std::string region_model;  ///< of ellipses; empty for the first of the list
  std::vector<Adjustment> switched_off;

  /// Throws std::invalid_argument when the tubes do not fit the steps or the window.
  void validate() const;

  bool uses(Adjustment adjustment) const {
    return std::find(switched_off.begin(), switched_off.end(), adjustment) == switched_off.end();
  }
  bool takes_ellipses() const {
    return std::any_of(tubes.begin(), tubes.end(),
                       [](const TubeConfig& tube) { return tube.kind.shape == Shape::ellipse; });
  }
  bool takes_whole_paths() const {
    return std::any_of(tubes.begin(), tubes.end(),
                       [](const TubeConfig& tube) { return !tube.kind.per_step(); });
  }
  bool takes_plans() const {
    return std::any_of(tubes.begin(), tubes.end(),
                       [](const TubeConfig& tube) { return tube.kind.on_plans(); });
  }
  /// The published tubes come first in `tubes`.
  std::size_t published_tubes() const {
    return static_cast<std::size_t>(std::count_if(
        tubes.begin(), tubes.end(), [](const TubeConfig& tube) { return tube.published; }));
  }
  /// Appends the ordinary tubes to the published ones.
  void add_ordinary_tubes();
  std::size_t bands() const { return speed_bands.size() + 1; }
  double lookahead(std::size_t index) const { return static_cast<double>(due_after(index)) / 1e9; }
  Stamp due_after(std::size_t index) const {
    return static_cast<Stamp>(step * static_cast<double>(index + 1) * 1e9 + 0.5);
  }
  Stamp horizon() const { return due_after(steps - 1); }
  /// An agent that has not been reported for this long has nothing left to score.
  Stamp memory() const { return horizon() + to_stamp(max_gap + max_delay); }
};

}  // namespace cpdro
