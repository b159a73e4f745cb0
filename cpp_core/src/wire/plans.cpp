#include "wire/plans.hpp"

namespace cpdro::wire {
namespace {

constexpr std::size_t kLeastPoseBytes = 8 + kPoseSize * sizeof(double);
constexpr std::size_t kTrajectoryPointFloats = 6;  // velocities, acceleration and wheel angles

void append(TimedPoses& poses, double seconds, const AgentState& pose) {
  poses.rows.insert(poses.rows.end(), {seconds, pose.position.x, pose.position.y, pose.yaw});
}

}  // namespace

TimedPoses decode_timed_path(std::string_view bytes) {
  Reader reader(bytes);
  TimedPoses poses{reader.header(), {}};
  for (std::size_t left = reader.length(kLeastPoseBytes); left > 0; --left) {
    const Stamp stamp = reader.time();
    reader.text();
    append(poses, stamp == 0 ? kNaN : to_seconds(stamp - poses.header.stamp), read_pose(reader));
  }
  reader.finish();
  return poses;
}

TimedPoses decode_trajectory(std::string_view bytes) {
  Reader reader(bytes);
  TimedPoses poses{reader.header(), {}};
  for (std::size_t left = reader.length(kLeastPoseBytes); left > 0; --left) {
    const Stamp from_start = reader.time();
    append(poses, to_seconds(from_start), read_pose(reader));
    reader.take(kTrajectoryPointFloats, sizeof(float));
  }
  reader.finish();
  return poses;
}

}  // namespace cpdro::wire
