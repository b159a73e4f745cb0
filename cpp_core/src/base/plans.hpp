#pragma once

#include <vector>

#include "base/frames.hpp"
#include "cpdro/clearance.hpp"

namespace cpdro {

/// What a planner considered at one moment, as poses at common look-aheads.
struct Plans {
  Header header;
  std::vector<double> lookahead;             ///< seconds after the stamp, increasing
  std::vector<Point> points;                 ///< plan after plan
  std::vector<double> yaw;                   ///< one per point
  double length = 0, width = 0, radius = 0;  ///< the robot, as in `Footprint`
  int chosen = -1;                           ///< the plan that the robot follows, if any

  std::size_t size() const { return lookahead.empty() ? 0 : points.size() / lookahead.size(); }
  Footprint footprint(std::size_t plan, std::size_t point) const {
    const std::size_t at = plan * lookahead.size() + point;
    return {points[at], direction_of(yaw[at]), length, width, radius};
  }
  /// Whether the arrays fit each other, and every number is usable.
  bool is_valid() const;
};

}  // namespace cpdro
