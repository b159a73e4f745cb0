"""Delimited text as named columns: finds the delimiter and the header, and reads numbers."""

import csv
import gc
import io
import itertools
import logging
import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cpdro_ros.basics.arrays import Floats
from cpdro_ros.basics.text import read_pieces
from cpdro_ros.data.tables.table import FORMULA, MISSING, NoRowsError, Table

_DELIMITERS = (",", ";", "\t", "|", " ")
_TITLE_ROWS = 50
_GROUP_MARKS = re.compile("[ '\u00a0\u202f\u2019]" + r"(?=\d{3}(\D|$))")
_PLAIN_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")
_ANY_NUMBER = re.compile(r"\s*[-+\u2212]?[\d.,]*\d[\d.,]*([eE][-+]?\d+)?\s*")
_TITLE_CHARACTERS = 1 << 20
_SUMMARY = (
    r'(?im)(?:^|[,;\t|])[ "]*((?:grand |sub)?totals?|sum|mean|average|avg|median|std|count|min|max)'
    r'[ ":]*(?:[,;\t|]|\r|$| [-\d])'
)
_LAST_LINE = re.compile(r"[\r\n]([^\r\n]*\w[^\r\n]*)[\s,;|]*$")
_LAST_CHARACTERS = 4096

log = logging.getLogger(__name__)


class Header(NamedTuple):
    delimiter: str
    line: int  # from 0
    titles: list[str]
    in_file: bool = True  # whether the titles are at `line`; if not, the data begins there
    headerless: bool = False  # whether the file has no header row at all


def as_text_cell(name: str) -> str:
    """Escapes a cell so that no spreadsheet runs it as a formula. `Table.texts` reverses this."""
    if FORMULA.match(name) and not _PLAIN_NUMBER.fullmatch(name):
        name = "'" + name
    return '"' + name.replace('"', '""') + '"' if re.search('[,"\r\n]', name) else name


def is_number(cell: str) -> bool:
    return bool(_ANY_NUMBER.fullmatch(cell))


def _reader(stream: io.StringIO, header: Header) -> "Iterator[list[str]]":
    # Whitespace-separated files often mix tabs and spaces.
    blanks = header.delimiter == " " and header.headerless
    lines = (line.replace("\t", " ") for line in stream) if blanks else stream
    return csv.reader(lines, delimiter=header.delimiter, skipinitialspace=True)


def _first_rows(text: str, delimiters: Sequence[str], in_file: bool) -> Iterator[Header]:
    lines = itertools.islice(io.StringIO(text[:_TITLE_CHARACTERS], newline=None), _TITLE_ROWS)
    for (index, line), delimiter in itertools.product(enumerate(lines), delimiters):
        header = Header(delimiter, index, [], in_file, not in_file)
        try:
            cells: list[str] = next(_reader(io.StringIO(line), header), [])
        except csv.Error:
            continue
        while cells and not cells[-1].strip():
            cells.pop()
        yield header._replace(titles=cells)


def find_header(
    text: str, accepts: Callable[[list[str]], object], delimiters: Sequence[str] = _DELIMITERS
) -> Header | None:
    """Returns the first row for which `accepts` is true."""
    return next((row for row in _first_rows(text, delimiters, True) if accepts(row.titles)), None)


def find_first_row(text: str, accepts: Callable[[list[str]], object]) -> Header | None:
    """Finds the first data row of a file without a header. `titles` holds that row's cells."""
    rows = list(_first_rows(text, (";", "|", ",", " ", "\t"), False))
    found = next((row for row in rows if accepts(row.titles)), None)
    if not found:
        return None
    # Start at any earlier, mostly numeric row, so that a damaged first row is reported.
    same_delimiter = (row for row in rows if row.delimiter == found.delimiter)
    numeric = (
        row for row in same_delimiter if 2 * sum(map(is_number, row.titles)) > len(row.titles) > 2
    )
    return found._replace(line=min(found.line, next(numeric, found).line))


def without_summaries(path: Path, text: str, start: int = 0) -> str:
    """Removes trailing rows such as `Total`, unless the same word occurs in earlier rows."""
    while (last := _LAST_LINE.search(text, max(start, len(text) - _LAST_CHARACTERS))) and (
        word := re.search(_SUMMARY, last[1])
    ):
        before = text[start : last.start()].partition("\n")[2]
        if any(other.lower() == word[1].lower() for other in re.findall(_SUMMARY, before)):
            break
        log.warning(f"{path}: the row {last[1].strip()!r:.60} sums up the others, and is left out")
        text = text[: last.start()]
    return text


