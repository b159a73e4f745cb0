#include "wire/plans.hpp"

#include "base/transform.hpp"

namespace cpdro::wire {
namespace {

constexpr std::size_t kLeastPoseBytes = 8 + kPoseSize * sizeof(double);
constexpr std::size_t kTrajectoryPointFloats = 6;  // velocities, acceleration and wheel angles

// Reads a geometry_msgs/Pose onto the ground plane. An all-zero quaternion gives a yaw of NaN.
void append_pose(TimedPoses& poses, double seconds, Reader& reader) {
  double pose[kPoseSize];
  for (double& value : pose) value = reader.read<double>();
  const double yaw = Quaternion{pose[3], pose[4], pose[5], pose[6]}.yaw();
  poses.rows.insert(poses.rows.end(), {seconds, pose[0], pose[1], yaw});
}

}  // namespace

TimedPoses decode_timed_path(std::string_view bytes) {
  Reader reader(bytes);
  TimedPoses poses{reader.header(), {}};
  for (std::size_t left = reader.length(kLeastPoseBytes); left > 0; --left) {
    const Stamp stamp = reader.time();
    reader.text();
    append_pose(poses, stamp == 0 ? kNaN : to_seconds(stamp - poses.header.stamp), reader);
  }
  reader.finish();
  return poses;
}

TimedPoses decode_trajectory(std::string_view bytes) {
  Reader reader(bytes);
  TimedPoses poses{reader.header(), {}};
  for (std::size_t left = reader.length(kLeastPoseBytes); left > 0; --left) {
    const Stamp from_start = reader.time();
    append_pose(poses, to_seconds(from_start), reader);
    reader.take(kTrajectoryPointFloats, sizeof(float));
  }
  reader.finish();
  return poses;
}

}  // namespace cpdro::wire
