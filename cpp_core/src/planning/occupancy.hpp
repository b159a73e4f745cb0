#pragma once

#include <cstdint>

#include "cpdro/clearance.hpp"

namespace cpdro {

/// Square cells, row after row from the corner at `origin`, as in nav_msgs/OccupancyGrid.
struct Grid {
  Point origin;
  double resolution = 1;
  std::size_t width = 0, height = 0;
  std::int8_t* cells = nullptr;
};

/// Sets to 100 every cell that the agent's body may touch within `seconds`, between steps too.
/// False when the tube says nothing about part of that time.
bool paint(const TubeView& tube, double seconds, Grid& grid);

}  // namespace cpdro
