"""The predictor `kalman`, on tracks whose noise is known."""

import numpy as np
import pytest
from harness import read_track_table
from noisy_tracks import best_error, states, wandering
from predictors import GRIDS, Comparison
from streams import binomial_slack

from cpdro_ros.calibration.engine import built_in_predictor
from cpdro_ros.settings.resolved import Settings

SETTINGS = Settings({"step": 0.5, "horizon": 1.0})
# The bank's ratios lie a factor of 4 apart, and a steady filter's error is flat about its optimum:
# twice or half the ratio costs under 3%. The rest is for the sample, of some 2,000 errors.
NEAR_BEST = 1.1


def kalman():
    return built_in_predictor("kalman", SETTINGS)


def ends(predictions):
    """By id, where each agent is expected in a second. None where the prediction is empty."""
    arrays = [predictions.arrays(k) for k in range(len(predictions))]
    return {
        name: np.array([x[-1], y[-1]]) if len(x) else None
        for name, (_, x, y, *_) in zip(predictions.ids, arrays, strict=True)
    }


def errors(times, seen, expected, classes=None, predictor=None, yaw=None):
    """For each frame but the first, each agent's distance from where it was heading."""
    predictor = predictor or kalman()
    made = [
        predictor.predict(states(t, own, classes, yaw)) for t, own in zip(times, seen, strict=True)
    ]
    found = np.array([list(ends(own).values()) for own in made[1:]])
    return np.linalg.norm(found - expected[1:], axis=-1)


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


@pytest.mark.parametrize(
    ("rate", "acceleration", "noise"),
    [(2, 0.3, 0.2), (10, 0.5, 0.2), (10, 1, 0.02), (50, 0.5, 0.1)],
)
def test_it_comes_near_the_filter_that_is_told_the_noise(rate, acceleration, noise):
    times = np.arange(0, 30, 1 / rate)
    seen, expected = wandering(times, 80, acceleration, noise)
    found = rms(errors(times, seen, expected)[5 * rate :])
    assert 1 / NEAR_BEST < found / best_error(times, acceleration, noise) < NEAR_BEST


def test_uneven_stamps_and_gaps_are_filtered_as_they_are():
    intervals = np.random.default_rng(1).choice(
        [0.001, 0.03, 0.1, 0.9], 400, p=[0.2, 0.4, 0.35, 0.05]
    )
    times = np.cumsum(intervals)
    seen, expected = wandering(times, 80, 0.5, 0.1)
    found = rms(errors(times, seen, expected)[times[1:] > 5])
    assert found < NEAR_BEST * best_error(times, 0.5, 0.1)


def test_each_class_learns_its_own_noise():
    times, kinds = np.arange(0, 30, 0.1), {"car": (0.2, 0.4), "person": (1.0, 0.01)}
    parts = [wandering(times, 60, *kind, seed=k) for k, kind in enumerate(kinds.values())]
    seen, expected = np.concatenate(parts, axis=2)
    found = errors(times, seen, expected, np.repeat(list(kinds), 60).tolist())[50:]
    for own, kind in zip(np.split(found, 2, axis=1), kinds.values(), strict=True):
        assert rms(own) < NEAR_BEST * best_error(times, *kind)


def test_it_follows_a_tracker_that_gets_noisier():
    predictor, times = kalman(), np.arange(0, 20, 0.1)
    errors(times, *wandering(times, 80, 0.5, 0.002), predictor=predictor)
    found = errors(times + 100, *wandering(times, 80, 0.5, 0.3), predictor=predictor)
    assert rms(found[100:]) < NEAR_BEST * best_error(times, 0.5, 0.3)


def test_after_a_cold_start_a_few_agents_teach_it_within_four_seconds():
    times = np.arange(0, 5, 0.1)
    found = [errors(times, *wandering(times, 5, 0.5, 0.2, seed=k))[39:] for k in range(100)]
    assert rms(found) < NEAR_BEST * best_error(np.arange(0, 30, 0.1), 0.5, 0.2)


def test_a_new_agent_is_not_thrown_off_by_the_noise_of_two_samples():
    predictor, times = kalman(), np.arange(0, 5, 0.02)
    errors(times, *wandering(times, 50, 0.1, 0.1, speed=1.4), predictor=predictor)
    first = errors(
        times[:2] + 100, *wandering(times[:2], 500, 0.1, 0.1, speed=1.4), None, predictor
    )
    # Standing still would be 1.4 m off, and the two samples alone 10 m.
    assert np.quantile(first, 0.9) < 2
    # One that is much faster than all before is believed.
    seen, expected = wandering(times, 20, 0.1, 0.1, speed=30)
    assert errors(times + 200, seen, expected, None, predictor)[25:].max() < 3


