"""Run by test_autoware.py, in an environment that has Autoware's Trajectory."""

import numpy as np
import pytest
from autoware_planning_msgs.msg import Trajectory, TrajectoryPoint
from live import stamped
from nav_msgs.msg import Path
from rclpy.serialization import serialize_message
from test_plan_inputs import Crowd

from cpdro_ros import _core
from cpdro_ros.planning.received import trim_trajectory


def trajectory(t, points, frame="map"):
    """Each point is (time_from_start, x), heading along x."""
    message = stamped(Trajectory(), t, frame)
    for seconds, x in points:
        point = TrajectoryPoint(longitudinal_velocity_mps=3.0, rear_wheel_angle_rad=0.1)
        since = point.time_from_start
        since.sec, since.nanosec = divmod(round(seconds * 1e9), 10**9)
        point.pose.position.x = float(x)
        message.points.append(point)
    return message


@pytest.mark.parametrize("frame", ["", "map", "odom", "a_long_name"])
def test_only_the_points_at_which_time_passes_are_kept(frame):
    points = [(0, -2), (0, -1), (0, 0), (0.5, 1), (1.25, 2), (1.25, 3), (0, 4)]
    stamp, frame_id, rows = _core.decode_trajectory(serialize_message(trajectory(7, points, frame)))
    assert (stamp, frame_id, len(rows)) == (7 * 10**9, frame, 7)
    np.testing.assert_array_equal(trim_trajectory(rows), [[[0.5, 1, 0, 0], [1.25, 2, 0, 0]]])


def test_live(bench):
    car = {"ego_length": 4.6, "ego_width": 1.9, "ego_offset": 1.4}
    crowd = Crowd(bench, (Trajectory, "candidates"), plan_input="autoware", **car)
    crowd.step()
    # From the rear axle the car reaches 3.7 m ahead and 0.9 m behind.
    for x in (-3.6, -3.0, 1.5):
        crowd.topics[0].publish(trajectory(crowd.t, [(0, -20), (1, x)]))
    status = crowd.settled()
    assert (status["plans"], status["conflicts"]) == ("3", "2")

    crowd.topics[0].publish(trajectory(crowd.t, [(0, 0), (0, 1)]))
    crowd.report(lambda status: "no point has a time_from_start above 0" in status["message"])
    bench.node.create_publisher(Path, "cpdro/chosen_plan", 1)
    crowd.report(lambda status: "carries nav_msgs/msg/Path, not autoware" in status["message"])
