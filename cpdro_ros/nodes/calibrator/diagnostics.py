"""Publishes /diagnostics, and logs the problems that it reports."""

import time
from collections import deque
from collections.abc import Mapping

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from cpdro_ros import _core
from cpdro_ros.advice.diagnosis import (
    assumed_sizes,
    fate_of_unpredicted,
    why_nothing_is_scored,
)
from cpdro_ros.advice.frozen_tracker import frozen_warning
from cpdro_ros.basics.formatting import number, share
from cpdro_ros.calibration.engine import Engine
from cpdro_ros.calibration.reading import Reading
from cpdro_ros.inputs.fixed_frame import moving_frame_warning
from cpdro_ros.nodes.calibrator.input_check import InputCheck
from cpdro_ros.nodes.calibrator.saver import Saver
from cpdro_ros.nodes.calibrator.tube_status import CALIBRATED, TubeStatus
from cpdro_ros.nodes.intake.input_topic import InputTopic
from cpdro_ros.nodes.intake.plan_inputs import PlanInputs
from cpdro_ros.nodes.intake.scene_watch import SceneWatch
from cpdro_ros.nodes.ros.runtime import USUAL_DEPTH, publisher

_RUNNING_SECONDS = 60
_THROTTLE_SECONDS = 10  # between two warnings on one subject
_IDLE_SECONDS = 4
_REPORT_SECONDS = 0.95  # just under a second, so that the tick at one second is never early
_LATENCIES_KEPT = 1000
OK, WARN, ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR


