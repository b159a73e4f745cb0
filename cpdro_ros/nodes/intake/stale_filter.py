"""`skip_stale`: publishes only the newest tubes of a backlog."""

from typing import NamedTuple

from cpdro_ros import _core
from cpdro_ros.nodes.intake.backlog import Message

_QUIET_SECONDS = 0.05  # a backlog has ended after this long without a message
_FIRST_QUIET_SHARE = 1 / 3  # of the first message's delay, as the rest often come much later
_LONGEST_SKIP_SECONDS = 1.0  # a node that is always behind must still publish


class Answer(NamedTuple):
    message: Message
    tubes: _core.TubeSet
    placement: _core.Placement | None = None  # set only for predictions that were decoded


class StaleFilter:
    def __init__(self) -> None:
        self._withheld: Answer | None = None
        self._since = self._until = 0.0
        self._last_stamp = 0

    @property
    def waiting(self) -> bool:
        return self._withheld is not None

    def passes(self, answer: Answer) -> bool:
        """Stale tubes are withheld, in case they turn out to be the newest."""
        message, tubes, _ = answer
        if not message.stale:
            self._withheld, self._last_stamp = None, tubes.stamp
        elif tubes.stamp >= self._last_stamp:  # fallback tubes may have overtaken them
            self._until = message.arrived + _QUIET_SECONDS
            if not self._withheld:
                self._since = message.arrived
                self._until += _FIRST_QUIET_SHARE * message.delay
            self._withheld = answer
        return not message.stale

    def release(self, now: float, idle: bool) -> Answer | None:
        """Returns the withheld answer once no newer one is expected.

        `idle` is true if no message has arrived since the last call.
        """
        if now < (self._until if idle else self._since + _LONGEST_SKIP_SECONDS):
            return None
        newest, self._withheld = self._withheld, None
        return newest
