#include "planning/occupancy.hpp"

#include <algorithm>
#include <array>

#include "planning/sweep.hpp"

namespace cpdro {
namespace {

constexpr std::size_t kSides = 32;
/// A convex outline, as its support function about the grid's origin in evenly spaced directions.
using Outline = std::array<double, kSides>;

const std::array<Point, kSides>& directions() {
  static const auto all = [] {
    std::array<Point, kSides> made;
    for (std::size_t i = 0; i < kSides; ++i)
      made[i] = direction_of(2 * kPi * static_cast<double>(i) / kSides);
    return made;
  }();
  return all;
}

Outline outline_of(const Ellipse& region, double reach, const Grid& grid, Point half_body = {}) {
  Outline outline;
  for (std::size_t i = 0; i < kSides; ++i) {
    const Point d = directions()[i];
    const Point local = to_local(d, region.axis);
    const double body = half_body.x * std::abs(local.x) + half_body.y * std::abs(local.y);
    // Half a cell more, so that testing a cell's centre finds every cell that is touched.
    outline[i] = dot(d, region.centre - grid.origin) + region.support(d) + body + reach +
                 grid.resolution / 2 * (std::abs(d.x) + std::abs(d.y));
  }
  return outline;
}

std::pair<std::size_t, std::size_t> cells_between(double low, double high, double resolution,
                                                  std::size_t count) {
  const auto clamp = [count](double index) {
    return static_cast<std::size_t>(std::clamp(index, 0.0, static_cast<double>(count)));
  };
  return {clamp(std::ceil(low / resolution - 0.5)), clamp(std::floor(high / resolution + 0.5))};
}

void fill_hull(const Outline& one, const Outline& other, Grid& grid,
               std::int8_t value = kOccupied) {
  Outline hull;
  for (std::size_t i = 0; i < kSides; ++i) hull[i] = std::max(one[i], other[i]);
  const auto rows =
      cells_between(-hull[3 * kSides / 4], hull[kSides / 4], grid.resolution, grid.height);
  for (std::size_t row = rows.first; row < rows.second; ++row) {
    const double y = (static_cast<double>(row) + 0.5) * grid.resolution;
    double left = -kInfinity, right = kInfinity;
    for (std::size_t i = 0; i < kSides; ++i) {
      const Point d = directions()[i];
      if (d.x > 1e-9) right = std::min(right, (hull[i] - d.y * y) / d.x);
      if (d.x < -1e-9) left = std::max(left, (hull[i] - d.y * y) / d.x);
    }
    const auto [first, end] = cells_between(left, right, grid.resolution, grid.width);
    if (first < end) std::fill_n(grid.cells + row * grid.width + first, end - first, value);
  }
}

}  // namespace

void paint_unknown(Point centre, double radius, Grid& grid) {
  const Outline outline = outline_of({centre, {1, 0}, {}}, radius, grid);
  fill_hull(outline, outline, grid, kUnknown);
}

void paint(const TubeView& tube, double seconds, Grid& grid) {
  bool joined = std::isfinite(tube.start.x + tube.start.y);
  const Point body{tube.length / 2, tube.width / 2};
  Outline before{};
  if (joined) {
    before = outline_of({tube.start, direction_of(tube.steps > 0 ? tube.yaw[0] : 0), {}},
                        tube.reach, grid, body);
    fill_hull(before, before, grid);
  }
  for (std::size_t step = 0; step < tube.steps; ++step) {
    Ellipse region = region_at(tube, step);
    region.axis = direction_of(tube.yaw[step]);
    const bool finite = std::isfinite(region.centre.x + region.centre.y + region.axis.x +
                                      region.axes.along + region.axes.across);
    if (finite) {
      const double approach = step == 0 && !joined ? approach_speed(tube) * tube.lookahead[0] : 0;
      const Outline outline = outline_of(region, tube.reach, grid, body);
      fill_hull(joined ? before : outline_of(region, tube.reach + approach, grid, body), outline,
                grid);
      before = outline;
    }
    joined = finite;
    if (tube.lookahead[step] >= seconds - kOnStep) return;
  }
}

}  // namespace cpdro
