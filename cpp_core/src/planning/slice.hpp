#pragma once

#include <optional>

#include "planning/sweep.hpp"

namespace cpdro {

/// One mode at one look-ahead. Between two steps the agent lies in a weighted Minkowski sum of
/// their regions.
struct Slice {
  Point centre;
  Axes before, after;
  double yaw_before = 0, yaw_after = 0;
  double share = 1;               ///< the weight of `after`
  double outer = 0;               ///< the radius of a disc that holds the sum
  double padding = 0;             ///< body radius + footprint radius + approach distance
  Point body;                     ///< half the length and width of a body that is a box
  bool uses_speed_limit = false;  ///< the padding depends on an assumed top speed

  bool round() const { return before.along == before.across && after.along == after.across; }
  /// The radius of a disc that fits inside the sum grown by the body.
  double inner() const {
    return (1 - share) * std::min(before.along, before.across) +
           share * std::min(after.along, after.across) + std::min(body.x, body.y);
  }
};

/// Returns nothing if the look-ahead is outside the tube's time span. `radius` is the footprint's.
inline std::optional<Slice> slice_at(const TubeView& tube, double lookahead, double radius) {
  const double* const end = tube.lookahead + tube.steps;
  const double* const next = std::lower_bound(tube.lookahead, end, lookahead - kOnStep);
  if (next == end || !(lookahead >= 0)) return std::nullopt;
  const auto step = static_cast<std::size_t>(next - tube.lookahead);
  const bool on_step = *next - lookahead <= kOnStep;
  const Ellipse after = region_at(tube, step);
  Ellipse before{tube.start, {1, 0}, {}};
  double share = lookahead / *next;
  double padding = tube.reach + radius;
  const bool no_start = step == 0 && !on_step && std::isnan(tube.start.x + tube.start.y);
  if (no_start) padding += approach_speed(tube) * (*next - lookahead);
  if (on_step || no_start) {
    before = after;
    share = 1;
  } else if (step > 0) {
    before = region_at(tube, step - 1);
    share = (lookahead - next[-1]) / (*next - next[-1]);
  }
  const auto largest = [](Axes axes) { return std::max(axes.along, axes.across); };
  // Discs need no yaw, so a caller may have given none.
  const auto yaw_at = [&](std::size_t index) { return tube.yaw ? tube.yaw[index] : 0; };
  return Slice{(1 - share) * before.centre + share * after.centre,
               before.axes,
               after.axes,
               yaw_at(step > 0 && !on_step ? step - 1 : step),
               yaw_at(step),
               share,
               (1 - share) * largest(before.axes) + share * largest(after.axes),
               padding,
               {tube.length / 2, tube.width / 2},
               no_start && tube.speed_limit > 0};
}

/// Like `clearance` for a TubeView. The slice's padding already includes the footprint's radius.
double clearance(const Slice& slice, const Footprint& footprint, double enough);

}  // namespace cpdro
