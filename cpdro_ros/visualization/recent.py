"""Keeps the recent ground truth and misses that the markers show."""

from collections import deque

import numpy as np

from cpdro_ros import _core
from cpdro_ros.advice.coverage_text import promised_share
from cpdro_ros.advice.diagnosis import why_nothing_is_known
from cpdro_ros.basics.arrays import Floats
from cpdro_ros.basics.stamps import SECOND
from cpdro_ros.calibration.engine import Engine
from cpdro_ros.calibration.records import Outcomes
from cpdro_ros.calibration.tubes import unpack
from cpdro_ros.visualization.drawing import View

_TRUTH_FOR, _MISSES_FOR = 3 * SECOND, SECOND
_MOST_MESSAGES = 300


class Recent:
    def __init__(self, engine: Engine) -> None:
        settings = engine.settings
        self._engine, self._steps = engine, settings.steps
        self._promises = [settings.tube(name).coverage for name in settings.tubes]
        self._truth: deque[_core.States] = deque(maxlen=_MOST_MESSAGES)
        self._misses: deque[tuple[int, Floats]] = deque(maxlen=_MOST_MESSAGES)
        engine.record_outcomes(True)

    def close(self) -> None:
        self._engine.record_outcomes(False)

    def add_truth(self, states: _core.States) -> None:
        self._truth.append(states)

    def add_tubes(self, tubes: _core.TubeSet) -> None:
        self._misses.append(
            (tubes.stamp, _missed_points(self._engine.take_outcomes(), self._steps))
        )

    def view(self, tubes: _core.TubeSet, problem: str = "") -> View:
        """`problem` says why the tubes are out of date by the wall clock, if they are."""
        truth = [states for states in self._truth if 0 <= tubes.stamp - states.stamp <= _TRUTH_FOR]
        misses = [
            points for stamp, points in self._misses if 0 <= tubes.stamp - stamp <= _MISSES_FOR
        ]
        tallies = self._engine.tallies()
        coverage = [
            promised_share(tallies, tube, promise) or "not measured yet"
            for tube, promise in enumerate(self._promises)
        ]
        missed = np.concatenate([np.empty((0, 2)), *misses])
        return View(
            tubes.stamp,
            tubes.frame_id,
            unpack(tubes),
            tubes.predicted(),
            truth,
            missed,
            coverage,
            self._warning(tubes, problem),
        )

    def _warning(self, tubes: _core.TubeSet, problem: str) -> str:
        if not tubes.complete:
            return f"no place is known to be free: {why_nothing_is_known(tubes)}"
        age = 0 if tubes.truth_stamp is None else (tubes.stamp - tubes.truth_stamp) / SECOND
        if not problem and age > self._engine.settings.max_gap:
            problem = f"the ground truth is {age:.1f} s old"
        return problem and f"out of date: {problem}"


def _missed_points(outcomes: Outcomes, steps: int) -> Floats:
    """Where the truth was when it lay outside the first tube."""
    missed = (outcomes.evaluated & ~outcomes.covered & 1 == 1) & (outcomes.step < steps)
    return np.column_stack([outcomes.x[missed], outcomes.y[missed]])
