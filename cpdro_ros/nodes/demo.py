"""Runs the player and the node as separate processes, and measures the tubes received over DDS."""

import contextlib
import logging
import os
import shlex
import signal
import subprocess
import sys
import tempfile
import time
from collections import deque
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np
import yaml
from nav_msgs.msg import Path as PathMessage
from rclpy.node import Node
from rclpy.publisher import Publisher
from rclpy.serialization import deserialize_message
from std_msgs.msg import Empty

from cpdro_ros import _core
from cpdro_ros.basics.progress import Progress
from cpdro_ros.basics.share import shared_file
from cpdro_ros.calibration.tubes import Tubes
from cpdro_ros.data.source import Source
from cpdro_ros.evaluation.demo.planner_trip import Drive, across_the_flow
from cpdro_ros.evaluation.demo.result import DemoResult
from cpdro_ros.evaluation.replay.audit import Audit
from cpdro_ros.msg import TubeArray
from cpdro_ros.nodes.ros.runtime import Listener, publisher, running
from cpdro_ros.planning.steering import Robot
from cpdro_ros.settings import inputs
from cpdro_ros.settings.resolved import Settings

_PLAN, _RECEIVED = "cpdro_planner/plan", "received"
_EXIT_SECONDS = 10  # before a process is killed
_DOMAINS = 100

log = logging.getLogger(__name__)


class Receiver:
    def __init__(self, node: Node, source: Source, settings: Settings, drive: Drive | None) -> None:
        self.audit, self.messages, self.lost = Audit(settings), 0, 0
        self.progress = Progress(source.name, source.truth_messages)
        self._node, self._drive = node, drive
        self._agents = np.empty((0, 2))
        self._received: Publisher | None = None
        self._queues: dict[str, deque[TubeArray | PathMessage]] = {
            name: deque() for name in settings.tubes
        }
        self._truth = Listener(node, inputs.AGENT_STATES, "cpdro/ground_truth", self._on_truth)
        self._topics = [
            Listener(
                node,
                "cpdro_ros/msg/TubeArray",
                f"cpdro/tubes/{name}",
                partial(self._on_message, name, TubeArray),
            ).topic
            for name in settings.tubes
        ]
        if drive:
            self._queues[_PLAN] = deque()
            self._topics.append(
                Listener(
                    node, "nav_msgs/msg/Path", _PLAN, partial(self._on_message, _PLAN, PathMessage)
                ).topic
            )

    def ready(self) -> bool:
        """Once all publishers are up, advertises the topic that the player waits for."""
        if all(map(self._node.count_publishers, self._topics)):
            self._received = publisher(self._node, "std_msgs/msg/Empty", _RECEIVED)
        return bool(self._received)

    def _on_truth(self, data: bytes) -> None:
        states = _core.decode_agent_states(data)
        self.audit.add_truth(states)
        self._agents = states.rows()[:, :2]
        self.progress.advance()

    def _on_message(self, name: str, kind: type[TubeArray | PathMessage], data: bytes) -> None:
        queue = self._queues[name]
        if queue:  # a new frame has begun, so the rest of the previous one was lost
            self.lost += 1
            for other in self._queues.values():
                other.clear()
        queue.append(deserialize_message(data, kind))
        if not all(self._queues.values()):
            return
        self._truth.drain()
        frame = {key: waiting.pop() for key, waiting in self._queues.items()}
        assert self._received
        self._received.publish(Empty())
        self.messages += 1
        if self._drive:
            position = frame.pop(_PLAN).poses[0].pose.position
            self._drive.add(np.array([position.x, position.y]), self._agents)
        self.audit.add_tubes({key: Tubes.from_message(message) for key, message in frame.items()})


@contextlib.contextmanager
def _process(arguments: Sequence[str]) -> Iterator["subprocess.Popen[bytes]"]:
    child = subprocess.Popen(
        [sys.executable, "-m", "cpdro_ros", *arguments], stdin=subprocess.DEVNULL, stdout=sys.stderr
    )
    try:
        yield child
    finally:
        child.send_signal(signal.SIGINT)
        try:
            child.wait(_EXIT_SECONDS)
        except subprocess.TimeoutExpired:
            child.kill()
            child.wait()


