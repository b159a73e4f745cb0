"""Reshapes a planner's poses to the (paths, steps) arrays that the core takes."""

import math
from typing import Protocol, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cpdro_ros import _core
from cpdro_ros.basics.arrays import Floats
from cpdro_ros.settings.mistakes import warn_if_beyond_horizon

_Result = TypeVar("_Result", np.float64, np.bool_)


class _Tubes(Protocol):
    """The fields of `Tubes` that this module reads; the core reads the rest."""

    name: str
    lookahead: Floats


def query_poses(
    tubes: _Tubes,
    kind: type[_Result],
    poses: tuple[ArrayLike, ArrayLike, ArrayLike, ArrayLike],
    radius: float = 0.0,
    length: float = 0.0,
    width: float = 0.0,
    unknown: float = -math.inf,
    speed_limit: float | None = None,
    enough: float = math.inf,
) -> NDArray[_Result]:
    """`Tubes.clearance` or `Tubes.touches`, by `kind`. `poses` is lookahead, x, y and yaw."""
    if not 0 <= (speed_limit or 0) < math.inf:
        raise ValueError(f"speed_limit is {speed_limit}; allowed: finite and 0 or more")
    times, parts = np.asarray(poses[0], float), [np.asarray(part) for part in poses[1:]]
    single = all(part.dtype == np.float32 or (not part.ndim and part == 0) for part in parts)
    parts = [np.require(part, np.float32 if single else float, "A") for part in parts]
    shape = np.broadcast_shapes(times.shape, *(part.shape for part in parts))
    if not math.prod(shape):
        return np.empty(shape, kind)

    # An axis along which the look-ahead is constant counts paths, not steps.
    times = times.reshape((1,) * (len(shape) - times.ndim) + times.shape)
    for axis in range(times.ndim):
        if times.shape[axis] > 1 and (times == (first := times.take([0], axis))).all():
            times = first
    order = sorted(range(times.ndim), key=lambda axis: times.shape[axis] > 1)
    x, y, yaw = (
        np.broadcast_to(part, shape).transpose(order).reshape(-1, times.size) for part in parts
    )
    steps_first = order[:1] != [0]
    result = np.empty(x.shape, kind, order="F" if steps_first else "C")
    limit = math.nan if speed_limit is None else speed_limit
    _core.ask(tubes, times, x, y, yaw, length, width, radius, unknown, limit, enough, result)
    if unknown <= 0 and len(tubes.lookahead):
        warn_if_beyond_horizon(tubes.name, tubes.lookahead[-1], times.max())
    shaped = result.reshape([shape[axis] for axis in order]).transpose(np.argsort(order))
    return np.asarray(shaped, order="C")
