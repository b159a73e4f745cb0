#pragma once

#include <vector>

#include "drawing/polygon.hpp"

namespace cpdro {

/// The region of one step, widened by a box along its axis and by a disc.
struct DrawnRegion {
  Ellipse region;
  Point half_body;
  double body_radius = 0;
};

/// The steps of one mode. A step without a finite region is not drawn.
using DrawnMode = std::vector<DrawnRegion>;

/// Modes that may share an outline: those of one agent, in one style.
struct DrawnAgent {
  std::vector<DrawnMode> modes;
  std::size_t style = 0;
};

/// The points of a triangle-list marker, and of a line-list marker.
struct Mesh {
  std::vector<Point> fill, edges;
};

/// One mesh per style, made of convex outlines that contain all regions. To stay within
/// `most_points`, outlines lose corners, nearly convex neighbours are joined, and finally edges are
/// dropped. The budget is exceeded only if one hexagon per mode does not fit in it.
std::vector<Mesh> outline(const std::vector<DrawnAgent>& agents, std::size_t styles,
                          std::size_t most_points);

}  // namespace cpdro
