"""The results of replays and studies. These are plain dictionaries, as they are written as JSON."""

from collections.abc import Mapping, Sequence
from typing import TypedDict

from cpdro_ros.calibration.summary import StepSummary, Totals, TubeTotals
from cpdro_ros.settings.setting import Value


class MeasuredStep(TypedDict):
    lookahead: float
    scored: int
    coverage: float | None
    mean_radius: float | None


StepsByTube = Mapping[str, Sequence[MeasuredStep]]


class ReplayStep(StepSummary):
    mean_radius: float | None
    mean_area: float | None


class ReplayTube(TubeTotals):
    steps: list[ReplayStep]


class Replay(Totals):
    source: str
    tubes: dict[str, ReplayTube]
    settings: dict[str, Value]
    warnings: list[str]
    doubts: list[str]  # signs that the input was misread; with any, no tube is recommended


class _ForClassification(TypedDict, total=False):
    set_size: float


class TrialFigures(_ForClassification):
    mean_coverage: float
    two_level_rate: float
    two_level_error: float
    radius: float | None
    vacuous_share: float


class _ForEstimatedBudget(TypedDict, total=False):
    recent: int


class Method(_ForEstimatedBudget):
    method: str
    guarantee: str
    dro_radius: float | None
    eta: float
    rho: float


class MethodResult(Method, TrialFigures):
    pass


class ScoreFigures(TypedDict):
    count: int
    calibration_count: int
    test_count: int
    unit: str
    modes: int
    median: float
    mean: float
    percentile_90: float


class Study(TypedDict):
    source: str
    delta: float
    beta: float
    k: int
    trials: int
    seed: int
    calibrate_on: str | None
    test_on: str | None
    scores: ScoreFigures
    results: list[MethodResult]
    doubts: list[str]


def steps_by_tube(replay: Replay) -> StepsByTube:
    return {name: tube["steps"] for name, tube in replay["tubes"].items()}


def on_plans(tube: ReplayTube) -> bool:
    return tube["coverage"] in ("conflict", "plan")


def lowest_coverage(tube: ReplayTube) -> float | None:
    """The coverage of what is promised: the worst step, whole paths, conflicts or plans."""
    if tube["coverage"] != "per_step":
        return tube["path_coverage"]
    measured = [step["coverage"] for step in tube["steps"] if step["coverage"] is not None]
    return min(measured) if len(measured) == len(tube["steps"]) else None


def mean_area(tube: ReplayTube) -> float | None:
    areas = [step["mean_area"] for step in tube["steps"] if step["mean_area"] is not None]
    return sum(areas) / len(areas) if len(areas) == len(tube["steps"]) else None


def is_shifted(study: Study) -> bool:
    return bool(study["calibrate_on"] or study["test_on"])
