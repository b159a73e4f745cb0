"""An example planner: steers between two points, with tubes as constraints.

Without odometry it simulates its robot's motion, so it also runs beside a replay.
"""

import math
import signal
import time
from collections import deque
from collections.abc import Sequence

import numpy as np
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry, Path
from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data

from cpdro_ros import _core
from cpdro_ros.basics.frames import tf_name
from cpdro_ros.basics.stamps import SECOND
from cpdro_ros.calibration.tubes import Tubes
from cpdro_ros.msg import TubeArray
from cpdro_ros.nodes.ros import parameters
from cpdro_ros.nodes.ros.path_message import encode_path
from cpdro_ros.nodes.ros.runtime import USUAL_DEPTH, every, running
from cpdro_ros.planning.steering import ARRIVED, Plan, Robot, plan, stop
from cpdro_ros.settings.setting import Group, Setting, Value

_CHECK_SECONDS = 0.1
_BASELINE_SECONDS = 0.5  # agents' velocities are measured over this time
_REASON_THROTTLE_SECONDS = 5
_SHUTDOWN_SECONDS = 1  # to wait for the last command to be delivered
_FARTHEST = 1e9  # metres; beyond any map


class PlannerSettings(Group):
    """Read from the node's parameters, which it also declares."""

    start = Setting("floats", [0.0, -8.0], "Where the robot starts, and returns to, as [x, y].")
    goal = Setting("floats", [0.0, 8.0], "Where it drives first, as [x, y].")
    radius = Setting(
        "float", Robot.radius, "Its radius, with the distance to keep from a body.", 0, 100
    )
    speed = Setting("float", Robot.speed, "Its top speed in m/s.", 0.01, 100)
    foresight = Setting(
        "float", Robot.foresight, "Seconds it plans ahead; less than the tubes' horizon.", 0.4, 60
    )
    stale_after = Setting(
        "float", 1.0, "It stops on tubes or odometry older than this, in seconds.", 0.01, 60
    )

    def __init__(self, node: Node) -> None:
        given = parameters.given_parameters(node)
        self._values: dict[str, Value] = {}
        for setting in SETTINGS:
            value = setting.parse(setting.name, given.get(setting.name, setting.default))
            if isinstance(value, list) and len(value) != 2:
                raise ValueError(f"{setting.name} is {value}; allowed: [x, y]")
            parameters.declare(node, setting.name, setting, value)
            self._values[setting.name] = value
        if unknown := set(given) - set(self._values):
            node.get_logger().error(
                f"unknown parameters, left unused: {', '.join(sorted(unknown))}"
            )

    def __getitem__(self, key: str) -> Value:
        return self._values[key]


SETTINGS = PlannerSettings.declarations()


