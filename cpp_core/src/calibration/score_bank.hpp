#pragma once

#include <vector>

#include "base/config.hpp"
#include "calibration/drift_monitor.hpp"
#include "calibration/sample_buffer.hpp"

namespace cpdro {

/// Group 0 pools all agents; each class group has an index above it.
constexpr std::uint32_t kPooled = 0;

/// The buffers of one kind of score: one for each group and cell. A cell is a step, or the path.
struct ScoreBank {
  ScoreKind kind;
  std::uint32_t cells = 0;
  std::vector<SampleBuffer> buffers;   ///< group after group
  std::vector<DriftMonitor> monitors;  ///< one per cell, on the pooled scores

  // Derived from the settings, not saved.
  std::vector<SeatingRules> rules;  // per cell
  std::size_t first_seat = 0;
  std::vector<std::size_t> tubes;

  std::size_t cell_of(std::size_t step) const { return kind.whole_path() ? 0 : step; }
  SampleBuffer& buffer(std::size_t group, std::size_t cell) {
    return buffers[group * cells + cell];
  }

  bool drifting() const {
    return std::any_of(monitors.begin(), monitors.end(),
                       [](const DriftMonitor& monitor) { return monitor.alarmed(); });
  }

  template <class Archive>
  void serialize(Archive& archive) {
    archive(kind.shape, kind.coverage, cells, buffers, monitors);
  }
};

}  // namespace cpdro
