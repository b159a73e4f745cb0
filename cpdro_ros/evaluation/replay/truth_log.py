"""Recent ground truth, for checking and drawing tubes independently of the engine."""

from collections import deque
from collections.abc import Iterable

import numpy as np

from cpdro_ros import _core
from cpdro_ros.basics.arrays import Floats
from cpdro_ros.basics.stamps import SECOND
from cpdro_ros.settings.resolved import Settings

_SAME_INSTANT = 2e-6


class TruthLog:
    """Keeps each agent's positions for as long as a prediction about it can be pending."""

    def __init__(self, settings: Settings) -> None:
        self.now = -np.inf
        self._max_gap: float = settings.max_gap
        self._max_delay: float = settings.max_delay
        self._memory = settings.memory / SECOND
        self._tracks: dict[str, deque[tuple[float, float, float]]] = {}
        self._swept = -np.inf

    def breaks_at(self, t: float) -> bool:
        """Whether truth stamped `t` starts another scene or lap."""
        return not -self._max_delay <= t - self.now <= self._memory

    def add(self, states: _core.States) -> None:
        t = states.stamp / SECOND
        if self.breaks_at(t):
            self._tracks.clear()
            self._swept = t
        elif t < self.now:
            return
        self.now = t
        for name, (x, y) in zip(states.ids, states.rows()[:, :2].tolist(), strict=True):
            track = self._tracks.setdefault(name, deque())
            track.append((t, x, y))
            while track[0][0] < t - self._memory:
                track.popleft()
        if t > self._swept + self._memory:
            self._tracks = {
                name: track for name, track in self._tracks.items() if track[-1][0] > self._swept
            }
            self._swept = t

    def paths(self, agent_ids: Iterable[str], times: Floats) -> Floats:
        """(agents, times, 2), interpolated as the engine does; NaN where that is not possible."""
        paths = []
        for name in agent_ids:
            t, x, y = np.array(self._tracks.get(name) or [(np.inf, np.nan, np.nan)]).T
            after = np.minimum(np.searchsorted(t, times - _SAME_INSTANT), len(t) - 1)
            known = np.abs(t[after] - times) <= _SAME_INSTANT
            with np.errstate(invalid="ignore"):
                known |= (
                    (after > 0)
                    & (t[after] > times)
                    & (t[after] - t[after - 1] <= self._max_gap + _SAME_INSTANT)
                )
            paths.append(
                np.where(known, [np.interp(times, t, x), np.interp(times, t, y)], np.nan).T
            )
        return np.reshape(paths, (len(paths), len(times), 2))
