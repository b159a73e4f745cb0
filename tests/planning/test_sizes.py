"""The bodies of agents whose tracker gives no size or no heading."""

import numpy as np
import pytest

from cpdro_ros import TubeCalibrator
from cpdro_ros.calibration.diagnosis import assumed_sizes

SETTINGS = {"tubes": ["cp"], "step": 1, "horizon": 1, "fallback": True}


@pytest.mark.parametrize("predicted", [False, True])
def test_an_agent_without_a_size_gets_that_of_its_class(predicted):
    given = {
        "person": [0.5, 0.5],
        "vehicle.bicycle": [1.8, 0.7],
        "Car": [4.6, 1.9],
        "cart": [0, 0],
        "": [0, 0],
        "forklift.big": [3, 1.5],
    }
    calibrator = TubeCalibrator(SETTINGS, default_sizes=["agv, forklift* = 3 x 1.5"])
    places = np.outer(range(len(given)), [100.0, 0])
    calibrator.observe(1, range(len(given)), places, classes=list(given))
    count = len(given) * predicted
    tubes = calibrator.predict(1, range(count), places[:count, None])["cp"]
    assert tubes.sizes.tolist() == list(given.values())
    assert tubes.clearance(0, 1, 0) == pytest.approx(1 - np.hypot(0.25, 0.25))
    assert "person: 0.5 by 0.5 m" in assumed_sizes(calibrator._engine)
    assert "no class: a point" in assumed_sizes(calibrator._engine)


def test_a_size_that_is_given_is_kept_and_not_reported():
    calibrator = TubeCalibrator(SETTINGS)
    calibrator.observe(1, ["small"], [[0, 0]], classes=["car"], sizes=[[2.7, 1.5]])
    tubes = calibrator.predict(1, ["small", "new"], np.zeros((2, 1, 2)), classes=["car"] * 2)["cp"]
    assert tubes.sizes.tolist() == [[2.7, 1.5], [4.6, 1.9]]
    assert assumed_sizes(calibrator._engine) == ""


def test_a_plan_that_grazes_a_default_body_is_a_conflict():
    calibrator = TubeCalibrator(SETTINGS, coverage="conflict")
    for t in range(5):
        calibrator.observe(t, ["a"], [[0, 0]], classes=["person"])
        calibrator.predict(t, ["a"], np.zeros((1, 1, 2)))
        calibrator.add_plans(t, [[[0.4, 0]], [[0.5, 0]]], radius=0.1)
    assert calibrator.summary()["plans"] == 2 * calibrator.summary()["conflicts"] > 0


@pytest.mark.parametrize("entry", ["person", "person=0.5", "person=0.5x-1", "=1x1", "a=1xwide"])
def test_a_default_size_that_cannot_be_read_is_refused(entry):
    with pytest.raises(ValueError, match="default_sizes"):
        TubeCalibrator(default_sizes=[entry])
