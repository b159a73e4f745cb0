"""Plans that a recorded driver could have considered."""

from collections.abc import Sequence

import numpy as np

from cpdro_ros.basics.arrays import Floats
from cpdro_ros.evaluation.driving.boxes import RADIUS, YAW

PACES = (1.0, 0.5, 1.5)
OFFSETS = (0.0, -3.0, 3.0)  # metres to the left at the last point: about a lane
_STEEPEST = 0.3  # metres sideways per metre ahead, so that a car that stands cannot slide


def round_real_path(
    times: Floats,
    track: Floats,
    lookahead: Floats,
    paces: Sequence[float] = PACES,
    offsets: Sequence[float] = OFFSETS,
) -> Floats:
    """Boxes of (plans, points, 6); the first plan is the real path. `times` count from now.

    A fast plan that outruns the track goes on at the track's last velocity.
    """
    at = np.outer(paces, np.concatenate([[0], lookahead]))
    place = track[:, 0] + 1j * track[:, 1]
    lately = max(times[0], times[-1] - 1)
    velocity = (place[-1] - np.interp(lately, times, place)) / (times[-1] - lately)
    path = np.interp(at, times, place) + velocity * np.maximum(at - times[-1], 0)
    yaw = np.interp(at[:, 1:], times, np.unwrap(track[:, YAW]))[:, None]
    way = np.cumsum(np.abs(np.diff(path)), axis=1)[:, None]
    slope = np.clip(
        np.array(offsets)[:, None] / np.maximum(way[..., -1:], 1e-9), -_STEEPEST, _STEEPEST
    )
    points = path[:, None, 1:] + 1j * np.exp(1j * yaw) * slope * way
    boxes = np.empty((*points.shape, RADIUS + 1))
    boxes[:] = track[min(int(np.searchsorted(times, 0)), len(times) - 1)]
    boxes[..., 0], boxes[..., 1], boxes[..., YAW] = points.real, points.imag, yaw + np.arctan(slope)
    return boxes.reshape(-1, *boxes.shape[2:])
