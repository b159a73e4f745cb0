#pragma once

#include <array>

#include "regions/region_model.hpp"
#include "regions/running_scale.hpp"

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

/// The typical sizes of errors and covariances at one step.
struct StepScales {
  /// By shape, the typical score of this step on a whole path. All steps of a path are taken in
  /// together, or a change of traffic would reach the first steps sooner and skew the profile.
  std::array<RunningScale, 2> profile;
  RunningScale covariance_size;
  double covariance_unit = 0;  ///< fixed, once covariances have a typical size
  RunningScale sigmas;         ///< the error in standard deviations, while `follows_means`

  RunningScale& profile_of(Shape shape) { return profile[static_cast<std::size_t>(shape)]; }
  const RunningScale& profile_of(Shape shape) const {
    return profile[static_cast<std::size_t>(shape)];
  }
};

struct BandScales {
  std::vector<StepScales> steps;
  double path_unit = 1;  ///< the radius of the largest disc of a whole path; fixed
  /// Scores from format 1 had units that followed the mean errors. The units go on doing so for
  /// as long as those means stay near where they were.
  bool follows_means = false;
};

/// What scores are measured in: the region model, and the scales that every model needs beside it.
struct Regions {
  std::string model_name;
  Polymorphic<RegionModel> model;
  std::vector<BandScales> bands;  ///< one for all speeds at first, and while it follows its means

  Regions() = default;
  /// Throws std::invalid_argument if no model has that name.
  Regions(const std::string& name, const Config& config);

  std::uint32_t index_of(int band) const {
    return static_cast<std::uint32_t>(std::clamp(band, 0, static_cast<int>(bands.size()) - 1));
  }
  /// Takes in what was learned since the last call, and gives the units of each band and step.
  std::vector<StepUnits> refit(const Config& config);
  /// Takes in the one-sigma size of a covariance, until it knows a typical one.
  void note_covariance(std::size_t band, std::size_t step, double size);

private:
  bool means_stay(std::size_t band) const;
  void append_units(std::size_t band, const Config& config, std::vector<StepUnits>& units) const;
};

/// The one-sigma ellipse of a covariance given as xx, xy, yy.
Ellipse covariance_ellipse(Point centre, const double* covariance);

}  // namespace cpdro
