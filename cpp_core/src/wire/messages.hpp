#pragma once

#include "regions/tubes.hpp"
#include "wire/cdr.hpp"

/// ROS messages to and from their bytes. Every decoder throws WireError on bytes it cannot read.
namespace cpdro::wire {

States decode_agent_states(std::string_view bytes);
Predictions decode_predictions(std::string_view bytes);

void encode(const States& states, Writer& writer);
void encode(const Predictions& predictions, Writer& writer);
void encode(const Tubes& tubes, Writer& writer);

/// autoware_perception_msgs. Paths are read as far as `horizon` seconds need.
States decode_tracked_objects(std::string_view bytes);
States decode_initial_poses(std::string_view predicted_objects);
Predictions decode_predicted_objects(std::string_view bytes, double horizon);

/// nav_msgs/Odometry, geometry_msgs/PoseStamped and nav_msgs/Path: one agent, named "ego".
States decode_odometry(std::string_view bytes);
States decode_pose_stamped(std::string_view bytes);
Predictions decode_path(std::string_view bytes);

}  // namespace cpdro::wire
