#pragma once

#include "cpdro/geometry.hpp"

namespace cpdro {

/// How fast an agent with that speed limit may change its velocity in ordinary traffic, in m/s^2.
/// People change theirs at once and then keep it, which `kinematic_guess` covers otherwise.
inline double usual_acceleration(double speed_limit) {
  constexpr double kRunning = 5, kCycling = 15;  // m/s
  return speed_limit <= kRunning ? 0 : speed_limit <= kCycling ? 1 : 2;
}

struct Kinematics {
  double speed = 0, acceleration = 0;
  double seconds_seen = 1;  ///< over which its speed is known
};

/// The semi-axes of a region that should hold about nine in ten agents after `seconds`, before any
/// error has been seen. `gap` is how far the predicted velocity is from the present one.
inline Axes kinematic_guess(const Kinematics& agent, double gap, double seconds) {
  constexpr double kTrackerError = 0.1, kFrame = 0.1, kLeastDrift = 0.1;  // m, s and m/s
  // A speed comes from two positions, so the shorter a track is, the less is known of it.
  const double doubt = kLeastDrift + 2 * kTrackerError / std::max(agent.seconds_seen, kFrame);
  // A walker may change pace by half, or turn by 30 degrees. Wheels hold a course better.
  const double drift = doubt + (agent.acceleration == 0 ? 0.5 : 0.05) * agent.speed + gap / 2;
  // A vehicle that stands mostly goes on standing, and it must roll before it can turn.
  constexpr double kRollingSpeed = 3, kPullAway = 0.25;  // m/s, and the share for one that stands
  const double rolling = (agent.speed + kPullAway * kRollingSpeed) / (agent.speed + kRollingSpeed);
  const double steady = kTrackerError + drift * seconds;
  const double accelerated = rolling * agent.acceleration * seconds * seconds / 2;
  return {steady + accelerated, steady + rolling * accelerated};
}

}  // namespace cpdro
