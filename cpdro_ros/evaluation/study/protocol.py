"""The paper's protocol: calibrate on K random scores, test on the rest, and repeat."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cpdro_ros.basics.arrays import Bools, Floats, Ints
from cpdro_ros.basics.formatting import finite
from cpdro_ros.calibration.budget import ShiftBudget
from cpdro_ros.calibration.estimator import Estimator
from cpdro_ros.data.score_files import Scores
from cpdro_ros.data.tables.table import column_key
from cpdro_ros.data.tracks import matching
from cpdro_ros.evaluation.results import Method, MethodResult, Study, TrialFigures
from cpdro_ros.settings.declarations import DEFAULT_BETA, DEFAULT_DELTA

_PAPER_SIZE = 1000
_MOST_DRAWN = 50_000_000
_SYNONYMS = {"maneuver": "manoeuvre", "manoeuver": "manoeuvre"}
# The paper's 1 m and 3 m are about a tenth and a third of its scores' standard deviation.
_PAPER_SPREAD, _RADIUS_SHARES = 10.0, (0.1, 0.3)
_ROUNDING = 1e-12


@dataclass(frozen=True)
class StudyProtocol:
    delta: float = DEFAULT_DELTA
    beta: float = DEFAULT_BETA
    size: int | None = None  # K
    trials: int = 1000
    seed: int = 0
    radii: Sequence[float] | None = None
    etas: Sequence[float] = (0.0,)
    rhos: Sequence[float] = (0.0,)
    calibrate_on: str | None = None  # COLUMN=VALUE,VALUE
    test_on: str | None = None
    recent: int | None = None


def _group(scores: Scores, choice: str) -> Bools:
    name, equals, values = choice.partition("=")
    columns = {column_key(key): key for key in scores.columns}
    key = columns.get(column_key(name)) or columns.get(_SYNONYMS.get(column_key(name), ""))
    if not equals or key is None:
        raise ValueError(
            f"{choice!r} is not COLUMN=VALUE with a column among: "
            f"{', '.join(scores.columns) or 'none'}"
        )
    return matching(scores.columns[key], values.split(","), key)


def groups(scores: Scores, protocol: StudyProtocol) -> tuple[Bools, Bools]:
    """The rows to calibrate on and to test on. A group that is not named takes the other rows."""
    calibration, test = (
        _group(scores, c) if c else None for c in (protocol.calibrate_on, protocol.test_on)
    )
    if calibration is None:
        calibration = np.ones(len(scores.values), bool) if test is None else ~test
    if test is None:
        test = ~calibration if protocol.calibrate_on else calibration
    if not (calibration.any() and test.any()):
        raise ValueError("one group takes every score, which leaves none for the other")
    return calibration, test


def _estimators(scores: Scores, protocol: StudyProtocol) -> list[Estimator]:
    spread = _PAPER_SPREAD if scores.unit == "m" else float(np.std(scores.values))
    radii = protocol.radii or [float(f"{share * spread:.1g}") for share in _RADIUS_SHARES]
    estimators = []
    for eta, rho in itertools.product(protocol.etas, protocol.rhos):
        levels = (protocol.delta, protocol.beta, eta, rho)
        estimators += [
            Estimator(method, *levels) for method in ("split", "hoeffding", "exact", "bernstein")
        ]
        estimators += [Estimator("dro", *levels, radius=radius) for radius in dict.fromkeys(radii)]
    return estimators


class _TestSet:
    """Measures thresholds on the test rows, without the rows that a trial calibrated on."""

    def __init__(self, scores: Scores, test: Bools, delta: float) -> None:
        self._values, self._test, self._delta = scores.values, test, delta
        self._sorted = np.sort(scores.values[test])
        self._classes = scores.class_scores
        if self._classes is not None:
            self._sorted_classes = np.sort(self._classes[test], axis=None)
            self._worst = self._classes.max(axis=1)
            self._sorted_worst = np.sort(self._worst[test])

    def _share(self, ordered: Floats, per_row: Floats, thresholds: Floats, used: Ints) -> Floats:
        shares = np.empty(len(thresholds))
        for trial, (threshold, rows) in enumerate(zip(thresholds, used, strict=True)):
            excluded = rows[self._test[rows]]
            within = np.searchsorted(ordered, threshold, side="right") - np.count_nonzero(
                per_row[excluded] <= threshold
            )
            shares[trial] = within / (len(self._sorted) - len(excluded))
        return shares

    def measure(self, thresholds: Floats, used: Ints) -> TrialFigures:
        coverage = self._share(self._sorted, self._values, thresholds, used)
        rate = float(np.mean(coverage >= 1 - self._delta - _ROUNDING))
        figures: TrialFigures = {
            "mean_coverage": float(coverage.mean()),
            "two_level_rate": rate,
            "two_level_error": math.sqrt(rate * (1 - rate) / len(coverage)),
            "radius": finite(float(thresholds.mean())),
            "vacuous_share": float(np.isinf(thresholds).mean()),
        }
        if self._classes is not None:
            figures["set_size"] = float(
                self._share(self._sorted_classes, self._classes, thresholds, used).mean()
            )
            figures["vacuous_share"] = float(
                self._share(self._sorted_worst, self._worst, thresholds, used).mean()
            )
        return figures


def _calibration_size(protocol: StudyProtocol, calibration: Bools, test: Bools) -> int:
    available = int(calibration.sum())
    most = available - (not (test & ~calibration).any())
    size = protocol.size or (_PAPER_SIZE if most >= _PAPER_SIZE else available // 2)
    if not 1 <= size <= most:
        raise ValueError(
            f"K is {size}, and there are {available} scores to calibrate on; allowed: 1 to {most}"
        )
    if size * protocol.trials > _MOST_DRAWN:
        raise ValueError(
            f"K times trials is {size * protocol.trials}; allowed: up to {_MOST_DRAWN}"
        )
    return size


def _estimated_budget(
    scores: Scores, protocol: StudyProtocol, drawn: Ints, test: Bools, test_set: _TestSet
) -> MethodResult:
    """Each trial sees some recent scores of the test group, and is tested on the others."""
    pool, rng = np.flatnonzero(test), np.random.default_rng([protocol.seed, 1])
    count = protocol.recent or max(1, min(drawn.shape[1], len(pool) // 2))
    if count >= len(pool):
        raise ValueError(
            f"recent is {count}; allowed: 1 to {len(pool) - 1}, for a test group of {len(pool)}"
        )
    recent = np.array([rng.choice(pool, count, replace=False) for _ in drawn])
    thresholds, pairs = [], []
    for before, after in zip(drawn, recent, strict=True):
        budget = ShiftBudget(scores.values[before], scores.values[after], protocol.beta)
        thresholds.append(budget.threshold(protocol.delta))
        pairs.append(budget.best_pair(protocol.delta))
    eta, rho = np.mean(pairs, axis=0).tolist()
    return {
        "method": "estimated_budget",
        "guarantee": "two_level",
        "dro_radius": None,
        "eta": eta,
        "rho": rho,
        "recent": count,
        **test_set.measure(np.array(thresholds), recent),
    }


def run_study(scores: Scores, protocol: StudyProtocol, source: str = "") -> Study:
    calibration, test = groups(scores, protocol)
    size = _calibration_size(protocol, calibration, test)
    estimators = _estimators(scores, protocol)
    pool, rng = np.flatnonzero(calibration), np.random.default_rng(protocol.seed)
    drawn = np.array([rng.choice(pool, size, replace=False) for _ in range(protocol.trials)])
    ordered = np.column_stack([np.sort(scores.values[drawn], axis=1), np.full(len(drawn), np.inf)])
    test_set = _TestSet(scores, test, protocol.delta)
    results: list[MethodResult] = []
    for one in estimators:
        thresholds = ordered[:, min(one.rank(size), size + 1) - 1] + one.offset(size)
        row: Method = {
            "method": one.method,
            "guarantee": one.guarantee,
            "dro_radius": one.radius if one.method == "dro" else None,
            "eta": one.eta,
            "rho": one.rho,
        }
        results.append({**row, **test_set.measure(thresholds, drawn)})
    if not (calibration & test).any() and test.sum() > 1:
        results.append(_estimated_budget(scores, protocol, drawn, test, test_set))
    median, upper = np.quantile(scores.values, [0.5, 0.9]).tolist()
    return {
        "source": source,
        "delta": protocol.delta,
        "beta": protocol.beta,
        "k": size,
        "trials": protocol.trials,
        "seed": protocol.seed,
        "calibrate_on": protocol.calibrate_on,
        "test_on": protocol.test_on,
        "scores": {
            "count": len(scores.values),
            "calibration_count": len(pool),
            "test_count": int(test.sum()),
            "unit": scores.unit,
            "modes": scores.modes,
            "median": median,
            "mean": float(scores.values.mean()),
            "percentile_90": upper,
        },
        "results": results,
        "doubts": [],
    }
