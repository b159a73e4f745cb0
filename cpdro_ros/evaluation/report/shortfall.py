"""Whether a group's measured coverage is short of the promise by more than chance.

One agent's predictions may all miss together, so a group counts as one trial for each agent.
"""

import math
from dataclasses import dataclass

from cpdro_ros import _core
from cpdro_ros.calibration.summary import GroupSummary
from cpdro_ros.evaluation.results import ReplayTube

# A marginal or long-run tube scatters round its level, so it may miss delta / 20 more than delta.
_SLACK_DIVISOR = 20
# The chance of wrongly rejecting a tube for some band, and separately for some class. With one
# shared budget, many small classes would weaken the test of the bands.
_FALSE_REFUSALS = 0.05


@dataclass(frozen=True)
class Finding:
    """A group at one step, or on whole paths or conflicts."""

    group: GroupSummary
    lookahead: float | None
    coverage: float
    is_short: bool
    of_conflicts: bool


def allowed_misses(tube: ReplayTube) -> float:
    aims_at_level = tube["guarantee"] in ("long_run", "marginal")
    return tube["delta"] + (tube["delta"] / _SLACK_DIVISOR if aims_at_level else 0)


def enough_agents(tube: ReplayTube) -> int:
    """The fewest agents that, without any miss, confirm the promise with confidence 1 - beta."""
    return math.ceil(math.log(tube["beta"]) / math.log1p(-tube["delta"]))


def distinct_groups(tube: ReplayTube) -> list[GroupSummary]:
    """The groups, without those that repeat another: a sole class, or a class in only one band."""
    groups = tube["groups"]
    if len({group["agent_class"] for group in groups} - {None}) < 2:
        return [group for group in groups if group["agent_class"] is None]
    return [
        group
        for group in groups
        if group["speeds"] or [cell["agents"] for cell in _cells(tube, group)] != [group["agents"]]
    ]


def _cells(tube: ReplayTube, of_class: GroupSummary) -> list[GroupSummary]:
    name = of_class["agent_class"]
    return [group for group in tube["groups"] if group["agent_class"] == name and group["speeds"]]


def _measured(tube: ReplayTube, group: GroupSummary) -> list[tuple[float | None, int, float]]:
    """Look-ahead, trials and coverage, of each step or of whole paths."""
    columns: list[tuple[float | None, int, float | None]]
    if tube["coverage"] != "per_step":
        columns = [(None, group["scored"], group["coverage"])]
    else:
        lookaheads = [step["lookahead"] for step in tube["steps"]]
        columns = list(
            zip(lookaheads, group["scored_per_step"], group["coverage_per_step"], strict=True)
        )
    agents, most = group["agents"], max(group["scored_per_step"])
    # Assume that the number of agents falls over the steps as the number of predictions does.
    return [
        (lookahead, min(scored, math.ceil(agents * scored / max(most, scored))), coverage)
        for lookahead, scored, coverage in columns
        if coverage is not None
    ]


def findings(tube: ReplayTube) -> list[Finding]:
    """The findings with enough agents, worst first. A band that falls short counts with fewer."""
    if tube["coverage"] == "plan":
        return []  # the promise is about all chosen plans together, not about groups
    found = []
    for is_band in (True, False):
        tests = [
            (group, *column)
            for group in distinct_groups(tube)
            if (group["agent_class"] is None) == is_band
            for column in _measured(tube, group)
            if is_band or column[1] >= enough_agents(tube)
        ]
        for group, lookahead, trials, coverage in tests:
            chance = _core.binomial_cdf(round(coverage * trials), trials, 1 - allowed_misses(tube))
            is_short = chance < _FALSE_REFUSALS / len(tests)  # Bonferroni
            if is_short or trials >= enough_agents(tube):
                of_conflicts = tube["coverage"] == "conflict"
                found.append(Finding(group, lookahead, coverage, is_short, of_conflicts))
    return sorted(found, key=lambda finding: (not finding.is_short, finding.coverage))
