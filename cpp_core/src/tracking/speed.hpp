#pragma once

#include "regions/resampled_predictions.hpp"
#include "tracking/track.hpp"

namespace cpdro {

/// Speeds are taken over this long, in which a tracker's noise of 0.1 m is only 0.14 m/s.
constexpr Stamp kSpeedBaseline = 1'000'000'000;

/// How far an agent got in its last `seconds`: about a baseline, or less if it is new.
struct Travel {
  Point way;
  double seconds = 0;
};
/// The direction of travel, unless the agent is so slow that it would be noise.
inline std::optional<Point> course_of(const Travel& travel) {
  constexpr double kSlowest = 0.5;  // m/s
  if (!(norm(travel.way) > kSlowest * travel.seconds)) return std::nullopt;
  return unit_or(travel.way, {1, 0});
}
/// Since the agent's motion history last restarted.
Travel recent_travel(const Track& track, Stamp stamp, Stamp max_gap);
/// Up to the sample `now`, from no earlier than `start`.
Travel travel_to(const Track& track, const TruthSample* now, Stamp start = kNever);

/// Along the likeliest mode of a valid prediction. NaN for a single point and no position.
double predicted_speed(const ResampledPredictions& predictions, std::size_t agent);

/// The speed that is known when the prediction is made: from the agent's past, or else from its
/// likeliest mode. NaN for a single point and no position.
double known_speed(const Travel& travel, const ResampledPredictions& predictions,
                   std::size_t agent);

}  // namespace cpdro
