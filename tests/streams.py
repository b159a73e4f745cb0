"""Streams whose errors are known: agents stand at the origin, so a prediction is its own error."""

import numpy as np

from cpdro_ros import TubeCalibrator

# A new agent would get its speed, and so its band, from that error.
ONE_POOL = {"speed_bands": []}
ONE_STEP = {"step": 1.0, "horizon": 1.0, **ONE_POOL}


def feed(calibrator, t, ids, errors, **options):
    """One frame. `errors` is (agents, steps, 2), or has modes as well."""
    calibrator.observe(t, ids, np.zeros((len(ids), 2)))
    return calibrator.predict(t, ids, errors, **options)


def along_x(sizes):
    """Errors of these sizes, for one step."""
    return np.column_stack([sizes, np.zeros(len(sizes))])[:, None]


def calibrated_on(scores, **settings):
    """A one-step calibrator whose buffer holds these scores, each from an agent of its own."""
    calibrator, ids = TubeCalibrator(ONE_STEP | settings), list(range(len(scores)))
    feed(calibrator, 0, ids, along_x(scores))
    calibrator.observe(1, ids, np.zeros((len(ids), 2)))
    calibrator.flush()
    return calibrator


def probe(calibrator, t, steps=1):
    return calibrator.predict(t, ["probe"], np.zeros((1, steps, 2)))


def radius(tubes, step=-1):
    return tubes.semi_along[0, 0, step]


def rayleigh_coverage(radius, spread=1.0):
    return 1 - np.exp(-np.square(radius / spread) / 2)


def binomial_slack(chance, trials):
    """Four standard errors."""
    return 4 * np.sqrt(chance * (1 - chance) / trials)
