#pragma once

#include <map>

#include "wire/layout.hpp"

namespace cpdro::wire {

/// Where one quantity is: its `parts` lie below `base`. With `when`, only if `guard` is among them.
struct Rule {
  Route base;
  std::vector<Route> parts = {{}};
  Route guard = {};
  std::vector<double> when = {};
};
/// The first that applies is taken.
using Rules = std::vector<Rule>;

struct PoseRules {
  Rules position;  ///< x, y and perhaps z
  Rules heading;   ///< radians, or a quaternion's x, y, z and w
  Rules offset;    ///< from there to the body's centre, along the body's axes
};

/// Which fields of a message mean what. docs/trackers.md describes each.
struct Mapping {
  // From the message. A time is seconds, or seconds and nanoseconds.
  Rules stamp, frame, list;
  // From an object of the list; without a list, the message is the one object.
  Rules id, agent_class, size, radius, diagonal, footprint, forward_speed, paths;
  PoseRules pose;
  Rules outlines;                        ///< every one counts, not only the first
  Rules footprint_point, outline_point;  ///< from a point of either
  // From a path; without `paths`, the object is its one path.
  Rules points, probability, time_step;
  // From a point of a path.
  PoseRules point;
  Rules point_stamp;

  std::map<std::string, std::string, std::less<>> labels;
};

/// The same mapping, with its routes shortened for one layout, which must outlive it.
Mapping shortened(Mapping mapping, const Layout& layout);

}  // namespace cpdro::wire
