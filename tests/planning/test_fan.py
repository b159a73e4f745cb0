import numpy as np
import pytest

from cpdro_ros.planning.fan import fan

TIMES = np.arange(1, 7) / 2


def test_one_plan_goes_on_round_the_bend():
    paths, yaw = fan([100, 200], 0, [10, 0], 0.1, TIMES)
    circle = [100, 300] + 100 * np.column_stack([np.sin(TIMES / 10), -np.cos(TIMES / 10)])
    same = np.abs(paths - circle).max(axis=(1, 2)) < 1e-9
    assert same.sum() == 1
    np.testing.assert_allclose(yaw[same][0], TIMES / 10)


@pytest.mark.parametrize("speed", [0, 0.5, 1.2, 10, 35])
def test_plans_differ_and_can_be_driven(speed):
    paths, _ = fan([0, 0], 0, [speed, 0], 0, TIMES)
    assert len(np.unique(paths.reshape(len(paths), -1), axis=0)) == len(paths) > 20
    half_a_g = 9.81 / 2
    strayed = np.linalg.norm(paths - np.outer(TIMES, [speed, 0]), axis=2)
    assert (strayed <= half_a_g * TIMES**2 / 2).all()


def test_a_standing_robot_stays_or_sets_off_the_way_it_faces():
    paths, _ = fan([0, 0], np.pi / 2, [0.01, -0.01], 0, TIMES)
    ends = paths[:, -1]
    staying = np.linalg.norm(ends, axis=1) < 0.01
    assert staying.sum() == 1
    assert (ends[~staying, 1] > 1).all()
    assert ends[:, 0].min() < -1 < 1 < ends[:, 0].max()


def test_a_robot_that_backs_keeps_its_heading():
    paths, yaw = fan([0, 0], 0, [-2, 0], 0, TIMES)
    assert (paths[..., 0] < 0).all()
    assert np.abs(yaw[:, 0]).max() < 0.5
