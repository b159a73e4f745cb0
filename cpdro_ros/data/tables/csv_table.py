"""Delimited text as named columns: finds the delimiter and the header, and reads numbers."""

import csv
import gc
import io
import itertools
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from cpdro_ros.basics.arrays import Floats
from cpdro_ros.basics.text import read_text

Aliases = Mapping[str, Sequence[str]]

_DELIMITERS = (",", ";", "\t", "|", " ")
_TITLE_ROWS = 50
_MISSING = frozenset({"", "na", "n/a", "#n/a", "nan", "null", "none", "-"})
_GROUP_MARKS = re.compile("[ '\u00a0\u202f\u2019]" + r"(?=\d{3}(\D|$))")
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_PLAIN_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")
_TITLE_CHARACTERS = 1 << 20


def column_key(title: str) -> str:
    """`Track ID`, `trackId` and `track_id` are one column; so are `x (m)` and `x_m`."""
    return re.sub(r"[\W_]+", "", title.lower())


def as_text_cell(name: str) -> str:
    """A CSV cell that no spreadsheet runs as a formula. `CsvTable.texts` undoes the mark."""
    if _FORMULA.match(name) and not _PLAIN_NUMBER.fullmatch(name):
        name = "'" + name
    return '"' + name.replace('"', '""') + '"' if re.search('[,"\r\n]', name) else name


def _rows(text: str, delimiter: str) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)


def find_header(
    text: str, accepts: Callable[[list[str]], bool], delimiters: Sequence[str] = _DELIMITERS
) -> tuple[str, int] | None:
    """The delimiter, and the line of the first row whose column keys `accepts` takes."""
    lines = list(itertools.islice(io.StringIO(text[:_TITLE_CHARACTERS], newline=None), _TITLE_ROWS))
    for (index, line), delimiter in itertools.product(enumerate(lines), delimiters):
        try:
            cells: list[str] = next(_rows(line, delimiter), [])
        except csv.Error:
            continue
        if accepts([column_key(cell) for cell in cells]):
            return delimiter, index
    return None


