#pragma once

#include "calibration/calibration.hpp"

namespace cpdro {

/// The bounds of every tube, group and step. `in_flight` counts, per group and step, the
/// published predictions that await their truth.
std::vector<Bound> bounds_of(Calibration& calibration, const Config& config,
                             const std::vector<StepUnits>& units,
                             const std::vector<double>& in_flight);

}  // namespace cpdro
