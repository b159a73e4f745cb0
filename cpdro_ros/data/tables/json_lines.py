"""Text with one JSON object on each line."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from cpdro_ros.basics.text import read_pieces
from cpdro_ros.data.tables.table import Table


def is_json_lines(start: str) -> bool:
    lines = [line.strip() for line in start.splitlines()[:50] if line.strip()][:2]
    return len(lines) == 2 and all(line[0] + line[-1] == "{}" for line in lines)


def read_json_lines(path: Path) -> Iterator[list[dict[str, Any]]]:
    """Yields the records of one piece of the file at a time."""
    number = 0
    for text in read_pieces(path):
        records = []
        for line in text.splitlines():
            number += 1
            try:
                records += [{**json.loads(line)}] if line.strip() else []
            except (ValueError, TypeError, RecursionError) as error:
                raise ValueError(f"{path}, line {number}: not a JSON object ({error})") from None
        if records:
            yield records


def tables_of(path: Path, pieces: Iterable[Sequence[Mapping[str, object]]]) -> Iterator[Table]:
    titles: list[str] = []
    rows = 0
    for records in pieces:
        table = Table.of_records(path, records, titles, rows)
        titles, rows = list(table.titles.values()), rows + table.size
        yield table