class Planner:
    def __init__(self, node: Node) -> None:
        settings = PlannerSettings(node)
        self._node, self._stale_after = node, settings.stale_after
        self._robot = Robot(settings.radius, settings.speed, settings.foresight)
        self._position, self._origin, self._goal = (
            np.array(point) for point in (settings.start, settings.start, settings.goal)
        )
        self._plan = stop(self._position, "no tubes yet")
        self._planned_for, self._last_received = 0.0, time.monotonic()
        self._frame_id = ""  # of the tubes
        self._odometry: Odometry | None = None
        self._logged: dict[str, float] = {}  # when each reason was last given
        self._recent: deque[Tubes] = deque()
        self._commands = node.create_publisher(Twist, "~/velocity", USUAL_DEPTH)
        self._paths = node.create_publisher(Path, "~/plan", USUAL_DEPTH)
        self._candidates = node.create_publisher(Path, "~/candidates", USUAL_DEPTH)
        node.create_subscription(TubeArray, "~/tubes", self._on_tubes, 1, raw=True)
        self._odometry_topic: str = node.create_subscription(
            Odometry, "~/odometry", self._on_odometry, qos_profile_sensor_data
        ).topic_name
        every(node, _CHECK_SECONDS, self._stop_on_stale_input)

    def _now(self) -> float:
        """The node's time, or the tubes' stamp if they arrived ahead of the simulated clock."""
        return max(float(self._node.get_clock().now().nanoseconds / SECOND), self._planned_for)

    def _tubes_problem(self) -> str:
        # Check wall time too, as a simulated clock stops when its player does.
        age = max(self._now() - self._planned_for, time.monotonic() - self._last_received)
        return "the tubes are stale" if age > self._stale_after else ""

    def _odometry_problem(self) -> str:
        if self._odometry is None:
            expected = self._node.count_publishers(self._odometry_topic)
            return "no odometry has come from its publisher yet" if expected else ""
        header, at = self._odometry.header, self._odometry.pose.pose.position
        if not math.hypot(at.x, at.y) < _FARTHEST:
            return "the odometry's position is not finite, or beyond any map"
        frame_id = tf_name(header.frame_id)
        if frame_id and self._frame_id and frame_id != self._frame_id:
            return f"the odometry is in the frame {frame_id!r}, and the tubes in {self._frame_id!r}"
        age = self._now() - header.stamp.sec - header.stamp.nanosec / SECOND
        if abs(age) > self._stale_after:
            return f"the odometry is {'stale' if age > 0 else 'stamped in the future'}"
        return ""

    def _on_odometry(self, message: Odometry) -> None:
        self._odometry = message
        if self._plan.velocity.any():
            self._stop_on_stale_input()

    def _on_tubes(self, data: bytes) -> None:
        try:
            tubes = Tubes.from_message(data)
        except ValueError as error:
            self._follow(stop(self._position, f"the tubes cannot be read: {error}"))
            return
        stamp, frame_id = _core.decode_header(data)
        elapsed = tubes.t - self._planned_for
        self._planned_for, self._last_received = tubes.t, time.monotonic()
        self._frame_id = tf_name(frame_id)
        earlier = self._remember(tubes)
        if problem := self._odometry_problem():
            # Publish no plan, as the robot's position is unknown.
            self._follow(stop(self._position, problem))
            return
        if self._odometry is not None:
            at = self._odometry.pose.pose.position
            self._position = np.array([at.x, at.y])
        elif 0 < elapsed <= self._stale_after:
            self._position = self._position + elapsed * self._plan.velocity
        if np.linalg.norm(self._goal - self._position) < ARRIVED:
            self._origin, self._goal = self._goal, self._origin
        age = self._now() - tubes.t
        if problem := self._tubes_problem():
            self._follow(stop(self._position, problem))
        else:
            self._follow(plan(tubes, self._position, self._goal, self._robot, age, earlier))
        self._publish_plans(stamp, age)

    def _publish_plans(self, stamp: int, age: float) -> None:
        """Plans carry the stamp of the tubes they were made on, and start at the robot."""
        lookahead = age + np.append(0, self._plan.lookahead)
        for topic, paths in (
            (self._candidates, self._plan.candidates),
            (self._paths, self._plan.path[None]),
        ):
            if len(paths):
                whole = np.insert(paths, 0, self._position, axis=1)
                topic.publish(encode_path(stamp, self._frame_id, lookahead, whole))

    def _remember(self, tubes: Tubes) -> Tubes:
        """Stores `tubes`, and returns the tubes of about `_BASELINE_SECONDS` earlier."""
        if self._recent and tubes.t <= self._recent[-1].t:
            self._recent.pop()
        self._recent.append(tubes)
        while len(self._recent) > 2 and not 0 < tubes.t - self._recent[1].t < _BASELINE_SECONDS:
            self._recent.popleft()
        return self._recent[0]

    def _stop_on_stale_input(self) -> None:
        if not self._planned_for and time.monotonic() - self._last_received <= self._stale_after:
            return  # the first tubes may still come
        if problem := self._tubes_problem() or self._odometry_problem():
            self._follow(stop(self._position, problem))

    def _follow(self, chosen: Plan) -> None:
        # Each reason is throttled by itself, so that a frequent one hides no other.
        reason, now = chosen.reason, time.monotonic()
        due = now - self._logged.get(reason, -math.inf) > _REASON_THROTTLE_SECONDS
        if reason and reason != self._plan.reason and due:
            self._logged[reason] = now
            self._node.get_logger().info(reason)
        self._plan = chosen
        command = Twist()  # in the tubes' frame, not the robot's
        command.linear.x, command.linear.y = chosen.velocity.tolist()
        self._commands.publish(command)

    def halt(self) -> None:
        """Commands a stop, since a robot would otherwise keep following its last command."""
        self._follow(stop(self._position, "the planner is ending"))
        self._commands.wait_for_all_acked(Duration(seconds=_SHUTDOWN_SECONDS))


def main(ros_arguments: Sequence[str]) -> None:
    with running(ros_arguments) as runtime:
        if signal.getsignal(signal.SIGHUP) == signal.SIG_DFL:  # also stop if the terminal closes
            signal.signal(signal.SIGHUP, signal.getsignal(signal.SIGTERM))
        planner = Planner(runtime.node("cpdro_planner"))
        try:
            runtime.spin_until(lambda: False)
        finally:
            planner.halt()
