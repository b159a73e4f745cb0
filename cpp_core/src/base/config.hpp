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
  /// Whether it is calibrated on the planner's plans, with bodies as boxes.
  bool on_plans() const { return coverage == Coverage::conflict || coverage == Coverage::plan; }
  bool whole_path() const { return coverage == Coverage::whole_path; }
  bool operator==(const ScoreKind& other) const {
    return shape == other.shape && coverage == other.coverage;
  }
};

struct TubeConfig {
  std::string name;
  ScoreKind kind;
  Estimator estimator;              ///< its eta and radius give way to the lists below
  bool adaptive = false;            ///< starts from the estimator, then follows its own misses
  std::vector<double> radius, eta;  ///< metres, one per step; empty for none
  double truth_margin{};            ///< metres at every step
  /// A tube on plans has an ordinary per-step tube to stand in for it, which is not published.
  std::size_t ordinary = 0;
  bool published = true;
  std::string threshold_rule{};  ///< of an adaptive tube; empty for the first of the list

  /// The least count at which the tube is finite.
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

/// What may raise a threshold above the estimator's rank; calibration/adjustments.hpp has the
/// reasons. They can be switched off one by one, to test and measure them.
enum class Adjustment : std::uint8_t {
  time_uniform_floor,
  drift_floor,
  pool_anchor_floor,
  own_band_floor,
  pool_travel_margin,
  earlier_step_floor,
  ordinary_tube_floor
};

/// The defaults and ranges stand in cpdro_ros/settings/declarations.py, which checks each value.
struct Config {
  double step{};
  std::size_t steps{}, window{};
  Sampling sampling{};
  double turnover{}, max_gap{}, max_delay{}, max_speed{}, drift_alpha{};
  bool move_centre{}, per_class{}, fallback{};
  std::vector<double> speed_bands;     ///< the rising speeds that lie between two bands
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
  /// They come first.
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
  /// After this long without a word, nothing about an agent can still be scored.
  Stamp memory() const { return horizon() + to_stamp(max_gap + max_delay); }
};

}  // namespace cpdro
