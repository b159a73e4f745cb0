"""Numbers and tables, for people and for JSON."""

import math

Table = list[list[str]]  # the first row is the header


def number(value: float | None, digits: int = 3, missing: str = "-") -> str:
    return missing if value is None or math.isnan(value) else f"{value:.{digits}f}"


def percent(level: float) -> str:
    """Keeps the decimals, so that a user's 99.9% is not shown as 100%."""
    return f"{100 * level:g}%"


def as_text(table: Table) -> str:
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    rows = [[row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])] for row in table]
    return "\n".join("  ".join(row) for row in rows)


def share(part: float, whole: float) -> float | None:
    return float(part / whole) if whole else None


def finite(value: float) -> float | None:
    """JSON has no infinity or NaN."""
    return float(value) if math.isfinite(value) else None


def abridged(names: list[str], most: int) -> str:
    return ", ".join(names[:most]) + (", ..." if len(names) > most else "")


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"
