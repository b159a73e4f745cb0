"""Markers and the occupancy grid: built in another thread, and only while someone listens."""

import array
import concurrent.futures
import sys
import time
from collections.abc import Callable

import numpy as np
from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.serialization import serialize_message

from cpdro_ros import _core
from cpdro_ros.basics.frames import tf_name
from cpdro_ros.basics.stamps import SECOND
from cpdro_ros.calibration.engine import Engine
from cpdro_ros.calibration.tubes import unpack
from cpdro_ros.nodes.runtime import LOG_THROTTLE_SECONDS, message_class, publisher
from cpdro_ros.visualization.grid import TubeGrid
from cpdro_ros.visualization.markers import MarkerEncoder
from cpdro_ros.visualization.recent import Recent

# The drawing thread must hand the interpreter back quickly when a message arrives.
_SWITCH_SECONDS = 1e-4
_MARKER_DEPTH = 2


class _Job:
    """Runs one task at a time, and then only the newest of those that came meanwhile."""

    def __init__(self, node: Node) -> None:
        self._log = node.get_logger()
        self._worker = concurrent.futures.ThreadPoolExecutor(1)
        self._latest: concurrent.futures.Future[None] | None = None

    def start(self, task: Callable[[], None]) -> None:
        if self._latest:
            self._latest.cancel()
        self._latest = self._worker.submit(task)
        self._latest.add_done_callback(self._report)

    def _report(self, done: "concurrent.futures.Future[None]") -> None:
        if not done.cancelled() and done.exception():
            self._log.error(
                f"drawing failed: {done.exception()!r}", throttle_duration_sec=LOG_THROTTLE_SECONDS
            )

    def close(self) -> None:
        self._worker.shutdown(cancel_futures=True)


class Visualizer:
    def __init__(self, node: Node, engine: Engine) -> None:
        sys.setswitchinterval(_SWITCH_SECONDS)
        settings = engine.settings
        self._engine, self._settings = engine, settings
        self._markers = publisher(
            node, "visualization_msgs/msg/MarkerArray", "~/markers", _MARKER_DEPTH
        )
        self._encoder = MarkerEncoder(
            settings, lambda kind, **fields: message_class(kind)(**fields), serialize_message
        )
        self._recent: Recent | None = None
        self._undrawn: _core.TubeSet | None = None
        self._next_drawing = 0.0
        self._marker_job, self._grid_job = _Job(node), _Job(node)
        self._grid_publisher = None
        if settings.grid_tube:
            self._grid = TubeGrid(settings)
            # Nav2's static layer subscribes as transient-local.
            qos = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
            self._grid_publisher = publisher(node, "nav_msgs/msg/OccupancyGrid", "~/grid", qos)

    def tick(self) -> None:
        watched = self._markers.get_subscription_count() > 0
        if watched and not self._recent:
            self._recent = Recent(self._engine)
        elif self._recent and not watched:
            self._recent.close()
            self._recent = None
        self._draw_if_due()  # the last message before a pause may have come too soon

    def add_truth(self, states: _core.States) -> None:
        if self._recent:
            self._recent.add_truth(states)

    def add_tubes(self, tubes: _core.TubeSet) -> None:
        if self._recent:
            self._recent.add_tubes(tubes)
            self._undrawn = tubes
            self._draw_if_due()
        if self._grid_publisher and self._grid_publisher.get_subscription_count():
            self._grid_job.start(lambda: self._publish_grid(tubes))

    def _draw_if_due(self) -> None:
        if self._recent and self._undrawn and time.monotonic() >= self._next_drawing:
            self._next_drawing = time.monotonic() + 1 / self._settings.marker_rate
            view, self._undrawn = self._recent.view(self._undrawn), None
            self._marker_job.start(lambda: self._markers.publish(self._encoder.encode(view)))

    def _publish_grid(self, tubes: _core.TubeSet) -> None:
        name = self._settings.grid_tube
        unbounded = tubes.unbounded(self._settings.tubes.index(name), self._settings.grid_horizon)
        origin, cells = self._grid.paint(unpack(tubes)[name], unbounded)
        message = OccupancyGrid()
        message.header.frame_id = tf_name(tubes.frame_id)
        message.header.stamp.sec, message.header.stamp.nanosec = divmod(tubes.stamp, SECOND)
        message.info.resolution = self._grid.resolution
        message.info.height, message.info.width = np.shape(cells)
        message.info.origin.position.x, message.info.origin.position.y = origin.tolist()
        message.info.origin.orientation.w = 1.0
        message.data = array.array("b", cells.tobytes())
        assert self._grid_publisher
        self._grid_publisher.publish(message)

    def close(self) -> None:
        self._marker_job.close()
        self._grid_job.close()
