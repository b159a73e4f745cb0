"""Shrinks fallback discs for the example planner, when they block every way forward."""

import dataclasses

import numpy as np

from cpdro_ros.basics.arrays import Floats
from cpdro_ros.calibration.tubes import Status, Tubes


def _disc_centres(tubes: Tubes) -> dict[str, Floats]:
    """Where each agent whose tube ends in a fallback disc was last seen."""
    return {
        tubes.agent_ids[agent]: np.fmax.reduce([tubes.x[agent, :, -1], tubes.y[agent, :, -1]], 1)
        for agent in np.flatnonzero(tubes.step_status[:, -1:] == Status.FALLBACK)
    }


def _velocities(tubes: Tubes, earlier: Tubes | None) -> Floats:
    velocities = np.zeros((len(tubes.agent_ids), 2))
    if earlier and earlier.t < tubes.t:
        now, then = _disc_centres(tubes), _disc_centres(earlier)
        for agent, name in enumerate(tubes.agent_ids):
            if name in now and name in then:
                velocities[agent] = (now[name] - then[name]) / (tubes.t - earlier.t)
    return np.nan_to_num(velocities)


def narrowed(tubes: Tubes, earlier: Tubes | None, seconds: float) -> Tubes:
    """Fallback discs stop growing at `seconds`, and then move at their velocity since `earlier`.

    Until `seconds` the discs still contain every reachable place. Later steps are a guess.
    """
    late = (tubes.step_status == Status.FALLBACK) & (tubes.lookahead >= seconds)
    first = late.argmax(axis=1)[:, None, None]
    since = late[:, None] * (tubes.lookahead - tubes.lookahead[first])
    velocity = _velocities(tubes, earlier)[..., None, None]
    radius = np.take_along_axis(tubes.semi_along, first, axis=2)
    return dataclasses.replace(
        tubes,
        x=tubes.x + since * velocity[:, 0],
        y=tubes.y + since * velocity[:, 1],
        semi_along=np.where(late[:, None], radius, tubes.semi_along),
        semi_across=np.where(late[:, None], radius, tubes.semi_across),
    )
