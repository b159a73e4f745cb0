"""Which tube to deploy after a replay, and which method to use after a study."""

import math
from dataclasses import dataclass
from typing import Generic, TypeVar

from cpdro_ros.advice.coverage_text import group_label
from cpdro_ros.basics.formatting import counted, number
from cpdro_ros.evaluation.report.shortfall import Finding, allowed_misses, findings
from cpdro_ros.evaluation.report.tables import method_label
from cpdro_ros.evaluation.results import (
    MethodResult,
    Replay,
    ReplayTube,
    Study,
    is_shifted,
    lowest_coverage,
    mean_area,
    on_plans,
)

GUARANTEES = {
    "marginal": "marginal: while traffic stays the same, it holds on average over calibration sets",
    "two_level": "two-level: while traffic stays the same, it holds unless the calibration set is "
    "an unlucky sample, which has the chance beta",
    "long_run": "long-run: it holds on average over a long time, even if errors change",
    "ambiguity_set": "for an ambiguity set: it holds while errors grow by no more than its radius",
}
_STANDARD_ERRORS = 2  # by which a two-level rate may fall short of its goal

_Choice = TypeVar("_Choice")


@dataclass(frozen=True)
class Advice(Generic[_Choice]):
    choice: _Choice | None  # None if nothing can be recommended
    text: str


def _describe(finding: Finding) -> str:
    group = finding.group
    label = ("the band " if group["agent_class"] is None else "") + group_label(group)
    where = "on whole paths" if finding.lookahead is None else f"at {finding.lookahead:g} s"
    where = "of conflicts caught" if finding.of_conflicts else where
    agents = counted(group["agents"], "agent")
    return f"{label} ({agents}), with {number(finding.coverage)} {where}"


def _remedy(short: list[Finding], summary: Replay) -> str:
    """Suggests a setting that would calibrate separately a group that fell short."""
    settings, groups = summary["settings"], [finding.group for finding in short]
    if not settings["speed_bands"] and any(group["speeds"] for group in groups):
        return (
            "Without speed bands, standing agents hide the misses of moving ones: "
            "leave speed_bands at its default."
        )
    if not settings["per_class"] and any(group["agent_class"] for group in groups):
        return "To hold each class to the promise, add --set per_class=true."
    return ""


def _explain_none_kept(
    summary: Replay, coverage: dict[str, float], short: dict[str, list[Finding]]
) -> str:
    worst = {name: short[name][0].coverage if short[name] else coverage[name] for name in coverage}
    best = max(worst, key=worst.__getitem__)
    figure = f"covered {number(worst[best])}"
    if short[best]:
        figure = f"fell short for {_describe(short[best][0])}"
    remedy = _remedy([finding for found in short.values() for finding in found], summary)
    return (
        "Deploy none of these as they are: each missed too much, overall or in some group. "
        f"The best, {best}, {figure}. "
        + (remedy or "Replay more data, lower delta, or add a margin with eta.")
    )


def _evidence(tube: ReplayTube) -> list[str]:
    """Sentences on the recommended tube's worst group, and on bands with too few agents."""
    found, sentences = findings(tube), []
    if found:
        chance = ", which may be chance" if found[0].coverage < 1 - tube["delta"] else ""
        if found[0].coverage < 1 - 2 * tube["delta"]:
            chance += ", but is far below the promise: replay more before you rely on it there"
        sentences.append(f"Its worst group with enough agents is {_describe(found[0])}{chance}.")
    judged = [finding.group for finding in found]
    bands = [group for group in tube["groups"] if group["agent_class"] is None]
    if few := [group_label(band) for band in bands if band not in judged]:
        sentences.append(f"There were too few agents to judge it at speeds {' and '.join(few)}.")
    return sentences


def _why_unjudged(summary: Replay) -> str:
    if not summary["plans"]:
        return "There were no plans"
    if any(tube["coverage"] == "conflict" for tube in summary["tubes"].values()):
        return "No conflict occurred after the tubes were calibrated"
    return "A recorded driver does not steer by the tubes as a planner would"


def _explain_misread(subject: str, doubts: list[str]) -> str:
    return f"{subject} is recommended, because the input may be misread: {'. Also, '.join(doubts)}."


def replay_advice(summary: Replay) -> Advice[str]:
    """Chooses a tube by name, of those that kept their promise overall and in every group."""
    if summary["doubts"]:
        return Advice(None, _explain_misread("No tube", summary["doubts"]))
    coverage = {
        name: lowest
        for name, tube in summary["tubes"].items()
        if tube["coverage"] != "plan" and (lowest := lowest_coverage(tube)) is not None
    }
    tubes = {name: summary["tubes"][name] for name in coverage}
    if not tubes and all(map(on_plans, summary["tubes"].values())):
        return Advice(None, f"{_why_unjudged(summary)}, so this replay cannot say which to deploy.")
    if not tubes:
        return Advice(
            None,
            "No tube was calibrated and scored at every step, so this data cannot say which to "
            "deploy.",
        )
    short = {name: [f for f in findings(tube) if f.is_short] for name, tube in tubes.items()}
    kept = [
        name
        for name, tube in tubes.items()
        if coverage[name] >= 1 - allowed_misses(tube) and not short[name]
    ]
    if not kept:
        return Advice(None, _explain_none_kept(summary, coverage, short))
    drifted = any(tube["drift_alarms"] for tube in tubes.values())
    order = ["long_run", "two_level"] if drifted else ["two_level", "long_run"]
    strongest = next(
        (names for g in order if (names := [n for n in kept if tubes[n]["guarantee"] == g])), kept
    )
    name = min(strongest, key=lambda n: mean_area(tubes[n]) or 0)
    measured = f"covered at least {number(coverage[name])} of all agents"
    if tubes[name]["coverage"] == "conflict":
        measured = f"caught {number(coverage[name])} of all conflicts"
    delta = tubes[name]["delta"]
    may_fall_below = allowed_misses(tubes[name]) > delta
    sentences = [
        f"Deploy {name}: it kept its promise here.",
        f"It {'aimed at' if may_fall_below else 'promised'} {1 - delta:g}, and {measured}.",
        *_evidence(tubes[name]),
        f"Its guarantee is {GUARANTEES[tubes[name]['guarantee']]}.",
    ]
    sentences += [
        f"Tube {other} fell short for {_describe(found[0])}."
        for other, found in short.items()
        if found
    ]
    # Passing the test is no proof, so the remedy for a group below the promise is worth naming.
    below = [f for f in findings(tubes[name])[:1] if f.coverage < 1 - delta]
    sentences.append(_remedy([*below, *(f for found in short.values() for f in found)], summary))
    if drifted:
        sentences.append(
            "The errors drifted during this run, which only a long-run guarantee allows for."
        )
    if all(tube["shape"] == "disc" for tube in tubes.values()):
        sentences.append("For smaller tubes, try --set shape=ellipse --set region_model=motion.")
    return Advice(name, " ".join(filter(None, sentences)))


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
    if study["doubts"]:
        return Advice(None, _explain_misread("No method", study["doubts"]))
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
