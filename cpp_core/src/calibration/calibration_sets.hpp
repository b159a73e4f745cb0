#pragma once

#include <vector>

#include "base/config.hpp"
#include "calibration/calibration_set.hpp"
#include "calibration/drift_monitor.hpp"

namespace cpdro {

/// The calibration sets of one kind of score: for each group, one per step or one for the path.
struct CalibrationSets {
  ScoreKind kind;
  std::uint32_t per_group = 0;
  std::vector<CalibrationSet> buffers;  ///< group after group
  std::vector<DriftMonitor> monitors;   ///< one per step index, on the pooled scores

  // Derived from the settings, not saved.
  std::vector<SamplingPolicy> policies;  // per step index
  std::size_t first_slot = 0;
  std::vector<std::size_t> tubes;

  std::size_t step_index(std::size_t step) const { return kind.per_step() ? step : 0; }
  CalibrationSet& buffer(std::size_t group, std::size_t index) {
    return buffers[group * per_group + index];
  }

  const CalibrationSet& buffer(std::size_t group, std::size_t index) const {
    return buffers[group * per_group + index];
  }
};

}  // namespace cpdro
