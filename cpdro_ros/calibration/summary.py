"""What an engine has done so far. The JSON is the record, so these are plain dictionaries."""

from dataclasses import asdict
from typing import TypedDict, cast

from cpdro_ros.calibration.records import Claim


class ClaimFields(TypedDict):
    method: str
    guarantee: str
    delta: float
    beta: float
    coverage: str
    shape: str
    least_scores: int


class StepSummary(TypedDict):
    lookahead: float
    sample_count: int
    scored: int
    coverage: float | None


class TubeTotals(ClaimFields):
    drift_alarms: int
    path_coverage: float | None


class TubeSummary(TubeTotals):
    steps: list[StepSummary]


class Totals(TypedDict):
    predictions: int
    scored_steps: int
    unscored_share: float | None
    rejected: dict[str, int]


class Summary(Totals):
    tubes: dict[str, TubeSummary]


def claim_fields(claim: Claim) -> ClaimFields:
    return cast(ClaimFields, asdict(claim))
