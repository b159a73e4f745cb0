"""How far the stamps of the ground truth are behind those of the predictions."""

import statistics
from collections import deque

from cpdro_ros.basics.stamps import SECOND

_KEPT = 5  # so that one stray stamp does not count


class TruthLag:
    def __init__(self) -> None:
        self._fresh_truth: int | None = None
        self._lags: deque[int] = deque(maxlen=_KEPT)

    def add_truth(self, stamp: int) -> None:
        self._fresh_truth = stamp

    def add_predictions(self, stamp: int) -> None:
        # Only while both inputs run: one that has stopped is not late.
        if self._fresh_truth is not None:
            self._lags.append(stamp - self._fresh_truth)
        self._fresh_truth = None

    def seconds(self) -> float:
        """Of the last few messages; negative when the truth is ahead."""
        return statistics.median(self._lags or [0]) / SECOND
