#pragma once

#include <vector>

#include "cpdro/geometry.hpp"

namespace cpdro {

/// Convex and anticlockwise.
using Polygon = std::vector<Point>;

Polygon convex_hull(std::vector<Point> points);
Polygon minkowski_sum(const Polygon& one, const Polygon& other);
double perimeter(const Polygon& polygon);
double area(const Polygon& polygon);
bool within(double distance, Point point, const Polygon& polygon);

/// Removes edges by extending their neighbours, until `most` corners remain in total or every
/// polygon has `fewest`. Each removal is the one that adds the least area relative to the polygon's
/// perimeter. Polygons only grow.
void coarsen(std::vector<Polygon>& polygons, std::size_t most, std::size_t fewest);

/// Appends, as pairs of points, segments that stay within `tolerance` of a polyline
/// (Douglas-Peucker). Points that are not finite are gaps.
void append_segments(const std::vector<Point>& line, double tolerance, std::vector<Point>& pairs);

}  // namespace cpdro
