"""Measured coverage by speed band and class."""

from collections.abc import Sequence

import numpy as np

from cpdro_ros.basics.arrays import ratio
from cpdro_ros.basics.formatting import share
from cpdro_ros.calibration.records import GroupTallies, Tallies
from cpdro_ros.calibration.summary import GroupSummary

Speeds = list[float | None]  # from and to, in m/s; the fastest band has no end

_TALLIES = {
    "per_step": "covered (worst step)",
    "whole_path": "covered (whole paths)",
    "conflict": "of conflicts caught",
    "plan": "of chosen plans not hit unwarned",
}


def band_speeds(edges: Sequence[float], band: int) -> Speeds:
    bounds: Speeds = [0.0, *edges, None]
    return bounds[band : band + 2]


def speeds_label(speeds: Speeds) -> str:
    low, high = speeds
    if high is None:
        return f"above {low:g} m/s"
    return f"{low:g} to {high:g} m/s" if low else f"below {high:g} m/s"


def band_label(edges: Sequence[float], band: int) -> str:
    return speeds_label(band_speeds(edges, band))


def class_label(agent_class: str) -> str:
    return agent_class or "no class"


def group_label(group: GroupSummary) -> str:
    agent_class, speeds = group["agent_class"], group["speeds"]
    parts = [] if agent_class is None else [class_label(agent_class)]
    return ", ".join([*parts, speeds_label(speeds)] if speeds else parts)


def promised_tally(tallies: Tallies, tube: int, coverage: str) -> tuple[int, int]:
    """Evaluated and covered, of what the tube promises: whole paths, or its worst step so far."""
    evaluated, covered = tallies.evaluated[tube], tallies.covered[tube]
    shares = np.nan_to_num(ratio(covered[:-1], evaluated[:-1]), nan=np.inf)
    column = -1 if coverage != "per_step" else shares.argmin()
    return int(evaluated[column]), int(covered[column])


def promised_share(tallies: Tallies, tube: int, coverage: str) -> str:
    """That tally in words; empty if nothing was evaluated."""
    evaluated, covered = promised_tally(tallies, tube, coverage)
    return f"{covered / evaluated:.1%} {_TALLIES[coverage]}" if evaluated else ""


def summarise_groups(
    cells: Sequence[GroupTallies], edges: Sequence[float], tube: int, coverage: str
) -> list[GroupSummary]:
    """Each band, each class, and then each class within each band."""
    members: dict[tuple[str | None, int | None], list[GroupTallies]] = {}
    for cell in cells:
        keys = [(None, cell.band), (cell.agent_class, cell.band)] if cell.band is not None else []
        for key in [*keys, (cell.agent_class, None)]:
            members.setdefault(key, []).append(cell)
    groups: list[GroupSummary] = []
    for name, band in sorted(members, key=lambda key: _order(*key)):
        own = members[name, band]
        tallies = sum((cell.tallies for cell in own[1:]), own[0].tallies)
        scored, covered = promised_tally(tallies, tube, coverage)
        scored_per_step = tallies.evaluated[tube, :-1].tolist()
        groups.append(
            {
                "agent_class": name,
                "speeds": None if band is None else band_speeds(edges, band),
                "agents": sum(cell.new_to_class if band is None else cell.agents for cell in own),
                "scored": scored,
                "coverage": share(covered, scored),
                "scored_per_step": scored_per_step,
                "coverage_per_step": list(map(share, tallies.covered[tube, :-1], scored_per_step)),
            }
        )
    return groups


def _order(name: str | None, band: int | None) -> tuple[bool, bool, str, int]:
    return name is not None, band is not None, name or "", band or 0
