"""Puts the two inputs back in order after a stall.

DDS resends missed messages one topic at a time, possibly seconds apart. Predictions handled
first would advance the engine's time, and their ground truth would then count as late.
"""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass

from cpdro_ros.basics.stamps import SECOND
from cpdro_ros.inputs.codecs import Codec, header_of

TRUTH, PREDICTIONS = "ground_truth", "predictions"
_DELAYED_SECONDS = 0.1  # over the usual transit time
_LONGEST_WAIT_SECONDS = 4.0  # Fast DDS offers missed messages again every 3 s
_DRIFT_SECONDS = 0.001  # the most that the usual transit time rises per message
_STEADY_SECONDS, _STEADY_MESSAGES = 0.5, 3
_LEADS_KEPT = 20
_JITTER_SECONDS = 0.001  # between stamps


@dataclass
class Message:
    topic: str
    codec: Codec
    data: bytes
    header: tuple[int, str]  # its stamp in ns, and its frame
    arrived: float
    delay: float
    stale: bool  # whether it was delayed, or is in a backlog with newer ones behind it
    deadline: float | None  # in a backlog, when it stops waiting for its ground truth

    @property
    def stamp(self) -> float:
        return self.header[0] / SECOND


class _TransitTime:
    """The usual time from sending to taking, which includes any offset between two clocks."""

    def __init__(self) -> None:
        self._usual = float("inf")
        self._level, self._since, self._count = 0.0, 0.0, 0

    def delay(self, transit: float, now: float) -> float:
        """The seconds by which `transit` exceeds the usual time; 0 if that is negligible."""
        if abs(transit - self._level) > _DELAYED_SECONDS:
            self._level, self._since, self._count = transit, now, 0
        self._count += 1
        # A backlog's delay shrinks. A constant delay means that a clock was adjusted.
        steady = self._count >= _STEADY_MESSAGES and now - self._since >= _STEADY_SECONDS
        if transit - self._usual <= _DELAYED_SECONDS:
            self._usual = min(transit, self._usual + _DRIFT_SECONDS)
        elif steady:
            self._usual = transit
        else:
            return transit - self._usual
        return 0.0


class Backlog:
    """Holds back only delayed predictions. Otherwise ground truth is released first."""

    def __init__(self, max_delay: float) -> None:
        self._max_delay = max_delay
        self._queues: dict[str, deque[Message]] = {TRUTH: deque(), PREDICTIONS: deque()}
        self._transits = {topic: _TransitTime() for topic in self._queues}
        self._truth_stamp: float | None = None
        self._leads: deque[float] = deque(maxlen=_LEADS_KEPT)  # of predictions over the truth

    @property
    def waiting(self) -> bool:
        return bool(self._queues[PREDICTIONS])

    def add(self, topic: str, codec: Codec, data: bytes, transit: float | None, now: float) -> None:
        queue = self._queues[topic]
        delay = 0.0 if transit is None else self._transits[topic].delay(transit, now)
        deadline = now + min(delay, _LONGEST_WAIT_SECONDS) if delay else None
        if queue and queue[-1].deadline is not None:
            queue[-1].stale, deadline = True, queue[-1].deadline
        header = header_of(codec, data)
        queue.append(Message(topic, codec, data, header, now, delay, delay > 0, deadline))

    def release(self, now: float) -> Iterator[Message]:
        """The messages to handle now, in order."""
        truth, predictions = self._queues[TRUTH], self._queues[PREDICTIONS]
        while predictions:
            message = predictions[0]
            if message.deadline is None:
                yield from self._release_truth(len(truth))
                if self._truth_stamp is not None:
                    self._leads.append(message.stamp - self._truth_stamp)
            else:
                # Release up to the last due message, so that one bad stamp blocks nothing.
                stamp = message.stamp
                due = [count for count, queued in enumerate(truth, 1) if queued.stamp <= stamp]
                yield from self._release_truth(max(due, default=0))
                if not truth and now < message.deadline and self._lacks_truth(stamp):
                    return
            yield predictions.popleft()
        yield from self._release_truth(len(truth))

    def _release_truth(self, count: int) -> Iterator[Message]:
        for _ in range(count):
            message = self._queues[TRUTH].popleft()
            self._truth_stamp = message.stamp
            yield message

    def _lacks_truth(self, stamp: float) -> bool:
        """Whether ground truth lags more than usual, and its usual lag is within `max_delay`."""
        if self._truth_stamp is None:
            return False
        usual = max([0.0, *self._leads])
        return usual <= self._max_delay and stamp - self._truth_stamp > usual + _JITTER_SECONDS
