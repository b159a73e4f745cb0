"""Logs each tube when it first calibrates, and then its measured coverage once a minute."""

import time

from rclpy.node import Node

from cpdro_ros.advice.coverage_text import promised_share
from cpdro_ros.basics.formatting import percent
from cpdro_ros.calibration.engine import Engine
from cpdro_ros.calibration.records import Tallies

_PERIOD_SECONDS = 60


class TubeLog:
    def __init__(self, node: Node, engine: Engine) -> None:
        self._log, self._engine = node.get_logger(), engine
        self._due: dict[int, float] = {}  # by tube, once it has calibrated

    def note(self, tube: int, state: str, last_minute: Tallies) -> None:
        """Call only for a tube with enough scores. `state` is its diagnostic message."""
        name = self._engine.settings.tubes[tube]
        settings = self._engine.settings.tube(name)
        measured = promised_share(last_minute, tube, settings.coverage)
        if tube not in self._due:
            self._log.info(f"tube {name}: {state}")
        elif measured and time.monotonic() >= self._due[tube]:
            promise = percent(1 - settings.delta)
            self._log.info(f"tube {name}: {state}; {promise} promised, last minute {measured}")
        else:
            return
        self._due[tube] = time.monotonic() + _PERIOD_SECONDS
