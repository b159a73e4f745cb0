#pragma once

#include <map>

#include "base/config.hpp"
#include "tracking/filter_bank.hpp"

namespace cpdro {

/// A filter of the bank, and whether its velocity is projected onto the agent's heading.
struct FilterChoice {
  std::size_t filter;
  bool along_yaw;

  /// `heading` is a unit vector, or NaN.
  FilterBank::Estimate of(const FilterBank::Estimates& estimates, Point heading) const {
    const auto [position, velocity] = estimates[filter];
    return {position,
            along_yaw && !std::isnan(heading.x) ? dot(velocity, heading) * heading : velocity};
  }
};

/// Learns which filter predicts best, by class and speed band. Tracker errors persist for several
/// frames, so choosing by the next frame's likelihood would favour too responsive a filter.
class LearnedNoise {
public:
  struct Group {
    std::size_t agent_class = 0, band = 0;
  };

  explicit LearnedNoise(const Config& config);

  /// Classes past the limit share the index of agents without a class.
  std::size_t index_of(std::string_view agent_class);
  Group group_of(std::size_t agent_class, const FilterBank::Estimates& estimates) const;
  FilterChoice choice(Group group) const {
    return classes_[group.agent_class].bands[group.band].best;
  }
  /// Scores each choice against the agent's true position, `seconds` after these estimates.
  void score(Group group, const FilterBank::Estimates& estimates, Point heading, double seconds,
             Point truth);
  /// Updates the best choice of every group from its scores.
  void choose();

  /// A class's mean innovation in metres, for a spread of 1. Infinite while samples are few.
  double typical_innovation(std::size_t agent_class) const;
  void add_innovation(std::size_t agent_class, double innovation);
  /// The prior for `FilterBank::start`, from the mean square speed of the class's moving agents.
  /// Infinite until enough are seen, and for an agent that has `moved` much farther than they do.
  double velocity_variance(std::size_t agent_class, double moved, double interval) const;

private:
  static constexpr std::size_t kChoices = 2 * FilterBank::kFilters;
  using Errors = std::array<double, kChoices>;

  struct Record {
    Errors errors{};     ///< summed, in metres, with exponential forgetting
    double seconds = 0;  ///< their look-aheads, summed with the same weights
    /// Starts as the most responsive filter, which behaves like `constant_velocity`.
    FilterChoice best{FilterBank::kFilters - 1, false};

    void add(const Errors& more, double lookahead);
    /// Sets `best`. Returns the errors per second, shrunk towards those of a wider group.
    Errors choose(const Errors& wider);
  };
  class RecentMean {
  public:
    void add(double value);
    /// Infinite while there are few values.
    double value() const;

  private:
    double mean_ = 0, count_ = 0;
  };
  struct Class {
    Record pool;
    std::vector<Record> bands;
    RecentMean innovation, squared_speed;
  };

  std::vector<double> band_edges_;
  std::map<std::string, std::size_t, std::less<>> indices_;
  Record pool_;
  std::vector<Class> classes_;
  bool changed_ = false;
};

}  // namespace cpdro