class CsvTable(Table):
    def __init__(
        self,
        path: Path,
        text: str,
        header: Header,
        line_offset: int = 0,
        decimal_mark: str | None = None,
        is_last: bool = True,
    ) -> None:
        """`line_offset`, `decimal_mark` and `is_last` apply when `text` is a piece of a file."""
        self.path, self._header, self._line_offset = path, header, line_offset
        stream = io.StringIO(text[:_TITLE_CHARACTERS], newline="")
        start = sum(len(stream.readline()) for _ in range(header.line))
        self._text = without_summaries(path, text[start:]) if is_last else text[start:]
        self._decimal_mark = decimal_mark
        # Collecting garbage while a million lists are made would take longer than parsing them.
        collecting = gc.isenabled()
        gc.disable()
        try:
            cells = list(zip(*(row for _, row in self._numbered_rows()), strict=True))
        finally:
            if collecting:
                gc.enable()
        if not cells:
            raise NoRowsError(f"{path} has a header and no rows")
        super().__init__(path, zip(header.titles, cells, strict=True))

    @classmethod
    def in_pieces(cls, path: Path, header: Header) -> Iterator["CsvTable"]:
        pieces, lines, mark = read_pieces(path), 0, None
        text: str | None = next(pieces)
        while text is not None:
            following = next(pieces, None)
            try:
                table = cls(path, text, header, lines, mark, following is None)
            except NoRowsError:
                if not lines and following is None:
                    raise
            else:
                yield table
                mark = table._decimal_mark or None
            lines += text.count("\n") or text.count("\r")
            text, header = following, header._replace(line=0, in_file=False)

    def _numbered_rows(self) -> Iterator[tuple[int, list[str]]]:
        stream, header = io.StringIO(self._text, newline=""), self._header.titles
        before, width = self._line_offset + self._header.line, len(header)
        if self._header.in_file:
            before += bool(stream.readline())
        reader = _reader(stream, self._header)
        try:
            for row in reader:
                if len(row) != width or not row[0].strip() or row[0] == header[0]:
                    if row[:width] == header or not "".join(row).strip():
                        continue
                    if row[0].startswith("#") and (len(row) < width or self._header.headerless):
                        continue
                    if len(row) < width or "".join(row[width:]).strip():
                        first = "first row" if self._header.headerless else "header"
                        raise csv.Error(f"{len(row)} cells, where the {first} has {width}")
                    row = row[:width]
                yield before + reader.line_num, row  # type: ignore[attr-defined]
        except csv.Error as error:
            line = before + reader.line_num  # type: ignore[attr-defined]
            raise ValueError(f"{self.path}, line {line}: {error}") from None

    def _where(self, file_row: int) -> str:
        if file_row < 0:
            return f", line {self._line_offset + self._header.line + 1}"
        return f", line {next(itertools.islice(self._numbered_rows(), file_row, None))[0]}"

    def _parse(self, name: str, cells: Sequence[str], plain: bool = True) -> Floats:
        commas = self._header.delimiter == ";" and self._find_decimal_mark() == ","
        return super()._parse(name, cells, not commas)

    def _find_decimal_mark(self) -> str:
        """Takes the mark from the first unambiguous number, or returns "" if there is none."""
        if self._decimal_mark is None:
            self._decimal_mark = ""
            columns = [
                cells for cells in self._columns.values() if not isinstance(cells, np.ndarray)
            ]
            for cell in itertools.chain.from_iterable(zip(*columns, strict=True)):
                match = re.fullmatch(r"\s*[+-]?([\d.,]*)([.,])(\d+)([eE][+-]?\d+)?\s*", cell)
                if not match or match[2] in match[1]:
                    continue
                if len(match[3]) != 3 or not re.fullmatch(r"[1-9]\d{0,2}", match[1]):
                    self._decimal_mark = match[2]
                    break
        return self._decimal_mark

    def _number(self, row: int, name: str, cell: str) -> float:
        text = _GROUP_MARKS.sub("", cell.strip().replace("\u2212", "-"))
        if text.lower() in MISSING:
            return np.nan
        mark = self._find_decimal_mark() or (
            "," if self._header.delimiter == ";" and "," in text else ""
        )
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
