"""A column of times, in any usual unit or as ISO dates."""

import re
from datetime import datetime, timedelta, timezone

import numpy as np

from cpdro_ros.basics.arrays import Ints
from cpdro_ros.basics.stamps import LATEST_SECOND, NANOSECOND_DIGITS, SECOND, to_stamps
from cpdro_ros.data.tables.csv_table import CsvTable

_UNITS = {"": 0, "s": 1, "sec": 1, "seconds": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
# Ticks per second by column key; 0 where the name does not say.
_TICKS = {
    name + unit: ticks
    for name in ("t", "time", "timestamp", "stamp", "datetime", "ts")
    for unit, ticks in _UNITS.items()
}
TIME_KEYS = tuple(_TICKS)

_ISO = re.compile(
    r"(\d{4})[-/](\d\d)[-/](\d\d)[T ](\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)? "
    r"?(?:Z|UTC|([+-])(\d\d):?(\d\d)?)?"
)
_EPOCH = datetime(1970, 1, 1, tzinfo=timezone.utc)
_EARLIEST_UNIX_SECOND = 0.5e9  # 1985
_WALL_CLOCK_SECONDS = 1e6
_MICROSECOND = 1000


def _iso_stamp(text: str) -> int:
    match = _ISO.fullmatch(text.strip())
    if not match:
        raise ValueError
    year, month, day, hour, minute, second = (int(part or 0) for part in match.groups()[:6])
    zone = timedelta(hours=int(match[9] or 0), minutes=int(match[10] or 0))
    moment = datetime(
        year, month, day, hour, minute, second, tzinfo=timezone(-zone if match[8] == "-" else zone)
    )
    seconds = (moment - _EPOCH) // timedelta(seconds=1)
    if abs(seconds) > LATEST_SECOND:
        raise ValueError
    return seconds * SECOND + int(
        (match[7] or "").ljust(NANOSECOND_DIGITS, "0")[:NANOSECOND_DIGITS]
    )


def read_stamps(table: CsvTable, name: str) -> Ints:
    """Nanoseconds in the file's own time."""
    cells = table.cells(name)
    if re.search(r":|\d[-/]\d|\d\.\d\d?\.\d", cells[0]):
        stamps = {}
        for cell in dict.fromkeys(cells):
            try:
                stamps[cell] = _iso_stamp(cell)
            except ValueError:
                cause = (
                    f"time is {cell!r:.60}; expected seconds, or an ISO date such as "
                    "2024-05-31T12:00:00.5"
                )
                raise table.error(cells.index(cell), cause) from None
        return np.array([stamps[cell] for cell in cells], np.int64)

    values = table.numbers(name)
    ticks = _TICKS[table.keys[name]]
    if not ticks:
        # No time in seconds is this large, and Unix times in finer units are far apart in size.
        typical = float(np.median(values))
        ticks = next(
            (
                t
                for t in (10**3, 10**6, 10**9)
                if _EARLIEST_UNIX_SECOND < typical / t < LATEST_SECOND
            ),
            1,
        )
    seconds = values / ticks
    if np.abs(seconds).max() > LATEST_SECOND:
        row = int(np.abs(seconds).argmax())
        raise table.error(
            row,
            f"time is {cells[row]!r}, too large for seconds; put its unit in the column's name, "
            "as in t_ms",
        )
    stamps_ns = to_stamps(seconds)
    # A double holds a Unix time to a quarter of a microsecond; the rest is noise.
    rounded = (stamps_ns + _MICROSECOND // 2) // _MICROSECOND * _MICROSECOND
    return np.where(np.abs(seconds) > _WALL_CLOCK_SECONDS, rounded, stamps_ns)
