"""Measured coverage by speed band and class."""

from collections.abc import Sequence

import numpy as np

from cpdro_ros.basics.arrays import ratio
from cpdro_ros.basics.formatting import share
from cpdro_ros.calibration.records import GroupTallies, Tallies
from cpdro_ros.calibration.summary import GroupSummary
from cpdro_ros.settings.bands import band_speeds


def promised_tally(tallies: Tallies, tube: int, coverage: str) -> tuple[int, int]:
    """Evaluated and covered counts: of the worst step for `per_step`, else of whole paths."""
    evaluated, covered = tallies.evaluated[tube], tallies.covered[tube]
    shares = np.nan_to_num(ratio(covered[:-1], evaluated[:-1]), nan=np.inf)
    column = -1 if coverage != "per_step" else shares.argmin()
    return int(evaluated[column]), int(covered[column])


def summarise_groups(
    cells: Sequence[GroupTallies], edges: Sequence[float], tube: int, coverage: str
) -> list[GroupSummary]:
    """Summarises each band, each class, and then each class within each band."""
    members: dict[tuple[str | None, int | None], list[GroupTallies]] = {}
    for cell in cells:
        keys = [(None, cell.band), (cell.agent_class, cell.band)] if cell.band is not None else []
        for key in [*keys, (cell.agent_class, None)]:
            members.setdefault(key, []).append(cell)
    groups: list[GroupSummary] = []
    for name, band in sorted(members, key=lambda key: _order(*key)):
        group_cells = members[name, band]
        tallies = sum((cell.tallies for cell in group_cells[1:]), group_cells[0].tallies)
        scored, covered = promised_tally(tallies, tube, coverage)
        scored_per_step = tallies.evaluated[tube, :-1].tolist()
        groups.append(
            {
                "agent_class": name,
                "speeds": None if band is None else band_speeds(edges, band),
                "agents": sum(
                    cell.new_to_class if band is None else cell.agents for cell in group_cells
                ),
                "scored": scored,
                "coverage": share(covered, scored),
                "scored_per_step": scored_per_step,
                "coverage_per_step": list(map(share, tallies.covered[tube, :-1], scored_per_step)),
            }
        )
    return groups


def _order(name: str | None, band: int | None) -> tuple[bool, bool, str, int]:
    return name is not None, band is not None, name or "", band or 0
