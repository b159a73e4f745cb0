"""The node across processes, beside an rclpy node that does nothing but deserialise and reply."""

import contextlib
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np
from cpdro_ros.msg import AgentStateArray, PredictionArray, TubeArray
from harness import ROOT, report
from rclpy.serialization import deserialize_message
from traffic import PERIOD, crowd

from cpdro_ros import _core
from cpdro_ros.basics.arrays import Floats
from cpdro_ros.calibration.engine import Engine
from cpdro_ros.inputs.codecs import NO_TRANSFORM, Codecs
from cpdro_ros.nodes.ros.definitions import installed_fields
from cpdro_ros.nodes.ros.runtime import DEPTH, Listener, Runtime, publisher, running
from cpdro_ros.settings.inputs import PREDICTED_OBJECTS
from cpdro_ros.settings.resolved import Settings

WARM_UP = 100
PROFILE = ROOT / "config/fastdds_large_messages.xml"
PROFILE_VARIABLES = ("FASTDDS_DEFAULT_PROFILES_FILE", "FASTRTPS_DEFAULT_PROFILES_FILE")


def idle_node(namespace: str, modes: int) -> None:
    engine = Engine(Settings())
    reply = engine.predict(
        _core.decode_predictions(next(crowd(200, 1, modes)).messages()[1])
    ).encode(0)
    with running(["--ros-args", "-r", f"__ns:={namespace}"]) as runtime:
        node = runtime.node("cpdro")
        out = node.create_publisher(TubeArray, "~/tubes/cp", DEPTH)
        node.create_subscription(AgentStateArray, "~/ground_truth", lambda _: None, DEPTH)
        node.create_subscription(
            PredictionArray, "~/predictions", lambda _: out.publish(reply), DEPTH
        )
        runtime.spin_until(lambda: False)


@contextlib.contextmanager
def started(command: Sequence[str]) -> Iterator[None]:
    with subprocess.Popen([sys.executable, *command], stderr=subprocess.DEVNULL) as child:
        try:
            yield
        finally:
            child.send_signal(signal.SIGINT)


class Link:
    """Sends frames to one node, and notes when each tube's bytes come back."""

    def __init__(self, runtime: Runtime, namespace: str, tubes: Sequence[str] = ("cp",)) -> None:
        self.runtime, node = runtime, runtime.node("bench", namespace=namespace)
        self.arrivals: dict[str, list[float]] = {tube: [] for tube in tubes}
        self.sent: list[float] = []
        self._truth = publisher(node, "cpdro_ros/msg/AgentStateArray", "cpdro/ground_truth")
        self._predictions = publisher(node, "cpdro_ros/msg/PredictionArray", "cpdro/predictions")
        for tube in tubes:
            Listener(
                node, "cpdro_ros/msg/TubeArray", f"cpdro/tubes/{tube}", partial(self._arrived, tube)
            )
        runtime.spin_until(self._predictions.get_subscription_count)
        self.wait(4)  # the other side may take seconds to discover this one

    def _arrived(self, tube: str, _: bytes) -> None:
        self.arrivals[tube].append(time.perf_counter())

    def wait(self, seconds: float) -> None:
        deadline = time.perf_counter() + seconds
        self.runtime.spin_until(lambda: time.perf_counter() > deadline, min(seconds / 4, 0.01))

    def send(self, truth: bytes, predictions: bytes, apart: float) -> None:
        self._truth.publish(truth)
        time.sleep(apart)
        self.sent.append(time.perf_counter())
        self._predictions.publish(predictions)

    def latencies(self, tube: str = "cp") -> Floats:
        arrived = self.arrivals[tube]
        return np.asarray(1e3 * (np.array(arrived) - self.sent[: len(arrived)]))


def node_command(namespace: str) -> list[str]:
    return ["-m", "cpdro_ros", "node", "--ros-args", "-r", f"__ns:={namespace}"]


