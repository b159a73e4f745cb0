"""What goes to the markers and the occupancy grid, and when: only while someone listens."""

import sys
import time

from rclpy.node import Node

from cpdro_ros import _core
from cpdro_ros.calibration.engine import Engine
from cpdro_ros.calibration.tubes import unpack
from cpdro_ros.nodes.canvas import Canvas
from cpdro_ros.nodes.painter import GridScene
from cpdro_ros.visualization.recent import Recent

# The sending threads must hand the interpreter back quickly when a message arrives.
_SWITCH_SECONDS = 1e-4


class Visualizer:
    def __init__(self, node: Node, engine: Engine) -> None:
        sys.setswitchinterval(_SWITCH_SECONDS)
        settings = engine.settings
        self._engine, self._settings = engine, settings
        # A process each, so that a viewer that hangs does not hold up a costmap either.
        self._markers = Canvas(node, "markers", settings)
        self._grid = Canvas(node, "grid", settings) if settings.grid_tube else None
        self._recent: Recent | None = None
        self._undrawn: _core.TubeSet | None = None
        self._next_drawing = 0.0

    def tick(self) -> None:
        for canvas in filter(None, (self._markers, self._grid)):
            canvas.tick()
        watched = self._markers.watched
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
        if self._grid and self._grid.watched:
            self._grid.show(lambda: self._grid_scene(tubes))

    def _draw_if_due(self) -> None:
        if self._recent and self._undrawn and time.monotonic() >= self._next_drawing:
            self._next_drawing = time.monotonic() + 1 / self._settings.marker_rate
            view, self._undrawn = self._recent.view(self._undrawn), None
            self._markers.show(lambda: view)

    def _grid_scene(self, tubes: _core.TubeSet) -> GridScene:
        name = self._settings.grid_tube
        unbounded = tubes.unbounded(self._settings.tubes.index(name), self._settings.grid_horizon)
        return GridScene(tubes.stamp, tubes.frame_id, unpack(tubes)[name], unbounded)

    def close(self) -> None:
        for canvas in filter(None, (self._markers, self._grid)):
            canvas.close()
