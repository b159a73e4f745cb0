"""A column of times, in any usual unit, as ISO dates, or as frame numbers."""

import re
from datetime import datetime, timedelta, timezone

import numpy as np

from cpdro_ros.basics.arrays import Floats, Ints
from cpdro_ros.basics.stamps import LATEST_SECOND, NANOSECOND_DIGITS, SECOND, to_stamps
from cpdro_ros.data.tables.hints import Hints
from cpdro_ros.data.tables.table import Table
from cpdro_ros.data.tables.track_columns import Columns

_ISO = re.compile(
    r"(\d{4})[-/](\d\d)[-/](\d\d)[T ](\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)? "
    r"?(?:Z|UTC|([+-])(\d\d):?(\d\d)?)?"
)
_EPOCH = datetime(1970, 1, 1, tzinfo=timezone.utc)
_EARLIEST_UNIX_SECOND = 0.5e9  # 1985
_WALL_CLOCK_SECONDS = 1e6
_MICROSECOND = 1000
_SMALLEST_UNIX_TIME = 1e8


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


def _read_dates(table: Table) -> Ints:
    cells, stamps = table.cells("t"), {}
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


def _unix_ticks(values: Floats) -> int:
    """Detects Unix time in ms, us or ns by its magnitude. Returns the units per second, or 1."""
    typical = float(np.median(values))
    fitting = (
        t for t in (10**3, 10**6, 10**9) if _EARLIEST_UNIX_SECOND < typical / t < LATEST_SECOND
    )
    return next(fitting, 1)


def _looks_like_a_counter(table: Table, values: Floats, hints: Hints) -> bool:
    times = np.unique(values)
    if (
        hints.whole_seconds
        or len(times) < 3
        or (times % 1).any()
        or times[-1] > _SMALLEST_UNIX_TIME
    ):
        return False
    # Times written as 1.0, 2.0, 3.0 are taken to be seconds.
    return bool(np.diff(times).min() > 1 or table.cells("t")[0].strip().lstrip("-").isdigit())


def read_stamps(table: Table, columns: Columns, hints: Hints) -> Ints:
    """Returns stamps in nanoseconds, on the file's own clock."""
    name = "t" if "t" in columns.chosen else "frame"
    title = table.titles[columns.chosen[name].key]
    if (
        name == "t"
        and table.is_text("t")
        and re.search(r":|\d[-/]\d|\d\.\d\d?\.\d", table.cells("t")[0])
    ):
        return _read_dates(table)
    values = table.numbers(name)
    if hints.layout.ticks:
        ticks = hints.layout.ticks
    elif hints.frame_rate:
        ticks = hints.frame_rate
        hints.log_once(f"time: {title} at {ticks:g} a second")
    elif name == "frame":
        raise table.error(
            -1, f"{title} counts frames; give the frames per second, as --frame-rate 25"
        )
    elif columns.unit("t"):
        ticks = columns.factor("t")
    elif (ticks := _unix_ticks(values)) == 1 and _looks_like_a_counter(table, values, hints):
        hints.add_doubt(
            f"{title} looks like a counter, not like seconds. If it counts frames, give "
            "--frame-rate; otherwise give its unit, as --units s or --units ms"
        )
    hints.layout.ticks = ticks
    seconds = values / ticks
    if np.abs(seconds).max() > LATEST_SECOND:
        row = int(np.abs(seconds).argmax())
        raise table.error(
            row,
            f"time is {table.cells(name)[row]!r}, too large for seconds; give its unit, as "
            "--units ms",
        )
    stamps = to_stamps(seconds)
    # A double holds a Unix time to a quarter of a microsecond; the rest is noise.
    rounded = (stamps + _MICROSECOND // 2) // _MICROSECOND * _MICROSECOND
    return np.where(np.abs(seconds) > _WALL_CLOCK_SECONDS, rounded, stamps)
