#include "drawing/outlines.hpp"

#include <algorithm>
#include <utility>

namespace cpdro {
namespace {

constexpr std::size_t kCircleCorners = 32;
constexpr std::size_t kRuns = 3;  // outlines per mode, so that a bend shows
// Mean corners per outline: enough to look round, the least at which edges are still drawn, and the
// minimum.
constexpr std::size_t kRound = 12, kEdged = 8, kFewest = 6;
// The widest empty gap that a merged outline may span, as a share of its parts' thickness.
constexpr double kGapShares[] = {0.15, 0.3};
constexpr double kSmallest = 1e-3, kLargest = 1e6;  // semi-axis, in metres

/// A polygon that circumscribes the unit circle and touches it on both axes.
const Polygon& circle() {
  static const Polygon polygon = [] {
    constexpr double kHalfAngle = kPi / kCircleCorners;
    Polygon corners;
    for (double i = 0; i < kCircleCorners; ++i)
      corners.push_back((1 / std::cos(kHalfAngle)) * direction_of((2 * i + 1) * kHalfAngle));
    return corners;
  }();
  return polygon;
}

bool drawn(const DrawnRegion& step) {
  const auto& [centre, axis, axes] = step.region;
  return axes.along < kLargest && axes.across < kLargest && std::isfinite(dot(centre, axis));
}

/// Empty if none of the steps is drawn.
Polygon hull_of(const DrawnRegion* first, const DrawnRegion* end) {
  std::vector<Point> points;
  double radius = 0;
  for (const DrawnRegion* step = first; step != end; ++step) {
    if (!drawn(*step)) continue;
    const auto& [centre, axis, axes] = step->region;
    const double along = std::max(axes.along, kSmallest), across = std::max(axes.across, kSmallest);
    for (const Point unit : circle()) {
      const Point local{along * unit.x + std::copysign(step->half_body.x, unit.x),
                        across * unit.y + std::copysign(step->half_body.y, unit.y)};
      points.push_back(centre + to_world(local, axis));
    }
    radius = std::max(radius, step->body_radius);
  }
  const Polygon hull = convex_hull(std::move(points));
  if (hull.size() < 3) return {};  // rounding has flattened a very distant hull
  if (radius == 0) return hull;
  Polygon body = circle();
  for (Point& corner : body) corner = radius * corner;
  return minkowski_sum(hull, body);
}

/// One outline. It keeps its original parts, so that the errors of several joins do not add up.
struct Shape {
  Polygon hull;
  std::vector<Polygon> parts;
  double thickness;  ///< of the thickest part; of a disc, its radius
  std::size_t mode;

  /// Merges `other` into this shape, unless an edge would pass too far from all parts.
  bool join(const Shape& other, double gap_share) {
    std::vector<Point> points = hull;
    points.insert(points.end(), other.hull.begin(), other.hull.end());
    Polygon joint = convex_hull(std::move(points));
    if (joint.size() < 3) return false;
    const double thickest = std::max(thickness, other.thickness), gap = gap_share * thickest;
    Point from = joint.back();
    for (const Point to : joint) {
      for (const double share : {0.5, 0.25, 0.75}) {
        if (norm(to - from) <= 2 * gap) break;  // both ends lie on parts
        const Point point = from + share * (to - from);
        if (!near(point, gap) && !other.near(point, gap)) return false;
      }
      from = to;
    }
    hull = std::move(joint), thickness = thickest;
    parts.insert(parts.end(), other.parts.begin(), other.parts.end());
    return true;
  }

  bool near(Point point, double gap) const {
    return std::any_of(parts.begin(), parts.end(),
                       [&](const Polygon& part) { return within(gap, point, part); });
  }
};

std::vector<Shape> shapes_of(const DrawnAgent& agent, std::size_t runs) {
  std::vector<Shape> shapes;
  for (std::size_t mode = 0; mode < agent.modes.size(); ++mode) {
    const DrawnRegion* const steps = agent.modes[mode].data();
    const std::size_t count = agent.modes[mode].size();
    for (std::size_t run = 0; run < runs; ++run) {
      const DrawnRegion *first = steps + (run * count + runs - 1) / runs,
                        *end = steps + ((run + 1) * count + runs - 1) / runs;
      if (std::none_of(first, end, drawn)) continue;
      // Include the previous step, so that runs overlap.
      const Polygon hull = hull_of(first == steps ? first : first - 1, end);
      if (hull.size() >= 3)
        shapes.push_back({hull, {hull}, 2 * area(hull) / perimeter(hull), mode});
    }
  }
  return shapes;
}

void join(std::vector<Shape>& shapes, double gap_share, bool across_modes) {
  std::vector<Shape> joined;
  for (Shape& shape : shapes) {
    const auto absorbs = [&](Shape& earlier) {
      const bool follows = &earlier == &joined.back() && earlier.mode == shape.mode;
      return (across_modes || follows) && earlier.join(shape, gap_share);
    };
    if (std::none_of(joined.rbegin(), joined.rend(), absorbs)) joined.push_back(std::move(shape));
  }
  shapes = std::move(joined);
}

/// An outline of n corners takes 3 (n - 2) points for its fill, and 2 n for its edges.
std::size_t affordable_corners(std::size_t points, std::size_t outlines, bool edged) {
  return (points + 6 * outlines) / (edged ? 5 : 3);
}

void append(const Polygon& polygon, bool edged, Mesh& mesh) {
  for (std::size_t i = 0; i < polygon.size(); ++i) {
    if (edged) mesh.edges.insert(mesh.edges.end(), {polygon[i], polygon[(i + 1) % polygon.size()]});
    if (i >= 2) mesh.fill.insert(mesh.fill.end(), {polygon[0], polygon[i - 1], polygon[i]});
  }
}

}  // namespace

std::vector<Mesh> outline(const std::vector<DrawnAgent>& agents, std::size_t styles,
                          std::size_t most_points) {
  std::vector<std::vector<Shape>> shapes;
  // If even one outline per agent exceeds the budget, joining outlines would only waste time.
  const bool over_budget =
      kFewest * agents.size() > affordable_corners(most_points, agents.size(), false);
  for (const DrawnAgent& agent : agents)
    shapes.push_back(shapes_of(agent, over_budget ? 1 : kRuns));
  const auto affords = [&](std::size_t corners, bool edged) {
    std::size_t count = 0;
    for (const auto& of_agent : shapes) count += of_agent.size();
    return corners * count <= affordable_corners(most_points, count, edged);
  };

  for (const double gap_share : kGapShares) {
    for (const bool across_modes : {false, true}) {
      if (over_budget || affords(kRound, true)) break;
      for (auto& of_agent : shapes) join(of_agent, gap_share, across_modes);
    }
  }
  if (!over_budget && !affords(kEdged, false)) {
    for (std::size_t i = 0; i < agents.size(); ++i) {
      std::vector<Shape> whole = shapes_of(agents[i], 1);
      if (whole.size() < shapes[i].size()) shapes[i] = std::move(whole);
    }
  }

  const bool edged = affords(kEdged, true);
  std::vector<Polygon> polygons;
  std::vector<std::size_t> style;
  for (std::size_t i = 0; i < agents.size(); ++i) {
    for (Shape& shape : shapes[i]) polygons.push_back(std::move(shape.hull));
    style.resize(polygons.size(), agents[i].style);
  }
  coarsen(polygons, affordable_corners(most_points, polygons.size(), edged), kFewest);
  std::vector<Mesh> meshes(styles);
  for (std::size_t i = 0; i < polygons.size(); ++i) append(polygons[i], edged, meshes[style[i]]);
  return meshes;
}

}  // namespace cpdro
