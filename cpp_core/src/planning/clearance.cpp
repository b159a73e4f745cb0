#include "cpdro/clearance.hpp"

#include <algorithm>

namespace cpdro {
namespace {

constexpr double kOnStep = 1e-9;
constexpr int kHalvings = 14;

Ellipse region_at(const TubeView& tube, std::size_t step) {
  return {{tube.x[step], tube.y[step]}, {1, 0}, {tube.semi_along[step], tube.semi_across[step]}};
}

double largest_axis(const Ellipse& region) {
  return std::max(region.axes.along, region.axes.across);
}

// Maximises a function of direction that has one peak where it is positive.
template <class Gap>
double climb(Gap gap, Point direction, double enough) {
  double best = gap(direction);
  Point turn{std::sqrt(0.5), std::sqrt(0.5)};
  for (int halvings = 0; halvings < kHalvings && best < enough; ++halvings) {
    for (const double side : {1.0, -1.0}) {
      const Point tried = to_world(direction, {turn.x, side * turn.y});
      if (const double value = gap(tried); value > best) {
        best = value;
        direction = tried;
        break;
      }
    }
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
  if (on_step) {
    before = after;
    share = 1;
  } else if (step > 0) {
    before = region_at(tube, step - 1);
    share = (lookahead - next[-1]) / (*next - next[-1]);
  }
  const Point centre = (1 - share) * before.centre + share * after.centre;
  const double outer = (1 - share) * largest_axis(before) + share * largest_axis(after);
  const Point apart = footprint.centre - centre;
  const double padding = tube.reach + footprint.radius;
  const Point half{footprint.length / 2, footprint.width / 2};
  const double rough = norm(apart) - outer - padding - norm(half);
  if (!std::isfinite(rough)) return kNaN;
  const bool round =
      before.axes.along == before.axes.across && after.axes.along == after.axes.across;
  if (rough >= enough || (round && half.x == 0 && half.y == 0)) return rough;

  after.axis = direction_of(tube.yaw[step]);
  if (step > 0 && !on_step) before.axis = direction_of(tube.yaw[step - 1]);
  const auto gap = [&](Point direction) {
    const Point local = to_local(direction, footprint.axis);
    return dot(direction, apart) - (1 - share) * before.support(direction) -
           share * after.support(direction) - half.x * std::abs(local.x) -
           half.y * std::abs(local.y) - padding;
  };
  return climb(gap, unit_or(apart, {1, 0}), enough);
}

}  // namespace cpdro
