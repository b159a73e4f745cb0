#pragma once

#include <algorithm>

#include "cpdro/clearance.hpp"

namespace cpdro {

/// Look-aheads this close are the same step.
constexpr double kOnStep = 1e-9;

inline Ellipse region_at(const TubeView& tube, std::size_t step) {
  return {{tube.x[step], tube.y[step]}, {1, 0}, {tube.semi_along[step], tube.semi_across[step]}};
}

/// The assumed speed of an agent with no known start, before its first step: the speed limit, or
/// its speed between the first two steps if that is greater.
inline double approach_speed(const TubeView& tube) {
  if (tube.steps < 2) return tube.speed_limit;
  const Point moved = region_at(tube, 1).centre - region_at(tube, 0).centre;
  return std::fmax(tube.speed_limit, norm(moved) / (tube.lookahead[1] - tube.lookahead[0]));
}

}  // namespace cpdro
