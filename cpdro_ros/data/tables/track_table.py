"""The track table: ground truth, a row for each agent and moment."""

import gzip
import logging
import math
from pathlib import Path

import numpy as np

from cpdro_ros.basics.arrays import Floats, Ints
from cpdro_ros.basics.atomic import write_file
from cpdro_ros.basics.stamps import seconds_text
from cpdro_ros.data.tables.csv_table import as_text_cell
from cpdro_ros.data.tables.hints import Hints
from cpdro_ros.data.tables.positions import read_positions
from cpdro_ros.data.tables.table import MISSING, Table
from cpdro_ros.data.tables.time_column import read_stamps
from cpdro_ros.data.tables.track_columns import Columns
from cpdro_ros.data.tables.units import COMPASS
from cpdro_ros.data.tracks import Tracks, numbered

_STATE = ("x", "y", "yaw", "length", "width")
_NUMBERS = (*_STATE, "t", "frame", "longitude", "latitude")
_FLAGS = {"1": "1", "true": "1", "yes": "1", "0": "0", "false": "0", "no": "0", "": "0"}
_FULL_TURN = 2 * math.pi + 0.01  # with room for rounding
_GZIP_LEVEL = 6
# Ids that trackers give to unconfirmed tracks. Such an id is kept if only one agent uses it.
_PLACEHOLDERS = {"-1", "-1.0", "0", "0.0", "65535", "4294967295", "unknown", *MISSING}

log = logging.getLogger(__name__)


def _read_yaw(table: Table, columns: Columns) -> Floats:
    yaw, unit = table.numbers("yaw", optional=True), columns.unit("yaw")
    if unit == COMPASS:
        return np.asarray(np.radians((270 - yaw) % 360 - 180))
    if unit:
        return yaw if unit.startswith("rad") else np.radians(yaw)
    if (beyond := np.abs(yaw) > _FULL_TURN).any():
        row, key = int(beyond.argmax()), table.keys["yaw"]
        doubt = table.error(
            row,
            f"{key} is {yaw[row]:g}, over a full turn in radians. Say --units deg, --units "
            "compass for degrees clockwise from north, or --units rad",
        )
        # Our format defines `yaw` as radians, which may be unwrapped, so that title only warns.
        if key != "yaw":
            raise doubt
        log.warning(str(doubt))
    return yaw


def _read_flags(table: Table) -> list[str]:
    cells = table.texts("is_target")
    flags = {
        cell: _FLAGS.get(cell.lower().replace(",", ".").removesuffix(".00").removesuffix(".0"), "")
        for cell in dict.fromkeys(cells)
    }
    for cell, flag in flags.items():
        if not flag:
            raise table.error(cells.index(cell), f"is_target is {cell!r:.60}; expected 1 or 0")
    return [flags[cell] for cell in cells]


def _placeholders(table: Table, columns: Columns, ids: list[str]) -> set[str]:
    suspects = {name for name in set(ids) if name.lower() in _PLACEHOLDERS}
    if not suspects or len(suspects) == len(set(ids)):
        return set()
    keys = [table.cells(name) for name in ("scene", "t", "frame") if name in columns.chosen]
    where = table.cells("x" if "x" in columns.chosen else "longitude")
    places = dict(zip(zip(ids, *keys, strict=True), where, strict=True))
    shared = set()
    if len(places) < len(ids):
        shared = {
            key[0] for *key, x in zip(ids, *keys, where, strict=True) if places[tuple(key)] != x
        }
    # If ordinary ids repeat too, placeholders are not the cause.
    return shared | ({""} & suspects) if shared <= suspects else set()


def _leave_out_unconfirmed(table: Table, columns: Columns, known: set[str]) -> None:
    ids = table.texts("agent_id")
    fresh = _placeholders(table, columns, ids) - known
    known |= fresh
    if known and not (kept := np.array([name not in known for name in ids])).all():
        if fresh:
            log.warning(
                f"{table.path}: {(~kept).sum()} rows with the id "
                f"{' or '.join(map(repr, sorted(known)))} are left out, as unconfirmed tracks, "
                "and so are any later ones"
            )
        table.keep(kept)


def read_ids(table: Table) -> list[str]:
    ids = table.texts("agent_id")
    if "" in ids:
        raise table.error(ids.index(""), "agent_id is empty")
    return ids


def _scene_advice(tracks: Tracks, rows: Ints) -> str:
    """Suggests a scene column that separates the conflicting rows without splitting tracks."""
    for name, column in tracks.texts.items():
        pairs = len(
            np.unique(numbered(column.tolist())[1] * (tracks.agent.max() + 1) + tracks.agent)
        )
        if (column[rows] != column[rows - 1]).all() and 2 * pairs <= len(column):
            return f". If {name} tells recordings apart, say --columns scene={name}"
    return ""


def _without_repeats(tracks: Tracks, table: Table) -> Tracks:
    repeats = np.flatnonzero(tracks.repeats())
    if not len(repeats):
        return tracks
    moved = repeats[(tracks.state[repeats, :2] != tracks.state[repeats - 1, :2]).any(axis=1)]
    if len(moved):
        row = moved[0]
        cause = (
            f"agent {tracks.texts['agent_id'][row]!r} already has another position at t = "
            f"{seconds_text(int(tracks.stamp[row]))}{_scene_advice(tracks, moved)}"
        )
        raise table.error(int(tracks.original_row[row]), cause)
    log.warning(f"{table.path}: {len(repeats)} rows repeat another and are left out")
    return tracks.take(~tracks.repeats())


def read_tracks(table: Table, hints: Hints) -> Tracks:
    if "lookahead" in table:
        raise ValueError(
            f"{table.path} has a lookahead column; predictions go after --predictions, beside "
            "their ground truth"
        )
    is_first = not hints.layout.columns
    columns = Columns(table, hints)
    if is_first:
        hints.log_once(f"columns: {columns.describe()}")
    _leave_out_unconfirmed(table, columns, hints.layout.placeholders)
    scenes = table.texts("scene") if "scene" in columns.chosen else [""] * table.size
    state = np.zeros((table.size, len(_STATE)))
    state[:, :2] = read_positions(table, columns, hints, scenes)
    state[:, 2] = _read_yaw(table, columns) if "yaw" in columns.chosen else np.nan
    for index, name in enumerate(_STATE):
        if name in ("length", "width") and name in columns.chosen:
            sizes = table.numbers(name, optional=True) * columns.factor(name)
            state[:, index] = np.nan_to_num(sizes)
    texts = {"agent_id": read_ids(table)}
    for name in table.keys:
        if name not in (*texts, "scene") and not (name in _NUMBERS and name in columns.chosen):
            texts[name] = _read_flags(table) if name == "is_target" else table.texts(name)
    for name in (*_STATE, "t"):  # drop skipped columns, which would overwrite these on export
        texts.pop(name, None)
    tracks = Tracks.of(scenes, read_stamps(table, columns, hints), state, texts)
    return _without_repeats(tracks, table)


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
    write_file(path, gzip.compress(data, _GZIP_LEVEL, mtime=0) if path.suffix == ".gz" else data)