def _local_environment() -> dict[str, str]:
    variables = {
        "ROS_DOMAIN_ID": os.environ.get("ROS_DOMAIN_ID") or str(1 + os.getpid() % _DOMAINS),
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
    }
    # Humble reads only this variable, and later releases warn that it is deprecated.
    if os.environ.get("ROS_DISTRO") == "humble":
        variables["ROS_LOCALHOST_ONLY"] = "1"
    return variables


def _how_to_watch(namespace: str, tube: str, planner: bool) -> str:
    layout = shared_file(f"rviz/{'planner' if planner else 'cpdro'}.rviz")
    topics = ["cpdro/markers", *([_PLAN] if planner else [])]
    remaps = " ".join(f"-r /{topic}:={namespace}/{topic}" for topic in topics)
    variables = " ".join(f"{name}={value}" for name, value in _local_environment().items())
    return (
        "to watch it live, give the demo --rate 1, and in another terminal with ROS 2:\n"
        f"  export {variables}\n"
        f"  rviz2 -d {shlex.quote(str(layout))} --ros-args {remaps}\n"
        f"  ros2 topic echo {namespace}/cpdro/tubes/{tube} cpdro_ros/msg/TubeArray"
    )


def _receive(
    source: Source, settings: Settings, play: Sequence[str], config: str, drive: Drive | None
) -> Receiver:
    os.environ.update(_local_environment())
    # Every topic, /clock included, is namespaced so that the demo cannot disturb a running system.
    namespace = f"/cpdro_demo_{os.getpid()}"
    log.info(_how_to_watch(namespace, settings.tubes[0], bool(drive)))
    ros = ["--ros-args", "-r", f"__ns:={namespace}"]
    for topic in ("/clock", "/diagnostics"):
        ros += ["-r", f"{topic}:={namespace}{topic}"]
    commands = {
        "node": ["node", "--config", config, *ros, "-p", "silence_timeout:=30"],
        "player": ["play", "--config", config, "--lockstep-topic", _RECEIVED, *play, *ros],
    }
    if drive:
        start, goal = drive.ends.tolist()
        commands["node"] += ["-p", f"ego_radius:={Robot.radius}", "-r", f"~/chosen_plan:={_PLAN}"]
        commands["node"] += ["-r", "~/candidates:=cpdro_planner/candidates"]
        commands["planner"] = ["planner", *ros, "-r", f"~/tubes:=cpdro/tubes/{settings.tubes[0]}"]
        for parameter in ("use_sim_time:=true", f"start:={start}", f"goal:={goal}"):
            commands["planner"] += ["-p", parameter]
        commands["planner"] += ["--log-level", "warn"]
    else:
        commands["node"] += ["-p", "marker_frame:=cpdro_view"]  # as cpdro.rviz expects
    with running(ros) as runtime, contextlib.ExitStack() as stack:
        receiver = Receiver(
            runtime.node("cpdro_demo", start_parameter_services=False), source, settings, drive
        )
        children = {
            name: stack.enter_context(_process(command)) for name, command in commands.items()
        }

        def ended() -> list[str]:
            return [name for name, child in children.items() if child.poll() is not None]

        runtime.spin_until(lambda: ended() or receiver.ready())
        runtime.spin_until(ended)
        receiver.progress.close()
        if runtime.stopping:
            raise KeyboardInterrupt
        for name in ended():
            if name != "player" or children[name].returncode:
                raise OSError(f"the {name} ended early, with status {children[name].returncode}")
    receiver.audit.finish()
    return receiver


def run_demo(source: Source, settings: Settings, play: Sequence[str], planner: bool) -> DemoResult:
    """`play` is the arguments that make the player open `source`."""
    drive = Drive(across_the_flow(source)) if planner else None
    log.info(f"playing {source.name} through the live node")
    began = time.monotonic()
    with tempfile.TemporaryDirectory() as folder:
        config = Path(folder) / "demo.yaml"
        config.write_text(yaml.safe_dump(settings.given), "utf-8")
        receiver = _receive(source, settings, play, str(config), drive)
    if not receiver.messages:
        raise ValueError(f"no tubes came back for {source.name}")
    if receiver.lost:
        log.warning(f"{receiver.lost} frames were skipped because some of their tubes were lost")
    return DemoResult(
        source.name,
        receiver.messages,
        time.monotonic() - began,
        {tube: receiver.audit.measured_steps(tube) for tube in settings.tubes},
        [1 - tube.delta for tube in map(settings.tube, settings.tubes) if not tube.on_plans],
        receiver.audit.snapshots,
        drive,
    )
