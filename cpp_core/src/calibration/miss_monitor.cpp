#include "calibration/miss_monitor.hpp"

#include <algorithm>
#include <cmath>

namespace cpdro {
namespace {

// The test compares the target miss rate with one that has this many times its odds.
constexpr double kOdds = 4;
// The correlation assumed within a block. A crowd then counts as ten independent agents at most.
constexpr double kCorrelation = 0.1;
// A likelihood ratio of 100 raises the status, and the same the other way clears it.
const double kEnoughEvidence = std::log(100.0);

}  // namespace

void MissMonitor::add(std::uint64_t agents, std::uint64_t misses) {
  evaluated_ += agents;
  misses_ += misses;
  most_agents_ = std::max(most_agents_, agents);
}

void MissMonitor::close_block(double delta) {
  if (evaluated_ == 0) return;
  const auto agents = static_cast<double>(most_agents_);
  const double worth = agents / (1 + kCorrelation * (agents - 1));
  const double rate = static_cast<double>(misses_) / static_cast<double>(evaluated_);
  const double log_ratio = rate * std::log(kOdds) - std::log1p((kOdds - 1) * delta);
  evidence_ = std::clamp(evidence_ + worth * log_ratio, 0.0, kEnoughEvidence);
  drifting_ = evidence_ == kEnoughEvidence || (drifting_ && evidence_ > 0);
  evaluated_ = misses_ = most_agents_ = 0;
}

}  // namespace cpdro
