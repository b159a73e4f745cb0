"""Conformal and distributionally robust thresholds, as one family."""

import operator
from dataclasses import KW_ONLY, dataclass

from numpy.typing import ArrayLike

from cpdro_ros import _core
from cpdro_ros.basics.arrays import score_vector
from cpdro_ros.settings.core_config import build_estimator
from cpdro_ros.settings.declarations import DEFAULT_BETA, DEFAULT_DELTA


def _checked(count: int) -> int:
    if operator.index(count) < 0:
        raise ValueError(f"count is {count}; allowed: 0 or more")
    return count


@dataclass(frozen=True)
class Estimator:
    """The `rank(K)`-th smallest of K scores plus `offset(K)`.

    `delta` is the miss rate, `beta` the chance of an unlucky set of scores, and (`eta`, `rho`) the
    Lévy-Prokhorov shift budget; with `rho` 0 that is the W-infinity one. `radius`, `radius_rule`
    and `density` belong to the method `dro`.
    """

    method: str = "exact"
    delta: float = DEFAULT_DELTA
    beta: float = DEFAULT_BETA
    eta: float = 0.0
    rho: float = 0.0
    _: KW_ONLY
    radius: float = 0.0
    radius_rule: str = "fixed"
    density: float = 0.0

    def __post_init__(self) -> None:
        self._to_core()

    def _to_core(self) -> _core.Estimator:
        return build_estimator(
            self.method,
            self.delta,
            self.beta,
            self.eta,
            self.rho,
            self.radius,
            self.radius_rule,
            self.density,
        )

    @property
    def guarantee(self) -> str:
        """`marginal`, `two_level` or `ambiguity_set`, for independent scores."""
        return self._to_core().guarantee()

    def threshold(self, scores: ArrayLike) -> float:
        """Infinity when the scores are too few."""
        return self._to_core().threshold(score_vector(scores, "scores"))

    def rank(self, count: int) -> int:
        """1-based, and above `count` when that is too few."""
        return self._to_core().rank(_checked(count))

    def offset(self, count: int) -> float:
        return self._to_core().offset(_checked(count))

    def least_scores(self) -> int:
        """The least count with a finite threshold."""
        least = self._to_core().least_scores()
        if least == 0:
            raise ValueError(f"{self} needs more than a billion scores")
        return least

    def coverage_cdf(self, count: int, coverage: float) -> float:
        """The chance that a threshold from `count` scores covers no more than `coverage`.

        Exact, a Beta(j, K + 1 - j) law, for independent scores without ties, an offset of 0 and
        no shift. Ties and an offset only make the true chance smaller.
        """
        if not 0 <= coverage <= 1:
            raise ValueError(f"coverage is {coverage}; allowed: 0 to 1")
        rank = self.rank(count)
        if rank > count:
            return float(coverage == 1)
        return _core.binomial_cdf(count - rank, count, 1 - coverage)

    def mean_coverage(self, count: int) -> float:
        """The mean of the law of `coverage_cdf`."""
        return min(1.0, self.rank(count) / (count + 1))
