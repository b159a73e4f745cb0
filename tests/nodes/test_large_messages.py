"""The shipped Fast DDS profile."""

import os
import signal
import sys
from xml.etree import ElementTree

from checkout import ROOT
from live import Process
from rclpy.qos import QoSProfile, ReliabilityPolicy
from std_msgs.msg import String

PROFILE = ROOT / "config/fastdds_large_messages.xml"
VARIABLES = ("FASTDDS_DEFAULT_PROFILES_FILE", "FASTRTPS_DEFAULT_PROFILES_FILE")
TUBES, TUBE_BYTES = 3, 3_500_000  # a frame of 2,000 agents with 3 modes
# Best-effort, so that what is overwritten stays lost.
QOS = QoSProfile(depth=10, reliability=ReliabilityPolicy.BEST_EFFORT)


def test_it_adds_no_transport_that_could_leave_the_machine():
    root = ElementTree.parse(PROFILE).getroot()
    assert [kind.text for kind in root.findall(".//{*}transport_descriptor/{*}type")] == ["SHM"]
    assert [part.tag.split("}")[1] for part in root.find(".//{*}rtps")] == ["userTransports"]


def test_a_frame_outlasts_a_reader_that_is_not_scheduled(bench):
    def start(role, **environment):
        paths = os.pathsep.join([os.environ["PYTHONPATH"], str(ROOT / "tests")])
        command = [sys.executable, __file__, role, bench.namespace]
        environment = os.environ | environment | {"PYTHONPATH": paths}
        bench.processes.append(Process(command, bench.folder / role, environment))
        return bench.processes[-1]

    reader, writer = start("read"), start("write", **dict.fromkeys(VARIABLES, str(PROFILE)))
    bench.until(lambda: "got 1\n" in reader.output)
    reader.child.send_signal(signal.SIGSTOP)
    writer.child.send_signal(signal.SIGINT)
    bench.until(lambda: "sent" in writer.output)
    reader.child.send_signal(signal.SIGCONT)
    bench.until(lambda: reader.output.count(f"got {TUBE_BYTES}\n") == TUBES, 10)
    assert (reader.stop(), writer.stop()) == (0, 0)


def read(runtime, node):
    node.create_subscription(String, "large", lambda m: print("got", len(m.data), flush=True), QOS)
    runtime.spin_until(lambda: False)


def write(runtime, node):
    """Small messages until it is interrupted, then a frame."""
    topic = node.create_publisher(String, "large", QOS)
    runtime.spin_until(lambda: topic.publish(String(data="x")))
    for _ in range(TUBES):
        topic.publish(String(data="x" * TUBE_BYTES))
    runtime.stopping = False
    print("sent", flush=True)
    runtime.spin_until(lambda: False)


if __name__ == "__main__":
    from cpdro_ros.nodes.ros.runtime import running

    role, namespace = sys.argv[1:]
    with running() as shared:
        {"read": read, "write": write}[role](shared, shared.node(role, namespace=namespace))
