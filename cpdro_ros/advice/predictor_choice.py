"""Whether `kalman` would beat `constant_velocity`, measured on the stream itself."""

import logging
import math
from collections import deque

import numpy as np

from cpdro_ros import _core
from cpdro_ros.basics.arrays import Floats
from cpdro_ros.calibration.engine import built_in_predictor
from cpdro_ros.settings import core_config
from cpdro_ros.settings.predictors import DEFAULT_PREDICTOR, KALMAN_PREDICTOR
from cpdro_ros.settings.resolved import Settings

# The tubes' own delta may be too small to measure on a few hundred errors.
_QUANTILE = 0.9
_LEAST_PAIRS, _MOST_PAIRS = 300, 10_000
_LEAST_IN_A_BAND = 30
_WORTH_IT = 0.8  # a ratio of errors; a disc then has under two thirds of its area
_NEGLIGIBLE = 0.01  # metres

log = logging.getLogger(__name__)


def _errors(pairs: Floats, level: float = _QUANTILE) -> list[float]:
    """Of `constant_velocity`, and of `kalman`."""
    return [float(error) for error in np.quantile(pairs[:, :2], level, axis=0)]


class PredictorAdvice:
    def __init__(self, settings: Settings) -> None:
        self._trial = _core.PredictorTrial(core_config.build_tracking_config(settings))
        self.scored = 0  # pairs of predictions
        self._band_edges = settings.reported_bands
        self._pairs: deque[tuple[float, float, float]] = deque(maxlen=_MOST_PAIRS)

    def observe(self, states: _core.States) -> None:
        pairs = self._trial.observe(states)
        self._pairs.extend(pairs)
        self.scored += len(pairs)

    def text(self, how: str) -> str | None:
        """The advice, if the latest errors bear it out. `how` is the way to switch."""
        pairs = np.array(self._pairs)
        if len(pairs) < _LEAST_PAIRS:
            return None
        plain, filtered = _errors(pairs)
        if filtered > _WORTH_IT * plain or plain - filtered < _NEGLIGIBLE:
            return None
        # Each quantile may be two standard errors off, and kalman must still be ahead.
        slack = 2 * math.sqrt(_QUANTILE * (1 - _QUANTILE) / len(pairs))
        if _errors(pairs, _QUANTILE + slack)[1] >= _errors(pairs, _QUANTILE - slack)[0]:
            return None
        # What parked agents gain must not hide a loss for those that move.
        bands = np.digitize(pairs[:, 2], self._band_edges)
        for band in np.flatnonzero(np.bincount(bands) >= _LEAST_IN_A_BAND):
            own_plain, own_filtered = _errors(pairs[bands == band])
            if own_filtered > own_plain + _NEGLIGIBLE:
                return None
        return (
            f"{KALMAN_PREDICTOR} predicts these tracks better: of {len(pairs)} errors at "
            f"{self._trial.lookahead():g} s, {_QUANTILE:.0%} were within {plain:.2f} m with "
            f"{DEFAULT_PREDICTOR}, and within {filtered:.2f} m with {KALMAN_PREDICTOR}. "
            f"For smaller tubes, use {how}; they then hold less often in a track's first second"
        )


class AdvisingPredictor:
    """A built-in predictor for the node. `constant_velocity` logs, once, if `kalman` is better."""

    def __init__(self, name: str, settings: Settings) -> None:
        self._predictor = built_in_predictor(name, settings)
        self._advice = PredictorAdvice(settings) if name == DEFAULT_PREDICTOR else None
        self._next_look = _LEAST_PAIRS

    def predict(self, states: _core.States) -> _core.Predictions:
        if advice := self._advice:
            advice.observe(states)
            if advice.scored >= self._next_look:
                # Ever more rarely, or chance would bring the advice about in the end.
                self._next_look += min(self._next_look, _MOST_PAIRS)
                if text := advice.text(f"prediction_input: {KALMAN_PREDICTOR}"):
                    log.warning(text)
                    self._advice = None
        return self._predictor.predict(states)
