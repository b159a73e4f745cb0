#include "calibration/quantile_tracker.hpp"

#include "regions/running_scale.hpp"

namespace cpdro {
namespace {

// Fifty misses in a row multiply the threshold by about e.
constexpr double kGain = 0.02;
// In a crowd the gain falls, so that one look-ahead of pure misses multiplies it by at most e^2.
constexpr double kGainPerLookahead = 2;
constexpr double kLeastBurst = 10, kMostBursts = 4;
// A calm spell cannot take the threshold below this share of the buffer's.
constexpr double kFloorShare = 0.25;

}  // namespace

double QuantileTracker::threshold(double anchor, double delta, double in_flight) {
  floor_ = std::max(kFloorShare * anchor, kLeastScale);
  if (value_ == 0) value_ = std::max(anchor, floor_);
  delta_ = delta;
  const double burst = std::max(in_flight, kLeastBurst);
  busiest_ = std::max(busiest_, burst);
  const double gain = std::min(kGain, kGainPerLookahead / std::max(in_flight, 1.0));
  // The excess counts in bursts: what can miss before any feedback comes. One left by a crowd that
  // has gone is capped, or a few agents would take very long to make up for it.
  const double bursts =
      std::max(std::min(excess_miscoverage_ / burst, kMostBursts), excess_miscoverage_ / busiest_);
  const double aim = delta / (1 + bursts);
  up_ = std::exp(gain * (1 - aim));
  down_ = std::exp(-gain * aim);
  return std::max(value_, floor_);
}

}  // namespace cpdro
