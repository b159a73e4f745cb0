#pragma once

#include <vector>

#include "base/column.hpp"
#include "base/config.hpp"
#include "base/faults.hpp"

namespace cpdro {

/// Which modes and steps of an agent's prediction have a region.
struct Extent {
  std::uint64_t modes = 0;  ///< a bit per mode; none when the prediction is invalid
  std::uint32_t first_step = 0, end_step = 0;

  bool has_mode(std::size_t mode) const { return (modes >> mode) & 1; }
  bool has_step(std::size_t step) const { return step >= first_step && step < end_step; }
};

/// A message of predictions, checked and resampled to the grid.
struct ResampledPredictions {
  Header header;
  Names ids, classes;
  std::size_t modes = 1, steps = 0;  ///< `modes` is the most any agent has
  std::vector<double> lookahead;
  std::vector<Extent> extents;
  std::vector<AgentState> states;           ///< the latest ground truth of each agent
  std::vector<double> probability, weight;  ///< per agent and mode; the weight scales its regions
  Column x, y;
  std::vector<double> covariance;  ///< xx, xy, yy per point; empty when no agent gives any
  std::vector<bool> has_covariance;

  std::size_t agents() const { return extents.size(); }
  std::size_t row(std::size_t agent, std::size_t mode) const { return agent * modes + mode; }
  std::size_t likeliest_mode(std::size_t agent) const {
    const double* first = &probability[row(agent, 0)];
    return static_cast<std::size_t>(std::max_element(first, first + modes) - first);
  }
  /// A point of a valid prediction's likeliest mode, counted from its first step.
  Point likeliest_point(std::size_t agent, std::size_t point = 0) const {
    const std::size_t at =
        row(agent, likeliest_mode(agent)) * steps + extents[agent].first_step + point;
    return {(*x)[at], (*y)[at]};
  }
};

/// `verdicts` has one entry per agent: agents that come with a fault are left out, and the faults
/// found here are added. `mode_level` is the miss rate for which unlikely modes are shrunk.
ResampledPredictions resample(const Predictions& predictions, const Config& config,
                              double mode_level, std::vector<Fault>& verdicts);

/// Whether the message's agents, modes and steps are within the limits.
bool fits_limits(const Predictions& predictions, const Config& config);

}  // namespace cpdro
