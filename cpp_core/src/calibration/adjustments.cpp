#include "calibration/adjustments.hpp"

namespace cpdro {

double time_uniform_floor(CalibrationSet& set, TubeState& tube) {
  RollingWindow& scores = set.time_uniform();
  return scores.size() < tube.least_scores ? 0 : scores.select(tube.rank(scores.size()));
}

double drift_floor(RecentScores& recent, const CalibrationSet& set, TubeState& tube, bool drifting,
                   double usual) {
  const double delta = tube.estimator.delta;
  recent.update(drifting, set.time_uniform(), tube.least_scores, usual, delta);
  return recent.floor(usual, [&](std::size_t count) { return tube.rank(count); }, delta);
}

double own_band_floor(CalibrationSet& band) {
  return band.size() == 0 ? 0 : band.select(band.size());
}

double earlier_step_floor(CalibrationSet& earlier, double earlier_threshold, double anchor,
                          double ratio, TubeState& tube) {
  constexpr double kStandardErrors = 4.25;  // three, of the difference between two ranks
  const double delta = tube.estimator.delta;
  const double noise =
      kStandardErrors * std::sqrt(static_cast<double>(earlier.size()) * delta * (1 - delta));
  const double lowest_rank = static_cast<double>(tube.rank(earlier.size())) - noise;
  const double lowest = earlier.select(static_cast<std::size_t>(std::max(lowest_rank, 1.0)));
  const bool errors_shrink = anchor < ratio * lowest;
  return errors_shrink ? 0 : ratio * earlier_threshold;
}

double ordinary_tube_floor(double ordinary_scale) {
  constexpr double kShare = 0.1;
  return kShare * ordinary_scale;
}

}  // namespace cpdro
