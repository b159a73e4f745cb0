"""The region model `motion`, and the guess that it starts from."""

import numpy as np
import pytest
from streams import binomial_slack, feed, radius
from test_regions import AGENTS, GRID, STEPS, area, assert_covers, batches, driving

from cpdro_ros import Status, TubeCalibrator
from cpdro_ros.calibration.tubes import holds
from cpdro_ros.storage import container
from cpdro_ros.storage.saved import PART_VERSIONS

MOTION = {"shape": "ellipse", "region_model": "motion"}
GUESSING = MOTION | {"initial_guess": True}


def traffic(calibrator, frames, seed=0, agents=30, spoil=None):
    """Cars keep an acceleration for their life of 10 s, and are predicted to keep their speed.

    Gives the tubes and the truth at the steps, for each of `frames`, which are 0.5 s apart.
    """
    for frame in frames:
        life, age = np.divmod(frame + np.arange(agents), 20)
        ids = life * agents + np.arange(agents)
        draws = np.array([np.random.default_rng([seed, i]).random(3) for i in ids])
        heading = np.stack([np.cos(7 * draws[:, 0]), np.sin(7 * draws[:, 0])], axis=-1)
        speed, acceleration = 10 + 5 * draws[:, 1:2], 2 * draws[:, 2:] - 1
        seconds = age[:, None] / 2 + np.array([-0.5, 0, *STEPS])
        way = (speed * seconds + acceleration * seconds**2 / 2)[..., None] * heading[:, None]
        way += 200.0 * np.arange(agents)[:, None, None]
        noise = np.random.default_rng([seed, frame, 1]).normal(0, 0.01, (agents, 2))
        now = way[:, 1] + noise
        paths = now[:, None] + 2 * (now - way[:, 0])[:, None] * STEPS[:, None]
        if spoil:
            spoil(frame, now, paths)
        calibrator.observe(frame / 2, ids, now)
        named = calibrator.predict(frame / 2, ids, paths)
        yield named, np.where((age < 14)[:, None, None], way[:, 2:], np.nan)


def late_area(settings, **options):
    results = list(traffic(TubeCalibrator(GRID | settings, tubes=["shift"]), range(600), **options))
    results = results[300:]
    held = np.concatenate([holds(n["shift"], t)[~np.isnan(t[:, 0, 0]), 0, -1] for n, t in results])
    assert held.mean() >= 0.9 - binomial_slack(0.9, len(held) / 14)
    return area(results, "shift")


def test_it_learns_what_the_recent_motion_says():
    assert late_area(MOTION) < 0.25 * late_area({})


@pytest.mark.parametrize("wild", [1e3, 1e8, np.nan])
def test_wild_samples_do_not_wreck_it(wild):
    def spoil(frame, now, paths):
        if frame < 150 and frame % 10 == 5:
            now[0] += wild
            paths[1] += wild

    assert late_area(MOTION, spoil=spoil) < 2 * late_area(MOTION)


def test_a_wild_first_prediction_does_not_inflate_the_others():
    def spoil(frame, now, paths):
        paths[0] += 1e6 * (frame == 0)

    def early(**options):
        results = list(traffic(TubeCalibrator(GRID | GUESSING), range(60), **options))[40:]
        return area(results, "cp")

    assert early(spoil=spoil) < 2 * early()


def test_it_learns_from_predictions_that_skip_the_first_step():
    calibrator = TubeCalibrator(GRID | GUESSING, tubes=["cp"], speed_bands=[])
    for t in range(300):
        ids = range(t, t + 10)
        calibrator.observe(t, ids, np.zeros((10, 2)))
        tubes = calibrator.predict(t, ids, np.full((10, 2, 2), [1.0, 0]), lookahead=[2, 3])["cp"]
    assert np.abs(tubes.x[:, 0, -1]).max() < 0.5, "the centre has moved to the truth"


def test_a_file_keeps_the_speed_limits_that_it_learned_with(tmp_path):
    walking, loaded, cold = (
        TubeCalibrator(GRID | GUESSING, speed_limits=[f"*={limit}"]) for limit in (2, 40, 40)
    )
    walking.save(tmp_path / "state")
    loaded.load(tmp_path / "state")
    sizes = [radius(feed(c, 0, [0], np.zeros((1, 3, 2)))["cp"]) for c in (walking, loaded, cold)]
    assert sizes[0] == sizes[1] < sizes[2]


@pytest.mark.parametrize("modes", [1, 3])
@pytest.mark.parametrize("coverage", ["per_step", "whole_path"])
def test_it_covers_with_modes_and_whole_paths(coverage, modes):
    calibrator = TubeCalibrator(GRID | MOTION, coverage=coverage, turnover=0)
    results = list(batches(calibrator, lambda rng: driving(rng, modes)))
    for tube in ("cp", "shift"):
        assert_covers(results, tube, coverage == "whole_path")


def test_cp_keeps_its_two_level_promise_while_the_model_learns():
    trials, enough = 60, []
    for seed in range(trials):
        calibrator = TubeCalibrator(GRID | GUESSING, tubes=["cp"], speed_bands=[])
        list(traffic(calibrator, range(40 + 2 * seed), seed, agents=10))
        # So many agents come at once that none is scored before all are judged.
        results = list(traffic(calibrator, range(1000, 1002), seed, agents=AGENTS))[-1:]
        ((named, truth),) = results
        assert named["cp"].status == Status.CALIBRATED
        enough.append(holds(named["cp"], truth)[~np.isnan(truth[:, 0, 0]), 0, -1].mean() >= 0.9)
    assert np.mean(enough) >= 0.9 - binomial_slack(0.9, trials)


