"""Coverage by speed for an engine with one pool, which does not know what its average hides."""

import numpy as np

from cpdro_ros import _core
from cpdro_ros.basics.arrays import Ints
from cpdro_ros.basics.stamps import SECOND
from cpdro_ros.calibration.engine import Engine
from cpdro_ros.calibration.groups import summarise_groups
from cpdro_ros.calibration.records import GroupTallies, Tallies
from cpdro_ros.calibration.summary import GroupSummary
from cpdro_ros.data.stream import Event
from cpdro_ros.evaluation.truth_log import TruthLog
from cpdro_ros.settings.resolved import Settings

_BASELINE = 1.0  # seconds over which a speed is taken, as in the engine
_NO_BAND = -1


class SpeedAudit:
    """Sorts the engine's outcomes into the default bands. Agents with no past are left out."""

    def __init__(self, engine: Engine) -> None:
        settings = engine.settings
        self._engine, self._log = engine, TruthLog(settings)
        self._edges = Settings().speed_bands
        bands = len(self._edges) + 1
        self._bands: dict[tuple[int, int], Ints] = {}  # of each agent, by serial and stamp
        self._counted: set[tuple[str, int]] = set()  # agent and band, in this scene
        self._agents = [0] * bands
        self._evaluated = np.zeros((bands, len(settings.tubes), settings.steps + 1), np.int64)
        self._covered = np.zeros_like(self._evaluated)
        engine.record_outcomes(True)

    def see(self, event: Event, tubes: _core.TubeSet | None) -> None:
        if isinstance(event, _core.States):
            if self._log.breaks_at(event.stamp / SECOND):
                self._counted.clear()
            self._log.add(event)
        elif isinstance(event, _core.Predictions):
            self.add_outcomes()
            ids = event.ids
            speeds = self._log.speeds(ids, _BASELINE)
            bands = np.where(np.isnan(speeds), _NO_BAND, np.digitize(speeds, self._edges))
            self._bands[self._engine.counters().prediction_messages - 1, event.stamp] = bands
            for name, band in zip(ids, bands.tolist(), strict=True):
                if band != _NO_BAND and (name, band) not in self._counted:
                    self._counted.add((name, band))
                    self._agents[band] += 1

    def add_outcomes(self) -> None:
        """Once after each `predict` or `flush`."""
        outcomes, settings = self._engine.latest_outcomes(), self._engine.settings
        if not len(outcomes.serial):
            return
        bands = np.full(len(outcomes.serial), _NO_BAND)
        serials, rows = np.unique(outcomes.serial, return_index=True)
        messages = list(zip(serials.tolist(), outcomes.stamp[rows].tolist(), strict=True))
        for serial, stamp in filter(self._bands.__contains__, messages):
            own = outcomes.serial == serial
            bands[own] = self._bands[serial, stamp][outcomes.agent[own]]
        known = bands != _NO_BAND
        for totals, bits in (
            (self._evaluated, outcomes.evaluated),
            (self._covered, outcomes.covered),
        ):
            for tube in range(len(settings.tubes)):
                rows = known & (bits >> tube & 1 == 1)
                np.add.at(totals[:, tube], (bands[rows], outcomes.step[rows]), 1)
        serial, stamp = messages[0]
        self._bands = {
            message: own
            for message, own in self._bands.items()
            if message[0] >= serial or abs(message[1] - stamp) <= settings.memory
        }

    def groups(self, tube: int) -> list[GroupSummary]:
        cells = [
            GroupTallies("", band, agents, Tallies(self._evaluated[band], self._covered[band]))
            for band, agents in enumerate(self._agents)
            if agents
        ]
        groups = summarise_groups(cells, self._edges, tube, self._engine.claim(tube).coverage)
        return [group for group in groups if group["agent_class"] is None]
