"""How far the stamps of the ground truth are behind those of the predictions."""

import statistics
from collections import deque

from cpdro_ros.basics.stamps import SECOND

_KEPT = 5  # the median of these ignores a single bad stamp


class TruthLag:
    def __init__(self) -> None:
        self._unpaired_truth: int | None = None
        self._lags: deque[int] = deque(maxlen=_KEPT)

    def add_truth(self, stamp: int) -> None:
        self._unpaired_truth = stamp

    def add_predictions(self, stamp: int) -> None:
        # Measure only after new ground truth, so that a stopped input does not count as late.
        if self._unpaired_truth is not None:
            self._lags.append(stamp - self._unpaired_truth)
        self._unpaired_truth = None

    def seconds(self) -> float:
        """The median lag of the last few messages; negative when ground truth is ahead."""
        return statistics.median(self._lags or [0]) / SECOND
