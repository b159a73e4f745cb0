#include "tracking/filter_bank.hpp"

namespace cpdro {
namespace {

double noise_ratio(std::size_t filter) { return static_cast<double>(1U << (2 * filter)) / 1024; }

}  // namespace

void FilterBank::start(Point first, Point second, double interval, double velocity_variance) {
  // A prior this much wider than the measurement noise affects only rounding, so it is ignored.
  constexpr double kVague = 1e6;
  if (velocity_variance * interval * interval < kVague) {
    estimates_.fill({first, {}});
    covariances_.fill({1, 0, velocity_variance});
    return update(second, interval);
  }
  estimates_.fill({second, (1 / interval) * (second - first)});
  for (std::size_t filter = 0; filter < kFilters; ++filter) {
    covariances_[filter] = {1, 1 / interval,
                            2 / (interval * interval) + noise_ratio(filter) * interval / 3};
  }
}

FilterBank::Covariance FilterBank::propagated(std::size_t filter, double interval) const {
  const auto [position, cross, velocity] = covariances_[filter];
  const double noise = noise_ratio(filter) * interval;
  return {position + interval * (2 * cross + interval * (velocity + noise / 3)),
          cross + interval * (velocity + noise / 2), velocity + noise};
}

double FilterBank::spread(std::size_t filter, double interval) const {
  return std::sqrt(propagated(filter, interval).position + 1);
}

void FilterBank::update(Point measured, double interval) {
  for (std::size_t filter = 0; filter < kFilters; ++filter) {
    const Covariance prior = propagated(filter, interval);
    const double weight = 1 / (prior.position + 1);
    const double position_gain = prior.position * weight, velocity_gain = prior.cross * weight;
    Estimate& estimate = estimates_[filter];
    const Point expected = estimate.after(interval), innovation = measured - expected;
    estimate = {expected + position_gain * innovation,
                estimate.velocity + velocity_gain * innovation};
    // Rounding must not make the covariance indefinite.
    covariances_[filter] = {position_gain, velocity_gain,
                            std::fmax(prior.velocity - velocity_gain * prior.cross,
                                      velocity_gain * velocity_gain / position_gain)};
  }
}

}  // namespace cpdro