def latency(runtime: Runtime, modes: int) -> None:
    ours, idle = f"/ours{modes}", f"/idle{modes}"
    with started(node_command(ours)), started([__file__, idle, str(modes)]):
        links = [Link(runtime, ours), Link(runtime, idle)]
        for frame in crowd(200, 700, modes):
            for link in links:  # alternate, so that both see the same machine load
                # The truth goes well ahead, or the idle node would be timed for reading it too.
                link.send(*frame.messages(), apart=0.008)
                link.wait(0.012)
        mine, theirs = (link.latencies()[WARM_UP:] for link in links)
    label = f"200 agents, {modes} mode{'s' * (modes > 1)}"
    for name, share in (("median", 0.5), ("99th percentile", 0.99)):
        beside = {"idle node": np.quantile(theirs, share)}
        report(f"{label}: {name} ms to the cp tube", np.quantile(mine, share), beside)


def throughput(profile: bool, frames: int = 300) -> None:
    """Runs in a process of its own, as Fast DDS reads its profile once."""
    for name in PROFILE_VARIABLES:
        os.environ.pop(name, None)
        if profile:
            os.environ[name] = str(PROFILE)
    with running() as runtime, started(node_command("/crowd")):
        link = Link(runtime, "/crowd", ("cp", "dro", "shift"))
        due = time.perf_counter()
        for frame in crowd(2000, frames):
            link.send(*frame.messages(), apart=0)
            due += PERIOD
            link.wait(max(0.001, due - time.perf_counter()))
        late = link.sent[-1] - link.sent[0] - (frames - 1) * PERIOD

        def missing() -> int:
            return sum(frames - len(times) for times in link.arrivals.values())

        runtime.spin_until(lambda: not missing() or time.perf_counter() > due + 10)
    setup = "the shipped profile" if profile else "Fast DDS's defaults"
    print(f"2000 agents, 3 modes, 10 Hz, three tubes, with {setup}")
    report("  messages lost", missing())
    report("  seconds by which the sender fell behind", max(0, late))
    each = [link.latencies(tube) for tube in link.arrivals]
    last = np.max([times[: min(map(len, each))] for times in each], axis=0)
    for label, times in (("the cp tube", each[0]), ("the last of the three", last)):
        report(f"  median ms to {label}", np.median(times))
        report("    99th percentile", np.quantile(times, 0.99))


def autoware() -> None:
    """Runs in a process of its own, which can load the message types."""
    import autoware_types
    from autoware_perception_msgs.msg import PredictedObjects
    from rclpy.serialization import serialize_message

    message = autoware_types.predicted_objects(
        np.random.default_rng(0), 100, paths=(3, 3), poses=(31, 31)
    )
    data, times = serialize_message(message), []
    decoder = Codecs(Settings()).decoder(PREDICTED_OBJECTS, installed_fields)
    for _ in range(30):
        began = time.perf_counter()
        deserialize_message(data, PredictedObjects)
        middle = time.perf_counter()
        decoder.predictions(data, 15.0, NO_TRANSFORM)
        decoder.states(data, NO_TRANSFORM)
        times.append((middle - began, time.perf_counter() - middle))
    theirs, ours = 1e3 * np.median(times, axis=0)
    report(
        f"Autoware input: times faster than rclpy ({ours:.3f} and {theirs:.0f} ms)", theirs / ours
    )


if __name__ == "__main__":
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    os.environ.setdefault("ROS_DOMAIN_ID", str(1 + os.getpid() % 100))
    sys.path.append(str(ROOT / "tests"))
    if sys.argv[1:] == ["autoware"]:
        autoware()
    elif sys.argv[1:] in (["defaults"], ["profile"]):
        throughput(profile=sys.argv[1] == "profile")
    elif sys.argv[1:]:
        idle_node(sys.argv[1], int(sys.argv[2]))
    else:
        with running() as shared:
            latency(shared, modes=1)
            latency(shared, modes=3)
        for middleware in ("defaults", "profile"):
            subprocess.run([sys.executable, __file__, middleware], check=True)
        from message_packages import build

        with tempfile.TemporaryDirectory() as folder:
            subprocess.run(
                [sys.executable, __file__, "autoware"],
                env=build(Path(folder), "autoware_perception_msgs"),
                check=True,
            )
