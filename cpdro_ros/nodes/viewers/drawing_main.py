"""The process that draws and publishes the markers, or the grid, for a `Canvas`."""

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
_FAREWELL_SECONDS = 1  # that the last message may take to arrive
_Paint = Callable[[Any], object]  # from a scene to a message


def _markers(settings: Settings) -> _Paint:
    return MarkerEncoder(
        settings, lambda kind, **fields: message_class(kind)(**fields), serialize_message
    ).encode


def _grid(settings: Settings) -> _Paint:
    grid = TubeGrid(settings)

    def paint(scene: GridScene) -> OccupancyGrid:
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

    return paint


class Output(NamedTuple):
    type: str
    qos: QoSProfile
    painter: Callable[[Settings], _Paint]


OUTPUTS = {
    "markers": Output("visualization_msgs/msg/MarkerArray", QoSProfile(depth=2), _markers),
    # Nav2's static layer subscribes as transient-local.
    "grid": Output(
        "nav_msgs/msg/OccupancyGrid",
        QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL),
        _grid,
    ),
}


class Order(NamedTuple):
    """The first thing that the process reads. Scenes follow."""

    output: str
    topic: str  # in full, after remapping
    node: str
    namespace: str
    enclave: str
    settings: dict[str, Value]


class _Watchdog:
    """`grid_timeout`: a costmap keeps its last grid for ever, unless it is given another."""

    def __init__(self) -> None:
        self._shown: GridScene | None = None

    def watch(self, scene: object) -> None:
        # Nav2 drops a grid without a frame, and then still has the one before.
        if isinstance(scene, GridScene) and scene.frame_id and scene.expires < math.inf:
            self._shown = scene

    def take_expired(self, ending: bool = False) -> GridScene | None:
        """The scene that was last shown, once when it has expired."""
        if not self._shown or (not ending and time.monotonic() < self._shown.expires):
            return None
        expired, self._shown = self._shown._replace(expires=-math.inf), None
        return expired


def _serve(connection: "Connection[Any, Any]", order: Order) -> None:
    output = OUTPUTS[order.output]
    settings = Settings(order.settings)
    paint = output.painter(settings)
    watchdog = _Watchdog()
    with running(["--ros-args", "--enclave", order.enclave]) as runtime:
        node = runtime.node(order.node, namespace=order.namespace, start_parameter_services=False)
        topic, scene = publisher(node, output.type, order.topic, output.qos), None
        try:
            while not runtime.stopping:
                if blocked := watchdog.take_expired():
                    topic.publish(paint(blocked))
                if connection.poll(_POLL_SECONDS):
                    scene = connection.recv()
                # The newest scene is kept until this process too has discovered a subscriber.
                if scene is None or connection.poll() or not topic.get_subscription_count():
                    continue
                try:
                    topic.publish(paint(scene))
                    watchdog.watch(scene)
                except Exception as error:
                    node.get_logger().error(
                        f"drawing failed: {error!r}", throttle_duration_sec=LOG_THROTTLE_SECONDS
                    )
                scene = None
        finally:
            if blocked := watchdog.take_expired(ending=True):
                topic.publish(paint(blocked))
                topic.wait_for_all_acked(Duration(seconds=_FAREWELL_SECONDS))


def main() -> None:
    """Ends when its input closes, which also happens if the node is killed."""
    connection: Connection[Any, Any] = Connection(os.dup(sys.stdin.fileno()))
    with contextlib.suppress(EOFError, OSError):
        _serve(connection, connection.recv())
