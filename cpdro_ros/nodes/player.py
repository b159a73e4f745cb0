"""Publishes a source on the calibrator's input topics."""

import contextlib
import os
import select
import sys
import termios
import time
import tty
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from rclpy.duration import Duration
from rosgraph_msgs.msg import Clock
from std_srvs.srv import SetBool

from cpdro_ros import _core
from cpdro_ros.basics.stamps import SECOND
from cpdro_ros.calibration.engine import Engine
from cpdro_ros.data.source import Source
from cpdro_ros.data.stream import Scene
from cpdro_ros.nodes.ros.runtime import (
    LOG_THROTTLE_SECONDS,
    USUAL_DEPTH,
    Listener,
    Runtime,
    publisher,
    running,
)
from cpdro_ros.settings import inputs
from cpdro_ros.settings.resolved import Settings

# The two ends of a topic learn of each other at different times.
_DISCOVERY_SECONDS = 0.7
_FIRST_LISTENER_SECONDS = 10
_ANSWER_SECONDS = 5
_POLL_SECONDS = 0.05
_CATCH_UP_SECONDS = 0.1  # the most time that the player makes up after a stall
_TRUTH_PAUSE_SECONDS = 0.001  # ground truth gets no reply, so a burst could flood the node


@dataclass(frozen=True)
class Playback:
    rate: float = 1.0  # 0: each message of predictions waits for the answer to the one before
    loop: bool = False
    paused: bool = False
    lockstep_topic: str | None = None  # of std_msgs/Empty, to wait for in place of the first tube


@contextlib.contextmanager
def _space_bar() -> Iterator[Callable[[], bool]]:
    """Gives a function that says whether space was pressed."""
    if not (sys.stdin and sys.stdin.isatty() and os.tcgetpgrp(0) == os.getpgrp()):
        yield lambda: False
        return
    before = termios.tcgetattr(0)
    tty.setcbreak(0)
    try:
        yield lambda: bool(select.select([0], [], [], 0)[0]) and b" " in os.read(0, 64)
    finally:
        termios.tcsetattr(0, termios.TCSADRAIN, before)


class Player:
    def __init__(
        self, runtime: Runtime, playback: Playback, settings: Settings, pressed: Callable[[], bool]
    ) -> None:
        self._runtime, self._playback, self._pressed = runtime, playback, pressed
        self._node = node = runtime.node("cpdro_player")
        self._truth = publisher(node, inputs.AGENT_STATES, "cpdro/ground_truth")
        self._predictions = publisher(node, inputs.PREDICTION_ARRAY, "cpdro/predictions")
        self._clock = publisher(node, "rosgraph_msgs/msg/Clock", "/clock", USUAL_DEPTH)
        self._memory = settings.memory
        self._paused, self._answered = playback.paused, True
        self._stamp, self._due = 0, 0.0
        self._answers = None
        # With `fallback`, some ground truth triggers tubes too. A copy of the engine tells which.
        self._shadow_engine = (
            Engine(settings) if playback.lockstep_topic and settings.fallback else None
        )
        if playback.lockstep_topic:
            self._answers = Listener(
                node, "std_msgs/msg/Empty", playback.lockstep_topic, self._on_answer
            )
        elif playback.rate == 0:
            self._answers = Listener(
                node, "cpdro_ros/msg/TubeArray", f"cpdro/tubes/{settings.tubes[0]}", self._on_answer
            )
        node.create_service(SetBool, "~/pause", self._on_pause)

    def _on_answer(self, _: bytes) -> None:
        self._answered = True

    def _on_pause(self, request: SetBool.Request, response: SetBool.Response) -> SetBool.Response:
        self._pause(request.data)
        response.success, response.message = True, "paused" if self._paused else "playing"
        return response

    def _pause(self, paused: bool) -> None:
        self._paused = paused
        self._node.get_logger().info("paused" if paused else "playing")

    def _wait(self, seconds: float, done: Callable[[], object] = lambda: False) -> None:
        deadline = time.monotonic() + seconds
        while not (self._runtime.stopping or done()) and (left := deadline - time.monotonic()) > 0:
            self._runtime.executor.spin_once(min(left, _POLL_SECONDS))

    def _await_listener(self) -> None:
        def connected() -> bool:
            answering = not self._answers or self._node.count_publishers(self._answers.topic)
            # In lockstep, the process that answers also subscribes to the ground truth.
            listeners = 2 if self._playback.lockstep_topic else 1
            return bool(self._truth.get_subscription_count() >= listeners and answering)

        self._wait(_FIRST_LISTENER_SECONDS, connected)
        if not connected():
            self._node.get_logger().warning(
                f"no node listens on {self._truth.topic_name}; "
                f"{'waiting' if self._answers else 'playing anyway'}"
            )
        if self._answers:
            self._runtime.spin_until(connected)
        self._wait(_DISCOVERY_SECONDS)

    def _await_answer(self) -> None:
        self._wait(_ANSWER_SECONDS, lambda: self._answered)
        if not (self._answered or self._runtime.stopping):
            self._node.get_logger().warning(
                "no tubes came back for the last predictions; continuing",
                throttle_duration_sec=LOG_THROTTLE_SECONDS,
            )

    def _advance_to(self, stamp: int) -> None:
        """Waits until the stamp is due. The pause between two scenes is skipped."""
        if not self._answers:
            self._runtime.executor.spin_once(0)
        while not self._runtime.stopping:
            if self._pressed():
                self._pause(not self._paused)
            if not self._paused:
                break
            self._wait(_POLL_SECONDS)
        gap = stamp - self._stamp
        if self._playback.rate and 0 < gap <= self._memory:
            # After a stall, continue at the normal rate instead of catching up.
            self._due = (
                max(self._due, time.monotonic() - _CATCH_UP_SECONDS)
                + gap / SECOND / self._playback.rate
            )
            self._wait(self._due - time.monotonic())
        if gap > 0 or gap < -SECOND:
            self._stamp = stamp
            if self._clock.get_subscription_count():
                clock = Clock()
                clock.clock.sec, clock.clock.nanosec = divmod(stamp, SECOND)
                self._clock.publish(clock)

    def _will_be_answered(self, event: _core.States | _core.Predictions) -> bool:
        if isinstance(event, _core.Predictions):
            if self._shadow_engine:
                self._shadow_engine.predict(event)
            return True
        if not self._shadow_engine:
            return False
        self._shadow_engine.observe(event)
        return self._shadow_engine.without_predictions() is not None

    def _play_once(self, source: Source) -> None:
        after_truth = False
        for event in source.events():
            if isinstance(event, Scene):
                continue
            if self._answers:
                self._await_answer()
            self._advance_to(event.stamp)
            if self._runtime.stopping:
                return
            is_truth = isinstance(event, _core.States)
            if is_truth and after_truth and not self._playback.rate:
                self._wait(_TRUTH_PAUSE_SECONDS)
            after_truth = is_truth
            self._answered = not self._will_be_answered(event)
            (self._truth if is_truth else self._predictions).publish(event.encode())

    def play(self, source: Source) -> None:
        self._await_listener()
        self._play_once(source)
        while self._playback.loop and not self._runtime.stopping:
            self._play_once(source)
        if self._answers:
            self._await_answer()
        for topic in (self._truth, self._predictions):
            topic.wait_for_all_acked(Duration(seconds=1))


def main(
    source: Source, playback: Playback, settings: Settings, ros_arguments: Sequence[str]
) -> None:
    with running(ros_arguments) as runtime, _space_bar() as pressed:
        Player(runtime, playback, settings, pressed).play(source)
