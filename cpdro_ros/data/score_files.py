"""Scores from outside: a plain column, or class probabilities with labels."""

import logging
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from cpdro_ros.basics.arrays import Floats, Ints
from cpdro_ros.data.request import Request
from cpdro_ros.data.tables import track_columns
from cpdro_ros.data.tables.csv_table import CsvTable, column_key, find_header
from cpdro_ros.data.tracks import Texts

_ALIASES = {
    "score": ("score", "scores", "error", "residual", "nonconformity", "value"),
    "label": ("label", "labels", "trueclass", "truelabel", "ytrue", "target"),
}
_CLASS_PREFIX = re.compile("^(probability|proba|prob|class|p)")
_A_NUMBER = re.compile(r'[\s"]*[-+\u2212]?[\d.,]+([eE][-+]?\d+)?[\s"]*')
_NO_NUMBER = re.compile(r"(?i)\s*([-+]?inf(inity)?|nan|n/?a|null|none|#\S+[!?A])\s*")
_SUM_TOLERANCE = 0.02
_NUMPY_MAGIC = (b"\x93NUMPY", b"PK\x03\x04")
_PROBED_LINES = 50

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Scores:
    values: Floats
    columns: dict[str, Texts]  # to group by
    unit: str = ""
    class_scores: Floats | None = None  # for classification: the score of every class, per row
    modes: int = 1


def _is_track_header(keys: list[str]) -> bool:
    return all(set(track_columns.ALIASES[name]) & set(keys) for name in ("x", "y"))


def _classification(
    path: Path, probabilities: Floats, labels: Ints, columns: dict[str, Texts]
) -> Scores:
    if probabilities.ndim != 2 or labels.shape != probabilities.shape[:1]:
        raise ValueError(f"{path}: expected probabilities (rows, classes) and one label per row")
    if not ((labels >= 0) & (labels < probabilities.shape[1])).all():
        raise ValueError(f"{path}: labels must be 0 to {probabilities.shape[1] - 1}")
    if not ((probabilities >= 0) & (probabilities <= 1)).all():
        raise ValueError(f"{path}: probabilities must be 0 to 1")
    return Scores(
        1 - probabilities[np.arange(len(labels)), labels], columns, class_scores=1 - probabilities
    )


def read_numpy_scores(path: Path) -> Scores:
    try:
        data = np.load(path, allow_pickle=False)
        arrays = {"score": data} if isinstance(data, np.ndarray) else dict(data)
    except Exception as error:  # NumPy passes on the errors of zipfile, zlib and its own parser
        raise ValueError(f"{path} is not a readable NumPy file: {error}") from None
    if {"probabilities", "labels"} <= set(arrays) and arrays["labels"].dtype.kind in "iu":
        return _classification(
            path, arrays["probabilities"].astype(float), arrays["labels"].astype(np.int64), {}
        )
    values = arrays.get("score", arrays.get("scores"))
    if values is None or values.ndim != 1 or not np.isfinite(values.astype(float)).all():
        raise ValueError(
            f"{path}: expected a vector of finite scores, or the arrays probabilities and labels"
        )
    return Scores(values.astype(float), {})


def _class_columns(table: CsvTable) -> dict[str, Floats]:
    numeric = {}
    for key in table.keys:
        if key != "label" and _A_NUMBER.fullmatch(table.cells(key)[0]):
            numeric[key] = table.numbers(key)
    prefixed = {
        key: values for key, values in numeric.items() if _CLASS_PREFIX.match(key) or key.isdigit()
    }
    for columns in (numeric, prefixed):
        if len(columns) > 1 and np.allclose(sum(columns.values()), 1, atol=_SUM_TOLERANCE):
            return columns
    columns = prefixed or numeric
    totals = np.atleast_1d(sum(columns.values()))
    row = int(np.abs(totals - 1).argmax())
    raise table.error(
        row, f"the class probabilities ({', '.join(columns)[:100]}) sum to {totals[row]:g}, not 1"
    )


def _read_classes(table: CsvTable) -> Scores:
    columns = _class_columns(table)
    places = {
        name: place
        for place, key in enumerate(columns)
        for name in (_CLASS_PREFIX.sub("", key), key)
    }
    names = [re.sub(r"[.,]0+$", "", label) for label in table.texts("label")]
    if not any(name.isdigit() for name in places):  # columns without numbers go by position
        places |= {str(place): place for place in range(len(columns))}
    labels = np.array(
        [-1 if name[:1] == "-" else places.get(column_key(name), -1) for name in names]
    )
    if labels.min() < 0:
        row = int(labels.argmin())
        raise table.error(
            row, f"label {names[row]!r:.60} names none of the columns {', '.join(columns)[:100]}"
        )
    others = {key: np.array(table.texts(key), object) for key in table.keys if key not in columns}
    return _classification(table.path, np.column_stack(list(columns.values())), labels, others)


def _single_column(path: Path, text: str) -> CsvTable | None:
    """Numbers alone, one to a line, under any title or none."""
    lines = [line.rstrip(",;\t ") for line in text.splitlines()]
    first = next(
        (i for i, line in enumerate(lines[:_PROBED_LINES]) if _A_NUMBER.fullmatch(line)), None
    )
    if first is None or any(
        re.search(r",.*,|\..*,|,.*\.", line) for line in lines[first : first + _PROBED_LINES]
    ):
        return None
    # A bad first value must not pass for a title.
    named = [i + 1 for i, line in enumerate(lines[:first]) if column_key(line) in _ALIASES["score"]]
    first = (
        named[0]
        if named
        else next(i for i, line in enumerate(lines) if i == first or _NO_NUMBER.fullmatch(line))
    )
    title = next((line for line in reversed(lines[:first]) if line.strip()), "")
    if "," in title and "," in lines[first]:
        return None
    if not title and "," in lines[first]:
        log.warning(
            f"{path} has no header, so {lines[first]!r} is read as one score with a decimal comma"
        )
    # A tab as the delimiter keeps a decimal comma inside its number.
    table = CsvTable(path, "\n".join(["score", *lines[first:]]), "\t", 0, _ALIASES)
    table.line_offset = first - 1
    return table


def read_text_scores(path: Path, text: str) -> Scores | None:
    """None when the text is something else, such as a track table."""
    if find_header(text, _is_track_header):
        return None
    wanted = {*_ALIASES["score"], *_ALIASES["label"]}
    header = find_header(
        text,
        lambda keys: len([key for key in keys if key]) > 1 and bool(wanted & set(keys)),
        (",", ";", "\t", "|"),
    )
    table = CsvTable(path, text, *header, _ALIASES) if header else _single_column(path, text)
    if table is None:
        return None
    if "score" not in table:
        return _read_classes(table)
    return Scores(
        table.numbers("score"),
        {key: np.array(table.texts(key), object) for key in table.keys if key != "score"},
    )


def open_numpy_scores(request: Request) -> Scores | None:
    return read_numpy_scores(request.path) if request.start.startswith(_NUMPY_MAGIC) else None


def open_text_scores(request: Request) -> Scores | None:
    return read_text_scores(request.path, request.text)
