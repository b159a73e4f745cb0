"""ROS time stamps, as integer nanoseconds."""

import math

import numpy as np
from numpy.typing import ArrayLike

from cpdro_ros.basics.arrays import Ints

SECOND = 1_000_000_000
NANOSECOND_DIGITS = 9
# A ROS stamp holds its seconds in an int32.
LATEST_SECOND = 2**31 - 1


def to_stamps(seconds: ArrayLike) -> Ints:
    """Converts to nanoseconds. The fraction is scaled separately to keep Unix times precise."""
    whole, fraction = np.divmod(np.asarray(seconds, float), 1)
    return np.asarray(whole.astype(np.int64) * SECOND + np.rint(fraction * SECOND).astype(np.int64))


def seconds_text(stamp: int) -> str:
    whole, fraction = divmod(abs(stamp), SECOND)
    decimals = str(fraction).zfill(NANOSECOND_DIGITS).rstrip("0") or "0"
    return f"{'-' if stamp < 0 else ''}{whole}.{decimals}"


def to_stamp(t: float) -> int:
    if not abs(t) <= LATEST_SECOND:
        raise ValueError(f"t is {t}; allowed: seconds, within +-{LATEST_SECOND}")
    whole = math.floor(t)
    return whole * SECOND + round((t - whole) * SECOND)
