#pragma once

#include <array>

#include "cpdro/geometry.hpp"

namespace cpdro {

/// Constant-velocity Kalman filters for one agent, from the smoothest to the most responsive. The
/// gains depend only on the ratio of process noise to measurement variance, so each filter has one
/// such ratio, and variances are in units of the measurement variance.
class FilterBank {
public:
  /// The ratios run from 4^-5 to 4^8 per s^3. At 10 Hz, memory ranges from 3 s to one sample.
  static constexpr std::size_t kFilters = 14;

  struct Estimate {
    Point position, velocity;
    Point after(double seconds) const { return position + seconds * velocity; }
  };
  using Estimates = std::array<Estimate, kFilters>;

  /// Initialises from two measurements, `interval` seconds apart. The velocity's prior has mean
  /// zero and `velocity_variance`. An infinite variance means no prior.
  void start(Point first, Point second, double interval, double velocity_variance);
  void update(Point measured, double interval);

  const Estimates& estimates() const { return estimates_; }
  /// The standard deviation of a filter's next innovation.
  double spread(std::size_t filter, double interval) const;

private:
  struct Covariance {
    double position, cross, velocity;  ///< the same on both axes
  };
  Covariance propagated(std::size_t filter, double interval) const;

  Estimates estimates_;
  std::array<Covariance, kFilters> covariances_{};
};

}  // namespace cpdro
