"""Array types and conversions."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


def score_vector(values: ArrayLike, name: str) -> Floats:
    scores = np.asarray(values, float)
    if scores.ndim != 1:
        raise ValueError(f"{name} has the shape {scores.shape}; expected one dimension")
    return scores


def ratio(part: ArrayLike, whole: ArrayLike) -> Floats:
    """Divides without warnings; 0 / 0 gives NaN."""
    with np.errstate(invalid="ignore", divide="ignore"):
        return np.asarray(np.asarray(part, float) / np.asarray(whole, float))
