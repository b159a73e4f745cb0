"""A table of named columns, independent of the file format."""

import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cpdro_ros.basics.arrays import Bools, Floats

# Text, or numbers where the file has typed columns.
Cells = Sequence[str] | NDArray[Any]

MISSING = frozenset({"", "na", "n/a", "#n/a", "nan", "null", "none", "-"})
FORMULA = re.compile(r"'*[=+\-@\t\r]")


def column_key(title: str) -> str:
    """`Track ID`, `trackId` and `track_id` are one column; so are `x (m)` and `x_m`."""
    return re.sub(r"[\W_]+", "", title.lower())


class NoRowsError(ValueError):
    pass


class Table:
    """A column is looked up by its key, or by the standard name that `bind` has given it."""

    def __init__(
        self, path: Path, columns: Iterable[tuple[str, Cells]], rows_before: int = 0
    ) -> None:
        self.path, self._rows_before = path, rows_before
        self.titles: dict[str, str] = {}  # by key
        self.units: dict[str, str] = {}  # by key, from a row of units
        self._columns: dict[str, Cells] = {}
        for title, cells in columns:
            key = column_key(title)
            if key in self._columns and list(self._columns[key]) != list(cells):
                raise self.error(-1, f"two different columns are called {key!r}")
            if key:
                self.titles[key], self._columns[key] = title.strip(), cells
        self.keys = {key: key for key in self._columns}
        self.size = len(next(iter(self._columns.values()), ()))
        self._file_rows = np.arange(self.size)

    @classmethod
    def of_records(
        cls,
        path: Path,
        records: Sequence[Mapping[str, object]],
        known: Iterable[str] = (),
        rows_before: int = 0,
    ) -> "Table":
        """`known` has the titles of the file's earlier records."""
        titles = dict.fromkeys([*known, *(title for record in records for title in record)])
        return cls(
            path, ((t, [str(record.get(t, "")) for record in records]) for t in titles), rows_before
        )

    def __contains__(self, name: str) -> bool:
        return name in self.keys

    def bind(self, name: str, key: str) -> None:
        if self.keys.get(key) == key:
            del self.keys[key]
        self.keys[name] = key

    def put(self, title: str, cells: Cells) -> None:
        """Adds a column, or replaces one."""
        key = column_key(title)
        self.titles[key], self._columns[key], self.keys[key] = title, cells, key

    def drop(self, *keys: str) -> None:
        for key in keys:
            for by_key in (self.titles, self._columns, self.keys):
                by_key.pop(key, None)

    def keep(self, rows: Bools) -> None:
        places = np.flatnonzero(rows)
        listed = places.tolist()
        for key, cells in self._columns.items():
            self._columns[key] = (
                cells[places] if isinstance(cells, np.ndarray) else [cells[i] for i in listed]
            )
        self._file_rows, self.size = self._file_rows[places], len(places)
        if not self.size:
            raise NoRowsError(f"{self.path} has a header and no rows with an agent")

    def _where(self, file_row: int) -> str:
        """The location for an error message. Row -1 is the header."""
        return f", row {self._rows_before + file_row + 1}" if file_row >= 0 else ""

    def error(self, row: int, cause: str) -> ValueError:
        where = self._where(int(self._file_rows[row]) if row >= 0 else -1)
        return ValueError(f"{self.path}{where}: {cause}")

    def cells(self, name: str) -> Sequence[str]:
        cells = self._columns[self.keys.get(name, name)]
        return list(map(str, cells.tolist())) if isinstance(cells, np.ndarray) else cells

    def texts(self, name: str) -> list[str]:
        cells = self.cells(name)
        clean = {cell: cell.strip() for cell in set(cells)}
        clean = {
            cell: text[1:] if text[:1] == "'" and FORMULA.match(text) else text
            for cell, text in clean.items()
        }
        return [clean[cell] for cell in cells]

    def is_text(self, name: str) -> bool:
        return not isinstance(self._columns[self.keys.get(name, name)], np.ndarray)

    def numbers(self, name: str, optional: bool = False) -> Floats:
        """With `optional`, an empty cell gives NaN instead of an error."""
        cells = self._columns[self.keys.get(name, name)]
        values = cells.astype(float) if isinstance(cells, np.ndarray) else self._parse(name, cells)
        bad = np.isinf(values) if optional else ~np.isfinite(values)
        if bad.any():
            row = int(bad.argmax())
            raise self.error(row, f"{name} is {str(cells[row])!r:.60}; expected a finite number")
        return values

    def _parse(self, name: str, cells: Sequence[str], plain: bool = True) -> Floats:
        try:
            if plain:
                return np.fromiter(map(float, cells), float, len(cells))
        except ValueError:
            pass
        return np.array([self._number(row, name, cell) for row, cell in enumerate(cells)])

    def _number(self, row: int, name: str, cell: str) -> float:
        try:
            return np.nan if cell.strip().lower() in MISSING else float(cell)
        except ValueError:
            raise self.error(row, f"{name} is {cell!r:.60}; expected a number") from None
