"""Speeds and directions of travel in ground truth, for the overview and the plausibility checks."""

import numpy as np

from cpdro_ros.basics.arrays import Bools, ratio
from cpdro_ros.basics.stamps import SECOND
from cpdro_ros.data.tracks import Tracks

_BASELINE_SECONDS = 0.4  # over a shorter time, tracker noise looks like speed
_LEAST_MOVES = 3
_DIRECTED = 0.5  # net displacement over path length; noise stays below this


class Motion:
    """A move is an agent's displacement over at least `_BASELINE_SECONDS`."""

    def __init__(self, tracks: Tracks) -> None:
        self.tracks = tracks
        order = np.lexsort((tracks.stamp, tracks.agent))
        agent, stamp = tracks.agent[order], tracks.stamp[order]
        gaps = np.diff(stamp)[np.diff(agent) == 0] / SECOND
        self.interval = float(np.median(gaps)) if len(gaps) else np.nan  # between two samples
        lag = int(np.ceil(_BASELINE_SECONDS / self.interval - 0.01)) if self.interval > 0 else 1
        order = order[:: max(lag, 1)]
        same = np.diff(tracks.agent[order]) == 0
        self.rows, before = order[1:][same], order[:-1][same]  # where each move ends, and begins
        moves = (tracks.state[self.rows, :2] - tracks.state[before, :2]) @ np.array([1, 1j])
        self.courses = np.angle(moves)
        self.speeds = ratio(
            np.abs(moves), (tracks.stamp[self.rows] - tracks.stamp[before]) / SECOND
        )

        # Measure straightness over a few moves at a time, since a long track may form a loop.
        self.agents = tracks.agent[self.rows]
        whole = len(moves) // _LEAST_MOVES * _LEAST_MOVES
        runs, owners = (values[:whole].reshape(-1, _LEAST_MOVES) for values in (moves, self.agents))
        straightness = ratio(np.abs(runs.sum(axis=1)), np.abs(runs).sum(axis=1))
        straightness[owners[:, 0] != owners[:, -1]] = np.nan
        self.straightness = np.full(len(moves), np.nan)
        self.straightness[:whole] = np.repeat(straightness, _LEAST_MOVES)

    @property
    def directed(self) -> Bools:
        return np.asarray(self.straightness > _DIRECTED)

    def speed(self, level: float) -> float:
        """A quantile of the speed over directed moves, or NaN if there are none."""
        speeds = self.speeds[self.directed]
        return float(np.quantile(speeds, level)) if len(speeds) else np.nan
