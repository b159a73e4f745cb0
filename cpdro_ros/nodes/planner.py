"""An example planner: steers between two points, with tubes as constraints.

With no odometry it moves a robot of its own, so it also runs beside a replay.
"""

import time
from collections.abc import Sequence
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped, Twist
from nav_msgs.msg import Odometry, Path
from rclpy.qos import qos_profile_sensor_data

from cpdro_ros.calibration.tubes import Tubes
from cpdro_ros.msg import TubeArray
from cpdro_ros.nodes import parameters
from cpdro_ros.nodes.runtime import every, running
from cpdro_ros.planning.steering import Plan, Robot, plan, stop
from cpdro_ros.settings.setting import Setting

ARRIVED = 0.3
SETTINGS = (
    Setting("start", "floats", [0.0, -8.0], "Where the robot starts, and returns to, as [x, y]."),
    Setting("goal", "floats", [0.0, 8.0], "Where it drives first, as [x, y]."),
    Setting(
        "radius",
        "float",
        Robot.radius,
        "Its radius, with the distance to keep from a body.",
        0,
        100,
    ),
    Setting("speed", "float", Robot.speed, "Its top speed in m/s.", 0.01, 100),
    Setting(
        "foresight",
        "float",
        Robot.foresight,
        "Seconds it plans ahead; less than the tubes' horizon.",
        0.4,
        60,
    ),
    Setting(
        "stale_after",
        "float",
        1.0,
        "It stops when its tubes are older than this, in seconds.",
        0.01,
        60,
    ),
)


def _read_settings(node: Any) -> dict[str, Any]:
    given, values = parameters.take_overrides(node), {}
    for setting in SETTINGS:
        values[setting.name] = setting.parse(setting.name, given.get(setting.name, setting.default))
        if setting.kind == "floats" and len(values[setting.name]) != 2:
            raise ValueError(f"{setting.name} is {values[setting.name]}; allowed: [x, y]")
        parameters.declare(node, setting.name, setting, values[setting.name])
    if unknown := set(given) - set(values):
        node.get_logger().error(f"unknown parameters, left unused: {', '.join(sorted(unknown))}")
    return values


class Planner:
    def __init__(self, node: Any) -> None:
        values = _read_settings(node)
        self._node, self._stale_after = node, values["stale_after"]
        self._robot = Robot(values["radius"], values["speed"], values["foresight"])
        self._position, self._origin, self._goal = (
            np.array(values[key]) for key in ("start", "start", "goal")
        )
        self._plan = stop(self._position, "no tubes yet")
        self._planned_for, self._heard = 0.0, time.monotonic()
        self._measured = False
        self._commands = node.create_publisher(Twist, "~/velocity", 10)
        self._paths = node.create_publisher(Path, "~/plan", 10)
        node.create_subscription(TubeArray, "~/tubes", self._on_tubes, 1)
        node.create_subscription(Odometry, "~/odometry", self._on_odometry, qos_profile_sensor_data)
        every(node, 0.1, self._watch)

    def _on_odometry(self, message: Any) -> None:
        self._measured = True
        self._position = np.array([message.pose.pose.position.x, message.pose.pose.position.y])

    def _on_tubes(self, message: Any) -> None:
        tubes = Tubes.from_message(message)
        if not self._measured and 0 < tubes.t - self._planned_for <= self._stale_after:
            self._position = self._position + (tubes.t - self._planned_for) * self._plan.velocity
        self._planned_for, self._heard = tubes.t, time.monotonic()
        if np.linalg.norm(self._goal - self._position) < ARRIVED:
            self._origin, self._goal = self._goal, self._origin
        age = max(0.0, self._node.get_clock().now().nanoseconds / 1e9 - tubes.t)
        if age > self._stale_after:
            self._follow(stop(self._position, "the tubes are stale"))
        else:
            self._follow(plan(tubes, self._position, self._goal, self._robot, age))
        path = Path(header=message.header)
        for x, y in [self._position.tolist(), *self._plan.path.tolist()]:
            pose = PoseStamped(header=message.header)
            pose.pose.position.x, pose.pose.position.y = x, y
            path.poses.append(pose)
        self._paths.publish(path)

    def _watch(self) -> None:
        if time.monotonic() - self._heard > self._stale_after:
            self._follow(stop(self._position, "the tubes are stale"))

    def _follow(self, chosen: Plan) -> None:
        if chosen.reason and chosen.reason != self._plan.reason:
            self._node.get_logger().info(chosen.reason, throttle_duration_sec=5)
        self._plan = chosen
        command = Twist()  # in the tubes' frame, not the robot's
        command.linear.x, command.linear.y = chosen.velocity.tolist()
        self._commands.publish(command)


def main(ros_arguments: Sequence[str]) -> None:
    with running(ros_arguments) as runtime:
        Planner(runtime.node("cpdro_planner", **parameters.NODE_OPTIONS))
        runtime.spin_until(lambda: False)
