#pragma once

#include "calibration/calibration.hpp"

namespace cpdro {

/// A step's threshold over the one scale of a tube on plans. `path` has the units of all `steps`.
double share_of_scale(ScoreKind kind, const StepUnits* path, std::size_t step, std::size_t steps);

/// What has been published and awaits its truth.
struct InFlightCounts {
  std::vector<double> predictions;  ///< per group and step
  std::vector<double> messages;     ///< per step
};

/// The bounds of every tube, group and step.
std::vector<Bound> bounds_of(Calibration& calibration, const Config& config,
                             const std::vector<StepUnits>& units, const InFlightCounts& in_flight);

}  // namespace cpdro
