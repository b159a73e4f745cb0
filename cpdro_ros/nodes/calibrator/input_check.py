"""Periodically runs the replay's plausibility checks on a few seconds of live input."""

import time

from cpdro_ros import _core
from cpdro_ros.basics.stamps import SECOND
from cpdro_ros.data.motion import Motion
from cpdro_ros.data.plausibility import Origin, Sample, plausibility_warnings
from cpdro_ros.data.tracks import Tracks
from cpdro_ros.settings.resolved import Settings

_SAMPLE_SPACING = 0.4 * SECOND
_MESSAGES, _MOST_AGENTS = 16, 100  # so that one check takes about a millisecond
_PAUSE_SECONDS = 20
_LIVE = Origin(is_table=False, predictor_flag="prediction_input")


class InputCheck:
    def __init__(self, settings: Settings) -> None:
        self.warnings: list[str] = []
        self._settings = settings
        self._truth: list[_core.States] = []
        self._samples: list[Sample] = []
        self._latest: _core.States | None = None
        self._paused_until = 0.0

    def add_truth(self, states: _core.States) -> None:
        self._latest = states
        if (
            len(self._truth) == _MESSAGES
            or time.monotonic() < self._paused_until
            or not len(states)
        ):
            return
        if not self._truth or abs(states.stamp - self._truth[-1].stamp) >= _SAMPLE_SPACING:
            self._truth.append(states.slice(0, _MOST_AGENTS, states.stamp))

    def add_predictions(self, predictions: _core.Predictions) -> None:
        if len(self._samples) < len(self._truth) and len(predictions):
            self._samples.append(Sample(predictions, self._latest))

    def tick(self) -> None:
        if len(self._truth) == _MESSAGES:
            tracks = Tracks.collect(self._truth, empty_ok=True)
            if len(tracks.stamp):
                self.warnings = plausibility_warnings(
                    Motion(tracks), self._samples, "", _LIVE, self._settings
                )
            self._truth, self._samples = [], []
            self._paused_until = time.monotonic() + _PAUSE_SECONDS
