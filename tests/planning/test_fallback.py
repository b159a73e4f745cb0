"""What is not known is never free, and what is far away never blocks."""

import csv
import pickle

import numpy as np
import pytest
from streams import ONE_POOL, ONE_STEP, calibrated_on, feed

from cpdro_ros import Status, TubeCalibrator, Tubes, _core
from cpdro_ros.calibration.engine import Engine
from cpdro_ros.calibration.tubes import unpack
from cpdro_ros.data.bags.writer import package_typestore
from cpdro_ros.settings.resolved import Settings
from cpdro_ros.visualization.grid import TubeGrid

STEPS = np.arange(1, 5) / 2
GRID = {"horizon": 2, "fallback": True}
FAR = 700.0  # the agents stay within 200 m of the origin
STORE = package_typestore()


def as_received(tube_set, tube=0):
    data = tube_set.encode(tube)
    tubes = Tubes.from_message(STORE.deserialize_cdr(data, "cpdro_ros/msg/TubeArray"))
    assert pickle.dumps(vars(Tubes.from_message(data))) == pickle.dumps(vars(tubes))
    return tubes


def truth(t, ids, positions, classes=None):
    return _core.States(round(t * 1e9), "map", list(ids), classes, positions, None, None)


def spoilt(rng, t, ids, paths):
    """A message of predictions in which anything may be wrong."""
    stamp = rng.choice([t, t + 1e6, t - 500], p=[0.8, 0.1, 0.1])
    frame = "odom" if rng.random() < 0.03 else "map"
    message = _core.Predictions(round(stamp * 1e9), frame)
    for name, path in zip(ids, paths, strict=True):
        fault, times, chances = rng.integers(24), STEPS, None
        names = {0: [], 1: [""], 2: [name, name], 3: [f"stranger {name}"]}.get(fault, [name])
        if fault in (3, 4):
            path = np.where(rng.random(path.shape) < 0.7, rng.choice([np.nan, np.inf, 1e30]), path)
        elif fault in (5, 6):
            kept = slice(rng.integers(3), rng.integers(5))
            times, path = STEPS[kept], path[kept]
        elif fault == 7:
            times = STEPS[::-1]
        elif fault == 8:
            chances = [-1.0]
        for own in names:
            message.extend([own], None, times, path[None, None], chances, None)
    return message


