#pragma once

#include "base/config.hpp"
#include "region_models/ellipse_fit.hpp"

/// What is learned about the errors, to shape regions. Learning changes a region's shape and never
/// its typical size, so an old score still means the same number of metres. A model only shapes
/// the regions of predictions made after its last update, so it has never seen what it scores.
namespace cpdro {

/// Where a region's shape comes from.
enum Basis : std::uint8_t { kDisc, kCovariance, kEllipse, kBases };

/// The factors that turn one step's shapes into the regions in which the score is 1.
struct StepUnits {
  std::array<double, kBases> per_step{}, whole_path{};
  /// Whether `whole_path` rests on errors yet. Until then it grows evenly with the look-ahead.
  std::array<bool, kBases> path_learned{};

  /// The step's size along a path, over its size alone.
  double share(Shape shape) const {
    const Basis basis = shape == Shape::disc ? kDisc : kEllipse;
    return whole_path[basis] / per_step[basis];
  }
};

struct StepScales {
  /// By shape, the typical score of this step on a whole path. All steps of a path are taken in
  /// together, or a change of traffic would reach the first steps sooner and skew the profile.
  std::array<RunningScale, 2> profile;
  EllipseFit ellipse;
  RunningScale covariance_size;
  double covariance_unit = 0;  ///< fixed, once covariances have a typical size
  RunningScale sigmas;         ///< the error in standard deviations, while `follows_means`

  RunningScale& profile_of(Shape shape) { return profile[static_cast<std::size_t>(shape)]; }
  const RunningScale& profile_of(Shape shape) const {
    return profile[static_cast<std::size_t>(shape)];
  }
  /// Takes in the one-sigma size of a covariance, until it knows a typical one.
  void note_covariance(double size);
};

struct BandScales {
  std::vector<StepScales> steps;
  double path_unit = 1;  ///< the radius of the largest disc of a whole path; fixed
  /// For scores from format 1, whose units followed the running means. They go on doing so for
  /// as long as those stay near where they were.
  bool follows_means = false;

  /// Takes in what was learned since the last call, and appends the units of each step.
  void append_units(const Config& config, std::vector<StepUnits>& units);

private:
  double largest_mean(Shape shape) const;
  bool means_stay() const;
};

}  // namespace cpdro
