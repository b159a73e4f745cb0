"""Conflicts caught against free plans blocked, for each tube and for margins."""

import dataclasses
import math
from typing import TypedDict

import numpy as np

from cpdro_ros.basics.arrays import Bools
from cpdro_ros.basics.formatting import share
from cpdro_ros.evaluation.driving.ego import NOMINAL_CAR, EgoDriver, Trial
from cpdro_ros.evaluation.driving.margins import LARGEST_MARGIN, RULES, Scales

MARGINS = (0, 0.1, 0.25, 0.5, 0.75, 1, 1.5, 2, 3, 4, 6, 10, LARGEST_MARGIN)  # metres


class Rates(TypedDict):
    caught: float | None
    caught_moving: float | None
    blocked: float | None
    own_blocked: float | None


class MarginRates(Rates):
    margin: float


class TubeRates(Rates):
    matching_margin: MarginRates | None  # the least fixed margin that catches as many conflicts


class GrowingRates(Rates):
    """See `margins.Rule`."""

    rate: float
    path: str
    fixed: float
    across: float
    speed_gain: float
    new_gain: float


class ComparedRates(TubeRates):
    """A tube's rates, with the growing margins that block the fewest plans."""

    growing_margin: GrowingRates | None  # catches as many as the tube
    level: float  # 1 - delta
    growing_margin_at_level: GrowingRates | None  # catches that share, of moving agents too


class Driving(TypedDict):
    ego: str
    frames: int
    unbounded_frames: int
    conflicts: int
    moving_conflicts: int
    free_plans: int
    own_paths: int
    tubes: dict[str, ComparedRates]
    margins: list[MarginRates]
    with_prediction: dict[str, TubeRates]  # the tubes again, on the agents that had a prediction


def _mean(flags: Bools) -> float | None:
    return share(flags.sum(), len(flags))


def _rates(trial: Trial, caught: Bools, blocked: Bools) -> Rates:
    return {
        "caught": _mean(caught),
        "caught_moving": _mean(caught[trial.moving]),
        "blocked": _mean(blocked),
        "own_blocked": _mean(blocked[trial.is_real_path]),
    }


def _of_margin(trial: Trial, margin: float) -> MarginRates:
    rates = _rates(trial, trial.catching_margin <= margin, trial.blocking_margin <= margin)
    return {"margin": float(margin), **rates}


def _of_tube(trial: Trial, tube: int) -> TubeRates:
    margin = np.concatenate([[0], np.sort(trial.catching_margin)])[trial.caught[:, tube].sum()]
    matched = len(trial.caught) and margin <= LARGEST_MARGIN
    return {
        **_rates(trial, trial.caught[:, tube], trial.blocked[:, tube]),
        "matching_margin": _of_margin(trial, margin) if matched else None,
    }


def _least_rates(catching: Scales, count: int) -> Scales:
    """For each rule, the least rate that catches `count` of these conflicts."""
    if not count:
        return np.zeros(len(RULES), np.float32)
    return np.asarray(np.partition(catching, count - 1, axis=0)[count - 1])


def _best_growing(trial: Trial, caught: int, caught_moving: int = 0) -> GrowingRates | None:
    rates = np.maximum(
        _least_rates(trial.catching_rate, caught),
        _least_rates(trial.catching_rate[trial.moving], caught_moving),
    )
    blocked = np.where(np.isfinite(rates), (trial.blocking_rate <= rates).sum(axis=0), np.inf)
    best = int(blocked.argmin())
    rate, rule = rates[best], RULES[best]
    if not len(trial.moving) or np.isinf(rate):
        return None
    return {
        "rate": float(rate),
        "path": rule.path,
        "fixed": rule.fixed,
        "across": rule.across,
        "speed_gain": rule.speed_gain,
        "new_gain": rule.new_gain,
        **_rates(trial, trial.catching_rate[:, best] <= rate, trial.blocking_rate[:, best] <= rate),
    }


def _compared(trial: Trial, tube: int, delta: float) -> ComparedRates:
    caught = trial.caught[:, tube]
    at_level = (int(n) - math.floor(delta * n) for n in (len(caught), trial.moving.sum()))
    return {
        **_of_tube(trial, tube),
        "growing_margin": _best_growing(trial, int(caught.sum())),
        "level": 1 - delta,
        "growing_margin_at_level": _best_growing(trial, *at_level),
    }


def _joined(trials: list[Trial], tubes: int) -> Trial:
    flags, table, numbers = np.zeros(0, bool), np.zeros((0, tubes), bool), np.zeros(0)
    rates = np.zeros((0, len(RULES)), np.float32)
    trials = trials or [Trial(flags, table, numbers, rates, flags, table, numbers, rates)]
    return Trial(
        *(np.concatenate([getattr(t, f.name) for t in trials]) for f in dataclasses.fields(Trial))
    )


def summarise_driving(driver: EgoDriver, ego: str, tubes: list[str]) -> Driving:
    trial = _joined(driver.trials, len(tubes))
    predicted = _joined(driver.trials_with_prediction, len(tubes))
    return {
        "ego": ego,
        "frames": len(driver.trials),
        "unbounded_frames": driver.unbounded_frames,
        "conflicts": len(trial.moving),
        "moving_conflicts": int(trial.moving.sum()),
        "free_plans": len(trial.is_real_path),
        "own_paths": int(trial.is_real_path.sum()),
        "tubes": {
            name: _compared(trial, tube, driver.settings.tube(name).delta)
            for tube, name in enumerate(tubes)
        },
        "margins": [_of_margin(trial, margin) for margin in MARGINS],
        "with_prediction": {name: _of_tube(predicted, tube) for tube, name in enumerate(tubes)},
    }


def driving_warnings(driver: EgoDriver) -> list[str]:
    warnings = []
    if not driver.trials:
        warnings.append("the ego made no plans: its track never lasts a horizon past a prediction")
    if driver.scenes_without_ego:
        warnings.append(
            f"scenes without the ego, and so without plans: {driver.scenes_without_ego}"
        )
    if driver.without_size:
        warnings.append(
            "the ego has no size, so it is taken as a car of {:g} by {:g} m: set ego_length and "
            "ego_width, or ego_radius. Agents without a size are points".format(*NOMINAL_CAR)
        )
    return warnings
