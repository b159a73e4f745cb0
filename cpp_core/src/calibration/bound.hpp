#pragma once

#include "regions/tubes.hpp"

namespace cpdro {

/// What a tube published for one class group at one step.
struct Bound {
  double threshold = kInfinity;  ///< in units of the score
  double margin = 0;             ///< metres
  std::uint32_t count = 0;
  std::uint32_t source = 0;  ///< the group whose buffer gave it
  Status status = Status::uncalibrated;
  bool few_agents = false;  ///< it is finite only thanks to repeats; not saved
};

/// The semi-axes a bound gives to a unit region.
inline Axes published_axes(Axes unit, const Bound& bound) {
  return widened({bound.threshold * unit.along, bound.threshold * unit.across}, bound.margin);
}

}  // namespace cpdro
