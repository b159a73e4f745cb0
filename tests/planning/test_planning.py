import dataclasses

import numpy as np
import pytest
from streams import calibrated_on, probe

from cpdro_ros import Status, TubeCalibrator
from cpdro_ros.calibration.tubes import outlines
from cpdro_ros.planning.steering import Robot, plan
from cpdro_ros.settings.resolved import Settings
from cpdro_ros.visualization.grid import TubeGrid


def closest_approach(before, after):
    """The least distance from the origin on the straight line from `before` to `after`."""
    change = after - before
    share = np.clip(-before @ change / max(change @ change, 1e-12), 0, 1)
    return np.linalg.norm(before + share * change)


def two_steps(rng):
    calibrator = TubeCalibrator(step=1, horizon=2)
    calibrator.observe(0, ["a"], rng.normal(size=(1, 2)), sizes=[[0.8, 0.6]])
    tubes = calibrator.predict(0, ["a"], rng.normal(0, 3, (1, 2, 2)))["cp"]
    along, across, yaw = rng.uniform(0.1, 4, (3, 1, 1, 2))
    return dataclasses.replace(
        tubes, semi_along=along, semi_across=across / 3, yaw=yaw, status=Status.CALIBRATED
    )


def reachable(tubes, lookahead):
    """Where the agent's centre may be between two steps: mixtures of points on their rims."""
    first, second = outlines(tubes, 120)[0, 0]
    if lookahead <= 1:
        return (1 - lookahead) * tubes.positions + lookahead * first
    return ((2 - lookahead) * first[:, None] + (lookahead - 1) * second).reshape(-1, 2)


@pytest.mark.parametrize("seed", range(20))
def test_clearance_is_a_close_lower_bound(seed):
    rng = np.random.default_rng(seed)
    tubes = two_steps(rng)
    for lookahead in (0, 0.4, 1, 1.3, 2):
        centres = reachable(tubes, lookahead)
        robot, yaw = centres.mean(axis=0) + rng.normal(0, 6, 2), rng.uniform(0, 7)
        local = (centres - robot) @ np.array(
            [[np.cos(yaw), -np.sin(yaw)], [np.sin(yaw), np.cos(yaw)]]
        )
        distance = (
            np.linalg.norm(np.maximum(np.abs(local) - [1.5, 0.5], 0), axis=1).min() - 0.5 - 0.2
        )
        found = tubes.clearance(lookahead, *robot, yaw, length=3, width=1, radius=0.2)
        assert found <= distance + 1e-9
        assert found <= 0 or found > distance - 0.02
        assert tubes.touches(lookahead, *centres.mean(axis=0))


def test_where_a_tube_says_nothing_everything_is_blocked():
    warm, cold = calibrated_on(np.ones(30)), TubeCalibrator(step=1, horizon=1)
    tubes = probe(warm, 1)["cp"]
    assert tubes.clearance([[1], [1.5]], [4, 5], 0).tolist() == [[3, 4], [-np.inf] * 2]
    assert probe(cold, 0)["cp"].touches(1, 1e6, 0)
    mixed = warm.predict(1.1, ["good", "bad"], [[[0, 0]], [[np.nan, 0]]])["cp"]
    assert (mixed.clearance(1, 4, 0), mixed.clearance(1, 4, 0, unknown=np.inf)) == (-np.inf, 3)
    assert cold.predict(1, [], [])["cp"].clearance(1, 0, 0) == np.inf
    with pytest.raises(ValueError, match="finite"):
        tubes.clearance(1, np.nan, 0)


