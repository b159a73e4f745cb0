#pragma once

#include <cstddef>
#include <string_view>

#include "cpdro/geometry.hpp"

namespace cpdro {

/// The assumed top speed of a class in m/s, chosen by the words in its name. docs/fallback.md lists
/// them. An unknown or empty class gets the speed of a fast car.
double speed_limit_of(std::string_view agent_class);

/// `Tube::NO_HEADING`: the yaw of a body that may point any way. The body is then the disc inside
/// its square. A reader that takes it as a plain angle gets the square, which is safe too.
constexpr double kNoHeading = 2 * kPi;

/// One mode of one agent's tube, as the arrays of a `Tube` message hold it.
struct TubeView {
  std::size_t steps = 0;
  const double *lookahead = nullptr, *x = nullptr, *y = nullptr;
  const double *semi_along = nullptr, *semi_across = nullptr, *yaw = nullptr;
  Point start{kNaN, kNaN};  ///< the agent at look-ahead 0, if known
  double reach = 0;         ///< how far its body extends from its centre
  /// If `start` is unknown, this speed bounds the agent's distance from its first region.
  double speed_limit = speed_limit_of("");
  /// The body as a box along `yaw`, grown by `reach`. Set these only for the coverages `conflict`
  /// and `plan`, whose yaw is the body's heading, and never for a tube with a fallback step.
  double length = 0, width = 0;
};

/// A rectangle with rounded corners; a disc when it has only a radius.
struct Footprint {
  Point centre, axis{1, 0};
  double length = 0, width = 0, radius = 0;
};

/// A lower bound on the distance between the footprint and the agent's body at a look-ahead,
/// provided the agent is in its tube at the steps on either side and moves straight between them.
/// Not positive where they may touch; NaN where the tube says nothing. The search may stop early
/// once the bound reaches `enough`.
double clearance(const TubeView& tube, double lookahead, const Footprint& footprint,
                 double enough = kInfinity);

}  // namespace cpdro
