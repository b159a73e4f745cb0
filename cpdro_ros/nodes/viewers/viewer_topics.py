"""Feeds the markers and the occupancy grid, while they have subscribers."""

import sys
import time

from rclpy.node import Node

from cpdro_ros import _core
from cpdro_ros.calibration.engine import Engine
from cpdro_ros.nodes.intake.scene_watch import SceneWatch
from cpdro_ros.nodes.viewers.drawing_process import DrawingProcess
from cpdro_ros.visualization.recent import Recent

# The sending threads must hand the interpreter back quickly when a message arrives.
_SWITCH_SECONDS = 1e-4


class ViewerTopics:
    def __init__(self, node: Node, engine: Engine, watch: SceneWatch) -> None:
        sys.setswitchinterval(_SWITCH_SECONDS)
        settings = engine.settings
        self._engine, self._settings, self._watch = engine, settings, watch
        # Separate processes, so that a hanging viewer does not delay a costmap.
        self._markers = DrawingProcess(node, "markers", settings)
        self._grid = DrawingProcess(node, "grid", settings) if settings.grid_tube else None
        self._recent: Recent | None = None
        self._undrawn: _core.TubeSet | None = None
        self._next_drawing = 0.0

    def tick(self) -> None:
        for process in filter(None, (self._markers, self._grid)):
            process.tick()
        has_subscribers = self._markers.has_subscribers
        if has_subscribers and not self._recent:
            self._recent = Recent(self._engine)
        elif self._recent and not has_subscribers:
            self._recent.close()
            self._recent = None
        self._draw_if_due()  # the last message before a pause may have come too soon

    def add_truth(self, states: _core.States) -> None:
        if self._recent:
            self._recent.add_truth(states)

    def add_tubes(self, tubes: _core.TubeSet, newest: bool) -> None:
        if self._recent:
            self._recent.add_tubes(tubes)
            if newest:
                self._undrawn = tubes
                self._draw_if_due()
        # Without `grid_timeout` the subscriber checks stamps itself, so every grid is sent.
        if (
            self._grid
            and self._grid.has_subscribers
            and (newest or not self._settings.grid_timeout)
        ):
            self._grid.show(self._watch.grid_scene(tubes, time.monotonic()))

    def _draw_if_due(self) -> None:
        if self._recent and self._undrawn and time.monotonic() >= self._next_drawing:
            self._next_drawing = time.monotonic() + 1 / self._settings.marker_rate
            view = self._recent.view(self._undrawn, self._watch.problem(time.monotonic()))
            self._undrawn = None
            self._markers.show(lambda: view)

    def close(self) -> None:
        for process in filter(None, (self._markers, self._grid)):
            process.close()
