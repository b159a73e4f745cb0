"""The drone data sets inD, rounD, exiD, uniD and highD: a tracks file and two metadata files."""

import re

import numpy as np

from cpdro_ros.basics.text import read_text
from cpdro_ros.data.tables.csv_table import CsvTable, find_header
from cpdro_ros.data.tables.hints import Hints
from cpdro_ros.data.tables.table import Table, column_key

IND_KEYS = {"recordingid", "trackid", "frame", "xcenter", "ycenter"}
HIGHD_KEYS = {"frame", "id", "x", "y", "width", "height", "xvelocity"}
HIGHD_KEYS_WITH_LANES = HIGHD_KEYS - {"xvelocity"} | {"laneid"}
_USUAL_RATE = 25.0


def _read_metadata(table: Table, name: str, key: str) -> Table | None:
    """Reads e.g. `07_tracksMeta.csv` for `07_tracks.csv`, if it exists and has the column `key`."""
    path = table.path.with_name(re.sub(r"tracks(?=\.)", name, table.path.name))
    if path == table.path or not path.is_file():
        return None
    text = read_text(path)
    header = find_header(text, lambda titles: key in map(column_key, titles))
    return CsvTable(path, text, header) if header else None


def _with_meta(table: Table, hints: Hints, id_key: str, units: list[str]) -> Hints:
    if (tracks := _read_metadata(table, "tracksMeta", "class")) and id_key in tracks:
        classes = dict(zip(tracks.texts(id_key), tracks.texts("class"), strict=True))
        table.put("class", [classes.get(name, "").lower() for name in table.texts(id_key)])
    recording = _read_metadata(table, "recordingMeta", "framerate")
    if not (recording or hints.frame_rate):
        hints.add_doubt(
            f"no *_recordingMeta.csv gives the frame rate, so {_USUAL_RATE:g} is assumed. Put "
            "that file beside the tracks, or give --frame-rate"
        )
    rate = float(recording.numbers("framerate")[0]) if recording else _USUAL_RATE
    if recording and rate <= 0:
        raise recording.error(0, f"frameRate is {rate:g}; expected more than 0")
    return hints.with_defaults({}, units, rate)


def prepare_ind(table: Table, hints: Hints) -> Hints:
    hints.log_once("format: inD, rounD, exiD or uniD")
    return _with_meta(table, hints, "trackid", ["deg"])


def prepare_highd(table: Table, hints: Hints) -> Hints:
    """highD gives the corner of an axis-aligned box, whose `width` is the vehicle's length."""
    hints.log_once("format: highD; positions are moved from each box's corner to its centre")
    length, width = table.numbers("width"), table.numbers("height")
    table.put("x", table.numbers("x") + length / 2)
    table.put("y", table.numbers("y") + width / 2)
    if "xvelocity" in table:
        table.put("yaw [rad]", np.where(table.numbers("xvelocity") < 0, np.pi, 0))
    return _with_meta(
        table, hints.with_defaults({"length": "width", "width": "height"}, []), "id", []
    )
