"""Starting, spinning and stopping, and topics that carry raw bytes."""

import contextlib
import importlib
import signal
from collections.abc import Callable, Iterator, Sequence
from typing import cast

import rclpy
from rclpy.callback_groups import CallbackGroup
from rclpy.clock import Clock, ClockType
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.publisher import Publisher
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.signals import SignalHandlerOptions
from rclpy.timer import Timer

# Deep enough to ride out a stall of many seconds at 10 Hz.
DEPTH = 256
USUAL_DEPTH = 10
LOG_THROTTLE_SECONDS = 10
_POLL_SECONDS = 0.1  # between two checks of `stopping`


class Runtime:
    """One executor, and a flag that Ctrl-C and SIGTERM set between two callbacks."""

    def __init__(self) -> None:
        self.stopping = False
        self.executor = SingleThreadedExecutor()

    def node(self, name: str, **options: bool | str) -> Node:
        node = rclpy.create_node(name, **options)
        self.executor.add_node(node)
        return node

    def spin_until(self, done: Callable[[], object], poll_seconds: float = _POLL_SECONDS) -> None:
        while not self.stopping and not done():
            self.executor.spin_once(poll_seconds)


@contextlib.contextmanager
def running(ros_arguments: Sequence[str] = ()) -> Iterator[Runtime]:
    try:
        rclpy.init(args=["cpdro", *ros_arguments], signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        raise ValueError(f"ROS does not start with these arguments: {error}") from None
    runtime = Runtime()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: setattr(runtime, "stopping", True))
    try:
        yield runtime
    finally:
        nodes = runtime.executor.get_nodes()
        runtime.executor.shutdown()
        for node in nodes:
            node.destroy_node()
        rclpy.shutdown()


def every(node: Node, seconds: float, callback: Callable[[], None]) -> Timer:
    """A wall-clock timer, which also fires while simulated time stands still."""
    return node.create_timer(seconds, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))


def message_class(kind: str) -> type:
    package, _, name = kind.split("/")
    try:
        return cast(type, getattr(importlib.import_module(f"{package}.msg"), name))
    except (ImportError, AttributeError):
        raise ValueError(
            f"{kind} is not installed; source the workspace that has {package}"
        ) from None


def _without_events(kind: str) -> object:
    # rclpy's default QoS warnings are waitables, which cost time at every wake-up.
    try:
        events = importlib.import_module("rclpy.event_handler")
    except ImportError:  # Humble
        events = importlib.import_module("rclpy.qos_event")
    return getattr(events, f"{kind}EventCallbacks")(use_default_callbacks=False)


def publisher(node: Node, kind: str, topic: str, qos: QoSProfile | int = DEPTH) -> Publisher:
    return node.create_publisher(
        message_class(kind), topic, qos, event_callbacks=_without_events("Publisher")
    )


class Listener:
    """A raw subscription that works with reliable and best-effort publishers.

    It starts as reliable, so that nothing is lost. `adapt` switches it to best effort if such a
    publisher appears, since a reliable subscription would receive nothing from it.
    """

    def __init__(
        self,
        node: Node,
        kind: str,
        topic: str,
        callback: Callable[[bytes], None],
        group: CallbackGroup | None = None,
        depth: int = DEPTH,
        durability: DurabilityPolicy = DurabilityPolicy.VOLATILE,
    ) -> None:
        self.kind, self._depth, self._durability = kind, depth, durability
        self._node, self._topic, self._callback, self._group = node, topic, callback, group
        self._subscribe(ReliabilityPolicy.RELIABLE)
        self.topic: str = self._subscription.topic_name
        self.offered_types: set[str] = set()

    def _subscribe(self, reliability: ReliabilityPolicy) -> None:
        self._reliability = reliability
        self._subscription = self._node.create_subscription(
            message_class(self.kind),
            self._topic,
            self._callback,
            QoSProfile(depth=self._depth, reliability=reliability, durability=self._durability),
            raw=True,
            callback_group=self._group,
            event_callbacks=_without_events("Subscription"),
        )

    def adapt(self) -> None:
        offers = self._node.get_publishers_info_by_topic(self.topic)
        self.offered_types = {offer.topic_type for offer in offers}
        best_effort = ReliabilityPolicy.BEST_EFFORT
        if self._reliability != best_effort and any(
            o.qos_profile.reliability == best_effort for o in offers
        ):
            self.close()
            self._subscribe(best_effort)

    def close(self) -> None:
        self.drain()
        self._node.destroy_subscription(self._subscription)

    def take(self) -> Iterator[tuple[bytes, int]]:
        """Yields the queued messages, each with its send time in ns, or 0 if unknown."""
        subscription = self._subscription
        for _ in range(self._depth):
            with subscription.handle:
                taken = subscription.handle.take_message(subscription.msg_type, True)
            if taken is None:
                return
            yield taken[0], taken[1]["source_timestamp"]

    def drain(self) -> None:
        """Runs the callback on the queued messages, without waiting for the executor."""
        for data, _ in self.take():
            self._callback(data)


class _WakeUp(CallbackGroup):  # type: ignore[misc]
    """Makes the executor call `wake` instead of taking the message."""

    def __init__(self, wake: Callable[[], None]) -> None:
        super().__init__()
        self._wake = wake

    def can_execute(self, _: object) -> bool:
        return True

    def beginning_execution(self, _: object) -> bool:
        self._wake()
        return False

    def ending_execution(self, _: object) -> None:
        pass


class Polled(_WakeUp):
    """A callback group that the executor skips. The listener's owner calls `drain` instead."""

    def __init__(self) -> None:
        super().__init__(lambda: None)

    def can_execute(self, _: object) -> bool:
        return False


class Inbox(Listener):
    """A listener that calls `wake` when messages arrive. Its owner then calls `take`.

    On Humble that is the only way to learn when a message was sent.
    """

    def __init__(self, node: Node, kind: str, topic: str, wake: Callable[[], None]) -> None:
        self._wake = wake
        super().__init__(node, kind, topic, lambda _: None, _WakeUp(wake))

    def drain(self) -> None:
        self._wake()
