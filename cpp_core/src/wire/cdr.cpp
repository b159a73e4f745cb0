#include "wire/cdr.hpp"

#include "base/limits.hpp"

namespace cpdro::wire {

std::size_t read_agent_count(Reader& reader, std::size_t least_bytes) {
  const std::size_t count = reader.length(least_bytes);
  if (count > limits::kAgentsPerMessage) {
    throw WireError(Fault::over_limit, std::to_string(count) +
                                           " agents in one message; the limit is " +
                                           std::to_string(limits::kAgentsPerMessage));
  }
  return count;
}

AgentState read_pose(Reader& reader) {
  double pose[kPoseSize];
  for (double& value : pose) value = reader.read<double>();
  const double x = pose[3], y = pose[4], z = pose[5], w = pose[6];
  const double sine = 2 * (w * z + x * y), cosine = w * w + x * x - y * y - z * z;
  return {{pose[0], pose[1]}, sine == 0 && cosine == 0 ? kNaN : std::atan2(sine, cosine)};
}

}  // namespace cpdro::wire
