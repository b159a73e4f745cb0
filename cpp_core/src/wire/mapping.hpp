#pragma once

#include <map>

#include "wire/layout.hpp"

namespace cpdro::wire {

/// Locates one quantity: `parts` are routes from `base`. If `when` is not empty, the rule applies
/// only if the value at `guard` is in `when`.
struct Rule {
  Route base;
  std::vector<Route> parts = {{}};
  Route guard = {};
  std::vector<double> when = {};
};
/// The first rule that applies is used.
using Rules = std::vector<Rule>;

struct PoseRules {
  Rules position;  ///< x, y and perhaps z
  Rules heading;   ///< radians, or a quaternion's x, y, z and w
  Rules offset;    ///< from `position` to the body's centre, along the body's axes
};

/// Which fields of a message mean what. docs/trackers.md describes each.
struct Mapping {
  // Relative to the message. A time is seconds, or seconds and nanoseconds.
  Rules stamp, frame, list;
  // Relative to an object of the list. Without a list, the message is the only object.
  Rules id, agent_class, size, radius, diagonal, footprint, forward_speed, paths;
  PoseRules pose;
  Rules outlines;                        ///< all of these rules apply, not only the first
  Rules footprint_point, outline_point;  ///< relative to a point of the footprint or outline
  // Relative to a path. Without `paths`, the object is the only path.
  Rules points, probability, time_step;
  // Relative to a point of a path.
  PoseRules point;
  Rules point_stamp;

  std::map<std::string, std::string, std::less<>> labels;
};

/// The same mapping, with its routes shortened for one layout, which must outlive it.
Mapping shortened(Mapping mapping, const Layout& layout);

}  // namespace cpdro::wire
