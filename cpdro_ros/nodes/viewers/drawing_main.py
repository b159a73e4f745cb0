"""The child process of a `DrawingProcess`, which draws and publishes the markers or the grid."""

import array
import contextlib
import math
import os
import sys
import time
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import Any, NamedTuple

import numpy as np
from nav_msgs.msg import OccupancyGrid
from rclpy.duration import Duration
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.serialization import serialize_message

from cpdro_ros.basics.frames import tf_name
from cpdro_ros.basics.stamps import SECOND
from cpdro_ros.nodes.ros.runtime import LOG_THROTTLE_SECONDS, message_class, publisher, running
from cpdro_ros.settings.resolved import Settings
from cpdro_ros.settings.setting import Value
from cpdro_ros.visualization.grid import GridScene, TubeGrid
from cpdro_ros.visualization.markers import MarkerEncoder

_POLL_SECONDS = 0.05
_SHUTDOWN_SECONDS = 1  # to wait for the last message to be delivered
_Encode = Callable[[Any], object]  # from a scene to a message


def _markers(settings: Settings) -> _Encode:
    return MarkerEncoder(
        settings, lambda kind, **fields: message_class(kind)(**fields), serialize_message
    ).encode


def _grid(settings: Settings) -> _Encode:
    grid = TubeGrid(settings)

    def encode(scene: GridScene) -> OccupancyGrid:
        origin, resolution, cells = grid.show(scene, time.monotonic())
        message = OccupancyGrid()
        message.header.frame_id = tf_name(scene.frame_id)
        message.header.stamp.sec, message.header.stamp.nanosec = divmod(scene.stamp, SECOND)
        message.info.resolution = resolution
        message.info.height, message.info.width = np.shape(cells)
        message.info.origin.position.x, message.info.origin.position.y = origin.tolist()
        message.info.origin.orientation.w = 1.0
        message.data = array.array("b", cells.tobytes())
        return message

    return encode


class Output(NamedTuple):
    type: str
    qos: QoSProfile
    make_encoder: Callable[[Settings], _Encode]


OUTPUTS = {
    "markers": Output("visualization_msgs/msg/MarkerArray", QoSProfile(depth=2), _markers),
    # Nav2's static layer subscribes as transient-local.
    "grid": Output(
        "nav_msgs/msg/OccupancyGrid",
        QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL),
        _grid,
    ),
}


class StartupConfig(NamedTuple):
    """The first message from the node to this process. All later messages are scenes."""

    output: str
    topic: str  # in full, after remapping
    node: str
    namespace: str
    enclave: str
    settings: dict[str, Value]


class _GridWatchdog:
    """Enforces `grid_timeout`, since a costmap keeps its last grid until it receives another."""

    def __init__(self) -> None:
        self._shown: GridScene | None = None

    def watch(self, scene: object) -> None:
        # Nav2 drops a grid without a frame, and then still has the one before.
        if isinstance(scene, GridScene) and scene.frame_id and scene.expires < math.inf:
            self._shown = scene

    def take_expired(self, ending: bool = False) -> GridScene | None:
        """Returns the last shown scene, only once, when it has expired or the process is ending."""
        if not self._shown or (not ending and time.monotonic() < self._shown.expires):
            return None
        expired, self._shown = self._shown._replace(expires=-math.inf), None
        return expired


def _serve(connection: "Connection[Any, Any]", config: StartupConfig) -> None:
    output = OUTPUTS[config.output]
    settings = Settings(config.settings)
    encode = output.make_encoder(settings)
    watchdog = _GridWatchdog()
    with running(["--ros-args", "--enclave", config.enclave]) as runtime:
        node = runtime.node(config.node, namespace=config.namespace, start_parameter_services=False)
        topic, scene = publisher(node, output.type, config.topic, output.qos), None
        try:
            while not runtime.stopping:
                if blocked := watchdog.take_expired():
                    topic.publish(encode(blocked))
                if connection.poll(_POLL_SECONDS):
                    scene = connection.recv()
                # The newest scene is kept until this process too has discovered a subscriber.
                if scene is None or connection.poll() or not topic.get_subscription_count():
                    continue
                try:
                    topic.publish(encode(scene))
                    watchdog.watch(scene)
                except Exception as error:
                    node.get_logger().error(
                        f"drawing failed: {error!r}", throttle_duration_sec=LOG_THROTTLE_SECONDS
                    )
                scene = None
        finally:
            if blocked := watchdog.take_expired(ending=True):
                topic.publish(encode(blocked))
                topic.wait_for_all_acked(Duration(seconds=_SHUTDOWN_SECONDS))


def main() -> None:
    """Runs until stdin closes, which also happens if the node is killed."""
    connection: Connection[Any, Any] = Connection(os.dup(sys.stdin.fileno()))
    with contextlib.suppress(EOFError, OSError):
        _serve(connection, connection.recv())
