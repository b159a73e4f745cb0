"""Which tube to deploy after a replay, and which method to use after a study."""

import math
from dataclasses import dataclass
from typing import Generic, TypeVar

from cpdro_ros.basics.formatting import number
from cpdro_ros.evaluation.results import (
    MethodResult,
    Replay,
    ReplayTube,
    Study,
    is_shifted,
    lowest_coverage,
    mean_area,
)
from cpdro_ros.evaluation.tables import method_label

GUARANTEES = {
    "marginal": "marginal: covers on average over calibration sets",
    "two_level": "two-level: covers, unless the buffer is unlucky (chance beta)",
    "long_run": "long-run: covers over time, under any shift",
    "ambiguity_set": "ambiguity set: covers errors within its radius of the buffer",
}
# A tube that aims at its level lands to either side of it, so it may miss delta over this more.
_SLACK_DIVISOR = 20
_STANDARD_ERRORS = 2  # by which a two-level rate may fall short of its goal

_Choice = TypeVar("_Choice")


@dataclass(frozen=True)
class Advice(Generic[_Choice]):
    choice: _Choice | None  # None when nothing will do
    text: str


def _keeps_promise(tube: ReplayTube, coverage: float) -> bool:
    aims_at_level = tube["guarantee"] in ("long_run", "marginal")
    slack = tube["delta"] / _SLACK_DIVISOR if aims_at_level else 0
    return coverage >= 1 - tube["delta"] - slack


def replay_advice(summary: Replay) -> Advice[str]:
    """Chooses a tube by name."""
    coverage = {
        name: lowest
        for name, tube in summary["tubes"].items()
        if (lowest := lowest_coverage(tube)) is not None
    }
    tubes = {name: summary["tubes"][name] for name in coverage}
    if not tubes:
        return Advice(
            None,
            "No tube was calibrated and scored at every step, so this data cannot say which to "
            "deploy.",
        )
    kept = [name for name, tube in tubes.items() if _keeps_promise(tube, coverage[name])]
    if not kept:
        best = max(coverage, key=coverage.__getitem__)
        return Advice(
            None,
            "Deploy none of these as they are: each missed more than it promises, and the best, "
            f"{best}, covered {number(coverage[best])}. Replay more data, lower delta, or add a "
            "margin with eta.",
        )
    drifted = any(tube["drift_alarms"] for tube in tubes.values())
    order = ["long_run", "two_level"] if drifted else ["two_level", "long_run"]
    strongest = next(
        (names for g in order if (names := [n for n in kept if tubes[n]["guarantee"] == g])), kept
    )
    name = min(strongest, key=lambda n: mean_area(tubes[n]) or 0)
    text = (
        f"Deploy {name}: it kept its promise here, with a measured coverage of at least "
        f"{number(coverage[name])}, and its guarantee is {GUARANTEES[tubes[name]['guarantee']]}."
    )
    if drifted:
        text += " The errors drifted during this run, which only a long-run guarantee allows for."
    if all(tube["shape"] == "disc" for tube in tubes.values()):
        text += " For smaller tubes, try --set shape=ellipse."
    return Advice(name, text)


def _best_method(study: Study) -> MethodResult | None:
    """The smallest method that meets the two-level goal, a proved one if any does."""
    goal = 1 - study["beta"]
    slack = _STANDARD_ERRORS * math.sqrt(goal * (1 - goal) / study["trials"])

    def meets_goal(row: MethodResult) -> bool:
        # On random splits the proof applies, and a measured shortfall is the test set's own noise.
        proved = row["guarantee"] == "two_level" and not is_shifted(study)
        return row["radius"] is not None and (proved or row["two_level_rate"] >= goal - slack)

    passing = filter(meets_goal, study["results"])
    return min(
        passing, key=lambda row: (row["guarantee"] != "two_level", row["radius"]), default=None
    )


def study_advice(study: Study) -> Advice[MethodResult]:
    row = _best_method(study)
    return Advice(row, _explain_method(study, row))


def _explain_method(study: Study, row: MethodResult | None) -> str:
    goal = f"{1 - study['delta']:g} in {1 - study['beta']:.0%} of the trials"
    if row is None:
        remedy = (
            "Give a shift budget with --eta and --rho"
            if is_shifted(study)
            else "Calibrate on more scores"
        )
        return f"No method with a finite threshold covered {goal}. {remedy}."
    advice = f"Use {method_label(row)}: it is the smallest method "
    if row["guarantee"] != "two_level":
        return advice + f"that covered {goal}, though nothing proves that it will elsewhere."
    if is_shifted(study):
        return advice + f"with a two-level guarantee that covered {goal}, within Monte Carlo error."
    advice += f"that is proved to cover {goal}."
    if row["two_level_rate"] < 1 - study["beta"]:
        advice += " Its measured rate is lower because each trial's test set is a sample too."
    return advice
