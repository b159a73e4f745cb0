"""What a report needs from a replay beyond its summary."""

import numpy as np

from cpdro_ros import _core
from cpdro_ros.basics.arrays import Floats, ratio
from cpdro_ros.basics.stamps import SECOND
from cpdro_ros.calibration.engine import Engine
from cpdro_ros.calibration.records import Tallies
from cpdro_ros.calibration.tubes import unpack
from cpdro_ros.data.stream import Event
from cpdro_ros.evaluation.replay.audit import Audit

_POINTS = 400
_WINDOWS = 30


class History:
    """The engine's tallies over time, and examples to draw, in bounded memory."""

    def __init__(self, engine: Engine) -> None:
        settings = engine.settings
        self.audit = Audit(settings)
        self.seconds: list[float] = []  # of data, without the pauses between scenes
        self.tallies: list[Tallies] = []
        self._engine, self._memory = engine, settings.memory
        self._elapsed, self._stamp = 0, 0
        self._messages, self._stride = 0, 1

    def see(self, event: Event, tubes: _core.TubeSet | None) -> None:
        if isinstance(event, _core.States):
            self.audit.add_truth(event)
        if tubes is None:
            return
        if 0 < tubes.stamp - self._stamp <= self._memory:
            self._elapsed += tubes.stamp - self._stamp
        self._stamp = tubes.stamp
        if self._messages % self._stride == 0:
            self.audit.add_tubes(unpack(tubes))
            self.seconds.append(self._elapsed / SECOND)
            self.tallies.append(self._engine.tallies())
            if len(self.seconds) > _POINTS:
                self.seconds, self.tallies = self.seconds[::2], self.tallies[::2]
                self._stride *= 2
        self._messages += 1

    def coverage_over_time(self, step: int) -> tuple[Floats, Floats]:
        """The middle of each window of time, and the coverage in it: (windows, tubes)."""
        edges = np.unique(np.linspace(0, len(self.seconds) - 1, _WINDOWS + 1).astype(int))
        times = np.array(self.seconds)[edges]
        evaluated = np.diff([self.tallies[edge].evaluated[:, step] for edge in edges], axis=0)
        covered = np.diff([self.tallies[edge].covered[:, step] for edge in edges], axis=0)
        return (times[1:] + times[:-1]) / 2, ratio(covered, evaluated)
