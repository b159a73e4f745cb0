"""Results as tables and sentences, for the terminal and the report alike."""

import math
from typing import Any, cast

Table = list[list[str]]  # the first row is the header

GUARANTEES = {
    "marginal": "marginal: covers on average over calibration sets",
    "two_level": "two-level: covers, unless the buffer is unlucky (chance beta)",
    "long_run": "long-run: covers over time, under any shift",
    "ambiguity_set": "ambiguity set: covers errors within its radius of the buffer",
}


def number(value: float | None, digits: int = 3, missing: str = "-") -> str:
    return missing if value is None or math.isnan(value) else f"{value:.{digits}f}"


def as_text(table: Table) -> str:
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    rows = [[row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])] for row in table]
    return "\n".join("  ".join(row) for row in rows)


def step_table(tubes: dict[str, list[dict[str, Any]]]) -> Table:
    """`tubes` has each tube's steps, with their lookahead, mean_radius and coverage."""
    table = [["step", *(f"{name} {title}" for name in tubes for title in ("radius", "coverage"))]]
    for steps in zip(*tubes.values(), strict=True):
        cells = [
            c
            for s in steps
            for c in (number(s["mean_radius"], 2, "inf") + " m", number(s["coverage"]))
        ]
        table.append([f"{steps[0]['lookahead']:g} s", *cells])
    return table


def lowest_coverage(tube: dict[str, Any]) -> float | None:
    """Of what the tube promises: its worst step, or its whole paths."""
    if tube["coverage"] == "whole_path":
        return cast(float | None, tube["path_coverage"])
    measured = [step["coverage"] for step in tube["steps"]]
    return None if None in measured else min(measured)


def mean_area(tube: dict[str, Any]) -> float | None:
    areas = [step["mean_area"] for step in tube["steps"]]
    return None if None in areas else sum(areas) / len(areas)


def tube_table(summary: dict[str, Any]) -> Table:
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
        promised = f"{1 - tube['delta']:g} {tube['coverage'].replace('_', ' ')}"
        measured = [
            number(lowest_coverage(tube)),
            number(mean_area(tube), 1, "inf") + " m²",
            str(tube["drift_alarms"]),
        ]
        table.append([name, tube["method"], tube["shape"], tube["guarantee"], promised, *measured])
    return table


def replay_line(summary: dict[str, Any]) -> str:
    unscored = summary["unscored_share"] or 0
    return (
        f"{summary['predictions']} predictions; {unscored:.1%} of their due steps had no ground "
        "truth and went unscored."
    )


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


def method_label(row: dict[str, Any]) -> str:
    label: str = row["method"].replace("_", " ") + (
        f" r={row['dro_radius']:g}" if row["method"] == "dro" else ""
    )
    return label + (
        f" (eta={row['eta']:.3g}, rho={row['rho']:.3g})" if row["eta"] or row["rho"] else ""
    )


def study_table(study: dict[str, Any]) -> Table:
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


def study_lines(study: dict[str, Any]) -> list[str]:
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
    if _is_shifted(study):
        lines.append(
            f"Calibrated on {study['calibrate_on'] or 'the rest'} ({scores['calibration_count']}), "
            f"tested on {study['test_on'] or 'the rest'} ({scores['test_count']})."
        )
    return [
        *lines,
        f"K = {study['k']}, {study['trials']} trials, delta = {study['delta']:g}, beta = "
        f"{study['beta']:g}.",
    ]


def _is_shifted(study: dict[str, Any]) -> bool:
    return bool(study["calibrate_on"] or study["test_on"])


def recommended(study: dict[str, Any]) -> dict[str, Any] | None:
    """The smallest method that meets the two-level goal, a proved one if any does."""
    goal = 1 - study["beta"]
    slack = 2 * math.sqrt(goal * (1 - goal) / study["trials"])

    def meets_goal(row: dict[str, Any]) -> bool:
        # On random splits the proof applies, and a measured shortfall is the test set's own noise.
        proved = row["guarantee"] == "two_level" and not _is_shifted(study)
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
            if _is_shifted(study)
            else "Calibrate on more scores"
        )
        return f"No method with a finite threshold covered {goal}. {remedy}."
    advice = f"Use {method_label(row)}: it is the smallest method "
    if row["guarantee"] != "two_level":
        return advice + f"that covered {goal}, though nothing proves that it will elsewhere."
    if _is_shifted(study):
        return advice + f"with a two-level guarantee that covered {goal}, within Monte Carlo error."
    advice += f"that is proved to cover {goal}."
    if row["two_level_rate"] < 1 - study["beta"]:
        advice += " Its measured rate is lower because each trial's test set is a sample too."
    return advice
