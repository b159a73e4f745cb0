"""The summary of an engine's run, as plain dictionaries that are written to JSON unchanged."""

from typing import TypedDict


class Claim(TypedDict):
    """What a tube promises, with the scores it has now."""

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


class GroupSummary(TypedDict):
    agent_class: str | None  # None for all classes
    speeds: list[float | None] | None  # None for any speed
    agents: int
    scored: int  # at the worst step, or on whole paths where those are promised
    coverage: float | None
    scored_per_step: list[int]
    coverage_per_step: list[float | None]


class TubeTotals(Claim):
    drift_alarms: int
    path_coverage: float | None
    groups: list[GroupSummary]


class TubeSummary(TubeTotals):
    steps: list[StepSummary]


class Totals(TypedDict):
    predictions: int
    unpredicted: int
    plans: int
    conflicts: int
    scored_steps: int
    unscored_share: float | None
    unscored_share_per_step: list[float | None]
    rejected: dict[str, int]


class Summary(Totals):
    tubes: dict[str, TubeSummary]
