#pragma once

#include "calibration/calibration.hpp"

namespace cpdro {

/// A step's threshold over the one scale of a tube on plans. `path` has the units of all `steps`.
double share_of_scale(ScoreKind kind, const StepUnits* path, std::size_t step, std::size_t steps);

/// The bounds of every tube, group and step. `in_flight` counts, per group and step, the
/// published predictions that await their truth.
std::vector<Bound> bounds_of(Calibration& calibration, const Config& config,
                             const std::vector<StepUnits>& units,
                             const std::vector<double>& in_flight);

}  // namespace cpdro
