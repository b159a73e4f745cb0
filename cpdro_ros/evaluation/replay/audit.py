"""Holds published tubes until their truth is known, then measures them and keeps some to draw."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from cpdro_ros import _core
from cpdro_ros.basics.arrays import Floats, ratio
from cpdro_ros.basics.formatting import finite
from cpdro_ros.basics.stamps import SECOND
from cpdro_ros.calibration.tubes import Status, Tubes, holds
from cpdro_ros.evaluation.replay.truth_log import TruthLog
from cpdro_ros.evaluation.results import MeasuredStep
from cpdro_ros.settings.resolved import Settings

_MAX_SNAPSHOTS = 64


@dataclass(frozen=True)
class Snapshot:
    tubes: dict[str, Tubes]
    truth: Floats  # agents, steps, 2

    @property
    def first(self) -> Tubes:
        return next(iter(self.tubes.values()))


class Audit:
    """Measures coverage independently of the engine's scoring, in order to check that scoring."""

    def __init__(self, settings: Settings) -> None:
        self.snapshots: list[Snapshot] = []
        # Per tube and step: finite tubes, the sum of their radii, those evaluated, those covered.
        self._totals = {name: np.zeros((4, settings.steps)) for name in settings.tubes}
        self._settings = settings
        self._log = TruthLog(settings)
        self._waiting: deque[dict[str, Tubes]] = deque()
        self._seen, self._stride = 0, 1

    def add_truth(self, states: _core.States) -> None:
        if self._log.breaks_at(states.stamp / SECOND):
            self.finish()
        self._log.add(states)
        wait = self._settings.horizon + self._settings.max_gap
        while self._waiting and next(iter(self._waiting[0].values())).t + wait < self._log.now:
            self._measure(self._waiting.popleft())

    def add_tubes(self, tubes: dict[str, Tubes]) -> None:
        self._waiting.append(tubes)

    def finish(self) -> None:
        while self._waiting:
            self._measure(self._waiting.popleft())

    def measured_steps(self, tube: str) -> list[MeasuredStep]:
        published, radii, evaluated, covered = self._totals[tube]
        columns = zip(
            self._settings.lookahead,
            evaluated,
            ratio(covered, evaluated),
            ratio(radii, published),
            strict=True,
        )
        return [
            {
                "lookahead": float(t),
                "scored": int(n),
                "coverage": finite(c),
                "mean_radius": finite(r),
            }
            for t, n, c, r in columns
        ]

    def _measure(self, named: dict[str, Tubes]) -> None:
        first = next(iter(named.values()))
        if not len(first.lookahead):
            return
        truth = self._log.paths(first.agent_ids, first.t + first.lookahead)
        known = ~np.isnan(truth[..., 0])
        steps = np.rint(first.lookahead / self._settings.step).astype(int) - 1
        drawable = known.all(axis=1)
        for name, tubes in named.items():
            radius = np.fmax.reduce(np.sqrt(tubes.semi_along * tubes.semi_across), axis=1)
            bounded = np.isfinite(radius) & (tubes.step_status != Status.FALLBACK)
            evaluated = bounded & known
            counts = [
                bounded,
                np.where(bounded, radius, 0),
                evaluated,
                evaluated & holds(tubes, truth).any(axis=1),
            ]
            self._totals[name][:, steps] += np.sum(counts, axis=1)
            drawable &= bounded.all(axis=1)
        if drawable.any():
            self._keep(Snapshot(named, truth))

    def _keep(self, snapshot: Snapshot) -> None:
        """Keeps snapshots spread evenly over a run of any length."""
        if self._seen % self._stride == 0:
            self.snapshots.append(snapshot)
        self._seen += 1
        if len(self.snapshots) > _MAX_SNAPSHOTS:
            self.snapshots = self.snapshots[::2]
            self._stride *= 2
