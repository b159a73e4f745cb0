"""Results as tables and sentences, for the terminal and the report alike."""

import itertools
from collections.abc import Sequence

from cpdro_ros.advice.coverage_text import group_label
from cpdro_ros.basics.formatting import Table, number
from cpdro_ros.calibration.summary import GroupSummary
from cpdro_ros.evaluation.report.shortfall import findings
from cpdro_ros.evaluation.results import (
    MethodResult,
    Replay,
    StepsByTube,
    Study,
    is_shifted,
    lowest_coverage,
    mean_area,
    on_plans,
    steps_by_tube,
)

_PROMISES = {
    "per_step": "per step",
    "whole_path": "whole path",
    "conflict": "of conflicts",
    "plan": "of chosen plans",
}


def step_table(tubes: StepsByTube) -> Table:
    table = [["step", *(f"{name} {title}" for name in tubes for title in ("radius", "coverage"))]]
    for steps in zip(*tubes.values(), strict=True):
        cells = [
            c
            for s in steps
            for c in (number(s["mean_radius"], 2, "inf") + " m", number(s["coverage"]))
        ]
        table.append([f"{steps[0]['lookahead']:g} s", *cells])
    return table


def tube_table(summary: Replay) -> Table:
    table = [
        [
            "tube",
            "method",
            "shape",
            "guarantee",
            "promised",
            "measured",
            "mean area",
            "drift alarms",
        ]
    ]
    for name, tube in summary["tubes"].items():
        promised = f"{1 - tube['delta']:g} {_PROMISES[tube['coverage']]}"
        measured = [
            number(lowest_coverage(tube)),
            number(mean_area(tube), 1, "inf") + " m²",
            str(tube["drift_alarms"]),
        ]
        table.append([name, tube["method"], tube["shape"], tube["guarantee"], promised, *measured])
    return table


def groups_of(summary: Replay) -> list[GroupSummary]:
    """The first tube's groups. Every tube has the same groups, in the same order."""
    return next(iter(summary["tubes"].values()))["groups"]


def group_table(summary: Replay, rows: Sequence[int]) -> Table:
    """`rows` are indices into the groups."""
    tubes = summary["tubes"]
    table = [["group", "agents", *(title for name in tubes for title in (name, "scored"))]]
    for row in rows:
        groups = [tube["groups"][row] for tube in tubes.values()]
        cells = [cell for g in groups for cell in (number(g["coverage"]), str(g["scored"]))]
        table.append([group_label(groups[0]), str(groups[0]["agents"]), *cells])
    return table


def main_groups(summary: Replay, classes: int) -> list[int]:
    """Every band, and the worst of the groups by class that have enough agents."""
    ranked = sorted(
        (not finding.is_short, finding.coverage, tube["groups"].index(finding.group))
        for tube in summary["tubes"].values()
        for finding in findings(tube)
    )
    bands = [row for row, group in enumerate(groups_of(summary)) if group["agent_class"] is None]
    return bands + list(dict.fromkeys(row for *_, row in ranked if row not in bands))[:classes]


def replay_step_table(summary: Replay) -> Table:
    unscored = ["unscored", *map(number, summary["unscored_share_per_step"])]
    # A tube on plans promises no coverage of steps.
    shown = [True, *(c for tube in summary["tubes"].values() for c in (True, not on_plans(tube)))]
    rows = zip(step_table(steps_by_tube(summary)), unscored, strict=True)
    return [[*itertools.compress(row, shown), cell] for row, cell in rows]


def replay_line(summary: Replay) -> str:
    unscored, last = summary["unscored_share"] or 0, summary["unscored_share_per_step"][-1]
    at_last = "" if last is None else f", {last:.1%} at the last step"
    return (
        f"{summary['predictions']} predictions; {unscored:.1%} of their due steps had no ground "
        f"truth and went unscored{at_last}. Coverage and size leave out infinite tubes and "
        "fallback discs."
    )


def method_label(row: MethodResult) -> str:
    label = row["method"].replace("_", " ") + (
        f" r={row['dro_radius']:g}" if row["method"] == "dro" else ""
    )
    return label + (
        f" (eta={row['eta']:.3g}, rho={row['rho']:.3g})" if row["eta"] or row["rho"] else ""
    )


def study_table(study: Study) -> Table:
    unit, sets = study["scores"]["unit"], "set_size" in study["results"][0]
    table = [
        [
            "method",
            "coverage",
            "two-level rate",
            f"radius ({unit})" if unit else "threshold",
            "vacuous",
            *["set size"] * sets,
        ]
    ]
    for row in study["results"]:
        table.append(
            [
                method_label(row),
                number(row["mean_coverage"]),
                f"{row['two_level_rate']:.3f} ± {row['two_level_error']:.3f}",
                number(row["radius"], 2 if unit else 4, "inf"),
                number(row["vacuous_share"]),
                *[number(row.get("set_size"), 2)] * sets,
            ]
        )
    return table


def study_lines(study: Study) -> list[str]:
    scores = study["scores"]
    unit = f" {scores['unit']}".rstrip()
    lines = [
        f"{scores['count']} scores: median {scores['median']:.4g}{unit}, mean "
        f"{scores['mean']:.4g}{unit}, 90th percentile {scores['percentile_90']:.4g}{unit}."
    ]
    if scores["modes"] > 1:
        lines.append(
            f"Each is the error of the nearest mode: minFDE{scores['modes']} "
            f"{scores['mean']:.3f}{unit}."
        )
    if is_shifted(study):
        lines.append(
            f"Calibrated on {study['calibrate_on'] or 'the rest'} ({scores['calibration_count']}), "
            f"tested on {study['test_on'] or 'the rest'} ({scores['test_count']})."
        )
    return [
        *lines,
        f"K = {study['k']}, {study['trials']} trials, delta = {study['delta']:g}, beta = "
        f"{study['beta']:g}.",
    ]
