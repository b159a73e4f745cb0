"""What is kept between messages, to draw the last seconds."""

from collections import deque
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cpdro_ros import _core
from cpdro_ros.basics.arrays import Floats
from cpdro_ros.basics.stamps import SECOND
from cpdro_ros.calibration.records import take_outcomes
from cpdro_ros.settings.resolved import Settings
from cpdro_ros.visualization.drawing import Moment

_RECENT = 3 * SECOND
_MOST_RECENT = 300


class Recent:
    """The last seconds of truth and misses. Cheap enough to feed between two messages."""

    def __init__(self, engine: _core.Engine, settings: Settings) -> None:
        self._engine, self._steps = engine, settings.steps
        self._truth: deque[_core.States] = deque(maxlen=_MOST_RECENT)
        self._misses: deque[tuple[int, Floats]] = deque(maxlen=_MOST_RECENT)
        engine.record_outcomes(True)

    def close(self) -> None:
        self._engine.record_outcomes(False)

    def add_truth(self, states: _core.States) -> None:
        self._truth.append(states)

    def add_tubes(self, tubes: _core.TubeSet) -> None:
        self._misses.append((tubes.stamp, missed_points(take_outcomes(self._engine), self._steps)))

    def moment(self, tubes: _core.TubeSet) -> Moment:
        truth = [states for states in self._truth if 0 <= tubes.stamp - states.stamp <= _RECENT]
        misses = [
            points for stamp, points in self._misses if 0 <= tubes.stamp - stamp <= _RECENT // 3
        ]
        tallies = self._engine.tallies().sum(axis=1).tolist()
        coverage = [
            f"{hit / scored:.1%} covered" if scored else "not measured yet"
            for scored, hit in tallies
        ]
        return Moment(tubes, truth, np.concatenate([np.empty((0, 2)), *misses]), coverage)


def missed_points(outcomes: NDArray[Any], steps: int) -> Floats:
    """Where the truth was when it lay outside the first tube."""
    missed = outcomes[
        (outcomes["claimed"] & ~outcomes["hit"] & 1 == 1) & (outcomes["step"] < steps)
    ]
    return np.column_stack([missed["x"], missed["y"]])
