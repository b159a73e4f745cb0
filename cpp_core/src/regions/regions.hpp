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
  /// Whether `whole_path` was learned from errors. Until then it grows linearly with look-ahead.
  std::array<bool, kBases> path_learned{};

  /// The ratio of the step's whole-path unit to its per-step unit.
  double share(Shape shape) const {
    const Basis basis = shape == Shape::disc ? kDisc : kEllipse;
    return whole_path[basis] / per_step[basis];
  }
};

/// The typical sizes of errors and covariances at one step.
struct StepScales {
  /// By shape, this step's typical score on a whole path. All steps of a path are added together,
  /// or a change of traffic would reach the first steps sooner and skew the profile.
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
  /// In file format 1, units followed the mean errors. After such a file is loaded they keep doing
  /// so, until those means move away from their loaded values.
  bool follows_means = false;
};

/// The units of scores: the region model, and the scales that every model needs.
struct Regions {
  std::string model_name;
  Polymorphic<RegionModel> model;
  std::vector<BandScales> bands;  ///< a single band at first, and while `follows_means`

  Regions() = default;
  /// Throws std::invalid_argument if no model has that name.
  Regions(const std::string& name, const Config& config);

  std::uint32_t index_of(int band) const {
    return static_cast<std::uint32_t>(std::clamp(band, 0, static_cast<int>(bands.size()) - 1));
  }
  /// Refits to the samples since the last call, and returns the units of each band and step.
  std::vector<StepUnits> refit(const Config& config);
  /// Adds the one-sigma size of a covariance, until the typical size is known.
  void note_covariance(std::size_t band, std::size_t step, double size);

private:
  bool means_stay(std::size_t band) const;
  void append_units(std::size_t band, const Config& config, std::vector<StepUnits>& units) const;
};

/// The one-sigma ellipse of a covariance given as xx, xy, yy.
Ellipse covariance_ellipse(Point centre, const double* covariance);

}  // namespace cpdro
