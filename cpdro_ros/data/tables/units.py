"""The units that a table's columns may have."""

import math

LENGTH, TIME, ANGLE = "length", "time", "angle"
COMPASS = "compass"  # degrees, clockwise from the y axis


def _spelled(factor: float, *names: str) -> dict[str, float]:
    return dict.fromkeys(names, factor)


def _metric(factor: float, symbol: str, prefix: str) -> dict[str, float]:
    words = [prefix + word + end for word in ("meter", "metre") for end in ("", "s")]
    return _spelled(factor, symbol, *words)


# Metres per unit; time units per second, so that division is exact; radians per unit.
UNITS = {
    LENGTH: _metric(1, "m", "")
    | _metric(0.01, "cm", "centi")
    | _metric(0.001, "mm", "milli")
    | _metric(1000, "km", "kilo")
    | _spelled(0.3048, "ft", "feet", "foot")
    | _spelled(0.0254, "inch", "inches")
    | _spelled(0.9144, "yd", "yards"),
    TIME: _spelled(1, "s", "sec", "secs", "second", "seconds")
    | _spelled(10**3, "ms", "msec", "millis", "milliseconds")
    | _spelled(10**6, "us", "\u00b5s", "\u03bcs", "usec", "micros", "microseconds")
    | _spelled(10**9, "ns", "nanos", "nanoseconds")
    | _spelled(1 / 60, "min", "minutes")
    | _spelled(1 / 3600, "h", "hours"),
    ANGLE: _spelled(1, "rad", "radian", "radians")
    | _spelled(math.pi / 180, "deg", "degree", "degrees", "\u00b0", COMPASS),
}
USUAL = "m, cm, mm, km, ft or a number of metres; s, ms, us or ns; rad, deg or compass"


def quantity_of(unit: str) -> str | None:
    return next((quantity for quantity, known in UNITS.items() if unit in known), None)


def parse_units(words: list[str]) -> dict[str, str]:
    """Parses `--units` into one unit per quantity."""
    units: dict[str, str] = {}
    for word in map(str.lower, words):
        try:
            quantity = quantity_of(word) or (LENGTH if 0 < float(word) < math.inf else None)
        except ValueError:
            quantity = None
        if not quantity or units.setdefault(quantity, word) != word:
            raise ValueError(f"--units has {word!r}; give at most one of each: {USUAL}")
    return units
