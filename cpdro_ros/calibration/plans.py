"""The candidate plans that a planner considered at one moment."""

from dataclasses import dataclass

import numpy as np

from cpdro_ros.basics.arrays import Floats

_STANDING = 1e-6  # metres between two points


@dataclass(frozen=True, eq=False)
class Plans:
    """Poses of the robot's centre. Its footprint is as in `Tubes.clearance`."""

    stamp: int
    frame_id: str
    lookahead: Floats  # (points,): seconds after the stamp
    paths: Floats  # (plans, points, 2)
    yaw: Floats  # (plans, points)
    length: float = 0.0
    width: float = 0.0
    radius: float = 0.0
    chosen: int | None = None


def courses(paths: Floats) -> Floats:
    """The direction of travel at each point of (plans, points, 2), kept during a stop."""
    if paths.shape[1] < 2:
        return np.zeros(paths.shape[:2])
    with np.errstate(invalid="ignore"):
        moves = np.gradient(paths, axis=1)
        moving = np.hypot(moves[..., 0], moves[..., 1]) > _STANDING
    points = np.arange(paths.shape[1])
    latest = np.maximum.accumulate(np.where(moving, points, -1), axis=1)
    source = np.where(latest < 0, moving.argmax(axis=1)[:, None], latest)
    return np.take_along_axis(np.arctan2(moves[..., 1], moves[..., 0]), source, axis=1)
