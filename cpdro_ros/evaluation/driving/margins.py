"""What a planner could steer by without tubes: fixed margins, and margins that grow.

Margins apply to every tracked agent. A new agent is assumed to stand still, and a lost agent to
keep its last velocity.
"""

import itertools
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpdro_ros.basics.arrays import Floats
from cpdro_ros.evaluation.driving.boxes import LENGTH, RADIUS, WIDTH, YAW, plan_distances
from cpdro_ros.evaluation.driving.scene_truth import MOVING, Sightings

LARGEST_MARGIN = 20.0  # metres

Scales = NDArray[np.float32]


class Rule(NamedTuple):
    """The parameters of a growing margin, except its `rate` in m/s.

    At t seconds after an agent was last seen, with a speed v, each end of its box moves out by
    `fixed + rate * (1 + speed_gain * sqrt(v)) * t`. The sides move by `across` of the part that
    grows. For an agent that has no velocity yet, `new_gain` replaces the bracket.
    """

    path: str  # the predictor's, or straight at the velocity of the last half second
    fixed: float
    across: float
    speed_gain: float
    new_gain: float


_PATHS = ("predicted", "straight")
_FIXED, _ACROSS = (0.0, 0.25), (0.1, 0.3, 1.0)
_SPEED_GAINS, _NEW_GAINS = (0.0, 1.0, 3.0, 9.0), (1.0, 4.0, 16.0, 48.0)
RULES = [Rule(*row) for row in itertools.product(_PATHS, _FIXED, _ACROSS, _SPEED_GAINS, _NEW_GAINS)]
_SHAPES = np.array(list(itertools.product(_FIXED, _ACROSS)), np.float32)
_GAINS = np.array(list(itertools.product(_SPEED_GAINS, _NEW_GAINS)), np.float32)


def _straight(seen: Sightings, elapsed: Floats) -> Floats:
    """(agents, 1, steps, 6): the boxes moved at their last velocity."""
    boxes = np.repeat(seen.boxes[:, None], elapsed.shape[1], axis=1)
    boxes[..., :YAW] += np.nan_to_num(seen.velocity)[:, None] * elapsed[..., None]
    return boxes[:, None]


def _along_predictions(straight: Floats, x: Floats, y: Floats, step: float) -> Floats:
    """(agents, modes, steps, 6): the boxes on the predictions, and turning with them.

    An agent without a prediction goes straight.
    """
    unpredicted = np.isnan(x).all(axis=(1, 2), keepdims=True)
    path = np.where(unpredicted, straight[..., 0] + 1j * straight[..., 1], x + 1j * y)
    moves = np.diff(path)
    moves = np.where(np.abs(moves) > MOVING * step, moves, np.nan)
    turn = np.nan_to_num(np.angle(moves[..., 1:] * moves[..., :-1].conj()))
    boxes = np.repeat(straight, path.shape[1], axis=1)
    boxes[..., 0], boxes[..., 1] = path.real, path.imag
    boxes[..., 2:, YAW] += np.cumsum(turn, axis=-1)
    return boxes


def _least_growth(plans: Floats, bodies: Floats) -> Scales:
    """(shapes, plans, agents, steps): the metres at each end, beyond `fixed`, that touch.

    Two boxes touch unless a side of one separates them, so this is exact for boxes. For a body
    with a radius, the line between the centres is tried as well.
    """
    plan = plans[:, None, None]
    to_body = np.exp(-1j * bodies[..., YAW])
    apart = (plan[..., 0] - bodies[..., 0] + 1j * (plan[..., 1] - bodies[..., 1])) * to_body
    turn = np.exp(1j * plan[..., YAW]) * to_body
    one = np.ones_like(turn)
    axes = np.stack([one, 1j * one, turn, 1j * turn, np.exp(1j * np.angle(apart))])
    along, across, on_plan = np.abs(axes.real), np.abs(axes.imag), axes * turn.conj()
    sides = along * bodies[..., LENGTH] + across * bodies[..., WIDTH]
    sides += np.abs(on_plan.real) * plan[..., LENGTH] + np.abs(on_plan.imag) * plan[..., WIDTH]
    gap = np.abs((apart * axes.conj()).real) - sides / 2 - plan[..., RADIUS] - bodies[..., RADIUS]
    gap, along, across = (part.astype(np.float32) for part in (gap, along, across))
    growth = np.stack(
        [
            ((gap - fixed * (along + across)) / (along + share * across)).max(axis=0)
            for fixed, share in _SHAPES
        ]
    )
    return np.asarray(np.where(np.isnan(growth), np.inf, growth).min(axis=3).clip(0))


def least_margins(
    plans: Floats, seen: Sightings, x: Floats, y: Floats, lookahead: Floats
) -> tuple[Floats, Scales]:
    """The least fixed margin that touches, (plans, agents), and rate, (plans, agents, rules).

    `x` and `y` are the predictions, (agents, modes, steps), and NaN where there are none.
    """
    elapsed = np.where(np.isfinite(seen.age), seen.age, 0)[:, None] + lookahead
    straight = _straight(seen, elapsed)
    predicted = _along_predictions(straight, x, y, lookahead[0])
    fixed = plan_distances(plans, predicted.reshape(-1, *predicted.shape[2:]), LARGEST_MARGIN)
    fixed = fixed.reshape(len(plans), *predicted.shape[:2]).min(axis=2, initial=np.inf)

    speed = np.hypot(*seen.velocity.T)
    gains = np.where(np.isnan(speed), _GAINS[:, 1:], 1 + _GAINS[:, :1] * np.sqrt(speed))
    growth = np.stack([_least_growth(plans, bodies) for bodies in (predicted, straight)])
    per_second = (growth / elapsed).min(axis=-1).astype(np.float32)
    rates = per_second[:, :, None] / gains[:, None].astype(np.float32)
    rates = rates.reshape(len(RULES), *fixed.shape)
    return fixed, np.moveaxis(rates, 0, -1)
