"""The planner's plans, for the tubes that are calibrated on them.

Messages only wait as they come. They are read once the next tubes are out, so that tubes do not
wait for them, and candidates that come one to a message are seen together.
"""

import contextlib
import math
import random
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.serialization import deserialize_message

from cpdro_ros import _core
from cpdro_ros.basics.arrays import Floats
from cpdro_ros.basics.stamps import SECOND
from cpdro_ros.calibration.engine import Engine
from cpdro_ros.calibration.plans import Plans
from cpdro_ros.inputs.fixed_frame import TransformQueue
from cpdro_ros.nodes.intake.transforms import Transforms
from cpdro_ros.nodes.ros.runtime import Listener
from cpdro_ros.planning.fan import fan
from cpdro_ros.planning.received import (
    Received,
    gathered,
    of_the_robot,
    split_path,
    trim_trajectory,
)

CANDIDATES, CHOSEN, ODOMETRY = "candidates", "chosen_plan", "odometry"


class _Format(NamedTuple):
    type: str
    decode: Callable[[bytes], tuple[int, str, Floats]]
    plans_in: Callable[[Floats], list[Floats]]


# By the value of `plan_input`.
_FORMATS = {
    "path": _Format("nav_msgs/msg/Path", _core.decode_timed_path, split_path),
    "autoware": _Format(
        "autoware_planning_msgs/msg/Trajectory", _core.decode_trajectory, trim_trajectory
    ),
}
# By a tube's coverage.
_TOPICS = {"conflict": (CANDIDATES, CHOSEN, ODOMETRY), "plan": (CHOSEN,)}


def _moved(poses: Floats, placement: _core.Placement) -> Floats:
    """Each row is x, y and yaw, on the ground of its frame."""
    return np.delete(placement.move(np.insert(poses, 2, 0, axis=1)), 2, axis=1)


