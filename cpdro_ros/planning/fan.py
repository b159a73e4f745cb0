"""Built-in candidate plans for a planner that publishes none: arcs round the robot's motion."""

import numpy as np
from numpy.typing import ArrayLike

from cpdro_ros.basics.arrays import Floats

# Round figures for ordinary driving and walking, in metres, seconds and radians.
_SPEED_FACTORS = np.array([0.0, 0.5, 1.0, 1.5])  # target speeds, relative to the current speed
_TURNS = np.array([-1.0, -0.5, -0.2, 0.0, 0.2, 0.5, 1.0])  # relative to the sharpest turn
_WALKING = 1.0  # the least base speed, so that a standing robot gets moving plans too
_STANDING = 0.1  # below this speed the velocity's direction is noise
_SPEED_CHANGE, _STOPPING, _SIDEWAYS = 1.5, 3.0, 2.0  # accelerations
_TURN_RATE = 0.5


def fan(
    position: ArrayLike, yaw: float, velocity: ArrayLike, yaw_rate: float, lookahead: Floats
) -> tuple[Floats, Floats]:
    """Paths (plans, points, 2) and their yaw (plans, points), at the seconds `lookahead`.

    `velocity` is [x, y] in the frame of `position`; it may point sideways or backwards. Each plan
    is an arc at one of several speeds. From walking speed up, one continues the current motion.
    """
    along_x, along_y = np.asarray(velocity, float)
    speed = np.hypot(along_x, along_y)
    course = np.arctan2(along_y, along_x) if speed > _STANDING else yaw
    base_speed = max(speed, _WALKING)

    change = (_SPEED_FACTORS * base_speed - speed)[:, None]
    acceleration = np.copysign(np.where(_SPEED_FACTORS, _SPEED_CHANGE, _STOPPING)[:, None], change)
    changing = np.minimum(lookahead, change / acceleration)
    distance = speed * lookahead + acceleration * changing * (lookahead - changing / 2)

    curvature = (yaw_rate + _TURNS * min(_TURN_RATE, _SIDEWAYS / base_speed)) / base_speed
    turned = curvature[:, None, None] * distance
    chord = distance * np.sinc(turned / (2 * np.pi))
    offsets = np.stack([np.cos(course + turned / 2), np.sin(course + turned / 2)], axis=-1)
    paths = np.asarray(position, float) + chord[..., None] * offsets
    # Keep one stationary plan, not one for each turn.
    distinct = (distance[:, -1] > _STANDING * lookahead[-1]) | (_TURNS == 0)[:, None]
    return paths[distinct], yaw + turned[distinct]
