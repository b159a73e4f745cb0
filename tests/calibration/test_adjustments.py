"""Each step that is stacked on the estimator's rank, switched off alone."""

import functools

import numpy as np
import pytest

from cpdro_ros import Estimator, TubeCalibrator, _core
from cpdro_ros.calibration.engine import Engine
from cpdro_ros.settings.resolved import Settings

ADJUSTMENTS = list(_core.Adjustment.__members__)
SETTINGS = {
    "tubes": ["cp", "shift", "conflict"],
    "conflict.coverage": "conflict",
    "conflict.method": "adaptive",
    "speed_bands": [20],
    "step": 1,
    "horizon": 2,
    "window": 200,
}


@functools.cache
def run(*without):
    """Standing agents whose errors fall and then rise, and a few fast ones that err far more."""
    calibrator, rng, radii = TubeCalibrator(), np.random.default_rng(0), []
    calibrator._engine = Engine(Settings(SETTINGS), without)
    for t in range(150):
        ids = [f"{lane}-{(t + lane) // 20}" for lane in range(150 + 2 * (t > 140))]
        places = np.outer(np.arange(len(ids)), [100.0, 0])
        velocity = np.outer(np.arange(len(ids)) >= 150, [0, 50.0])
        spread = np.where(velocity[:, 1], 9, 1 if t < 60 else 0.3 if t < 120 else 3)
        errors = rng.normal(size=(len(ids), 2, 2)) * spread[:, None, None]
        calibrator.observe(t, ids, places + t * velocity, sizes=np.full((len(ids), 2), 10))
        paths = places[:, None] + velocity[:, None] * [[t + 1], [t + 2]] + errors
        tubes = calibrator.predict(t, ids, paths)
        calibrator.add_plans(t, np.repeat(places[:30, None], 2, axis=1), radius=1)
        radii += [own.semi_along.ravel() for own in tubes.values()]
    return np.concatenate(radii), calibrator._engine, tubes["cp"]


@pytest.mark.parametrize("name", ADJUSTMENTS)
def test_each_enlarges_some_tube(name):
    assert (run()[0] > run(name)[0]).any()


def test_without_any_the_threshold_is_the_estimators_rank():
    _, engine, tubes = run(*ADJUSTMENTS)
    standing = engine.scores(0, 3)  # after the pool's two steps come the slowest band's
    assert tubes.semi_along[0, 0, 1] == Estimator("exact").threshold(standing)
