"""NGSIM's vehicle trajectories: in feet and milliseconds, as CSV or as bare text."""

import numpy as np

from cpdro_ros.data.tables.hints import Hints
from cpdro_ros.data.tables.table import Table

KEYS = {"vehicleid", "globaltime", "localx", "localy"}
_FIRST_TITLES = (
    *("Vehicle_ID", "Frame_ID", "Total_Frames", "Global_Time", "Local_X", "Local_Y"),
    *("Global_X", "Global_Y", "v_Length", "v_Width", "v_Class"),
)
_COLUMN_COUNTS = (18, 24)  # the number of columns in freeway files and in street files
_MILLISECONDS = (1e12, 1.3e12)  # NGSIM was recorded in 2005 and 2006
_FRAME_MILLISECONDS = 100
_MOST_PERIODS = 16
_CLASSES = {"1": "motorcycle", "2": "car", "3": "truck"}


def titles_of(first_row: list[float]) -> list[str] | None:
    if len(first_row) in _COLUMN_COUNTS and _MILLISECONDS[0] < first_row[3] < _MILLISECONDS[1]:
        return list(_FIRST_TITLES)
    return None


def prepare(table: Table, hints: Hints) -> Hints:
    hints.log_once("format: NGSIM; a position is the middle of the vehicle's front")
    scenes = table.texts("location") if "location" in table else [""] * table.size
    times = table.numbers("globaltime")
    # Street files count milliseconds, with values that could be mistaken for Unix seconds.
    in_ms = times.max() > _MILLISECONDS[0] or (times % _FRAME_MILLISECONDS == 0).all()
    if "frameid" in table and in_ms:
        # Ids and frames start again in each period, and the periods overlap.
        began = times - _FRAME_MILLISECONDS * table.numbers("frameid")
        if len(np.unique(began)) <= _MOST_PERIODS:
            periods = (began // 1000).astype(np.int64).tolist()
            scenes = [f"{a} {b}".strip() for a, b in zip(scenes, periods, strict=True)]
    table.put("scene", scenes)
    if "vclass" in table:
        table.put("class", [_CLASSES.get(code, code) for code in table.texts("vclass")])
    sizes = {name: f"v_{name}" for name in ("length", "width") if f"v{name}" in table}
    return hints.with_defaults(
        {"t": "Global_Time", "x": "Local_X", "y": "Local_Y", **sizes}, ["ft", *["ms"] * bool(in_ms)]
    )