@pytest.mark.parametrize("seed", range(5))
def test_the_grid_has_every_cell_that_the_body_may_touch(seed):
    tubes = two_steps(np.random.default_rng(seed))
    grid = TubeGrid(Settings({"grid_cells": 200, "grid_centre": [0, 0]}))
    origin, cells = grid.paint(tubes, np.empty((0, 3)))
    points = np.concatenate([reachable(tubes, t)[::7] for t in np.linspace(0, 2, 21)])
    for offset in ([0.5, 0], [0, -0.5], [-0.35, 0.35]):
        column, row = ((points + offset - origin) // 0.25).astype(int).T
        assert (cells[row, column] == 100).all()
    y, x = np.argwhere(cells == 100).T * 0.25 + 0.125 - 25
    # A cell's diagonal, and what 32 sides add along an edge of up to 15 m.
    slack = 0.36 + 7.5 * np.tan(np.pi / 32)
    assert tubes.clearance(np.linspace(0, 2, 81)[:, None], x, y).min(axis=0).max() < slack
    assert set(np.unique(cells)) == {0, 100}
    assert (grid.paint(tubes, np.full((1, 3), np.nan))[1] != 0).all()


@pytest.mark.parametrize("seed", range(40))
def test_clearance_is_tight_beside_needles(seed):
    rng = np.random.default_rng(seed)
    tubes = two_steps(rng)
    tubes = dataclasses.replace(
        tubes, semi_along=tubes.semi_along * 100, semi_across=tubes.semi_across / 100
    )
    centre = np.array([tubes.x[0, 0, 0], tubes.y[0, 0, 0]])
    along, across, yaw = (
        axis[0, 0, 0] for axis in (tubes.semi_along, tubes.semi_across, tubes.yaw)
    )
    # A point at a known distance, along the normal of a point on the rim.
    angle, distance = rng.uniform(0, 7), rng.uniform(1, 10)
    rim = along * np.cos(angle) + 1j * across * np.sin(angle)
    normal = across * np.cos(angle) + 1j * along * np.sin(angle)
    point = (rim + distance * normal / abs(normal)) * np.exp(1j * yaw)
    found = tubes.clearance(1, centre[0] + point.real, centre[1] + point.imag)
    assert distance - 0.5 - 1e-4 < found <= distance - 0.5 + 1e-9


def test_an_agent_without_a_position_blocks_only_where_it_can_be():
    calibrator = calibrated_on(np.ones(30))
    for t, agent_class, limit, size in (
        (1, "pedestrian", 3, (0.5, 0.5)),
        (1.1, "vehicle.bicycle", 12, (1.8, 0.7)),
        (1.2, "", 40, (0, 0)),
    ):
        tubes = calibrator.predict(t, ["new"], np.zeros((1, 1, 2)), classes=[agent_class])["cp"]
        assert tubes.clearance([0, 0.5, 1], 200, 0) == pytest.approx(
            199 - np.hypot(*size) / 2 - limit * np.array([1, 0.5, 0])
        )
    assert tubes.clearance(0, 200, 0, speed_limit=2) == 197
    assert tubes.clearance(0, 0, 0, unknown=np.inf) == np.inf
    grid = TubeGrid(Settings({"grid_cells": 100, "grid_resolution": 1, "grid_centre": [0, 0]}))
    assert grid.paint(tubes, np.empty((0, 3)))[1][50, [50, 89, 95]].tolist() == [100, 100, 0]


def test_the_planner_goes_round_a_tube_and_stops_without_one():
    calibrator = TubeCalibrator()
    calibrator.observe(0, ["post"], [[0, 0]])
    cold = calibrator.predict(0, ["post"], np.zeros((1, 12, 2)))["cp"]
    position, goal = np.array([-4.0, 0.1]), np.array([4.0, 0])
    assert not plan(cold, position, goal, Robot()).velocity.any()
    tubes, nearest = (
        dataclasses.replace(cold, semi_along=cold.x + 1, semi_across=cold.x + 1),
        np.inf,
    )
    for _ in range(60):
        moved = position + 0.2 * plan(tubes, position, goal, Robot()).velocity
        nearest, position = min(nearest, closest_approach(position, moved)), moved
    assert np.linalg.norm(position - goal) < 0.3
    assert 0.4 < nearest < 2


@pytest.mark.parametrize("limit", [2, 3])
@pytest.mark.parametrize(
    ("start", "speed"),
    [(0, 0), (-6.8, 0), (8, -1.3), (8, -1.9), (-5, 0.4), (-12, 1.8)],
    ids=["standing", "close", "oncoming", "oncoming fast", "ahead", "overtaking"],
)
def test_the_planner_gets_past_a_fallback_disc_on_its_line(start, speed, limit):
    calibrator = TubeCalibrator(horizon=3, fallback=True, speed_limits=[f"*={limit}"])
    position, goal, seen = np.array([0.0, -8]), np.array([0.0, 8]), []
    while np.linalg.norm(position - goal) > 0.3:
        t = len(seen) / 10
        person = np.array([0, start + speed * t])
        assert t < 20
        assert np.linalg.norm(person - position) > 0.4 + 0.3
        calibrator.observe(t, ["person"], [person], sizes=[[0.4, 0.4]])
        seen.append(calibrator.predict(t, [], [])["cp"])
        position += plan(seen[-1], position, goal, Robot(), earlier=seen[-6:][0]).velocity / 10


def test_old_truth_gives_a_start_only_with_a_velocity():
    calibrator = TubeCalibrator()
    calibrator.observe(0, ["known"], [[0, 0]])
    calibrator.observe(0.5, ["known", "new"], [[5, 0], [5, 0]])
    tubes = calibrator.predict(1, ["known", "new"], np.zeros((2, 12, 2)))["cp"]
    np.testing.assert_allclose(tubes.positions, [[10, 0], [np.nan, np.nan]])


def test_a_look_beyond_the_horizon_is_warned_of_once(caplog):
    tubes = dataclasses.replace(two_steps(np.random.default_rng(0)), name="only_here")
    tubes.clearance(np.arange(0, 2.01, 0.1), 50, 50)
    tubes.clearance(2.5, 50, 50, unknown=np.inf)
    assert caplog.messages == []
    assert tubes.touches([1, 3], 50, 50).tolist() == [False, True]
    tubes.clearance(4, 50, 50)
    (message,) = caplog.messages
    assert message.startswith("tube only_here ends at 2 s, and was asked about 3 s")


def test_only_agents_last_seen_behind_are_left_out():
    calibrator = TubeCalibrator(step=1, horizon=2, fallback=True, tubes=["cp"])
    places = {"ahead": 9, "behind": -9, "beside": 0, "lost ahead": 9, "lost behind": -9}
    positions = np.array([[4e6 + y, 0] for y in places.values()])
    calibrator.observe(1, list(places), positions)
    calibrator.observe(1.5, list(places)[:3], positions[:3])
    tubes = calibrator.predict(1.5, ["nowhere"], np.full((1, 2, 2), np.nan))["cp"]
    assert np.isnan(tubes.positions[tubes.agent_ids.index("lost behind")]).all()
    kept = tubes.without_agents_behind(4e6, 5, 0)
    assert kept.agent_ids == ["nowhere", "ahead", "beside", "lost ahead"]
    np.testing.assert_array_equal(kept.x[1:, 0, 0], 4e6 + np.array([9, 0, 9]))
    assert "lost behind" in tubes.without_agents_behind(4e6, 5, np.pi).agent_ids
    assert not tubes.without_agents_behind(4e6 + 10, 0, 0).touches(1, 4e6 + 10, 0)
    with pytest.raises(ValueError, match="not finite"):
        tubes.without_agents_behind(0, 0, np.nan)


def test_a_prediction_does_not_place_an_agent_behind():
    tubes = dataclasses.replace(
        two_steps(np.random.default_rng(0)), positions=np.full((1, 2), np.nan)
    )
    assert tubes.without_agents_behind(1000, 0, 0).agent_ids == ["a"]


def test_a_refused_message_blocks_with_everyone_left_out():
    tubes = dataclasses.replace(two_steps(np.random.default_rng(0)), status=Status.INVALID)
    kept = tubes.without_agents_behind(1000, 0, 0)
    assert not kept.agent_ids
    assert kept.touches(1, 1000, 0)
