"""Steps that no agent made: swapped ids, and a map that jumps."""

import numpy as np
import pytest

from cpdro_ros import Status, TubeCalibrator, _core
from cpdro_ros.calibration.engine import built_in_predictor
from cpdro_ros.settings.resolved import Settings

STEPS = np.arange(1, 5) / 2
COUNT, EVENT = 60, 300


def ellipse_offsets(disturb, tmp_path=None):
    """How far the ellipses of two walkers sit from their right predictions, after the event."""
    rng = np.random.default_rng(0)
    settings = {"tubes": ["cp"], "horizon": 2, "shape": "ellipse", "speed_bands": []}
    calibrator = TubeCalibrator(settings)
    place, course = rng.uniform(-20, 20, (COUNT, 2)), rng.uniform(-np.pi, np.pi, COUNT)
    turning = rng.normal(0, 0.4, COUNT)
    turning[:2], offsets = 0, []
    for tick in range(EVENT + 15):
        course += turning / 10
        velocity = 1.3 * np.column_stack([np.cos(course), np.sin(course)])
        place = place + velocity / 10
        if tick == EVENT - 30:
            place[1] = place[0] + [0, 3]
        if tick == EVENT:
            disturb(place, course)
            velocity = 1.3 * np.column_stack([np.cos(course), np.sin(course)])
        if tick == EVENT + 2 and tmp_path:
            calibrator.save(tmp_path / "state")
            calibrator = TubeCalibrator(settings)
            calibrator.load(tmp_path / "state")
        calibrator.observe(tick / 10, range(COUNT), place, classes=["pedestrian"] * COUNT)
        paths = place[:, None] + velocity[:, None] * STEPS[:, None]
        tubes = calibrator.predict(tick / 10, range(COUNT), paths)["cp"]
        if tick >= EVENT:
            assert tubes.status != Status.UNCALIBRATED
            centres = np.stack([tubes.x[:2, 0], tubes.y[:2, 0]], axis=-1)
            offsets.append(np.linalg.norm(centres - paths[:2], axis=-1).max())
    return max(offsets)


def swap(place, course):
    place[:2], course[:2] = place[1::-1].copy(), course[1::-1].copy()


def shift_map(place, _):
    place += [0, 1]


@pytest.mark.parametrize("disturb", [swap, shift_map])
@pytest.mark.parametrize("restarted", [False, True])
def test_a_step_that_no_walker_can_make_does_not_move_the_ellipses(disturb, restarted, tmp_path):
    # Half a body: the model's bias for straight walkers stays, and nothing of the step.
    assert ellipse_offsets(disturb, tmp_path if restarted else None) < 0.25


def speeds_predicted(xs):
    predictor = built_in_predictor("constant_velocity", Settings({"step": 1, "horizon": 1}))
    speeds = []
    for tick, x in enumerate(xs):
        states = _core.States(tick * 10**8, "", ["a"], ["pedestrian"], [[x, 0]], None, None)
        if len(predictions := predictor.predict(states)):
            speeds.append(predictions.arrays(0)[1][0] - x)
    return speeds


def test_the_built_in_predictor_keeps_its_velocity_across_such_a_step():
    assert speeds_predicted([0, 0.1, 0.2, 3.3, 3.4]) == pytest.approx([1] * 4)


def test_an_agent_that_keeps_going_faster_than_its_class_is_believed():
    assert speeds_predicted([0, 0.1, 1.6, 3.1, 4.6]) == pytest.approx([1, 1, 15, 15])
    calibrator = TubeCalibrator(step=1, horizon=1, fallback=True)
    for tick in range(2):
        calibrator.observe(tick / 10, ["a"], [[1.5 * tick, 0]], classes=["pedestrian"])
    assert calibrator.predict(0.1, [], [])["cp"].semi_along[0, 0, 0] == pytest.approx(15)
