#pragma once

#include <vector>

#include "wire/cdr.hpp"

namespace cpdro::wire {

/// The poses of a plan message, before resampling.
struct TimedPoses {
  static constexpr std::size_t kColumns = 4;
  Header header;
  /// For each pose: seconds after the header's stamp (NaN if it has no stamp), x, y and yaw.
  std::vector<double> rows;
};

/// nav_msgs/Path and autoware_planning_msgs/Trajectory. Both throw WireError.
TimedPoses decode_timed_path(std::string_view bytes);
TimedPoses decode_trajectory(std::string_view bytes);

}  // namespace cpdro::wire