class PlanInputs:
    def __init__(self, node: Node, engine: Engine, transforms: Transforms) -> None:
        settings = engine.settings
        self._engine, self._settings = engine, settings
        self._format = _FORMATS[settings.plan_input]
        self._transforms = transforms
        self._gate = TransformQueue[tuple[str, bytes]](transforms.tree, settings.fixed_frame)
        self._fan_due = False  # once for each message of tubes
        self._order = random.Random(0)
        self._began = time.monotonic()
        self._heard: dict[str, float] = {}  # when each topic last gave a plan that was taken
        self._refusals: dict[str, str] = {}  # why its last message gave none
        self._listeners: dict[str, Listener] = {}
        for tube in settings.tubes:
            for name in _TOPICS.get(settings.tube(tube).coverage, ()):
                if name not in self._listeners:
                    self._listeners[name] = self._listen(node, name)
        if self._listeners and not (
            settings.ego_length or settings.ego_width or settings.ego_radius
        ):
            node.get_logger().warning(
                "the robot counts as a point; set ego_length and ego_width, or ego_radius"
            )

    def _listen(self, node: Node, name: str) -> Listener:
        if name == ODOMETRY:
            return Listener(node, "nav_msgs/msg/Odometry", f"~/{name}", self._on_odometry)
        return Listener(node, self._format.type, f"~/{name}", lambda data: self._hold(name, data))

    def _hold(self, name: str, data: bytes) -> None:
        header = 0, ""
        with contextlib.suppress(_core.WireError):  # reading it will name the fault
            header = _core.decode_header(data)
        self._gate.add((name, data), *header, time.monotonic() + self._settings.transform_timeout)

    def _on_odometry(self, data: bytes) -> None:
        if self._fan_due:
            self._fan_due = False
            self._hold(ODOMETRY, data)
            self._take_waiting()

    def after_tubes(self) -> None:
        self._take_waiting()
        self._fan_due = not self._gave_lately(CANDIDATES)

    def tick(self) -> None:
        for listener in self._listeners.values():
            listener.adapt()
        self._take_waiting()

    def _take_waiting(self) -> None:
        for name, listener in self._listeners.items():
            if name != ODOMETRY:
                listener.drain()
        self._transforms.update()
        received: list[Received] = []
        for (name, data), placement in self._gate.release(time.monotonic()):
            if isinstance(placement, str):
                self._refuse(name, "no_transform", placement + self._transforms.problem)
            elif name == ODOMETRY:
                self._add(self._fan(data, placement), [ODOMETRY])
            else:
                received += self._read(name, data, placement)
        batches = gathered(received, self._settings)
        # An agent's first conflict is the one that is kept, and planners publish in a fixed order.
        self._order.shuffle(batches)
        for plans in batches:
            names = [] if plans.chosen is None else [CHOSEN]
            self._add(plans, names + [CANDIDATES] * (len(plans.paths) > len(names)))

    def _read(self, name: str, data: bytes, placement: _core.Placement) -> list[Received]:
        try:
            stamp, frame_id, rows = self._format.decode(data)
            if not stamp:
                return self._refuse(name, "zero_stamp", "the header has no stamp")
            rows[:, 1:] = _moved(rows[:, 1:], placement)
            plans = self._format.plans_in(rows)
        except _core.WireError as error:
            cause, fault = error.args
            return self._refuse(name, fault, cause)
        except ValueError as error:
            return self._refuse(name, "bad_plan", str(error))
        if name == CHOSEN and len(plans) > 1:
            return self._refuse(name, "bad_plan", "the stamps go back; only one plan is chosen")
        if not np.isfinite(rows[:, :3]).all():  # or it would spoil those that it is gathered with
            return self._refuse(name, "bad_plan", "a position is not finite")
        return [
            Received(stamp, placement.frame_id or frame_id, plan, name == CHOSEN) for plan in plans
        ]

    def _refuse(self, name: str, fault: str, cause: str) -> list[Received]:
        self._engine.note_fault(fault, f"{name}: {cause}")
        self._refusals[name] = cause
        return []

    def _add(self, plans: Plans, names: list[str]) -> None:
        fault = self._engine.add_plans(plans)
        for name in names:
            if fault is not None:
                self._refusals[name] = fault.detail
            else:
                self._refusals.pop(name, None)
                self._heard[name] = time.monotonic()

    def _fan(self, data: bytes, placement: _core.Placement) -> Plans:
        message = deserialize_message(data, Odometry)
        header, pose, twist = message.header, message.pose.pose, message.twist.twist
        q = pose.orientation
        yaw = math.atan2(2 * (q.w * q.z + q.x * q.y), q.w * q.w + q.x * q.x - q.y * q.y - q.z * q.z)
        *at, yaw = _moved(np.array([[pose.position.x, pose.position.y, yaw]]), placement)[0]
        lookahead, frame_id = self._settings.lookahead, placement.frame_id or header.frame_id
        with np.errstate(all="ignore"):  # the engine refuses what is not finite
            # The twist is in the robot's own frame.
            velocity = complex(twist.linear.x, twist.linear.y) * np.exp(1j * yaw)
            paths, yaws = fan(at, yaw, [velocity.real, velocity.imag], twist.angular.z, lookahead)
            stamp = header.stamp.sec * SECOND + header.stamp.nanosec
            return of_the_robot(stamp, frame_id, lookahead, paths, yaws, self._settings)

    def _gave_lately(self, name: str) -> bool:
        return time.monotonic() - self._heard.get(name, -math.inf) < self._settings.silence_timeout

    def sources(self, coverage: str) -> list[str]:
        """The topics that such a tube has lately had plans from."""
        return [name for name in _TOPICS[coverage] if self._gave_lately(name)]

    def silence(self, coverage: str) -> str:
        """Why such a tube gets no plans; empty if it does."""
        starting = time.monotonic() - self._began < self._settings.silence_timeout
        if starting or self.sources(coverage):
            return ""
        return "; ".join(map(self._why_silent, _TOPICS[coverage]))

    def _why_silent(self, name: str) -> str:
        listener = self._listeners[name]
        if not listener.offered_types:
            return f"{listener.topic} has no publisher"
        if listener.kind not in listener.offered_types:
            offered = ", ".join(listener.offered_types)
            hint = "" if name == ODOMETRY else " (see plan_input)"
            return f"{listener.topic} carries {offered}, not {listener.kind}{hint}"
        if name in self._refusals:
            return f"{listener.topic} is refused: {self._refusals[name]}"
        return f"{listener.topic} is silent"
