#pragma once

#include <cstdint>

#include "cpdro/clearance.hpp"

namespace cpdro {

constexpr std::int8_t kFree = 0, kOccupied = 100, kUnknown = -1;

/// Square cells, row after row from the corner at `origin`, as in nav_msgs/OccupancyGrid.
struct Grid {
  Point origin;
  double resolution = 1;
  std::size_t width = 0, height = 0;
  std::int8_t* cells = nullptr;
};

/// Sets to 100 every cell that the agent's body may touch within `seconds`, between steps too.
/// It paints nothing for steps without a finite region.
void paint(const TubeView& tube, double seconds, Grid& grid);
/// Sets to -1 every cell that the disc touches.
void paint_unknown(Point centre, double radius, Grid& grid);

}  // namespace cpdro
