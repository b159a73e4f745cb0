"""Tube latency while subscribers of the markers and the grid hang, beside that with none."""

import contextlib
import itertools
import os
import signal
import subprocess
import sys
import time
from collections.abc import Iterator

import numpy as np
from harness import report
from nav_msgs.msg import OccupancyGrid
from rclpy.qos import DurabilityPolicy, QoSProfile
from speed_node import Link, node_command, started
from traffic import PERIOD, Frame, crowd
from visualization_msgs.msg import MarkerArray

from cpdro_ros.basics.arrays import Floats
from cpdro_ros.nodes.runtime import running

NAMESPACE = "/viewed"
AGENTS, ROUNDS = 200, 4
FRAMES = 150  # in one round; Fast DDS forgets a silent subscriber after 20 s
# Both reliable, as RViz and Nav2 subscribe.
TOPICS = {
    "markers": (MarkerArray, QoSProfile(depth=5)),
    "grid": (OccupancyGrid, QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)),
}


def view(topic: str) -> None:
    """Subscribes, and hangs once a few messages have come."""
    kind, qos = TOPICS[topic]
    with running() as runtime:
        received: list[bytes] = []
        node = runtime.node(f"{topic}_viewer", namespace=NAMESPACE)
        node.create_subscription(kind, f"cpdro/{topic}", received.append, qos, raw=True)
        runtime.spin_until(lambda: len(received) >= 3)
        os.kill(os.getpid(), signal.SIGSTOP)
        runtime.spin_until(lambda: False)


def play(link: Link, frames: Iterator[Frame], count: int) -> Floats:
    first, due = len(link.sent), time.perf_counter()
    for frame in itertools.islice(frames, count):
        link.send(*frame.messages(), apart=0.008)
        due += PERIOD
        link.wait(max(0.001, due - time.perf_counter()))
    link.runtime.spin_until(lambda: len(link.arrivals["cp"]) == len(link.sent))
    return link.latencies()[first:]


@contextlib.contextmanager
def frozen(topic: str, link: Link, frames: Iterator[Frame]) -> Iterator[None]:
    with subprocess.Popen([sys.executable, __file__, topic]) as viewer:
        try:
            while not os.waitid(os.P_PID, viewer.pid, os.WSTOPPED | os.WEXITED | os.WNOHANG):
                play(link, frames, 1)
            yield
        finally:
            viewer.send_signal(signal.SIGCONT)
            viewer.terminate()


def main() -> None:
    frames, alone, viewed = crowd(AGENTS, 10**6, modes=1), [], []
    with running() as runtime, started([*node_command(NAMESPACE), "-p", "grid_tube:=cp"]):
        link = Link(runtime, NAMESPACE)
        play(link, frames, 80)  # until every step has a tube to draw
        for _ in range(ROUNDS):  # by turns, so that both meet the same machine
            alone.append(play(link, frames, FRAMES))
            with frozen("markers", link, frames), frozen("grid", link, frames):
                viewed.append(play(link, frames, FRAMES))
            play(link, frames, 10)
    for label, share in (("median", 0.5), ("95th percentile", 0.95), ("worst", 1.0)):
        report(f"{label} ms to the cp tube, no viewer", np.quantile(alone, share))
        report("  with frozen marker and grid subscribers", np.quantile(viewed, share))
    report(
        "95th percentile, frozen over none",
        np.quantile(viewed, 0.95) / np.quantile(alone, 0.95),
        at_most=2,
    )


if __name__ == "__main__":
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    os.environ.setdefault("ROS_DOMAIN_ID", str(1 + os.getpid() % 100))
    if sys.argv[1:]:
        view(sys.argv[1])
    else:
        main()
