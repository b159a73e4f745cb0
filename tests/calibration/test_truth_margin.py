import numpy as np
import pytest
from streams import binomial_slack

from cpdro_ros import TubeCalibrator
from cpdro_ros.calibration.tubes import holds

# A tracker's error that changes too slowly to show in any score, and its 90th percentile.
TRACKER, MARGIN = 0.1, 0.1 * np.sqrt(2 * np.log(10))


def real_coverage(settings):
    rng, calibrator, inside = np.random.default_rng(0), TubeCalibrator(settings, horizon=1), []
    offset = rng.normal(0, TRACKER, (2000, 2))
    for tick in range(200):
        ids = np.arange(5 * tick, 5 * tick + 50)
        calibrator.observe(tick / 2, ids, offset[ids])
        paths = offset[ids, None] + rng.normal(0, 0.05, (50, 2, 2))
        named = calibrator.predict(tick / 2, ids, paths)
        inside.append([holds(t, np.zeros((50, 2, 2)))[:, 0, 0].mean() for t in named.values()])
    return np.mean(inside[20:], axis=0), named


@pytest.mark.parametrize("kind", [{}, {"shape": "ellipse"}, {"coverage": "whole_path"}], ids=str)
def test_the_margin_covers_the_real_position_and_shift_still_adapts(kind):
    bare, _ = real_coverage(kind)
    wide, named = real_coverage(kind | {"truth_margin": MARGIN})
    assert bare[[0, 2]].max() < 0.6
    assert wide.min() >= 0.9 - binomial_slack(0.9, 1000)
    assert named["shift"].guarantee == "long_run"


def test_it_adds_the_same_metres_to_every_step_of_every_tube():
    bare, wide = (real_coverage({"truth_margin": margin})[1] for margin in (0, 0.25))
    for name in bare:
        np.testing.assert_allclose(wide[name].semi_along, bare[name].semi_along + 0.25)


def test_a_budget_on_shift_is_logged_as_the_end_of_adapting(cli, table):
    cli("replay", table, "--set", "shift.eta=1")
    assert cli.err.count("tube shift no longer adapts") == 1
    cli("replay", table, "--set", "truth_margin=1")
    assert "adapts" not in cli.err
