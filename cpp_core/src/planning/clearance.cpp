#include "cpdro/clearance.hpp"

#include "planning/sweep.hpp"

namespace cpdro {
namespace {

constexpr int kHalvings = 30;
constexpr double kCloseEnough = 1e-6;  // metres

double largest_axis(const Ellipse& region) {
  return std::max(region.axes.along, region.axes.across);
}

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

// The widest gap along any direction, between a point and a convex set. `offset` leads from the
// set's farthest point along a direction to that point. The best direction is within a right angle
// of `direction`, and always on the side to which the offset leans, so halving finds it.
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

// Between two steps the agent lies in a weighted Minkowski sum of their regions. The gap between
// two convex sets along any one direction is a lower bound on their distance.
double clearance(const TubeView& tube, double lookahead, const Footprint& footprint,
                 double enough) {
  const double* const end = tube.lookahead + tube.steps;
  const double* const next = std::lower_bound(tube.lookahead, end, lookahead - kOnStep);
  if (next == end || !(lookahead >= 0)) return kNaN;
  const auto step = static_cast<std::size_t>(next - tube.lookahead);
  const bool on_step = *next - lookahead <= kOnStep;
  Ellipse after = region_at(tube, step), before{tube.start, {1, 0}, {}};
  double share = lookahead / *next;
  double padding = tube.reach + footprint.radius;
  const bool unplaced = step == 0 && !on_step && std::isnan(tube.start.x + tube.start.y);
  if (unplaced) padding += approach_speed(tube) * (*next - lookahead);
  if (on_step || unplaced) {
    before = after;
    share = 1;
  } else if (step > 0) {
    before = region_at(tube, step - 1);
    share = (lookahead - next[-1]) / (*next - next[-1]);
  }
  const Point centre = (1 - share) * before.centre + share * after.centre;
  const double outer = (1 - share) * largest_axis(before) + share * largest_axis(after);
  const Point apart = footprint.centre - centre;
  const Point half{footprint.length / 2, footprint.width / 2};
  const Point body{tube.length / 2, tube.width / 2};
  const double rough = norm(apart) - outer - padding - norm(half) - norm(body);
  if (!std::isfinite(rough)) return kNaN;
  const bool round =
      before.axes.along == before.axes.across && after.axes.along == after.axes.across;
  if (rough >= enough || (round && half.x + half.y + body.x + body.y == 0)) return rough;

  after.axis = direction_of(tube.yaw[step]);
  before.axis = step > 0 && !on_step ? direction_of(tube.yaw[step - 1]) : after.axis;
  const auto offset = [&](Point direction) {
    const auto farthest = [&](const Ellipse& region) {
      return support_point(region, direction) + corner_along(direction, body, region.axis);
    };
    return apart - (1 - share) * farthest(before) - share * farthest(after) -
           corner_along(direction, half, footprint.axis);
  };
  return widest_gap(offset, unit_or(apart, {1, 0}), enough + padding) - padding;
}

}  // namespace cpdro
