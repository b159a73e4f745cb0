"""A planner node: it crosses the plaza by the best velocity that stays out of every tube."""

import contextlib
import signal
import time

import numpy as np
import rclpy
from cpdro_ros.msg import TubeArray
from geometry_msgs.msg import Twist
from numpy.typing import NDArray
from rclpy.clock import Clock, ClockType
from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from cpdro_ros import Tubes

Vector = NDArray[np.float64]

RADIUS = 0.4  # metres: the robot, and the distance that it keeps
STALE = 1.0  # seconds
TIMES = np.arange(0.2, 2.01, 0.2)  # seconds ahead
ANGLES = np.linspace(0, 2 * np.pi, 16, endpoint=False)
COMPASS = np.column_stack([np.cos(ANGLES), np.sin(ANGLES)])
VELOCITIES = np.vstack([np.zeros(2), 0.6 * COMPASS, 1.2 * COMPASS])  # m/s


def choose(tubes: Tubes, age: float, position: Vector, goal: Vector) -> Vector:
    if age > STALE:
        return np.zeros(2)
    paths = position + VELOCITIES[:, None] * TIMES[:, None]  # candidates, times, xy
    gaps = tubes.clearance(age + TIMES, paths[..., 0], paths[..., 1], radius=RADIUS).min(axis=1)
    distances = np.linalg.norm(paths - goal, axis=2).mean(axis=1)
    # The free path nearest to the goal, or else the one that overlaps a tube least.
    best = np.where(gaps > 0, distances, np.inf).argmin() if gaps.max() > 0 else gaps.argmax()
    return np.asarray(VELOCITIES[best])


class Planner:
    def __init__(self, node: Node) -> None:
        self.node, self.stamp, self.heard = node, 0.0, time.monotonic()
        self.position, self.goal = np.array([0.0, -8.0]), np.array([0.0, 8.0])
        self.velocity: Vector = np.zeros(2)
        self.commands = node.create_publisher(Twist, "cmd_vel", 10)
        node.create_subscription(TubeArray, "cpdro/tubes/cp", self.on_tubes, 1)
        # By the wall, as a simulated clock stops with its player.
        node.create_timer(0.1, self.stop_if_stale, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def age(self) -> float:
        # A stamp far in the future is as wrong as an old one.
        return abs(float(self.node.get_clock().now().nanoseconds / 1e9 - self.stamp))

    def on_tubes(self, message: TubeArray) -> None:
        tubes = Tubes.from_message(message)
        if 0 < tubes.t - self.stamp <= STALE:  # a real robot has odometry for this
            self.position += (tubes.t - self.stamp) * self.velocity
        self.stamp, self.heard = tubes.t, time.monotonic()
        self.drive(choose(tubes, self.age(), self.position, self.goal))
        if self.age() > STALE:
            self.node.get_logger().warning(
                f"stopped: the tubes are {self.age():.1f} s off this clock. Is use_sim_time right?",
                throttle_duration_sec=2,
            )

        if np.linalg.norm(self.goal - self.position) < 0.5:
            self.goal = -self.goal
            self.node.get_logger().info("reached the goal; turning round")
        self.node.get_logger().info(
            f"at {self.position.round(1)} among {len(tubes.agent_ids)} tubes, {tubes.status.name}",
            throttle_duration_sec=2,
        )

    def stop_if_stale(self) -> None:
        if max(self.age(), time.monotonic() - self.heard) > STALE:
            if self.velocity.any():
                self.node.get_logger().warning("stopped: no fresh tubes have come")
            self.drive(np.zeros(2))

    def drive(self, velocity: Vector) -> None:
        self.velocity = velocity
        command = Twist()  # in the tubes' frame: this robot can move any way, and never turns
        command.linear.x, command.linear.y = velocity.tolist()
        self.commands.publish(command)


if __name__ == "__main__":
    # rclpy's own handlers would shut ROS down before the last command is out.
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.default_int_handler)
    planner = Planner(rclpy.create_node("planner"))
    try:
        with contextlib.suppress(KeyboardInterrupt):
            rclpy.spin(planner.node)
    finally:  # a robot keeps to its last command
        planner.drive(np.zeros(2))
        planner.commands.wait_for_all_acked(Duration(seconds=1))
