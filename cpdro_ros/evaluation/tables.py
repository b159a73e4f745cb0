"""Results as tables and sentences, for the terminal and the report alike."""

from typing import Any, cast

from cpdro_ros.basics.formatting import Table, number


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


def is_shifted(study: dict[str, Any]) -> bool:
    return bool(study["calibrate_on"] or study["test_on"])
