"""Results as tables and sentences, for the terminal and the report alike."""

from cpdro_ros.basics.formatting import Table, number
from cpdro_ros.evaluation.results import (
    MethodResult,
    Replay,
    StepsByTube,
    Study,
    is_shifted,
    lowest_coverage,
    mean_area,
)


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
        promised = f"{1 - tube['delta']:g} {tube['coverage'].replace('_', ' ')}"
        measured = [
            number(lowest_coverage(tube)),
            number(mean_area(tube), 1, "inf") + " m²",
            str(tube["drift_alarms"]),
        ]
        table.append([name, tube["method"], tube["shape"], tube["guarantee"], promised, *measured])
    return table


def replay_line(summary: Replay) -> str:
    unscored = summary["unscored_share"] or 0
    return (
        f"{summary['predictions']} predictions; {unscored:.1%} of their due steps had no ground "
        "truth and went unscored."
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
