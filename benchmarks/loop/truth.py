"""Where everyone really was, and which paths came too close, without the core's geometry."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cpdro_ros.basics.arrays import Bools, Floats, Ints

_Points = NDArray[np.complex128]
_CORNERS = np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]]) / 2


@dataclass(frozen=True)
class Frame:
    """The agents in view at one moment. People are points, and have no yaw."""

    ids: list[str]
    positions: Floats
    velocities: Floats  # NaN when unknown
    yaw: Floats | None = None


@dataclass(frozen=True)
class Bodies:
    """The robot and the agents have one size. A robot with a size faces along y."""

    distance: float  # to keep between them
    length: float = 0.0
    width: float = 0.0


def _corner_gaps(offset: _Points, turn: _Points, bodies: Bodies) -> tuple[Floats, Bools]:
    """From a box at the origin to another's nearest corner, and whether a side parts them."""
    corners = offset[:, None] + turn[:, None] * (_CORNERS @ [bodies.length, 1j * bodies.width])
    half = np.array([bodies.length, bodies.width])[:, None, None] / 2
    parts = np.stack([corners.real, corners.imag])
    parted = ((parts > half).all(axis=2) | (parts < -half).all(axis=2)).any(axis=0)
    return np.hypot(*np.maximum(np.abs(parts) - half, 0)).min(axis=1), parted


def too_close(offset: _Points, heading: _Points, bodies: Bodies) -> Bools:
    """For agents at `offset` from the robot, which face along the unit vectors `heading`."""
    close = np.abs(offset) < bodies.distance + np.hypot(bodies.length, bodies.width)
    if bodies.length:
        offset, heading = offset[close], heading[close]
        ours, parted = _corner_gaps(offset / 1j, heading / 1j, bodies)
        theirs, parted_too = _corner_gaps(-offset / heading, 1j / heading, bodies)
        close[close.copy()] = (np.minimum(ours, theirs) < bodies.distance) | ~(parted | parted_too)
    return np.asarray(close)


class Truth:
    """Frames `period` apart, as a row per agent and frame. Agents move straight between frames."""

    def __init__(self, frames: Sequence[Frame], period: float) -> None:
        self._period = period
        self._starts = np.cumsum([0, *(len(frame.ids) for frame in frames)])
        self._position = np.concatenate([frame.positions for frame in frames]) @ np.array([1, 1j])
        yaws = [np.zeros(len(frame.ids)) if frame.yaw is None else frame.yaw for frame in frames]
        self._yaw = np.concatenate(yaws)
        rows = len(self._yaw)
        self._next = np.full(rows, -1)
        self.in_view = np.zeros(rows)  # seconds so far
        self.agent = np.arange(rows)  # the row of its first sighting
        before: dict[str, int] = {}
        for start, frame in zip(self._starts.tolist(), frames, strict=False):
            now = {name: start + index for index, name in enumerate(frame.ids)}
            for name in now.keys() & before.keys():
                self._next[before[name]] = now[name]
                self.in_view[now[name]] = self.in_view[before[name]] + period
                self.agent[now[name]] = self.agent[before[name]]
            before = now

    def hits(
        self, frames: Ints, paths: Floats, times: Floats, bodies: Bodies
    ) -> tuple[Ints, Ints, Floats]:
        """The path, the row and the first time of each meeting with an agent of the path's frame.

        `paths` is (paths, times, 2), at the rising seconds `times` after `frames`.
        """
        counts = np.diff(self._starts)[frames]
        path = np.repeat(np.arange(len(frames)), counts)
        first_row = np.arange(len(path)) + (self._starts[frames] - counts.cumsum() + counts)[path]
        points = paths @ np.array([1, 1j])
        when = np.full(len(path), np.inf)
        row, passed = first_row, 0
        for point, time in enumerate(times):
            while time / self._period > passed + 1 - 1e-9:
                row, passed = np.where(row < 0, -1, self._next[row]), passed + 1
            share = time / self._period - passed
            then = self._next[row] if share > 1e-9 else row
            position = (1 - share) * self._position[row] + share * self._position[then]
            turn = (self._yaw[then] - self._yaw[row] + np.pi) % (2 * np.pi) - np.pi
            heading = np.exp(1j * (self._yaw[row] + share * turn))
            close = too_close(position - points[path, point], heading, bodies)
            when[close & (row >= 0) & (then >= 0) & np.isinf(when)] = time
        met = np.isfinite(when)
        return path[met], first_row[met], when[met]
