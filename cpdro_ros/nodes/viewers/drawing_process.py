"""Draws and publishes a topic in a child process, so that its subscribers cannot delay tubes.

A thread would not do. rclpy holds the GIL while it publishes, which can then take 200 ms. And the
publishers of one Fast DDS participant share a lock for sending and a shared-memory segment.
"""

import concurrent.futures
import contextlib
import multiprocessing
import subprocess
import sys
import time
from collections.abc import Callable
from multiprocessing.connection import Connection
from multiprocessing.reduction import ForkingPickler
from typing import Any

from rclpy.node import Node

from cpdro_ros import _core
from cpdro_ros.nodes.ros.runtime import LOG_THROTTLE_SECONDS, publisher
from cpdro_ros.nodes.viewers.drawing_main import OUTPUTS, StartupConfig
from cpdro_ros.settings.resolved import Settings

_RESTART_SECONDS = 5  # between two starts of the process
_EXIT_SECONDS = 2  # before it is killed
# The child gets the node's sys.path; `-m` would prefer a checkout in the working directory.
_PROGRAM = (
    "import sys; sys.path[:] = sys.argv[1:]; "
    "from cpdro_ros.nodes.viewers.drawing_main import main; main()"
)


def _states(data: bytes) -> _core.States:
    return _core.decode_agent_states(data)


ForkingPickler.register(_core.States, lambda states: (_states, (states.encode(),)))


class DrawingProcess:
    def __init__(self, node: Node, output: str, settings: Settings) -> None:
        self._node, self._output, self._settings = node, output, settings
        # This publisher only resolves the name, counts subscribers and shows in the graph.
        self._topic = publisher(node, OUTPUTS[output].type, f"~/{output}", OUTPUTS[output].qos)
        self._process: subprocess.Popen[bytes] | None = None
        self._connection: Connection[Any, Any] | None = None
        self._next_start = 0.0
        self._sender = concurrent.futures.ThreadPoolExecutor(1)
        self._latest: concurrent.futures.Future[None] | None = None

    @property
    def has_subscribers(self) -> bool:
        return bool(self._topic.get_subscription_count())

    def tick(self) -> None:
        """Starts the process for the first subscriber, and again if it has ended."""
        if self._process and self._process.poll() is not None:
            self._node.get_logger().error(
                f"the process for {self._topic.topic_name} ended with status "
                f"{self._process.returncode}; it will be started again"
            )
            self._process = self._connection = None
        if not self._process and self.has_subscribers and time.monotonic() >= self._next_start:
            self._next_start = time.monotonic() + _RESTART_SECONDS
            try:
                self._start()
            except OSError as error:
                self._node.get_logger().error(
                    f"cannot start drawing {self._topic.topic_name}: {error}"
                )

    def _start(self) -> None:
        name, namespace = self._node.get_name(), self._node.get_namespace()
        known = self._node.get_node_names_and_namespaces_with_enclaves()
        enclave = next((entry[2] for entry in known if entry[:2] == (name, namespace)), "/")
        config = StartupConfig(
            self._output,
            self._topic.topic_name,
            f"_{name}_{self._output}",  # ROS hides nodes whose name starts with "_"
            namespace,
            enclave,
            self._settings.given,
        )
        parent_end, child_end = multiprocessing.Pipe()
        with child_end:
            # A new session keeps Ctrl-C from the child, which ends when the node does.
            self._process = subprocess.Popen(
                [sys.executable, "-c", _PROGRAM, *sys.path],
                stdin=child_end.fileno(),
                start_new_session=True,
            )
        self._connection = parent_end
        self._sender.submit(self._send, parent_end, lambda: config)

    def show(self, scene: Callable[[], object]) -> None:
        """Builds and sends the scene on another thread. A newer scene replaces an unsent one."""
        if not self._connection:
            self.tick()
        if self._connection:
            if self._latest:
                self._latest.cancel()
            self._latest = self._sender.submit(self._send, self._connection, scene)

    def _send(self, connection: "Connection[Any, Any]", make: Callable[[], object]) -> None:
        try:
            connection.send(make())
        except OSError:
            pass  # the process has ended, which `tick` reports
        except Exception as error:
            self._node.get_logger().error(
                f"drawing failed: {error!r}", throttle_duration_sec=LOG_THROTTLE_SECONDS
            )

    def close(self) -> None:
        if self._process and self._connection:
            self._sender.submit(self._connection.close)
            with contextlib.suppress(subprocess.TimeoutExpired):
                self._process.wait(_EXIT_SECONDS)
            self._process.kill()
            self._process.wait()
        self._sender.shutdown(cancel_futures=True)
