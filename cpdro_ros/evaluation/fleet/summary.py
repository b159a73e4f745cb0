"""The logs of a fleet in one summary, and which of them the tubes served worst."""

from collections.abc import Sequence
from typing import TypedDict

import numpy as np

from cpdro_ros import _core
from cpdro_ros.advice.coverage_text import group_label
from cpdro_ros.basics.formatting import Table, number
from cpdro_ros.calibration.summarising import Record, summarise
from cpdro_ros.calibration.summary import TubeSummary
from cpdro_ros.evaluation.fleet.job import Outcome
from cpdro_ros.evaluation.replay.run import as_replay
from cpdro_ros.evaluation.results import Replay
from cpdro_ros.settings.resolved import Settings


class WorstBand(TypedDict):
    band: str
    agents: int
    coverage: float
    chance: float  # the p-value of this coverage, with each agent as one trial


class LogFigures(TypedDict):
    name: str
    predictions: int
    worst: dict[str, WorstBand | None]  # by tube; None where it was never calibrated
    warnings: list[str]


class Fleet(TypedDict):
    logs: list[LogFigures]
    left_out: dict[str, str]  # the reason, by name


def _worst_band(tube: TubeSummary) -> WorstBand | None:
    """The band with the lowest p-value, so that one unlucky agent does not rank a log first."""
    bands: list[WorstBand] = []
    for group in tube["groups"]:
        if group["agent_class"] is None and group["coverage"] is not None:
            agents, coverage = min(group["agents"], group["scored"]), group["coverage"]
            chance = _core.binomial_cdf(round(coverage * agents), agents, 1 - tube["delta"])
            bands.append(
                {
                    "band": group_label(group),
                    "agents": agents,
                    "coverage": coverage,
                    "chance": chance,
                }
            )
    return min(bands, key=lambda band: (band["chance"], band["coverage"]), default=None)


def summarise_fleet(
    source: str, outcomes: dict[str, Outcome], settings: Settings
) -> tuple[Replay, Fleet]:
    """`outcomes` are in the order of the logs, so that floating-point sums are reproducible."""
    measured = {name: log.measured for name, log in outcomes.items() if log.measured}
    left_out = {name: log.problem for name, log in outcomes.items() if not log.measured}
    if not measured:
        name, problem = next(iter(left_out.items()))
        raise ValueError(f"no log of {source} can be used. {name}: {problem}")
    logs: list[LogFigures] = []
    for name, log in measured.items():
        summary = summarise(log.record, settings)
        logs.append(
            {
                "name": name,
                "predictions": summary["predictions"],
                "worst": {key: _worst_band(tube) for key, tube in summary["tubes"].items()},
                "warnings": outcomes[name].warnings,
            }
        )
    totals = summarise(Record.of_all([log.record for log in measured.values()]), settings)
    sizes = np.sum([log.sizes for log in measured.values()], axis=0)
    return as_replay(source, totals, sizes, settings), {"logs": logs, "left_out": left_out}


def fleet_warnings(fleet: Fleet, most: int) -> list[str]:
    warnings = [f"left out {name}: {why}" for name, why in list(fleet["left_out"].items())[:most]]
    if warned := [log for log in fleet["logs"] if log["warnings"]]:
        first = warned[0]
        warnings.append(
            f"logs with warnings: {len(warned)}, which --json lists. The first, {first['name']}: "
            f"{first['warnings'][0]}"
        )
    return warnings


def fleet_line(fleet: Fleet) -> str:
    left_out = f", and {len(fleet['left_out'])} left out" if fleet["left_out"] else ""
    return f"{len(fleet['logs'])} logs were replayed, each from the same calibration{left_out}."


def worst_logs(logs: Sequence[LogFigures], tube: str, most: int) -> Table:
    judged = [(log["name"], band) for log in logs if (band := log["worst"][tube])]
    judged.sort(key=lambda log: (log[1]["chance"], log[1]["coverage"]))
    table = [[f"worst logs for {tube}", "speeds", "agents", "coverage", "chance if sound"]]
    for name, band in judged[:most]:
        coverage, chance = number(band["coverage"]), f"{band['chance']:.2g}"
        table.append([name, band["band"], str(band["agents"]), coverage, chance])
    return table
