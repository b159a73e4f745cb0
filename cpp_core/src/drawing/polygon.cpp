#include "drawing/polygon.hpp"

#include <algorithm>
#include <functional>
#include <queue>
#include <utility>

namespace cpdro {
namespace {

bool before(Point a, Point b) { return a.x < b.x || (a.x == b.x && a.y < b.y); }
bool finite(Point point) { return std::isfinite(point.x) && std::isfinite(point.y); }

/// Replaces the edge from corner `first` to the next by a single corner, `apex`.
struct Removal {
  double cost = kInfinity;
  std::size_t first = 0;
  Point apex;
};

Removal cheapest_removal(const Polygon& polygon, double length) {
  Removal best;
  const std::size_t count = polygon.size();
  Point a = polygon[count - 3], b = polygon[count - 2], c = polygon[count - 1];
  for (std::size_t i = 0; i < count; ++i) {
    const Point d = polygon[i];
    // The neighbouring edges, when extended, meet only if `turn` is positive.
    if (const double turn = cross(b - a, d - c); turn > 0) {
      const Point extension = (cross(c - b, d - c) / turn) * (b - a);
      const double cost = std::fabs(cross(extension, c - b)) / length;
      if (cost < best.cost) best = {cost, (i + count - 2) % count, b + extension};
    }
    a = b, b = c, c = d;
  }
  return best;
}

double distance_to_segment(Point point, Point from, Point to) {
  const Point edge = to - from, offset = point - from;
  const double squared = dot(edge, edge);
  const double share = squared > 0 ? std::clamp(dot(offset, edge) / squared, 0.0, 1.0) : 0;
  return norm(offset - share * edge);
}

void append_run(const Point* first, const Point* last, double tolerance,
                std::vector<Point>& pairs) {
  const Point* split = nullptr;
  double farthest = tolerance;
  for (const Point* point = first + 1; point < last; ++point) {
    const double distance = distance_to_segment(*point, *first, *last);
    if (distance > farthest) farthest = distance, split = point;
  }
  if (split) {
    append_run(first, split, tolerance, pairs);
    append_run(split, last, tolerance, pairs);
  } else {
    pairs.insert(pairs.end(), {*first, *last});
  }
}

}  // namespace

Polygon convex_hull(std::vector<Point> points) {
  std::sort(points.begin(), points.end(), [](Point a, Point b) { return before(a, b); });
  Polygon hull;
  for (int side = 0; side < 2 && !points.empty(); ++side) {
    const std::size_t kept = hull.size();
    for (const Point point : points) {
      while (hull.size() >= kept + 2 &&
             cross(hull.back() - hull[hull.size() - 2], point - hull.back()) <= 0) {
        hull.pop_back();
      }
      hull.push_back(point);
    }
    hull.pop_back();
    std::reverse(points.begin(), points.end());
  }
  return hull;
}

Polygon minkowski_sum(const Polygon& one, const Polygon& other) {
  const auto from_leftmost = [](Polygon polygon) {
    std::rotate(polygon.begin(), std::min_element(polygon.begin(), polygon.end(), before),
                polygon.end());
    polygon.push_back(polygon.front());
    return polygon;
  };
  const Polygon a = from_leftmost(one), b = from_leftmost(other);
  Polygon sum;
  for (std::size_t i = 0, j = 0; i < one.size() || j < other.size();) {
    sum.push_back(a[i] + b[j]);
    const bool from_one =
        j == other.size() || (i < one.size() && cross(a[i + 1] - a[i], b[j + 1] - b[j]) >= 0);
    ++(from_one ? i : j);
  }
  return convex_hull(std::move(sum));
}

double perimeter(const Polygon& polygon) {
  double length = 0;
  Point from = polygon.back();
  for (const Point to : polygon) length += norm(to - std::exchange(from, to));
  return length;
}

double area(const Polygon& polygon) {
  double twice = 0;
  for (std::size_t i = 2; i < polygon.size(); ++i)
    twice += cross(polygon[i - 1] - polygon[0], polygon[i] - polygon[0]);
  return twice / 2;
}

bool within(double distance, Point point, const Polygon& polygon) {
  bool inside = true;
  Point from = polygon.back();
  for (const Point to : polygon) {
    if (cross(to - from, point - from) < 0) {
      if (distance_to_segment(point, from, to) <= distance) return true;
      inside = false;
    }
    from = to;
  }
  return inside;
}

void coarsen(std::vector<Polygon>& polygons, std::size_t most, std::size_t fewest) {
  using Entry = std::pair<double, std::size_t>;
  std::priority_queue<Entry, std::vector<Entry>, std::greater<>> queue;
  std::vector<Removal> next(polygons.size());
  std::vector<double> lengths;
  const auto enqueue = [&](std::size_t index) {
    if (polygons[index].size() <= fewest) return;
    next[index] = cheapest_removal(polygons[index], lengths[index]);
    if (next[index].cost < kInfinity) queue.emplace(next[index].cost, index);
  };
  std::size_t corners = 0;
  for (std::size_t index = 0; index < polygons.size(); ++index) {
    corners += polygons[index].size();
    lengths.push_back(perimeter(polygons[index]));
    enqueue(index);
  }
  for (; corners > most && !queue.empty(); --corners) {
    const std::size_t index = queue.top().second;
    queue.pop();
    Polygon& polygon = polygons[index];
    polygon[(next[index].first + 1) % polygon.size()] = next[index].apex;
    polygon.erase(polygon.begin() + static_cast<std::ptrdiff_t>(next[index].first));
    enqueue(index);
  }
}

void append_segments(const std::vector<Point>& line, double tolerance, std::vector<Point>& pairs) {
  const Point* const end = line.data() + line.size();
  for (const Point* first = line.data(); (first = std::find_if(first, end, finite)) != end;) {
    const Point* gap = std::find_if_not(first, end, finite);
    if (gap - first > 1) append_run(first, gap - 1, tolerance, pairs);
    first = gap;
  }
}

}  // namespace cpdro
