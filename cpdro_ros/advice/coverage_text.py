"""Group names and measured coverage, as text for the user."""

from cpdro_ros.calibration.groups import promised_tally
from cpdro_ros.calibration.records import Tallies
from cpdro_ros.calibration.summary import GroupSummary
from cpdro_ros.settings.bands import speeds_label

_SUFFIXES = {
    "per_step": "covered (worst step)",
    "whole_path": "covered (whole paths)",
    "conflict": "of conflicts caught",
    "plan": "of chosen plans not hit unwarned",
}


def group_label(group: GroupSummary) -> str:
    agent_class, speeds = group["agent_class"], group["speeds"]
    parts = [] if agent_class is None else [agent_class or "no class"]
    return ", ".join([*parts, speeds_label(speeds)] if speeds else parts)


def promised_share(tallies: Tallies, tube: int, coverage: str) -> str:
    """`promised_tally` as text; empty if nothing was evaluated."""
    evaluated, covered = promised_tally(tallies, tube, coverage)
    return f"{covered / evaluated:.1%} {_SUFFIXES[coverage]}" if evaluated else ""
