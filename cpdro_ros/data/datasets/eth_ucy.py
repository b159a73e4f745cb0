"""The ETH, UCY and TrajNet pedestrians: text without a header, with a sample every 0.4 s."""

import re

import numpy as np

from cpdro_ros.basics.arrays import Floats
from cpdro_ros.data.tables.hints import Hints
from cpdro_ros.data.tables.table import Table

SAMPLE_RATE = 2.5
_KNOWN_FILE_NAMES = re.compile(
    r"(?i)obsmat|(?<![a-z])(eth|ucy|univ?|biwi|hotel|zara|students|crowds|trajnet|arxiepiskopi|"
    r"pets09|bookstore|coupa|deathcircle|gates|hyang|little|nexus|quad)(?![a-z])"
)


def titles_of(first_row: list[float]) -> list[str] | None:
    if len(first_row) in (4, 8) and not (first_row[0] % 1 or first_row[1] % 1):
        if len(first_row) == 4:
            return ["frame", "agent_id", "x", "y"]
        if first_row[3] == first_row[6] == 0:  # ETH's own obsmat.txt: x, z, y, and velocities
            return ["frame", "agent_id", "x", "-", "y"]
    return None


def frames_per_sample(frames: Floats, ids: list[str]) -> float:
    """The most common frame step. Frames count video frames, whose rate differs by scene."""
    agents = np.unique(ids, return_inverse=True)[1]
    order = np.lexsort((frames, agents))
    steps = np.diff(frames[order])[np.diff(agents[order]) == 0]
    values, counts = np.unique(steps[steps > 0], return_counts=True)
    return float(values[counts.argmax()]) if len(values) else 1.0


def prepare(table: Table, hints: Hints) -> Hints:
    table.keep(np.array(table.texts("x")) != "?")  # TrajNet's test files hide positions as "?"
    frames = table.numbers("frame")
    if (frames % 1).any():
        raise table.error(
            int(np.flatnonzero(frames % 1)[0]),
            "there is no header, and the first column is not a frame number. Name the columns in "
            "order, as --columns t,agent_id,x,y",
        )
    rate = SAMPLE_RATE * frames_per_sample(frames, table.texts("agentid"))
    hints.log_once("format: ETH/UCY or TrajNet text")
    if not (
        hints.frame_rate or _KNOWN_FILE_NAMES.search("/".join(table.path.resolve().parts[-3:]))
    ):
        hints.add_doubt(
            "there is no header, so the columns are taken to be ETH/UCY's: frame, agent_id, x "
            f"and y, with {SAMPLE_RATE:g} samples a second. Confirm that with "
            f"--frame-rate {rate:g}, or give another rate and --columns"
        )
    return hints.with_defaults({}, [], rate)
