"""Receives the planner's plans, for the tubes that are calibrated on them.

Messages are queued on arrival and decoded after the next tubes are published. So they never
delay the tubes, and candidates sent one per message are handled together.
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
    batch_by_times,
    split_path,
    trim_trajectory,
    with_footprint,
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


def _transformed(poses: Floats, placement: _core.Placement) -> Floats:
    """Transforms rows of x, y and yaw, taken at z = 0."""
    return np.delete(placement.move(np.insert(poses, 2, 0, axis=1)), 2, axis=1)


class PlanInputs:
    def __init__(self, node: Node, engine: Engine, transforms: Transforms) -> None:
        settings = engine.settings
        self._engine, self._settings = engine, settings
        self._format = _FORMATS[settings.plan_input]
        self._transforms = transforms
        self._gate = TransformQueue[tuple[str, bytes]](transforms.tree, settings.fixed_frame)
        self._fan_due = False  # at most one fan of built-in candidates per message of tubes
        self._order = random.Random(0)
        self._began = time.monotonic()
        self._last_accepted: dict[str, float] = {}  # when each topic last had a plan accepted
        self._refusals: dict[str, str] = {}  # why each topic's last message was rejected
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
        return Listener(
            node, self._format.type, f"~/{name}", lambda data: self._enqueue(name, data)
        )

    def _enqueue(self, name: str, data: bytes) -> None:
        header = 0, ""
        with contextlib.suppress(_core.WireError):  # `_read` reports the fault later
            header = _core.decode_header(data)
        self._gate.add((name, data), *header, time.monotonic() + self._settings.transform_timeout)

    def _on_odometry(self, data: bytes) -> None:
        if self._fan_due:
            self._fan_due = False
            self._enqueue(ODOMETRY, data)
            self._process_queue()

    def after_tubes(self) -> None:
        self._process_queue()
        self._fan_due = not self._accepted_recently(CANDIDATES)

    def tick(self) -> None:
        for listener in self._listeners.values():
            listener.adapt()
        self._process_queue()

    def _process_queue(self) -> None:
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
        batches = batch_by_times(received, self._settings)
        # Shuffle, as only an agent's first conflict is kept and planners publish in a fixed order.
        self._order.shuffle(batches)
        for plans in batches:
            names = [] if plans.chosen is None else [CHOSEN]
            self._add(plans, names + [CANDIDATES] * (len(plans.paths) > len(names)))

    def _read(self, name: str, data: bytes, placement: _core.Placement) -> list[Received]:
        try:
            stamp, frame_id, rows = self._format.decode(data)
            if not stamp:
                return self._refuse(name, "zero_stamp", "the header has no stamp")
            rows[:, 1:] = _transformed(rows[:, 1:], placement)
            plans = self._format.plans_in(rows)
        except _core.WireError as error:
            cause, fault = error.args
            return self._refuse(name, fault, cause)
        except ValueError as error:
            return self._refuse(name, "bad_plan", str(error))
        if name == CHOSEN and len(plans) > 1:
            return self._refuse(name, "bad_plan", "the stamps go back; only one plan is chosen")
        if not np.isfinite(rows[:, :3]).all():  # one bad plan would get its whole batch rejected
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
                self._last_accepted[name] = time.monotonic()

    def _fan(self, data: bytes, placement: _core.Placement) -> Plans:
        message = deserialize_message(data, Odometry)
        header, pose, twist = message.header, message.pose.pose, message.twist.twist
        q = pose.orientation
        yaw = math.atan2(2 * (q.w * q.z + q.x * q.y), q.w * q.w + q.x * q.x - q.y * q.y - q.z * q.z)
        *at, yaw = _transformed(np.array([[pose.position.x, pose.position.y, yaw]]), placement)[0]
        lookahead, frame_id = self._settings.lookahead, placement.frame_id or header.frame_id
        with np.errstate(all="ignore"):  # the engine refuses what is not finite
            # The twist is in the robot's own frame.
            velocity = complex(twist.linear.x, twist.linear.y) * np.exp(1j * yaw)
            paths, yaws = fan(at, yaw, [velocity.real, velocity.imag], twist.angular.z, lookahead)
            stamp = header.stamp.sec * SECOND + header.stamp.nanosec
            return with_footprint(stamp, frame_id, lookahead, paths, yaws, self._settings)

    def _accepted_recently(self, name: str) -> bool:
        return (
            time.monotonic() - self._last_accepted.get(name, -math.inf)
            < self._settings.silence_timeout
        )

    def sources(self, coverage: str) -> list[str]:
        """The topics that recently supplied plans for this kind of coverage."""
        return [name for name in _TOPICS[coverage] if self._accepted_recently(name)]

    def silence(self, coverage: str) -> str:
        """Why no plans arrive for this kind of coverage; empty if they do."""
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
