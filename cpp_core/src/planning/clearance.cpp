#include "cpdro/clearance.hpp"

#include "planning/slice.hpp"

namespace cpdro {
namespace {

constexpr int kHalvings = 30;
constexpr double kCloseEnough = 1e-6;  // metres

/// The point of the ellipse that lies farthest along a unit direction, from its centre.
Point support_point(const Ellipse& region, Point direction) {
  const Point local = to_local(direction, region.axis);
  const Point stretched{local.x * region.axes.along, local.y * region.axes.across};
  const Point rim = unit_or(stretched, {0, 0});
  return to_world({rim.x * region.axes.along, rim.y * region.axes.across}, region.axis);
}

Point corner_along(Point direction, Point half, Point axis) {
  const Point local = to_local(direction, axis);
  return to_world({std::copysign(half.x, local.x), std::copysign(half.y, local.y)}, axis);
}

// The widest gap between a point and a convex set, over all directions. `offset(d)` is the vector
// from the set's support point along d to the point. The best direction is within a right angle of
// `direction`, on the side to which the offset points, so bisection finds it.
template <class Offset>
double widest_gap(Offset offset, Point direction, double enough) {
  double best = -kInfinity, at_most = kInfinity;
  Point turn{std::sqrt(0.5), std::sqrt(0.5)};
  for (int halvings = 0; halvings < kHalvings; ++halvings) {
    const Point apart = offset(direction);
    best = std::max(best, dot(direction, apart));
    at_most = std::min(at_most, norm(apart));
    if (best >= enough || at_most - best < kCloseEnough) break;
    direction = to_world(direction, {turn.x, std::copysign(turn.y, cross(direction, apart))});
    turn = unit_or(turn + Point{1, 0}, turn);
  }
  return best;
}

}  // namespace

// The gap between two convex sets along any one direction is a lower bound on their distance.
double clearance(const Slice& slice, const Footprint& footprint, double enough) {
  const double share = slice.share, padding = slice.padding;
  const Point apart = footprint.centre - slice.centre;
  const Point half{footprint.length / 2, footprint.width / 2}, body = slice.body;
  const double rough = norm(apart) - slice.outer - padding - norm(half) - norm(body);
  if (!std::isfinite(rough)) return kNaN;
  if (rough >= enough || (slice.round() && half.x + half.y + body.x + body.y == 0)) return rough;

  const Ellipse before{{}, direction_of(slice.yaw_before), slice.before};
  const Ellipse after{{}, direction_of(slice.yaw_after), slice.after};
  const auto offset = [&](Point direction) {
    const auto farthest = [&](const Ellipse& region) {
      return support_point(region, direction) + corner_along(direction, body, region.axis);
    };
    return apart - (1 - share) * farthest(before) - share * farthest(after) -
           corner_along(direction, half, footprint.axis);
  };
  return widest_gap(offset, unit_or(apart, {1, 0}), enough + padding) - padding;
}

double clearance(const TubeView& tube, double lookahead, const Footprint& footprint,
                 double enough) {
  const std::optional<Slice> slice = slice_at(tube, lookahead, footprint.radius);
  return slice ? clearance(*slice, footprint, enough) : kNaN;
}

}  // namespace cpdro
