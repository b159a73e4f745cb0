"""Array types and conversions that the core's callers share."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cpdro_ros import _core

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

SECOND = 1_000_000_000
# A ROS stamp holds its seconds in an int32.
LATEST_SECOND = 2**31 - 1

# cpdro::Outcome. `claimed` and `hit` have a bit per tube.
OUTCOME = np.dtype(
    [
        ("serial", "u8"),
        ("stamp", "i8"),
        ("agent", "u4"),
        ("step", "u4"),
        ("claimed", "u4"),
        ("hit", "u4"),
        ("x", "f8"),
        ("y", "f8"),
        ("error", "f8"),
    ]
)


def take_outcomes(engine: _core.Engine) -> NDArray[Any]:
    return np.frombuffer(engine.take_outcomes(), OUTCOME)


def to_stamps(seconds: ArrayLike) -> Ints:
    """Nanoseconds. The fraction is scaled apart, so a wall-clock time loses nothing."""
    whole, fraction = np.divmod(np.asarray(seconds, float), 1)
    return np.asarray(whole.astype(np.int64) * SECOND + np.rint(fraction * 1e9).astype(np.int64))


def score_vector(values: ArrayLike, name: str) -> Floats:
    scores = np.asarray(values, float)
    if scores.ndim != 1:
        raise ValueError(f"{name} has the shape {scores.shape}; expected one dimension")
    return scores


def ratio(part: ArrayLike, whole: ArrayLike) -> Floats:
    """NaN where there is nothing to divide by."""
    with np.errstate(invalid="ignore", divide="ignore"):
        return np.asarray(np.asarray(part, float) / np.asarray(whole, float))
