"""Notices a tracker that sends the same positions again and again, under fresh stamps."""

import numpy as np

from cpdro_ros import _core
from cpdro_ros.basics.arrays import Floats
from cpdro_ros.basics.stamps import SECOND

_PATIENCE = 3 * SECOND
_WALKING = 0.5  # m/s, from which nobody stops dead between two messages
_JITTER = 1e-3  # metres; a simulator's resting bodies move less
_ROUNDING = 1e-5  # metres
_LEAST_JITTERING = 2  # agents


def _steps(before: _core.States, after: _core.States) -> Floats:
    """How far each agent that is in both has moved."""
    places = dict(zip(before.ids, before.rows()[:, :2], strict=True))
    pairs = zip(after.ids, after.rows()[:, :2], strict=True)
    return np.array([np.hypot(*(at - places[name])) for name, at in pairs if name in places])


class FrozenTracker:
    """A scene that never changes may be a simulator's parked cars, so the way it stopped decides.

    It is frozen if someone stopped dead from a walk, or if everyone's jitter ended at once.
    """

    def __init__(self) -> None:
        self._positions = b""
        self._changes: list[_core.States] = []  # the last two messages that differed
        self._moved_frame = False
        self._stopped_dead: bool | None = None  # found when it is first needed
        self.seconds = 0.0  # for which it has been frozen; 0 if it is not

    def add(self, states: _core.States, as_sent: _core.States | None = None) -> None:
        """`as_sent` is the message in its own frame, if `states` was moved to another."""
        positions = (as_sent or states).rows()[:, :2].tobytes()
        self.seconds = 0.0
        repeats = positions == self._positions or (as_sent and self._stands_still(states))
        self._positions = positions
        if not (positions and repeats):
            self._changes = [*self._changes[-1:], states]
            self._moved_frame, self._stopped_dead = as_sent is not None, None
        elif (span := states.stamp - self._changes[-1].stamp) >= _PATIENCE:
            if self._stopped_dead is None:
                self._stopped_dead = self._was_moving()
            self.seconds = span / SECOND * self._stopped_dead

    def _stands_still(self, states: _core.States) -> bool:
        """In the fixed frame, to within the rounding of a transform there and back."""
        if not self._changes or len(self._changes[-1]) != len(states):
            return False
        return bool(np.abs(states.rows() - self._changes[-1].rows())[:, :2].max() < _ROUNDING)

    def _was_moving(self) -> bool:
        before, after = self._changes[0], self._changes[-1]
        steps, seconds = _steps(before, after), (after.stamp - before.stamp) / SECOND
        if not 0 < seconds < _PATIENCE / SECOND:
            return False
        # After a transform, the robot's own localisation makes parked cars jitter too.
        jittered = len(steps) >= _LEAST_JITTERING and not self._moved_frame
        return bool((steps > _WALKING * seconds).any() or (jittered and (steps > _JITTER).all()))


def frozen_warning(seconds: float) -> str:
    return (
        f"the tracker seems frozen: its agents stopped dead, and it has sent the same positions "
        f"for {seconds:.0f} s under new stamps. Those are scored as true, and shrink the tubes"
    )