class CsvTable:
    """Columns by key. `aliases` maps each of the caller's names to the keys that stand for it."""

    def __init__(
        self, path: Path, text: str, delimiter: str, header_line: int, aliases: Aliases
    ) -> None:
        self.path, self._text, self._delimiter, self._header_line = (
            path,
            text,
            delimiter,
            header_line,
        )
        self.line_offset = header_line  # lines of the file before the header
        # Collecting garbage while a million lists are made would take longer than parsing them.
        collecting = gc.isenabled()
        gc.disable()
        try:
            rows = [row for _, row in self._numbered_rows()]
            self.titles = [title.strip() for title in rows[0]]
            cells = list(zip(*rows[1:], strict=True))
        finally:
            if collecting:
                gc.enable()
        if not cells:
            raise ValueError(f"{path} has a header and no rows")
        self.size = len(cells[0])
        self._columns: dict[str, Sequence[str]] = {}
        for key, column in zip(map(column_key, self.titles), cells, strict=True):
            if key and self._columns.setdefault(key, column) != column:
                raise ValueError(
                    f"{path}, line {header_line + 1}: two different columns are called {key!r}"
                )
        self.keys = {key: key for key in self._columns}
        for name, keys in aliases.items():
            if found := next((key for key in keys if key in self._columns), None):
                self.keys.pop(found, None)
                self.keys[name] = found
        self._decimal_mark: str | None = None

    @classmethod
    def read(
        cls, path: Path, aliases: Aliases, required: Sequence[str], text: str | None = None
    ) -> "CsvTable":
        text = read_text(path) if text is None else text

        def lacking(keys: list[str]) -> list[str]:
            return [name for name in required if not set(aliases[name]) & set(keys)]

        for allowed in range(len(required) - 1):
            if header := find_header(text, lambda keys, n=allowed: len(lacking(keys)) == n):  # type: ignore[misc]
                if not allowed:
                    return cls(path, text, *header, aliases)
                line = text.splitlines()[header[1]]
                missing = lacking([column_key(cell) for cell in next(_rows(line, header[0]))])
                raise ValueError(
                    f"{path}, line {header[1] + 1}: no column {' or '.join(missing)} in "
                    f"{line!r:.200}"
                )
        raise ValueError(
            f"{path}: found no header with the columns {', '.join(required)}"
            if text.strip()
            else f"{path} is empty"
        )

    def _numbered_rows(self) -> Iterator[tuple[int, list[str]]]:
        stream = io.StringIO(self._text, newline="")
        for _ in range(self._header_line):
            stream.readline()
        reader = csv.reader(stream, delimiter=self._delimiter, skipinitialspace=True)
        try:
            header = next(reader)
            while not header[-1].strip():
                header.pop()
            width = len(header)
            yield reader.line_num, header
            for row in reader:
                if len(row) != width or not row[0].strip() or row[0] == header[0]:
                    if row[:width] == header or not "".join(row).strip():
                        continue
                    if len(row) < width and row[0].startswith("#"):
                        continue
                    if len(row) < width or "".join(row[width:]).strip():
                        raise csv.Error(f"{len(row)} cells, where the header has {width}")
                    row = row[:width]
                yield reader.line_num, row
        except csv.Error as error:
            raise ValueError(
                f"{self.path}, line {self.line_offset + reader.line_num}: {error}"
            ) from None

    def __contains__(self, name: str) -> bool:
        return name in self.keys

    def error(self, row: int, cause: str) -> ValueError:
        line, _ = next(itertools.islice(self._numbered_rows(), row + 1, None))
        return ValueError(f"{self.path}, line {self.line_offset + line}: {cause}")

    def cells(self, name: str) -> Sequence[str]:
        return self._columns[self.keys[name]]

    def texts(self, name: str) -> list[str]:
        cells = self.cells(name)
        clean = {cell: cell.strip() for cell in set(cells)}
        clean = {
            cell: text[1:] if text[:1] == "'" and _FORMULA.match(text) else text
            for cell, text in clean.items()
        }
        return [clean[cell] for cell in cells]

    def numbers(self, name: str, optional: bool = False) -> Floats:
        """NaN for an empty cell where that is `optional`."""
        cells = self.cells(name)
        try:
            if self._delimiter == ";" and self._uses_decimal_comma():
                raise ValueError
            values = np.fromiter(map(float, cells), float, len(cells))
        except ValueError:
            values = np.array([self._number(row, name, cell) for row, cell in enumerate(cells)])
        bad = np.isinf(values) if optional else ~np.isfinite(values)
        if bad.any():
            row = int(bad.argmax())
            raise self.error(row, f"{name} is {cells[row]!r:.60}; expected a finite number")
        return values

    def _uses_decimal_comma(self) -> bool:
        return self._find_decimal_mark() == ","

    def _find_decimal_mark(self) -> str:
        """From the first number that can only be read one way; "" when there is none."""
        if self._decimal_mark is None:
            self._decimal_mark = ""
            for cell in itertools.chain.from_iterable(zip(*self._columns.values(), strict=True)):
                match = re.fullmatch(r"\s*[+-]?([\d.,]*)([.,])(\d+)([eE][+-]?\d+)?\s*", cell)
                if not match or match[2] in match[1]:
                    continue
                if len(match[3]) != 3 or not re.fullmatch(r"[1-9]\d{0,2}", match[1]):
                    self._decimal_mark = match[2]
                    break
        return self._decimal_mark

    def _number(self, row: int, name: str, cell: str) -> float:
        text = _GROUP_MARKS.sub("", cell.strip().replace("\u2212", "-"))
        if text.lower() in _MISSING:
            return np.nan
        mark = self._find_decimal_mark() or ("," if self._delimiter == ";" and "," in text else "")
        if not mark and "," in text:
            raise self.error(
                row,
                f"{name} is {cell!r}, and nothing shows whether the comma marks decimals or "
                "thousands",
            )
        other = "." if mark == "," else ","
        if other in text:
            if not re.fullmatch(rf"[+-]?[1-9]\d{{0,2}}([{other}]\d{{3}})+([{mark}]\d*)?", text):
                raise self.error(
                    row, f"{name} is {cell!r:.60}, but other numbers mark decimals with {mark!r}"
                )
            text = text.replace(other, "")
        try:
            return float(text.replace(",", "."))
        except ValueError:
            raise self.error(row, f"{name} is {cell!r:.60}; expected a number") from None
