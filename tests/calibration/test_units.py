"""Old scores stay comparable with new regions, whatever the traffic in between."""

import numpy as np
import pytest
from streams import binomial_slack, feed

from cpdro_ros import TubeCalibrator
from cpdro_ros.calibration.tubes import holds

STEPS = np.arange(1.0, 4)
ONE_POOL = {"step": 1, "horizon": 3, "tubes": ["cp"], "speed_bands": []}
KINDS = [
    {"coverage": "whole_path"},
    {"shape": "ellipse"},
    {"coverage": "whole_path", "shape": "ellipse"},
]


def traffic(calibrator, rng, times, **options):
    """Forty agents at a time, each for four seconds, with errors that grow with the look-ahead."""
    return [
        feed(
            calibrator,
            t,
            range(10 * t, 10 * t + 40),
            rng.normal(size=(40, 3, 2)) * STEPS[:, None] ** 2,
            **options,
        )["cp"]
        for t in times
    ]


def parked(calibrator, rng, times, noise, **options):
    for t in times:
        feed(calibrator, t, range(-40, 0), rng.normal(0, noise, (40, 3, 2)), **options)


def held(published, kind):
    inside = np.concatenate([holds(tubes, np.zeros((40, 3, 2)))[:, 0] for tubes in published])
    return inside.all(axis=1).mean() if "coverage" in kind else inside.mean(axis=0).min()


@pytest.fixture(params=[False, True], ids=["learned", "covariance"])
def options(request):
    return {"covariance": np.tile(np.eye(2), (40, 3, 1, 1))} if request.param else {}


@pytest.mark.parametrize("kind", KINDS, ids=str)
def test_a_long_quiet_spell_does_not_shrink_the_tubes(kind, options):
    rng, calibrator = np.random.default_rng(0), TubeCalibrator(ONE_POOL | kind)
    traffic(calibrator, rng, range(100), **options)
    parked(calibrator, rng, range(100, 1000), 0.02, **options)
    published = traffic(calibrator, rng, range(1000, 1025), **options)
    assert held(published, kind) >= 0.9 - binomial_slack(0.9, 500)


@pytest.mark.parametrize("kind", KINDS, ids=str)
def test_a_start_without_any_error_does_not_blow_the_tubes_up(kind, options):
    rng, calibrator = np.random.default_rng(0), TubeCalibrator(ONE_POOL | kind)
    parked(calibrator, rng, range(60), 0, **options)
    published = traffic(calibrator, rng, range(60, 400), **options)
    # The 90th percentile of the last step's error is 19 m.
    axes = [np.fmax(tubes.semi_along, tubes.semi_across)[..., -1] for tubes in published]
    assert np.quantile(axes, 0.99) < 3 * 19
    assert np.max(axes) < 10 * 19
    assert held(published[-25:], kind) >= 0.9 - binomial_slack(0.9, 500)
