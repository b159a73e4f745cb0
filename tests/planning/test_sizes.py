"""The bodies of agents whose tracker gives no size or no heading."""

import numpy as np
import pytest

from cpdro_ros import Status, TubeCalibrator
from cpdro_ros.advice.diagnosis import assumed_sizes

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


@pytest.mark.parametrize(
    "entry", ["person", "*,cart=1x1", "person=0.5", "person=0.5x-1", "=1x1", "a=1xwide"]
)
def test_a_default_size_that_cannot_be_read_is_refused(entry):
    with pytest.raises(ValueError, match="default_sizes"):
        TubeCalibrator(default_sizes=[entry])


@pytest.mark.parametrize("shape", ["disc", "ellipse"])
def test_a_standing_car_without_a_heading_is_the_disc_round_its_box(shape):
    calibrator = TubeCalibrator(SETTINGS, coverage="conflict", shape=shape)
    ids, places = range(60), np.outer(range(60), [1000.0, 0])
    for t in range(3):
        calibrator.observe(t, ids, places, sizes=[[4.5, 1.9]] * 60)
        tubes = calibrator.predict(t, ids, places[:, None])["cp"]
    assert tubes.status in (Status.CALIBRATED, Status.POOLED)
    around = 10 * np.exp(1j * np.linspace(0, np.pi, 9))
    for lookahead in (0, 1):
        gaps = tubes.clearance(lookahead, around.real, around.imag)
        np.testing.assert_allclose(gaps, 10 - np.hypot(4.5, 1.9) / 2, atol=1e-5)
    # A planner that does not know of NO_HEADING takes the square round that disc.
    assert (tubes.yaw == 2 * np.pi).all()
    np.testing.assert_allclose(tubes.sizes, np.hypot(4.5, 1.9))
