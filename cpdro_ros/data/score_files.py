"""Reads score files: a plain column, or class probabilities with labels."""

import logging
import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from cpdro_ros.basics.arrays import Floats, Ints
from cpdro_ros.data.request import Request
from cpdro_ros.data.table_files import data_set, first_numbers, track_header
from cpdro_ros.data.tables import parquet
from cpdro_ros.data.tables.csv_table import (
    CsvTable,
    Header,
    find_header,
    is_number,
    without_summaries,
)
from cpdro_ros.data.tables.hints import Hints
from cpdro_ros.data.tables.table import Table, column_key
from cpdro_ros.data.tables.track_columns import candidates, coordinate_pairs, missing_columns
from cpdro_ros.data.tracks import Texts

_ALIASES = {
    "score": ("score", "scores", "error", "residual", "nonconformity", "value"),
    "label": ("label", "labels", "trueclass", "truelabel", "ytrue", "target"),
}
_SURELY_SCORES = ("error", "residual", "nonconformity")
_DIFFERENCE = re.compile(r"(?i)err|res|^d_?x")
_LEAST_FOR_A_TOTAL = 10  # with more scores than this, a last row that equals their sum is dropped
_CLASS_PREFIX = re.compile("^(probability|proba|prob|class|p)")
_A_NUMBER = re.compile(r'[\s"]*[-+\u2212]?[\d.,]+([eE][-+]?\d+)?[\s"]*')
_NO_NUMBER = re.compile(r"(?i)\s*([-+]?inf(inity)?|nan|n/?a|null|none|#\S+[!?A])\s*")
_SUM_TOLERANCE = 0.02
_NUMPY_MAGIC = (b"\x93NUMPY", b"PK\x03\x04")
_PROBED_LINES = 50
_DELIMITERS = (",", ";", "\t", "|")

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Scores:
    values: Floats
    columns: dict[str, Texts]  # to group by
    unit: str = ""
    class_scores: Floats | None = None  # for classification: the score of every class, per row
    modes: int = 1


def _holds_tracks(titles: list[str], hints: Hints) -> bool:
    """Whether this is a track table, which may have `score` and `label` columns too."""
    missing = missing_columns(titles, hints)
    if "score" in hints.mapped:
        return False
    if data_set(titles):
        return True
    if {"x", "y"} <= set(map(column_key, titles)):
        return True
    if any(
        column.key.startswith(_SURELY_SCORES) for column in candidates(titles, "score", _ALIASES)
    ):
        return False
    pairs = [x for x, _ in coordinate_pairs(titles) if not _DIFFERENCE.search(x)]
    return not {"x", "y"} & set(missing) or (bool(pairs) and set(missing) <= {"x", "y"})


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


def open_numpy_scores(request: Request) -> Scores | None:
    if not request.start.startswith(_NUMPY_MAGIC):
        return None
    path = request.path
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
    if values is None and len(arrays) == 1:
        (values,) = arrays.values()
    if values is None or values.dtype.kind not in "iuf" or values.squeeze().ndim > 1:
        held = ", ".join(f"{name} {array.dtype}{array.shape}" for name, array in arrays.items())
        raise ValueError(
            f"{path} holds {held}; expected one row or column of scores, or the arrays "
            "probabilities and labels"
        )
    if not np.isfinite(values).all():
        raise ValueError(f"{path}: score {np.isfinite(values).argmin()} is not finite")
    return Scores(values.ravel().astype(float), {})


def _class_columns(table: Table) -> dict[str, Floats]:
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


def _read_classes(table: Table) -> Scores:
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


def _single_column(path: Path, text: str) -> Table | None:
    """Reads a file with one number per line and an optional title."""
    lines = [line.rstrip(",;\t ") for line in without_summaries(path, text).splitlines()]
    first = next(
        (i for i, line in enumerate(lines[:_PROBED_LINES]) if _A_NUMBER.fullmatch(line)), None
    )
    if first is None or any(
        re.search(r",.*,|\..*,|,.*\.", line) for line in lines[first : first + _PROBED_LINES]
    ):
        return None
    # An invalid first value must not be mistaken for a title.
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
    return CsvTable(
        path, "\n".join(["score", *lines[first:]]), Header("\t", 0, ["score"]), first - 1
    )


def _score_columns(titles: list[str], hints: Hints) -> dict[str, str]:
    """Returns the keys of the score and label columns that exist."""
    given = {name: [column_key(title)] for name, title in hints.mapped.items() if name in _ALIASES}
    names = given or _ALIASES
    return {name: found[0].key for name in names if (found := candidates(titles, name, names))}


def _read_scores(table: Table, hints: Hints) -> Scores:
    for name, key in _score_columns(list(table.titles.values()), hints).items():
        table.bind(name, key)
    if "score" not in table:
        return _read_classes(table)
    values = table.numbers("score")
    if (
        len(values) > _LEAST_FOR_A_TOTAL
        and np.isclose(values[-1], values[:-1].sum(), 1e-4, 0)
        and values[-1] > values[:-1].max()
    ):
        log.warning(str(table.error(table.size - 1, "skipped, as it is the sum of the others")))
        table.keep(np.arange(table.size) < table.size - 1)
    others = [key for key in table.keys if key != "score"]
    if others:
        title = table.titles[table.keys["score"]]
        hints.log_once(f"columns: score = {title}; to group by: {', '.join(others):.200}")
    return Scores(
        table.numbers("score"), {key: np.array(table.texts(key), object) for key in others}
    )


def open_parquet_scores(request: Request) -> Scores | None:
    if not (request.takes_scores and request.start.startswith(parquet.MAGIC)):
        return None
    titles = list(next(parquet.read_parquet(request.path)).titles.values())
    if _holds_tracks(titles, request.hints) or not _score_columns(titles, request.hints):
        return None
    (table,) = parquet.read_parquet(request.path, in_pieces=False)
    return _read_scores(table, request.hints)


def open_text_scores(request: Request) -> Scores | None:
    """None when the text is something else, such as a track table."""
    path, head, hints = request.path, request.head, request.hints
    if hints.in_order or head.lstrip()[:1] in ("{", "<"):
        return None
    if find_header(head, lambda titles: len(titles) > 1 and _holds_tracks(titles, hints)):
        return None
    header = find_header(
        head,
        lambda titles: _has_several_columns(titles) and _score_columns(titles, hints),
        _DELIMITERS,
    )
    if not header and (first_numbers(request) or track_header(request)):
        return _refuse_without_scores(request)
    table = CsvTable(path, request.text, header) if header else _single_column(path, request.text)
    if table:
        return _read_scores(table, hints if header else replace(hints, mapped={}))
    return _refuse_without_scores(request)


def _refuse_without_scores(request: Request) -> Scores | None:
    """Reports a missing score column if the command takes scores and the table has no positions."""
    path, head, hints = request.path, request.head, request.hints
    header = find_header(head, _has_several_columns, _DELIMITERS)
    if request.takes_scores and header and not any(map(is_number, header.titles)):
        tracks = track_header(request)
        if not tracks or (
            len(missing_columns(tracks.titles, hints)) > 1 and not coordinate_pairs(tracks.titles)
        ):
            raise ValueError(
                f"{path}, line {header.line + 1}: no column "
                f"{hints.mapped.get('score') or 'of scores'} among: "
                f"{', '.join(header.titles):.300}. "
                "Say --columns score=NAME"
            )
    return None


def _has_several_columns(titles: list[str]) -> bool:
    return len([title for title in titles if column_key(title)]) > 1
