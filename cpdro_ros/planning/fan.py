"""Candidate plans for a planner that shares none: a fan round the robot's current motion."""

import numpy as np
from numpy.typing import ArrayLike

from cpdro_ros.basics.arrays import Floats

# Round figures for ordinary driving and walking, in metres, seconds and radians.
_PACES = np.array([0.0, 0.5, 1.0, 1.5])  # the speeds it aims at, as shares of its own
_TURNS = np.array([-1.0, -0.5, -0.2, 0.0, 0.2, 0.5, 1.0])  # as shares of the sharpest
_WALKING = 1.0  # a slower robot's paces are shares of this, so that one that stands sets off
_STANDING = 0.1  # below this speed the velocity's direction is noise
_CHANGING_PACE, _STOPPING, _SIDEWAYS = 1.5, 3.0, 2.0  # accelerations
_TURN_RATE = 0.5


def fan(
    position: ArrayLike, yaw: float, velocity: ArrayLike, yaw_rate: float, lookahead: Floats
) -> tuple[Floats, Floats]:
    """Paths (plans, points, 2) and their yaw (plans, points), at the seconds `lookahead`.

    `velocity` is [x, y] in the frame of `position`; it may point sideways or backwards. Each plan
    is an arc, driven at one of several paces. From walking pace up, one goes on as the robot does.
    """
    along_x, along_y = np.asarray(velocity, float)
    speed = np.hypot(along_x, along_y)
    course = np.arctan2(along_y, along_x) if speed > _STANDING else yaw
    usual = max(speed, _WALKING)

    change = (_PACES * usual - speed)[:, None]
    acceleration = np.copysign(np.where(_PACES, _CHANGING_PACE, _STOPPING)[:, None], change)
    changing = np.minimum(lookahead, change / acceleration)
    distance = speed * lookahead + acceleration * changing * (lookahead - changing / 2)

    curvature = (yaw_rate + _TURNS * min(_TURN_RATE, _SIDEWAYS / usual)) / usual
    turned = curvature[:, None, None] * distance
    chord = distance * np.sinc(turned / (2 * np.pi))
    offsets = np.stack([np.cos(course + turned / 2), np.sin(course + turned / 2)], axis=-1)
    paths = np.asarray(position, float) + chord[..., None] * offsets
    # A robot that stays where it is does so in one way, not once for each turn.
    distinct = (distance[:, -1] > _STANDING * lookahead[-1]) | (_TURNS == 0)[:, None]
    return paths[distinct], yaw + turned[distinct]