def test_the_guess_is_published_from_the_first_frame_until_scores_take_over():
    results = list(traffic(TubeCalibrator(GRID | GUESSING), range(60)))
    for tube in ("cp", "dro", "shift"):
        assert results[0][0][tube].status == Status.GUESS
        assert results[-1][0][tube].status == Status.CALIBRATED
        assert all(np.isfinite(named[tube].semi_along).all() for named, _ in results)
    named, truth = results[0]
    assert holds(named["cp"], truth)[~np.isnan(truth[:, 0, 0])].all()


def test_without_the_setting_a_cold_start_is_uncalibrated():
    ((named, _),) = traffic(TubeCalibrator(GRID | MOTION), [0])
    assert named["cp"].status == Status.UNCALIBRATED
    assert np.isinf(named["cp"].semi_along).all()


def test_the_guess_goes_by_class_and_speed():
    calibrator = TubeCalibrator(GRID | GUESSING, tubes=["cp"])
    speeds, classes = np.array([0, 1.4, 1.4, 14]), ["pedestrian", "pedestrian", "car", "car"]
    for t in (0, 1):
        places = np.column_stack([speeds * t, 100 * np.arange(4)])
        calibrator.observe(t, range(4), places, classes=classes)
    paths = places[:, None] + speeds[:, None, None] * STEPS[:, None] * [1, 0]
    along = calibrator.predict(1, range(4), paths)["cp"].semi_along[:, 0, -1]
    assert (np.diff(along) > 0).all()
    assert along[1] < 3 * 2, "no tighter than walking for the horizon"


def test_large_errors_raise_the_guess_before_it_is_calibrated():
    calibrator = TubeCalibrator(GRID | GUESSING, tubes=["cp"], speed_bands=[])
    tubes = [feed(calibrator, t, range(4), np.full((4, 3, 2), 20.0))["cp"] for t in range(6)]
    assert tubes[-1].status == Status.GUESS
    assert not holds(tubes[0], np.zeros((4, 3, 2)))[..., 0].any()
    assert holds(tubes[-1], np.zeros((4, 3, 2)))[..., 0].all()


def test_a_model_without_a_guess_is_refused():
    with pytest.raises(ValueError, match="initial_guess needs `region_model: motion`"):
        TubeCalibrator(initial_guess=True)


def test_a_start_among_still_agents_leaves_tubes_of_a_sane_size():
    calibrator = TubeCalibrator(GUESSING, tubes=["cp", "shift"])
    rng, steps, sizes = np.random.default_rng(0), np.arange(1, 13) / 2, []
    places, velocity = rng.uniform(0, 500, (60, 2)), np.zeros((60, 2))
    for frame in range(900):
        if frame >= 600:
            velocity[:20] += rng.normal(0, 0.5, (20, 2))
        places = places + velocity / 2
        calibrator.observe(frame / 2, range(60), places)
        paths = places[:, None] + velocity[:, None] * steps[:, None]
        named = calibrator.predict(frame / 2, range(60), paths)
        if frame >= 600:
            sizes += [np.maximum(t.semi_along, t.semi_across)[:20, 0, -1] for t in named.values()]
    assert np.quantile(sizes, 0.99) < 100


@pytest.mark.parametrize("stop", [3, 90])
def test_a_saved_run_goes_on_as_an_unbroken_one(stop, tmp_path):
    unbroken, resumed = TubeCalibrator(GRID | GUESSING), TubeCalibrator(GRID | GUESSING)
    list(traffic(unbroken, range(stop)))
    unbroken.save(tmp_path / "state")
    resumed.load(tmp_path / "state")
    later = range(stop, stop + 60)
    for (ours, _), (theirs, _) in zip(
        traffic(unbroken, later), traffic(resumed, later), strict=True
    ):
        for name in ours:
            np.testing.assert_array_equal(ours[name].semi_along, theirs[name].semi_along)
            np.testing.assert_array_equal(ours[name].x, theirs[name].x)


@pytest.mark.parametrize(("saved", "version"), [("regression", 1), ("motion", 2)])
def test_a_file_keeps_the_model_that_made_its_scores(saved, version, tmp_path, caplog):
    other = {"regression": "motion", "motion": "regression"}[saved]
    first, second = (TubeCalibrator(GRID | MOTION, region_model=name) for name in (saved, other))
    list(traffic(first, range(60)))
    first.save(tmp_path / "state")
    second.load(tmp_path / "state")
    assert f"made by the region model {saved}" in caplog.text
    ((ours, _),), ((theirs, _),) = traffic(first, [60]), traffic(second, [60])
    np.testing.assert_array_equal(ours["cp"].semi_along, theirs["cp"].semi_along)
    # Earlier releases know version 1, and say of a later one that it is from a newer release.
    contents = container.unpack(container.read_checked(tmp_path / "state")[1], PART_VERSIONS)
    assert contents.parts["models"].version == version
