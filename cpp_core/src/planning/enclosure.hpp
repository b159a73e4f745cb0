#pragma once

#include <vector>

#include "cpdro/geometry.hpp"

namespace cpdro {

struct TimedPose {
  double seconds;
  Point position;
  double yaw;
};

struct TimedRegion {
  double seconds;
  Ellipse region;
  Point half_body;  ///< half sides of the body's box, aligned with the region's axis
};

/// A box along a moving pose's yaw and a disc, both centred on the pose. Either is a bound.
struct Enclosure {
  Point half;
  double radius = 0;

  void include(const Enclosure& other) {
    half = {std::fmax(half.x, other.half.x), std::fmax(half.y, other.half.y)};
    radius = std::fmax(radius, other.radius);
  }
};

/// The shape that, moved along `path`, contains the regions at every moment from 0 to `seconds`.
/// Both lists are sorted by time, interpolated linearly, and constant beyond their ends.
Enclosure enclose(const std::vector<TimedRegion>& regions, const std::vector<TimedPose>& path,
                  double seconds);

}  // namespace cpdro
