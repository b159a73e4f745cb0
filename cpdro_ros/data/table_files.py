"""Reads tracks from any tabular file, including the data sets that ship as tables."""

import itertools
import re
from collections.abc import Callable, Iterator
from dataclasses import replace

from cpdro_ros.data.datasets import argoverse2, eth_ucy, levelx, ngsim, sumo, trajnet_plus_plus
from cpdro_ros.data.request import Request
from cpdro_ros.data.tables import parquet
from cpdro_ros.data.tables.csv_table import CsvTable, Header, find_first_row, find_header, is_number
from cpdro_ros.data.tables.hints import SKIPPED, FileLayout, Hints
from cpdro_ros.data.tables.json_lines import is_json_lines, read_json_lines, tables_of
from cpdro_ros.data.tables.table import NoRowsError, Table, column_key
from cpdro_ros.data.tables.track_columns import best_header, candidates, take_units_row
from cpdro_ros.data.tables.track_table import read_tracks
from cpdro_ros.data.tracks import Tracks

Prepare = Callable[[Table, Hints], Hints]
# A data set is recognised by its columns. Its `prepare` adds units, rates and column names.
DATA_SETS: tuple[tuple[set[str], Prepare], ...] = (
    (argoverse2.KEYS, argoverse2.prepare),
    (levelx.IND_KEYS, levelx.prepare_ind),
    (levelx.HIGHD_KEYS, levelx.prepare_highd),
    (levelx.HIGHD_KEYS_WITH_LANES, levelx.prepare_highd),
    (ngsim.KEYS, ngsim.prepare),
    (sumo.VEHICLE_KEYS, sumo.prepare),
    (sumo.PERSON_KEYS, sumo.prepare),
)
_SIMPLE = re.compile(r"\s*[-+\u2212]?(\d+[.,]?\d*|\.\d+)([eE][-+]?\d+)?\s*")
_WHOLE = re.compile(r"-?\d+[.,]0+|\d\.\d+e\+\d+")


def data_set(titles: list[str]) -> Prepare | None:
    keys = set(map(column_key, titles))
    # A table with an added time column has been preprocessed, so read it as a plain table.
    if {column.key for column in candidates(titles, "t")} - {"globaltime"}:
        return None
    return next((prepare for needed, prepare in DATA_SETS if needed <= keys), None)


def track_header(request: Request) -> Header | None:
    return find_header(request.head, data_set) or best_header(request.head, request.hints)


def _read_with_titles(request: Request, first: Header, titles: list[str]) -> Iterator[Table]:
    padded = ["" if title == SKIPPED else title for title in titles]
    padded += [""] * (len(first.titles) - len(titles))
    for table in CsvTable.in_pieces(request.path, first._replace(titles=padded)):
        for key, _ in candidates(titles, "agent_id"):  # NumPy writes every id as a float
            floats = all(map(_WHOLE.fullmatch, set(table.texts(key))))
            if floats and not (table.numbers(key) % 1).any():
                table.put(table.titles[key], table.numbers(key).astype(int))
        yield table


def _named_in_order(request: Request) -> Iterator[Table]:
    titles = request.hints.in_order
    numeric = [
        place
        for place, title in enumerate(titles)
        if any(candidates([title], name) for name in ("x", "y", "longitude", "latitude", "frame"))
    ]

    def is_data(cells: list[str]) -> bool:
        values = [cells[place].strip() for place in numeric] if len(cells) >= len(titles) else []
        return any(map(is_number, values))

    if not (first := find_first_row(request.head, is_data)):
        raise ValueError(
            f"{request.path}: no row fits --columns {','.join(titles)}, with {len(titles)} cells "
            "and numbers for x and y"
        )
    return _read_with_titles(request, first, titles)


def first_numbers(request: Request) -> Header | None:
    return find_first_row(
        request.head, lambda cells: len(cells) > 3 and all(map(_SIMPLE.fullmatch, cells))
    )


def _without_a_header(request: Request) -> tuple[Iterator[Table], Prepare]:
    path = request.path
    if not request.head.strip():
        raise ValueError(f"{path} is empty")
    first = first_numbers(request)
    above = request.head.splitlines()[: first.line] if first else []
    # These data sets have no header, so any row that looks like titles rules them out.
    if first and not any(
        not line.startswith("#")
        and len(line.split(first.delimiter.strip() or None)) >= len(first.titles)
        for line in above
    ):
        row = [float(cell.replace(",", ".").replace("\u2212", "-")) for cell in first.titles]
        for known in (ngsim, eth_ucy):
            if titles := known.titles_of(row):
                return _read_with_titles(request, first, titles), known.prepare
    line = next(line for line in request.head.splitlines() if line.strip())
    raise ValueError(
        f"{path}: found no header with the columns t, agent_id, x and y; it begins {line!r:.120}. "
        "Name its columns in order, as --columns frame,agent_id,x,y, or by their titles, as "
        "--columns agent_id=ped,x=east"
    )


def _open_tables(request: Request) -> tuple[Iterator[Table], Prepare | None]:
    path, hints = request.path, request.hints
    tables: Iterator[Table]
    if request.start.startswith(parquet.MAGIC):
        tables = parquet.read_parquet(path)
    elif sumo.is_xml(request.head):
        tables = sumo.read_xml(path, request.head)
    elif is_json_lines(request.head):
        pieces = read_json_lines(path)
        first = next(pieces)
        pieces = itertools.chain([first], pieces)
        if trajnet_plus_plus.is_trajnet(first[0]):
            table, prepared = trajnet_plus_plus.prepare(path, [*itertools.chain(*pieces)], hints)
            return iter([table]), lambda *_: prepared
        tables = tables_of(path, pieces)
    elif hints.in_order:
        return _named_in_order(request), lambda _, hints: hints
    else:
        # Also accept a header by any title from --columns, so that a wrong one can be reported.
        wanted = set(map(column_key, hints.mapped.values()))
        header = track_header(request) or find_header(
            request.head, lambda titles: len(titles) > 1 and wanted & set(map(column_key, titles))
        )
        if not header:
            return _without_a_header(request)
        tables = CsvTable.in_pieces(path, header)
    if hints.in_order:
        raise ValueError(f"{path} names its columns, so --columns takes pairs, as agent_id=ped")
    return tables, None


def read_table_file(request: Request) -> Iterator[Tracks]:
    """Yields the tracks of one piece of the file at a time."""
    tables, prepare = _open_tables(request)
    layout = FileLayout()
    for index, table in enumerate(tables):
        try:
            if index == 0:
                take_units_row(table)
                prepare = prepare or data_set(list(table.titles.values()))
            hints = prepare(table, request.hints) if prepare else request.hints
            yield read_tracks(table, replace(hints, layout=layout))
        except NoRowsError:
            continue  # a piece of a long file may hold no agents
    if not layout.columns:
        raise ValueError(f"{request.path} has a header and no rows with an agent")
