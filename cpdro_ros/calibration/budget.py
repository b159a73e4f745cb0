"""A shift budget estimated from data."""

import math

import numpy as np
from numpy.typing import ArrayLike

from cpdro_ros.basics.arrays import Floats, score_vector
from cpdro_ros.settings.declarations import DEFAULT_BETA, DEFAULT_DELTA

_MATCHED_LEVELS = np.linspace(0, 0.99, 100)  # these quantiles set the largest default eta
_DEFAULT_ETAS = 17


def _sorted_scores(values: ArrayLike, name: str) -> Floats:
    scores = np.sort(score_vector(values, name))
    if not len(scores):
        raise ValueError(f"{name} is empty; at least one score is needed")
    if not np.isfinite(scores).all():
        raise ValueError(f"{name} holds NaN or infinity; allowed: finite scores")
    return scores


class ShiftBudget:
    """The (eta, rho) pairs that bound the shift from `reference` to `recent` scores.

    With probability 1 - `beta` over both samples, every pair (`eta[i]`, `rho[i]`) has
    P_recent(score <= x + eta) >= P_reference(score <= x) - rho for all x. That is the upward half
    of the Lévy-Prokhorov ball, and all that a threshold depends on.

    Args:
        reference: (K,) independent scores from before the shift.
        recent: (M,) independent scores from after it, in the same unit.
        beta: The chance that the pairs are wrong, between 0 and 1.
        etas: (pairs,) values of eta to try. By default an even grid, up to the largest shift
            between matching quantiles.

    Attributes:
        eta: (pairs,) growth of the scores, in their unit.
        rho: (pairs,) the share of scores that grew by more.
    """

    def __init__(
        self,
        reference: ArrayLike,
        recent: ArrayLike,
        beta: float = DEFAULT_BETA,
        etas: ArrayLike | None = None,
    ) -> None:
        if not 0 < beta < 1:
            raise ValueError(f"beta is {beta}; allowed: 0 < beta < 1")
        self._reference = before = _sorted_scores(reference, "reference")
        after = _sorted_scores(recent, "recent")
        if etas is None:
            levels = _MATCHED_LEVELS
            widest = max(
                0.0, float(np.max(np.quantile(after, levels) - np.quantile(before, levels)))
            )
            etas = np.unique(np.linspace(0, widest, _DEFAULT_ETAS))
        self.eta: Floats = score_vector(etas, "etas")
        if not (len(self.eta) and np.all(np.isfinite(self.eta) & (self.eta >= 0))):
            raise ValueError(f"etas is {self.eta}; allowed: finite values of 0 or more")

        reached = np.searchsorted(after, before + self.eta[:, None], side="right") / len(after)
        gap = np.max(np.arange(1, len(before) + 1) / len(before) - reached, axis=1)
        # One-sided DKW bounds, half of beta each. They hold for all x, so for every eta at once.
        before_error, after_error = (
            math.sqrt(math.log(2 / beta) / (2 * len(s))) for s in (before, after)
        )
        self._rho_of_sample: Floats = gap + after_error
        self.rho: Floats = np.minimum(1.0, self._rho_of_sample + before_error)

    def threshold(self, delta: float = DEFAULT_DELTA) -> float:
        """Covers 1 - `delta` of the recent distribution, with the same probability 1 - `beta`.

        The least threshold over the pairs; infinity when the samples are too small for any.
        """
        return float(self._thresholds(delta).min())

    def best_pair(self, delta: float = DEFAULT_DELTA) -> tuple[float, float]:
        """The (eta, rho) behind `threshold(delta)`."""
        best = self._thresholds(delta).argmin()
        return float(self.eta[best]), float(self.rho[best])

    def _thresholds(self, delta: float) -> Floats:
        if not 0 < delta < 1:
            raise ValueError(f"delta is {delta}; allowed: 0 < delta < 1")
        count = len(self._reference)
        ranks = np.ceil(count * (1 - delta + self._rho_of_sample)).astype(int)
        padded = np.append(self._reference, np.inf)
        return np.asarray(padded[np.minimum(ranks, count + 1) - 1] + self.eta)
