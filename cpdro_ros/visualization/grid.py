"""The next seconds of a tube as the cells of an occupancy grid."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpdro_ros import _core
from cpdro_ros.basics.arrays import Floats
from cpdro_ros.calibration.tubes import Tubes, unpack
from cpdro_ros.settings.resolved import Settings

_RECENTRE_SHARE = 0.25  # of the grid's side: how far the target may move before recentring
_UNKNOWN, _OCCUPIED = -1, 100
# The blocked grid must reach wherever the robot has gone. It needs several cells, as Humble's
# Nav2 updates only from the first cell's centre on.
_BLOCKED_CELLS, _BLOCKED_RESOLUTION = 4, 1e5


class GridScene(NamedTuple):
    """What one grid is painted from."""

    stamp: int
    frame_id: str
    centre: Floats
    tubes: Tubes
    unbounded: Floats  # as `TubeSet.unbounded` gives it
    expires: float  # by the caller's clock; infinite without `grid_timeout`

    @classmethod
    def of(
        cls, tubes: _core.TubeSet, settings: Settings, centre: Floats, current_at: float
    ) -> "GridScene":
        """`current_at` is when the input behind the tubes was last up to date."""
        name, timeout = settings.grid_tube, settings.grid_timeout
        unbounded = tubes.unbounded(settings.tubes.index(name), settings.grid_horizon)
        expires = current_at + timeout if timeout else math.inf
        return cls(tubes.stamp, tubes.frame_id, centre, unpack(tubes)[name], unbounded, expires)


class Grid(NamedTuple):
    origin: Floats
    resolution: float
    cells: NDArray[np.int8]  # row after row


class TubeGrid:
    def __init__(self, settings: Settings) -> None:
        self.resolution = float(np.float32(settings.grid_resolution))  # as the message holds it
        self.centre = np.array(settings.grid_centre or [0.0, 0.0])
        self._cells: int = settings.grid_cells
        self._side = self._cells * self.resolution
        self._seconds: float = settings.grid_horizon
        self._unknown = _OCCUPIED if settings.grid_unknown_occupied else _UNKNOWN
        self._follows = not settings.grid_centre

    def follow(self, agents: Floats, robot: Floats | None) -> None:
        """Centres the grid on the robot, or on the agents if the robot's position is unknown."""
        if not self._follows or (robot is None and not len(agents)):
            return
        target, too_far = robot, _RECENTRE_SHARE * self._side
        if target is None:
            low, high = agents.min(axis=0), agents.max(axis=0)
            all_fit = (high - low).max() < self._side - self.resolution
            target = (low + high) / 2 if all_fit else np.median(agents, axis=0)
            if all_fit and self.count_outside(agents):
                too_far = 0
        # Move the grid seldom, as a costmap is rebuilt whenever its origin changes.
        if np.abs(target - self.centre).max() > too_far:
            self.centre = np.round(target / self.resolution) * self.resolution

    def count_outside(self, agents: Floats) -> int:
        return int((np.abs(agents - self.centre).max(axis=1) >= self._side / 2).sum())

    def paint(self, tubes: Tubes, unbounded: Floats) -> tuple[Floats, NDArray[np.int8]]:
        """The grid's corner, and its rows. No cell in `TubeSet.unbounded` is free."""
        origin = self.centre - self._side / 2
        rows = _core.occupancy(
            tubes, unbounded, self._seconds, origin[0], origin[1], self.resolution, self._cells
        )
        rows[rows == _UNKNOWN] = self._unknown
        return origin, rows

    def show(self, scene: GridScene, now: float) -> Grid:
        """The scene's grid or, once the scene has expired, a grid of 400 km with no free cell."""
        self.centre = scene.centre
        if now < scene.expires:
            origin, rows = self.paint(scene.tubes, scene.unbounded)
            return Grid(origin, self.resolution, rows)
        rows = np.full((_BLOCKED_CELLS, _BLOCKED_CELLS), self._unknown, np.int8)
        origin = self.centre - _BLOCKED_CELLS * _BLOCKED_RESOLUTION / 2
        return Grid(origin, _BLOCKED_RESOLUTION, rows)