@pytest.mark.parametrize("true_yaw", [True, False])
def test_the_yaw_is_used_only_if_it_helps(true_yaw):
    times = np.arange(0, 20, 0.1)
    seen, expected = wandering(times, 80, 0.5, 0.2, speed=10, axes=(1, 0))
    yaw = np.full(80, 0.0 if true_yaw else 1.0)
    with_yaw, without = (rms(errors(times, seen, expected, yaw=own)[50:]) for own in (yaw, None))
    assert with_yaw < 0.9 * without if true_yaw else with_yaw == pytest.approx(without)


def walk(predictor, times, start=(0, 0), velocity=(1, 0)):
    """The error of the last prediction for one agent on a straight line; None without one."""
    for t in times:
        place = np.add(start, np.multiply(t, velocity))
        end = ends(predictor.predict(states(t, [place]))).get("0")
    return None if end is None else np.linalg.norm(end - place - velocity)


@pytest.mark.parametrize("interval", [0.001, 0.1, 1.2])
def test_clean_straight_tracks_are_met_from_the_second_sample_far_from_the_origin(interval):
    predictor, start = kalman(), (4e6, 5e6)
    assert walk(predictor, [0], start) is None
    assert max(walk(predictor, [k * interval], start) for k in range(1, 100)) < 1e-5


@pytest.fixture
def settled():
    predictor = kalman()
    walk(predictor, np.arange(100) / 10)
    return predictor


@pytest.mark.parametrize("jump", [3, 500])
def test_an_id_that_jumps_is_predicted_from_its_new_place_and_then_anew(settled, jump):
    assert walk(settled, [10.0], (0, jump)) < 1e-9
    assert walk(settled, [10.1], (10, jump - 20), (0, 2)) < 1e-9


def test_one_outlier_leaves_no_trace(settled):
    walk(settled, [10.0], (0, 3))
    assert walk(settled, [10.1]) < 1e-9


def test_a_late_message_gets_nothing_from_its_future_and_leaves_no_trace(settled):
    assert walk(settled, [9.55], (0, 0.3)) is None
    assert walk(settled, [10.0]) < 1e-9


@pytest.mark.parametrize("again", [2.0, 9.5, 60.0])
def test_it_starts_anew_when_time_goes_back_and_after_a_long_absence(settled, again):
    assert walk(settled, [again], (5, 5), (0, -2)) is None
    assert walk(settled, [again + 0.1], (5, 5), (0, -2)) < 1e-9


def test_a_repeated_stamp_changes_nothing(settled):
    walk(settled, [9.9], (0, 0.05))
    assert walk(settled, [10.0]) < 1e-9


@pytest.mark.parametrize("bad", [np.nan, np.inf, 1e300])
def test_an_unusable_position_gets_an_empty_prediction_and_teaches_nothing(settled, bad):
    assert ends(settled.predict(states(10.0, [[bad, 0]]))) == {"0": None}
    assert walk(settled, [10.1]) < 1e-9


@pytest.mark.parametrize("name", ["constant_velocity", "constant_turn_rate"])
@pytest.mark.parametrize("bad", [np.nan, np.inf, 1e300])
def test_the_other_predictors_go_on_after_an_unusable_position_too(name, bad):
    predictor = built_in_predictor(name, SETTINGS)
    made = [ends(predictor.predict(states(t, [[x, 0]]))) for t, x in [(1, 1), (1.5, bad), (2, 2)]]
    assert made[1] == {"0": None}
    assert made[2]["0"] == pytest.approx([3, 0])


def test_memory_is_bounded_and_freed():
    predictor, crowd = kalman(), np.zeros((100_010, 2))
    classes = [str(k) for k in range(len(crowd))]
    assert list(ends(predictor.predict(states(0, crowd, classes))).values()) == [None] * 10
    assert len(predictor.predict(states(10, crowd[:5]))) == 0
    assert walk(predictor, [10.1], (-10, 0)) < 1e-9


@pytest.mark.parametrize(
    ("name", "most"), [("argoverse1", 0.5), ("kitti_tracker", 1.0), ("pedestrians", 1.1)]
)
def test_on_real_tracks_its_tubes_are_small_enough_and_cover(data, name, most):
    tracks = read_track_table(data / f"{name}.csv.gz")
    both = Comparison.of(tracks.take(tracks.scene < 150), GRIDS[name])
    for among in both.groups().values():
        plain, filtered = both.equal_areas(among)
        assert filtered <= most * plain
        agents = np.count_nonzero(np.diff(np.sort(both.agent[among])))
        assert both.coverage(among)[1] >= 0.9 - binomial_slack(0.9, agents)
