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
_LARGEST_ERROR_RATIO = 0.8  # at this ratio a disc has under two thirds of its area
_NEGLIGIBLE = 0.01  # metres

log = logging.getLogger(__name__)


def _errors(pairs: Floats, level: float = _QUANTILE) -> list[float]:
    """The error quantiles of `constant_velocity` and of `kalman`."""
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
        """Advises `kalman` if its recent errors are smaller. `how` says how to switch."""
        pairs = np.array(self._pairs)
        if len(pairs) < _LEAST_PAIRS:
            return None
        plain, filtered = _errors(pairs)
        if filtered > _LARGEST_ERROR_RATIO * plain or plain - filtered < _NEGLIGIBLE:
            return None
        # Each quantile may be two standard errors off, and kalman must still be ahead.
        slack = 2 * math.sqrt(_QUANTILE * (1 - _QUANTILE) / len(pairs))
        if _errors(pairs, _QUANTILE + slack)[1] >= _errors(pairs, _QUANTILE - slack)[0]:
            return None
        # A gain on parked agents must not hide a loss on moving ones.
        bands = np.digitize(pairs[:, 2], self._band_edges)
        for band in np.flatnonzero(np.bincount(bands) >= _LEAST_IN_A_BAND):
            band_plain, band_filtered = _errors(pairs[bands == band])
            if band_filtered > band_plain + _NEGLIGIBLE:
                return None
        return (
            f"{KALMAN_PREDICTOR} predicts these tracks better: of {len(pairs)} errors at "
            f"{self._trial.lookahead():g} s, {_QUANTILE:.0%} were within {plain:.2f} m with "
            f"{DEFAULT_PREDICTOR}, and within {filtered:.2f} m with {KALMAN_PREDICTOR}. "
            f"For smaller tubes, use {how}; coverage is then lower in a track's first second"
        )


class AdvisingPredictor:
    """A built-in predictor for the node. `constant_velocity` logs, once, if `kalman` is better."""

    def __init__(self, name: str, settings: Settings) -> None:
        self._predictor = built_in_predictor(name, settings)
        self._advice = PredictorAdvice(settings) if name == DEFAULT_PREDICTOR else None
        self._next_check = _LEAST_PAIRS

    def predict(self, states: _core.States) -> _core.Predictions:
        if advice := self._advice:
            advice.observe(states)
            if advice.scored >= self._next_check:
                # Check less and less often, or some check would succeed by chance.
                self._next_check += min(self._next_check, _MOST_PAIRS)
                if text := advice.text(f"prediction_input: {KALMAN_PREDICTOR}"):
                    log.warning(text)
                    self._advice = None
        return self._predictor.predict(states)