@pytest.mark.parametrize("settings", [{}, {"shape": "ellipse", "coverage": "whole_path"}], ids=str)
@pytest.mark.parametrize("seed", range(4))
def test_whatever_goes_wrong_no_agent_is_free_and_nothing_far_is_blocked(seed, settings):
    rng, engine = np.random.default_rng(seed), Engine(Settings(GRID | settings))
    grid = TubeGrid(Settings({"grid_cells": 160, "grid_resolution": 10, "grid_centre": [0, 0]}))
    start, velocity = rng.uniform(-100, 100, (200, 2)), rng.normal(0, 1, (200, 2))
    classes = rng.choice(["pedestrian", "car", ""], 200).tolist()
    seen, statuses, silent_until, published_at = {}, set(), 0, 1000
    for tick in range(500):
        t, alive = 1000 + tick / 10, list(range(tick // 4, tick // 4 + 20))
        here = start[alive] + velocity[alive] * tick / 10
        seen[round(t * 10)] = here
        engine.observe(truth(t, alive, here, [classes[agent] for agent in alive]))
        published = [engine.without_predictions()]
        if rng.random() < 0.01:
            silent_until = t + rng.uniform(1, 8)
        if t > silent_until:
            then = tick - rng.integers(50) * (rng.random() < 0.1)  # delayed
            named = list(range(max(then, 0) // 4, max(then, 0) // 4 + 20))
            guess = rng.normal(velocity[named], 0.3)[:, None] * STEPS[:, None]
            paths = (start[named] + velocity[named] * then / 10)[:, None] + guess
            message = spoilt(rng, 1000 + then / 10, named, paths)
            cut = rng.random() < 0.03
            published.append(
                engine.refuse(0, "", "malformed_message", "") if cut else engine.predict(message)
            )
        for tube_set in filter(None, published):
            published_at = t
            for tubes in (as_received(tube_set), unpack(tube_set)["shift"]):
                statuses |= set(tubes.step_status.ravel())
                known = seen[round(tubes.t * 10)]
                assert tubes.touches(0, *known.T, radius=1e-6).all()
                assert not tubes.touches(np.arange(21) / 10, FAR, FAR).any()
            origin, cells = grid.paint(unpack(tube_set)["cp"], tube_set.unbounded(0, 2))
            column, row = ((known - origin) // 10).astype(int).T
            assert (cells[row, column] == 100).all()
            assert cells[150, 150] == 0
        assert t - published_at < 0.75
    assert {Status.FALLBACK, Status.CALIBRATED} <= statuses
    assert not {Status.INVALID, Status.UNCALIBRATED} & statuses


def test_the_disc_is_what_the_agent_can_reach_from_its_last_position():
    calibrator = TubeCalibrator(GRID, speed_limits=["robot,cart*=1.5"], truth_margin=0.25)
    classes = ["human.adult", "bicycle", "truck", "cart.small", "pedestrian"]
    for t in (0, 1):
        calibrator.observe(t, range(5), [[9, 9]] * 4 + [[7 * t, 0]], classes=classes)
    tubes = calibrator.predict(1.5, [3], np.full((1, 4, 2), 9.0))["cp"]
    assert (tubes.agent_ids, tubes.status) == (list("30124"), Status.FALLBACK)
    speeds = np.array([1.5, 3, 12, 40, 7])[:, None]
    np.testing.assert_allclose(tubes.semi_along[:, 0], speeds * (STEPS + 0.5) + 0.25)
    assert tubes.x[:, 0, -1].tolist() == [9, 9, 9, 9, 7]
    calibrator.observe(2, range(5), np.zeros((5, 2)))
    calibrator.flush()
    summary = calibrator.summary()
    assert (summary["unpredicted"], summary["tubes"]["cp"]["steps"][0]["scored"]) == (4, 0)


def test_only_the_steps_without_a_tube_fall_back_and_calibration_is_unchanged():
    plain, safe = (TubeCalibrator(GRID | ONE_POOL, fallback=on) for on in (False, True))
    for tick in range(8):
        without, tubes = (
            feed(own, tick / 2, range(30), np.ones((30, 2, 2)), lookahead=STEPS[:2])["cp"]
            for own in (plain, safe)
        )
    assert tubes.step_status[0].tolist() == [Status.CALIBRATED] * 2 + [Status.FALLBACK] * 2
    np.testing.assert_array_equal(tubes.semi_along[..., :2], without.semi_along[..., :2])
    assert plain.summary()["tubes"] == safe.summary()["tubes"]


def test_without_fallback_an_unpredicted_agent_is_counted_and_unknown_in_the_grid():
    engine = Engine(Settings({"horizon": 2}))
    grid = TubeGrid(Settings({"grid_cells": 40, "grid_resolution": 1, "grid_centre": [0, 0]}))
    for t in (1, 2):
        engine.observe(truth(t, "a", [[0, 0]], ["pedestrian"]))
        tube_set = engine.predict(_core.Predictions(t * 10**9, "map"))
    assert (tube_set.ids, engine.counters().unpredicted, engine.counters().overlooked) == ([], 2, 1)
    cells = grid.paint(unpack(tube_set)["cp"], tube_set.unbounded(0, 2))[1]
    assert cells[20, [20, 25, 28]].tolist() == [-1, -1, 0]


def test_an_agent_that_has_left_is_dropped_but_a_silent_tracker_frees_nobody():
    calibrator = TubeCalibrator(GRID)
    calibrator.observe(0, ["stays", "leaves"], np.zeros((2, 2)))
    for t, expected in ((1, ["stays", "leaves"]), (2, ["stays"])):
        calibrator.observe(t, ["stays"], [[0, 0]])
        assert calibrator.predict(t, [], [])["cp"].agent_ids == expected
    for t in range(3, 30):
        tubes = calibrator.predict(t, [], [])["cp"]
        # After max_delay and max_gap, a tracker that is silent may have missed anyone.
        assert tubes.touches(0, 1e5, 1e5) == (t - 2 > 3 + 1.25)
    assert (tubes.agent_ids, tubes.semi_along[0, 0, -1]) == (["stays", ""], 40 * 29)
    assert not calibrator.predict(30, ["stays"], np.zeros((1, 4, 2)))["cp"].touches(0, 1e5, 1e5)


def test_truth_too_late_to_be_scored_still_says_who_is_there():
    calibrator = TubeCalibrator(GRID)
    for t in range(10, 20):
        calibrator.observe(t - 5, ["a"], [[0, 0]], classes=["pedestrian"])
        tubes = calibrator.predict(t, [], [])["cp"]
    assert tubes.semi_along[0, 0, -1] == 3 * (5 + 2)


def test_truth_just_past_max_delay_is_not_scored():
    calibrator = TubeCalibrator(GRID, max_delay=1, max_gap=3)
    for t in range(10, 20):
        calibrator.observe(t - 3, ["a"], [[0, 0]])
        calibrator.predict(t, ["a"], np.zeros((1, 4, 2)))
    assert calibrator.summary()["scored_steps"] == 0


@pytest.mark.parametrize("ids", [["a", "a"], ["", ""], ["a", ""], ["x" * 300] * 2])
@pytest.mark.parametrize("predicted", [False, True])
def test_every_reported_position_is_occupied_whatever_its_id(ids, predicted):
    calibrator, places = TubeCalibrator(GRID, speed_limits=["*=2"]), np.array([[0, 0], [30.0, 0]])
    calibrator.observe(1, ["a", "b"], [[0, 0], [-50, 0]])
    calibrator.predict(1, [], [])
    for t in (1.1, 1.2):
        calibrator.observe(t, ids, places)
        paths = np.zeros((2 * predicted, 4, 2))
        tubes = calibrator.predict(t, ids[: len(paths)], paths)["cp"]
        assert tubes.touches(0, *places.T, radius=1e-9).all()
        assert tubes.touches(2, 33.9, 0)
        assert not tubes.touches(2, 34.1, 0)


def test_a_second_message_with_the_same_stamp_and_id_is_someone_else():
    calibrator = TubeCalibrator(GRID, speed_limits=["*=2"])
    for x in (0, 30, 30, 30):
        calibrator.observe(1, ["a"], [[x, 0]])
    tubes = calibrator.predict(1, [], [])["cp"]
    assert tubes.x[:, 0, 0].tolist() == [0, 30]


@pytest.mark.parametrize(
    ("ids", "apart", "lag"),
    [("00", 30, 0.05), ("00", 5, 0.05), (["", ""], 30, 0), (["a", ""], 30, 0.2), ("ab", 30, 1.5)],
)
def test_two_trackers_on_one_topic_both_count(ids, apart, lag):
    calibrator = TubeCalibrator(GRID, speed_limits=["*=2"])
    for tick in range(100, 150):
        calibrator.observe(tick / 10 - lag, [ids[1]], [[apart, tick / 100]])
        calibrator.observe(tick / 10, [ids[0]], [[0, tick / 100]])
        tubes = calibrator.predict(tick / 10, [], [])["cp"]
        assert tick < 103 or tubes.touches(0, [0, apart], tick / 100, radius=1e-9).all()
    assert len(tubes.agent_ids) <= 3


def test_an_agent_that_is_listed_without_a_position_is_not_nobody():
    calibrator = TubeCalibrator(GRID, speed_limits=["*=2"])
    calibrator.observe(1, ["a"], [[0, 0]])
    for t in range(2, 6):
        calibrator.observe(t, ["a"], [[np.nan, 0]])
        tubes = calibrator.predict(t, [], [])["cp"]
    assert tubes.touches(0, [7.9, FAR], 0).tolist() == [True, False]
    calibrator.observe(6, ["never placed"], [[np.nan, 0]])
    assert calibrator.predict(6, [], [])["cp"].touches(0, FAR, FAR)


def test_refusals_that_keep_coming_between_good_messages_never_clear():
    engine, complete = Engine(Settings(GRID)), []
    for tick in range(10, 50):
        if tick < 30:
            engine.refuse_truth()
        engine.observe(truth(tick / 10, "a", [[0, 0]]))
        complete.append(engine.predict(_core.Predictions(tick * 10**8, "map")).complete)
    assert complete[1:] == [False] * 31 + [True] * 8


def test_a_tracker_whose_last_message_was_refused_may_have_named_anyone():
    engine = Engine(Settings(GRID))

    def is_free(t):
        tube_set = engine.predict(_core.Predictions(round(t * 1e9), "map"))
        assert tube_set.complete != as_received(tube_set).touches(1, FAR, FAR)
        return tube_set.complete

    engine.observe(truth(1, "a", [[0, 0]]))
    assert is_free(1)
    engine.refuse_truth()
    engine.observe(truth(1, "a", [[0, 0]]))  # the old message again is no news
    assert not is_free(1.1)
    engine.observe(truth(1.3, "a", [[0, 0]]))
    assert [is_free(1.2), is_free(1.3)] == [False, True]


def test_predictions_that_repeat_their_stamp_count_as_stopped():
    engine = Engine(Settings(GRID))
    for tick in range(10, 40):
        engine.observe(truth(tick / 10, "a", [[tick / 10, 0]]))
        tubes = unpack(engine.predict(_core.Predictions(10**9, "map")))["cp"]
    assert (tubes.t, tubes.positions.tolist()) == (3.9, [[3.9, 0]])


@pytest.mark.parametrize("turned", [False, True])
def test_old_truth_gives_a_position_only_where_the_prediction_agrees(turned):
    calibrator = TubeCalibrator(GRID | ONE_POOL)
    for t in np.arange(12) / 2:
        calibrator.observe(t, range(30), [[t, 0]] * 30, classes=["person"] * 30)
        calibrator.predict(t, range(30), np.tile(np.outer(t + STEPS, [1, 0]), (30, 1, 1)))
    course = np.array([0, 1] if turned else [1, 0])
    place = np.add([t, 0], course)
    tubes = calibrator.predict(t + 1, range(30), [place + np.outer(STEPS, course)] * 30)["cp"]
    assert tubes.status == Status.CALIBRATED
    assert np.isnan(tubes.positions).all() == turned
    assert tubes.touches(0, *place)


def test_without_any_tracker_a_useless_prediction_still_blocks():
    tubes = TubeCalibrator(GRID).predict(0, ["a"], np.full((1, 4, 2), np.nan))["cp"]
    assert (tubes.status, tubes.touches(1, FAR, FAR)) == (Status.INVALID, True)


@pytest.mark.parametrize("calibrated", [False, True])
def test_no_predictions_are_a_free_road_only_once_a_tracker_agrees(calibrated):
    engine = Engine(Settings(GRID | ONE_STEP))
    if calibrated:
        engine.load(calibrated_on(np.ones(50))._engine.save(in_flight=False))
    grid = TubeGrid(Settings({"grid_cells": 4, "grid_centre": [0, 0], "grid_horizon": 1}))

    def free(t):
        tube_set = engine.predict(_core.Predictions(t * 10**9, "map"))
        tubes = unpack(tube_set)["cp"]
        cells = grid.paint(tubes, tube_set.unbounded(0, 1))[1]
        return {
            not tubes.touches(1, 0, 0),
            not as_received(tube_set).touches(1, 0, 0),
            *(cells == 0).flat,
        }

    assert free(1) == {False}
    engine.observe(truth(2, [], np.empty((0, 2))))
    assert free(2) == {True}


@pytest.mark.parametrize("ids", [[], ["useless"]])
def test_a_tracker_from_before_a_restart_does_not_say_that_nobody_is_there(ids, tmp_path):
    before, after = TubeCalibrator(GRID), TubeCalibrator(GRID)
    for t in range(1, 20):
        feed(before, t, range(30), np.zeros((30, 4, 2)))
    before.save(tmp_path / "state")
    after.load(tmp_path / "state")

    def blocked(t):
        return after.predict(t, ids, np.full((len(ids), 4, 2), np.nan))["cp"].touches(1, FAR, FAR)

    assert not blocked(19.5)
    assert [blocked(t) for t in (120, 121, 122)] == [True] * 3
    after.observe(123, [], [])
    assert not blocked(123)


def test_a_slow_predictor_is_not_taken_to_have_stopped():
    engine, extra = Engine(Settings(GRID)), []
    for tick in range(100):
        engine.observe(truth(1 + tick / 10, "a", [[0, 0]]))
        extra += [tick] * bool(engine.without_predictions())
        if tick % 10 == 0 and tick <= 70:
            engine.predict(_core.Predictions(round(1e9 + tick * 1e8), "map"))
    assert [tick for tick in extra if tick > 20] == list(range(86, 100))


def test_a_replay_writes_fallback_tubes_once_predictions_stop(cli, tmp_path):
    (tmp_path / "truth.csv").write_text(
        "t,agent_id,x,y\n" + "".join(f"{t},a,0,0\n" for t in range(6))
    )
    (tmp_path / "points.csv").write_text("t,agent_id,lookahead,x,y\n0,a,1,0,0\n")
    flags = ["--predictions", tmp_path / "points.csv", "--tubes", tmp_path / "tubes.csv"]
    cli("replay", tmp_path / "truth.csv", *flags, "--set=fallback=true", "--report", tmp_path / "r")
    with (tmp_path / "tubes.csv").open() as stream:
        rows = list(csv.DictReader(stream))
    assert ({row["status"] for row in rows}, rows[-1]["t"]) == ({"fallback"}, "5.0")
