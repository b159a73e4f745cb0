"""The size of the markers, and tube latency while viewers hang, beside that with none."""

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
from rclpy.serialization import serialize_message
from speed_node import Link, node_command, started
from traffic import PERIOD, Frame, crowd
from visualization_msgs.msg import MarkerArray

from cpdro_ros import _core
from cpdro_ros.basics.arrays import Floats
from cpdro_ros.calibration.engine import Engine
from cpdro_ros.nodes.ros.runtime import message_class, running
from cpdro_ros.settings.resolved import Settings
from cpdro_ros.visualization.markers import MarkerEncoder
from cpdro_ros.visualization.recent import Recent

NAMESPACE = "/viewed"
AGENTS, ROUNDS = 200, 4
FRAMES = 150  # in one round; Fast DDS forgets a silent subscriber after 20 s
# Both reliable, as RViz and Nav2 subscribe.
TOPICS = {
    "markers": (MarkerArray, QoSProfile(depth=5)),
    "grid": (OccupancyGrid, QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)),
}


def marker_size(shape: str, modes: int) -> None:
    settings = Settings({"shape": shape})
    engine = Engine(settings)
    recent, sizes, times = Recent(engine), [], []
    encoder = MarkerEncoder(
        settings, lambda kind, **fields: message_class(kind)(**fields), serialize_message
    )
    for index, frame in enumerate(crowd(AGENTS, 200, modes)):
        truth, predictions = frame.messages()
        engine.observe(states := _core.decode_agent_states(truth))
        recent.add_truth(states)
        recent.add_tubes(tubes := engine.predict(_core.decode_predictions(predictions)))
        if index % 20 == 19:
            began = time.process_time()
            sizes.append(len(encoder.encode(recent.view(tubes))))
            times.append(time.process_time() - began)
    label = f"{AGENTS} agents, {modes} mode{'s' * (modes > 1)}, {shape}s"
    report(f"{label}: most MB of markers in a frame", max(sizes) / 1e6)
    report("  median ms to draw them", 1e3 * np.median(times))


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
        for _ in range(ROUNDS):  # alternate, so that both see the same machine load
            alone.append(play(link, frames, FRAMES))
            with frozen("markers", link, frames), frozen("grid", link, frames):
                viewed.append(play(link, frames, FRAMES))
            play(link, frames, 10)
    for label, share in (("median", 0.5), ("95th percentile", 0.95), ("worst", 1.0)):
        report(
            f"{label} ms to the cp tube, with frozen marker and grid subscribers",
            np.quantile(viewed, share),
            {"no viewer": float(np.quantile(alone, share))},
        )


if __name__ == "__main__":
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    os.environ.setdefault("ROS_DOMAIN_ID", str(1 + os.getpid() % 100))
    if sys.argv[1:] and sys.argv[1] in TOPICS:
        view(sys.argv[1])
    else:
        for case in itertools.product(("disc", "ellipse"), (1, 3)):
            marker_size(*case)
        if sys.argv[1:] != ["size"]:
            main()
