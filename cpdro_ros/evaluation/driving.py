"""Conflicts caught against free plans blocked, for each tube and for fixed margins."""

import dataclasses
from typing import TypedDict

import numpy as np

from cpdro_ros.basics.arrays import Bools
from cpdro_ros.basics.formatting import share
from cpdro_ros.evaluation.ego_driver import LARGEST_MARGIN, NOMINAL_CAR, EgoDriver, Trial

MARGINS = (0, 0.1, 0.25, 0.5, 0.75, 1, 1.5, 2, 3, 4, 6, 10, LARGEST_MARGIN)  # metres


class Rates(TypedDict):
    caught: float | None
    caught_moving: float | None
    blocked: float | None
    own_blocked: float | None


class MarginRates(Rates):
    margin: float


class TubeRates(Rates):
    matching_margin: MarginRates | None  # the least that catches as many, if any does


class Driving(TypedDict):
    ego: str
    frames: int
    unbounded_frames: int
    conflicts: int
    moving_conflicts: int
    free_plans: int
    own_paths: int
    tubes: dict[str, TubeRates]
    margins: list[MarginRates]
    with_prediction: dict[str, TubeRates]  # the tubes again, on the agents that had a prediction


def _mean(flags: Bools) -> float | None:
    return share(flags.sum(), len(flags))


def _rates(trial: Trial, caught: Bools, blocked: Bools) -> Rates:
    return {
        "caught": _mean(caught),
        "caught_moving": _mean(caught[trial.moving]),
        "blocked": _mean(blocked),
        "own_blocked": _mean(blocked[trial.own]),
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


def _joined(trials: list[Trial], tubes: int) -> Trial:
    flags, table, numbers = np.zeros(0, bool), np.zeros((0, tubes), bool), np.zeros(0)
    trials = trials or [Trial(flags, table, numbers, flags, table, numbers)]
    return Trial(
        *(np.concatenate([getattr(t, f.name) for t in trials]) for f in dataclasses.fields(Trial))
    )


def summarise_driving(driver: EgoDriver, ego: str, tubes: list[str]) -> Driving:
    trial = _joined(driver.trials, len(tubes))
    predicted = _joined(driver.trials_with_prediction, len(tubes))
    return {
        "ego": ego,
        "frames": len(driver.trials),
        "unbounded_frames": driver.frames - len(driver.trials),
        "conflicts": len(trial.moving),
        "moving_conflicts": int(trial.moving.sum()),
        "free_plans": len(trial.own),
        "own_paths": int(trial.own.sum()),
        "tubes": {name: _of_tube(trial, tube) for tube, name in enumerate(tubes)},
        "margins": [_of_margin(trial, margin) for margin in MARGINS],
        "with_prediction": {name: _of_tube(predicted, tube) for tube, name in enumerate(tubes)},
    }


def driving_warnings(driver: EgoDriver) -> list[str]:
    warnings = []
    if not driver.frames:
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
