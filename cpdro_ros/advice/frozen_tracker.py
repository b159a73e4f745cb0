"""Notices a tracker that sends the same positions again and again, under fresh stamps."""

import numpy as np

from cpdro_ros import _core
from cpdro_ros.basics.arrays import Floats
from cpdro_ros.basics.stamps import SECOND

_FROZEN_AFTER = 3 * SECOND
_WALKING_SPEED = 0.5  # m/s; no agent stops from this speed between two messages
_JITTER = 1e-3  # metres; a simulator's resting bodies move less
_ROUNDING = 1e-5  # metres
_LEAST_JITTERING = 2  # agents


def _distances(before: _core.States, after: _core.States) -> Floats:
    """The distance moved by each agent that is in both messages."""
    places = dict(zip(before.ids, before.rows()[:, :2], strict=True))
    pairs = zip(after.ids, after.rows()[:, :2], strict=True)
    return np.array([np.hypot(*(at - places[name])) for name, at in pairs if name in places])


class FrozenTracker:
    """Tells a frozen tracker from a simulator's parked cars by how the motion ended.

    The tracker is frozen if a moving agent stopped abruptly, or all jitter ended at once.
    """

    def __init__(self) -> None:
        self._positions = b""
        self._changes: list[_core.States] = []  # the last two messages that differed
        self._transformed = False
        self._stopped_abruptly: bool | None = None  # computed on first use
        self.seconds = 0.0  # how long the tracker has been frozen; 0 if it is not

    def add(self, states: _core.States, as_sent: _core.States | None = None) -> None:
        """`as_sent` is the original message, if `states` was transformed to another frame."""
        positions = (as_sent or states).rows()[:, :2].tobytes()
        self.seconds = 0.0
        repeats = positions == self._positions or (as_sent and self._stands_still(states))
        self._positions = positions
        if not (positions and repeats):
            self._changes = [*self._changes[-1:], states]
            self._transformed, self._stopped_abruptly = as_sent is not None, None
        elif (span := states.stamp - self._changes[-1].stamp) >= _FROZEN_AFTER:
            if self._stopped_abruptly is None:
                self._stopped_abruptly = self._was_moving()
            self.seconds = span / SECOND * self._stopped_abruptly

    def _stands_still(self, states: _core.States) -> bool:
        """Whether positions in the fixed frame are unchanged, up to a transform's rounding."""
        if not self._changes or len(self._changes[-1]) != len(states):
            return False
        return bool(np.abs(states.rows() - self._changes[-1].rows())[:, :2].max() < _ROUNDING)

    def _was_moving(self) -> bool:
        before, after = self._changes[0], self._changes[-1]
        steps, seconds = _distances(before, after), (after.stamp - before.stamp) / SECOND
        if not 0 < seconds < _FROZEN_AFTER / SECOND:
            return False
        # After a transform, the robot's own localisation makes parked cars jitter too.
        jittered = len(steps) >= _LEAST_JITTERING and not self._transformed
        return bool(
            (steps > _WALKING_SPEED * seconds).any() or (jittered and (steps > _JITTER).all())
        )


def frozen_warning(seconds: float) -> str:
    return (
        f"the tracker seems frozen: its agents stopped abruptly, and it has repeated their "
        f"positions for {seconds:.0f} s with new stamps. Scoring these positions shrinks the tubes"
    )
