"""Which tube to deploy after a replay, and which method to use after a study."""

import math
from typing import Any

from cpdro_ros.basics.formatting import number
from cpdro_ros.evaluation.tables import is_shifted, lowest_coverage, mean_area, method_label

GUARANTEES = {
    "marginal": "marginal: covers on average over calibration sets",
    "two_level": "two-level: covers, unless the buffer is unlucky (chance beta)",
    "long_run": "long-run: covers over time, under any shift",
    "ambiguity_set": "ambiguity set: covers errors within its radius of the buffer",
}


def replay_advice(summary: dict[str, Any]) -> str:
    tubes = {
        name: tube for name, tube in summary["tubes"].items() if lowest_coverage(tube) is not None
    }
    if not tubes:
        return (
            "No tube was calibrated and scored at every step, so this data cannot say which to "
            "deploy."
        )

    def keeps_promise(tube: dict[str, Any]) -> bool:
        # A tube that aims at its level lands a little to either side of it.
        slack = tube["delta"] / 20 if tube["guarantee"] in ("long_run", "marginal") else 0
        return bool(lowest_coverage(tube) >= 1 - tube["delta"] - slack)

    kept = [name for name, tube in tubes.items() if keeps_promise(tube)]
    if not kept:
        best = max(tubes, key=lambda name: lowest_coverage(tubes[name]) or 0)
        return (
            "Deploy none of these as they are: each missed more than it promises, and the best, "
            f"{best}, covered "
            f"{number(lowest_coverage(tubes[best]))}. Replay more data, lower delta, or add a "
            "margin with eta."
        )
    drifted = any(tube["drift_alarms"] for tube in tubes.values())
    order = ["long_run", "two_level"] if drifted else ["two_level", "long_run"]
    strongest = next(
        (names for g in order if (names := [n for n in kept if tubes[n]["guarantee"] == g])), kept
    )
    name = min(strongest, key=lambda n: mean_area(tubes[n]) or 0)
    advice = (
        f"Deploy {name}: it kept its promise here, with a measured coverage of at least "
        f"{number(lowest_coverage(tubes[name]))}"
    )
    advice += f", and its guarantee is {GUARANTEES[tubes[name]['guarantee']]}."
    if drifted:
        advice += " The errors drifted during this run, which only a long-run guarantee allows for."
    if all(tube["shape"] == "disc" for tube in tubes.values()):
        advice += " For smaller tubes, try --set shape=ellipse."
    return advice


def recommended(study: dict[str, Any]) -> dict[str, Any] | None:
    """The smallest method that meets the two-level goal, a proved one if any does."""
    goal = 1 - study["beta"]
    slack = 2 * math.sqrt(goal * (1 - goal) / study["trials"])

    def meets_goal(row: dict[str, Any]) -> bool:
        # On random splits the proof applies, and a measured shortfall is the test set's own noise.
        proved = row["guarantee"] == "two_level" and not is_shifted(study)
        return row["radius"] is not None and (proved or row["two_level_rate"] >= goal - slack)

    passing = filter(meets_goal, study["results"])
    return min(
        passing, key=lambda row: (row["guarantee"] != "two_level", row["radius"]), default=None
    )


def study_advice(study: dict[str, Any]) -> str:
    goal = f"{1 - study['delta']:g} in {1 - study['beta']:.0%} of the trials"
    row = recommended(study)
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
