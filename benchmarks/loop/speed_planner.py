"""A car's speed along a straight lane that leads along y, across a road at y = 0."""

import itertools

import numpy as np

from cpdro_ros import Tubes
from cpdro_ros.basics.arrays import Floats
from loop.truth import Bodies

PERIOD = 0.25
_STEPS = PERIOD * np.arange(1, 17)
# The times of a plan's points. In one period a car moves 3.5 m, and could clip a corner unseen.
TIMES = PERIOD / 4 * np.arange(1, 4 * len(_STEPS) + 1)
_GO, _BRAKE, _HARDEST = 2.5, 3.0, 6.0  # m/s²
# Positions of the car's centre: where it gives way, and where its tail has left the road.
_LINE, _ACROSS = -10.5, 6.0

# Each profile keeps one acceleration for some seconds, and then speeds up.
_FIRST, _SECONDS = np.array(
    [(_GO, 0), *itertools.product((0, -_BRAKE / 2, -_BRAKE, -_HARDEST), (0.5, 1, 2, 4))]
).T[..., None]


def _distances(speed: float, speeds: Floats) -> Floats:
    return np.asarray(PERIOD * (speeds.cumsum(axis=-1) + (speed - speeds) / 2))


def _giving_way(y: float, speed: float, limit: float) -> Floats:
    """The fastest speeds that still stop at the line."""
    speeds = []
    for _ in _STEPS:
        room = max(_LINE - y - speed * PERIOD / 2, 0)
        stoppable = np.sqrt((_BRAKE * PERIOD / 2) ** 2 + 2 * _BRAKE * room) - _BRAKE * PERIOD / 2
        then = max(min(speed + _GO * PERIOD, limit, stoppable), speed - _HARDEST * PERIOD, 0)
        y, speed = y + PERIOD * (speed + then) / 2, then
        speeds.append(speed)
    return np.array(speeds)


def plan(
    tubes: Tubes, x: float, y: float, speed: float, limit: float, bodies: Bodies
) -> tuple[float, Floats]:
    """The next speed and the path: the farthest free one that does not end on the road."""
    held = np.clip(speed + _FIRST * np.minimum(_STEPS, _SECONDS), 0, limit)
    speeds = np.minimum(held + _GO * np.maximum(_STEPS - _SECONDS, 0), limit)
    speeds = np.vstack([speeds, _giving_way(y, speed, limit)])
    ys = y + _distances(speed, speeds)
    waits = ys[:, -1] + speeds[:, -1] ** 2 / (2 * _BRAKE) <= _LINE + 0.5
    if waits.any():
        # A plan to cross later, after slowing down, would only creep over the line.
        crosses = (ys[:, -1] >= _ACROSS) & (
            (speeds[:, 0] >= speed) | (ys[:, 0] + speeds[:, 0] ** 2 / (2 * _BRAKE) <= _LINE)
        )
        speeds, ys = speeds[waits | crosses], ys[waits | crosses]

    def clearance(times: Floats, along: Floats) -> Floats:
        size = {"length": bodies.length, "width": bodies.width, "radius": bodies.distance}
        return tubes.clearance(times, x, along, np.pi / 2, **size)

    def at_all_points(index: int) -> Floats:
        return np.asarray(np.interp(TIMES, [0, *_STEPS], [y, *ys[index]]))

    hopeful = np.flatnonzero(clearance(_STEPS, ys).min(axis=1) > 0)
    farthest_first = hopeful[np.argsort(-ys[hopeful].mean(axis=1), kind="stable")]
    best = next((i for i in farthest_first if clearance(TIMES, at_all_points(i)).min() > 0), None)
    if best is None and waits[-1]:
        best = len(ys) - 1
    elif best is None:
        overlap = np.minimum(
            clearance(TIMES, np.array(list(map(at_all_points, range(len(ys)))))), 0
        )
        # The soonest overlap is surest, so it weighs most.
        best = (overlap / TIMES**2).sum(axis=1).argmax()
    return float(speeds[best, 0]), np.column_stack([np.full(len(TIMES), x), at_all_points(best)])
