"""A progress line on standard error."""

import math
import sys
import time

_TERMINAL_SECONDS, _LOG_SECONDS = 0.2, 2.0  # between two updates


class Progress:
    """Rewrites one line on a terminal; in a log, adds a line every few seconds."""

    def __init__(self, label: str, total: int, unit: str = "frame", silent: bool = False) -> None:
        self._label, self._total, self._done = label, total, 0
        self._unit = unit
        self._terminal = sys.stderr.isatty()
        self._interval = _TERMINAL_SECONDS if self._terminal else _LOG_SECONDS
        self._next = math.inf if silent else time.monotonic() + self._interval
        self._shown = False

    def advance(self) -> None:
        self._done += 1
        if time.monotonic() >= self._next:
            self._show()

    def close(self) -> None:
        if self._shown:
            self._show()
            if self._terminal:
                print(file=sys.stderr)

    def _show(self) -> None:
        self._next, self._shown = time.monotonic() + self._interval, True
        of_total = f" of {self._total} ({self._done / self._total:.0%})" if self._total else ""
        line = f"{self._label}: {self._unit} {self._done}{of_total}"
        print(f"\r{line}" if self._terminal else f"{line}\n", end="", file=sys.stderr, flush=True)