class Diagnostics:
    def __init__(
        self,
        node: Node,
        engine: Engine,
        inputs: dict[str, InputTopic],
        plans: PlanInputs,
        saver: Saver,
        watch: SceneWatch,
    ) -> None:
        settings = engine.settings
        self.last_received = dict.fromkeys(("ground_truth", "predictions"), time.monotonic())
        self.tracked = 0  # agents in the last ground truth
        self.frozen_for = 0.0  # seconds for which the tracker has been frozen
        self.check = InputCheck(settings)
        self._node, self._engine, self._settings = node, engine, settings
        self._inputs, self._plans, self._saver, self._watch = inputs, plans, saver, watch
        self._last_tubes: _core.TubeSet | None = None
        self._publisher = publisher(
            node, "diagnostic_msgs/msg/DiagnosticArray", "/diagnostics", USUAL_DEPTH
        )
        self._latencies: deque[float] = deque(maxlen=_LATENCIES_KEPT)
        self._next_warning: dict[str, float] = {}
        self._next_report, self._sizes_logged = 0.0, ""
        self.reset()

    def reset(self) -> None:
        self._readings = deque([Reading.of(self._engine)], maxlen=_RUNNING_SECONDS + 1)
        self._faults_logged: dict[str, int] = {}
        self._tubes = TubeStatus(self._node, self._engine, self._plans, self._saver, self._warn)
        self._overlooked_total = self._engine.counters().overlooked
        self._overlooked = self._most_overlooked = 0  # in the last tubes; most since last report

    def published(self, tubes: _core.TubeSet, seconds: float) -> None:
        self._last_tubes = tubes
        self._latencies.append(seconds)
        total = self._engine.counters().overlooked
        self._overlooked, self._overlooked_total = total - self._overlooked_total, total
        self._most_overlooked = max(self._most_overlooked, self._overlooked)

    def _warn(self, subject: str, text: str) -> bool:
        if time.monotonic() < self._next_warning.get(subject, 0):
            return False
        self._next_warning[subject] = time.monotonic() + _THROTTLE_SECONDS
        self._node.get_logger().warning(text)
        return True

    def tick(self) -> None:
        for cause, fault in self._engine.faults().items():
            new = fault.count - self._faults_logged.get(cause, 0)
            if new and self._warn(cause, f"{cause}: {new} more, last {fault.detail}"):
                self._faults_logged[cause] = fault.count
        if time.monotonic() < self._next_report:
            return
        self._next_report = time.monotonic() + _REPORT_SECONDS
        self.check.tick()
        now = Reading.of(self._engine)
        self._readings.append(now)
        running = now.since(self._readings[0])
        lately = now.since(self._readings[max(0, len(self._readings) - 1 - _THROTTLE_SECONDS)])
        statuses = [self._input_status(now, running), self._rejection_status(now, lately)]
        for index, name in enumerate(self._settings.tubes):
            report = self._tubes.report(index, now, running, lately, self._last_tubes)
            statuses.append(self._status(f"tube {name}", *report, otherwise=CALIBRATED))
        statuses += [self._unpredicted_status(now), self._scene_status()]
        if self._settings.grid_tube:
            statuses.append(self._grid_status())
        if self._saver.path:
            problem, values = self._saver.problem, {"path": self._saver.path}
            statuses.append(self._status("calibration file", problem, values, ERROR))
        message = DiagnosticArray(status=statuses)
        message.header.stamp = self._node.get_clock().now().to_msg()
        self._publisher.publish(message)

    def _status(
        self,
        subject: str,
        problem: str,
        values: Mapping[str, object],
        level: bytes = WARN,
        otherwise: str = "ok",
    ) -> DiagnosticStatus:
        """Reports `problem` at `level`, or `otherwise` at OK if there is no problem."""
        name = self._node.get_fully_qualified_name().lstrip("/")
        pairs = [KeyValue(key=key, value=str(value)) for key, value in values.items()]
        return DiagnosticStatus(
            level=level if problem else OK,
            name=f"{name}: {subject}",
            message=problem or otherwise,
            hardware_id="none",
            values=pairs,
        )

    def _is_silent(self, name: str) -> bool:
        return time.monotonic() - self.last_received[name] >= self._settings.silence_timeout

    def _why_silent(self, name: str) -> str:
        listener = self._inputs[name]
        seconds = time.monotonic() - self.last_received[name]
        cause = listener.connection_problem() or f"no message for {seconds:.0f} s"
        return f"{listener.topic} is silent: {cause}"

    def _idle_reason(self, now: Reading) -> str:
        idle_seconds = min(_RUNNING_SECONDS, round(_IDLE_SECONDS + 2 * self._settings.step))
        if len(self._readings) <= idle_seconds:
            return ""
        lately = now.since(self._readings[-1 - idle_seconds])
        empty_scene = lately.counters.prediction_messages and not (
            lately.counters.predictions or lately.rejected
        )
        silent = not (lately.counters.prediction_messages or lately.counters.truth_messages)
        if lately.counters.scored or empty_scene or silent:
            return ""
        return why_nothing_is_scored(self._engine, lately.counters, lately.rejected)

    def _input_status(self, now: Reading, running: Reading) -> DiagnosticStatus:
        silent = [self._why_silent(name) for name in self._inputs if self._is_silent(name)]
        reason = "; ".join(silent) or self._idle_reason(now)
        problem = reason and f"nothing is being scored: {reason}"
        if problem:
            self._warn(f"inputs {len(silent)}", problem)
        frame_id = self._last_tubes.frame_id if self._last_tubes else ""
        moving = moving_frame_warning(frame_id, self._settings.fixed_frame)
        if warning := moving or ". ".join(self.check.warnings):
            self._warn("plausibility", warning)
            problem = ". ".join(filter(None, [warning, problem]))
        scored, unscored = running.counters.scored, running.counters.unscored
        median, worst = np.quantile(self._latencies or [np.nan], [0.5, 0.99]) * 1e3
        values = {
            "prediction_messages": now.counters.prediction_messages,
            "truth_messages": now.counters.truth_messages,
            "live_agents": now.counters.live_agents,
            "pending_messages": now.counters.pending_messages,
            "scored_steps": now.counters.scored,
            "unscored_share": number(share(unscored, scored + unscored)),
            "unscored_share_per_step": " ".join(map(number, running.steps.unscored_shares())),
            "latency_median_ms": number(median),
            "latency_p99_ms": number(worst),
            **{
                f"{name}_silent_s": f"{time.monotonic() - self.last_received[name]:.1f}"
                for name in self._inputs
            },
        }
        return self._status("inputs", problem, values)

    def _unpredicted_status(self, now: Reading) -> DiagnosticStatus:
        count, self._most_overlooked = self._most_overlooked, self._overlooked
        if "predictions" in self._inputs and self._is_silent("predictions"):
            count = max(count, self.tracked)
        if self._is_silent("ground_truth"):
            count = 0  # the status `inputs` already warns of the silent tracker
        message = ""
        if count:
            message = f"tracked agents without a prediction: {count}; "
            message += fate_of_unpredicted(self._settings)
            self._warn("unpredicted", message)
        values = {"agents": count, "unpredicted": now.counters.unpredicted}
        return self._status("unpredicted agents", message, values, otherwise="none")

    def _scene_status(self) -> DiagnosticStatus:
        problem = self._watch.problem(time.monotonic())
        if problem and not any(map(self._is_silent, self._inputs)):  # `inputs` logs silence
            self._warn("scene", f"the tubes may not show the current scene: {problem}")
        if self.frozen_for:
            self._warn("frozen", frozen := frozen_warning(self.frozen_for))
            problem = ". ".join(filter(None, [problem, frozen]))
        if (sizes := assumed_sizes(self._engine)) not in ("", self._sizes_logged):
            self._node.get_logger().info(sizes)
            self._sizes_logged = sizes
        state = self._last_tubes.input_state if self._last_tubes else "missing"
        values = {"ground_truth": state, "assumed_sizes": sizes or "none"}
        return self._status("scene", problem, values)

    def _grid_status(self) -> DiagnosticStatus:
        problems = self._watch.take_grid_problems(time.monotonic())
        for problem in problems:
            self._warn(problem.partition(":")[0], problem)
        return self._status("grid", ". ".join(problems), {})

    def _rejection_status(self, now: Reading, lately: Reading) -> DiagnosticStatus:
        causes = ", ".join(lately.rejected)
        return self._status("rejected input", causes, now.rejected, otherwise="none lately")
