"""The track table: ground truth as CSV."""

import gzip
import logging
import math
from pathlib import Path

import numpy as np

from cpdro_ros.basics.arrays import Floats
from cpdro_ros.basics.atomic import replacing
from cpdro_ros.basics.stamps import seconds_text
from cpdro_ros.data.tables.csv_table import CsvTable, as_text_cell
from cpdro_ros.data.tables.time_column import read_stamps
from cpdro_ros.data.tables.track_columns import ALIASES, REQUIRED, read_ids
from cpdro_ros.data.tracks import Tracks

_STATE = ("x", "y", "yaw", "length", "width")
_FLAGS = {"1": "1", "true": "1", "yes": "1", "0": "0", "false": "0", "no": "0", "": "0"}
_FULL_TURN = 2 * math.pi + 0.01  # with room for rounding
_GZIP_LEVEL = 6

log = logging.getLogger(__name__)


def _read_yaw(table: CsvTable) -> Floats:
    yaw, key = table.numbers("yaw", optional=True), table.keys["yaw"]
    if key.endswith("deg"):
        return np.radians(yaw)
    beyond = np.abs(yaw) > _FULL_TURN
    if beyond.any() and not key.endswith("rad"):
        row = int(beyond.argmax())
        doubt = table.error(
            row,
            f"{key} is {yaw[row]:g}, over a full turn in radians; name the column {key}_deg or "
            f"{key}_rad",
        )
        # The format says that `yaw` is radians, and an unwrapped angle may be this large.
        if key != "yaw":
            raise doubt
        log.warning(str(doubt))
    return yaw


def _read_flags(table: CsvTable) -> list[str]:
    cells = table.texts("is_target")
    flags = {
        cell: _FLAGS.get(cell.lower().replace(",", ".").removesuffix(".00").removesuffix(".0"), "")
        for cell in dict.fromkeys(cells)
    }
    for cell, flag in flags.items():
        if not flag:
            raise table.error(cells.index(cell), f"is_target is {cell!r:.60}; expected 1 or 0")
    return [flags[cell] for cell in cells]


def read_track_table(path: Path, text: str | None = None) -> Tracks:
    table = CsvTable.read(path, ALIASES, REQUIRED, text)
    if "lookahead" in table:
        raise ValueError(
            f"{path} has a lookahead column; predictions go after --predictions, beside their "
            "ground truth"
        )
    state = np.full((table.size, len(_STATE)), np.nan)
    for index, name in enumerate(_STATE):
        if name in table:
            state[:, index] = (
                _read_yaw(table) if name == "yaw" else table.numbers(name, optional=index > 1)
            )
    state[:, 3:] = np.nan_to_num(state[:, 3:])
    texts = {"agent_id": read_ids(table)}
    for name in table.keys:
        if name not in (*REQUIRED, *_STATE, "scene"):
            texts[name] = _read_flags(table) if name == "is_target" else table.texts(name)
    scenes = table.texts("scene") if "scene" in table else [""] * table.size
    tracks = Tracks.of(scenes, read_stamps(table, "t"), state, texts)

    repeats = np.flatnonzero(tracks.repeats())
    if not len(repeats):
        return tracks
    moved = repeats[(tracks.state[repeats, :2] != tracks.state[repeats - 1, :2]).any(axis=1)]
    if len(moved):
        row = moved[0]
        cause = (
            f"agent {tracks.texts['agent_id'][row]!r} already has another position at t = "
            f"{seconds_text(int(tracks.stamp[row]))}"
        )
        raise table.error(int(tracks.given_row[row]), cause)
    log.warning(f"{path}: {len(repeats)} rows repeat another and are left out")
    return tracks.take(~tracks.repeats())


def write_track_table(tracks: Tracks, path: Path) -> None:
    columns = {
        "scene": [as_text_cell(name) for name in tracks.column("scene")],
        "t": [seconds_text(stamp) for stamp in tracks.stamp.tolist()],
        **{name: [as_text_cell(cell) for cell in column] for name, column in tracks.texts.items()},
    }
    for name, values in zip(_STATE, tracks.state.T.tolist(), strict=True):
        columns[name] = ["" if math.isnan(value) else repr(value) for value in values]
    rows = [list(columns), *zip(*columns.values(), strict=True)]
    data = "".join(",".join(row) + "\n" for row in rows).encode()
    with replacing(path) as stream:
        stream.write(gzip.compress(data, _GZIP_LEVEL, mtime=0) if path.suffix == ".gz" else data)
