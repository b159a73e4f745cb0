"""Calibration by speed."""

import numpy as np
import pytest
import version1
from streams import binomial_slack

from cpdro_ros import Status, TubeCalibrator
from cpdro_ros.calibration.tubes import holds

STEPS = np.array([1.0, 2.0])
GRID = {"step": 1, "horizon": 2}
METHODS = ("split", "hoeffding", "exact", "bernstein", "dro", "adaptive")


def scene(calibrator, rng, number, speeds, **options):
    """New agents that drive along x, and then err in proportion to their speed."""
    ids, t = [f"{number}-{i}" for i in range(len(speeds))], 10.0 * number
    velocity = np.column_stack([speeds, np.zeros(len(speeds))])
    for back in (1, 0):
        calibrator.observe(t - back, ids, -back * velocity)
    paths = velocity[:, None] * STEPS[:, None]
    named = calibrator.predict(t, ids, paths, **options)
    spread = (0.02 + 0.2 * np.asarray(speeds))[:, None, None]
    truth = paths + spread * rng.normal(size=paths.shape).cumsum(axis=1)
    for step, ahead in enumerate(STEPS):
        calibrator.observe(t + ahead, ids, truth[:, step])
    return named, truth


def coverage_by_speed(settings, tubes):
    rng, speeds = np.random.default_rng(0), np.repeat([0, 1.4, 10], [1000, 100, 100])
    calibrator = TubeCalibrator(GRID | settings, tubes=tubes)
    results = [scene(calibrator, rng, number, speeds) for number in range(24)][-12:]
    for name in tubes:
        inside = np.array([holds(named[name], truth)[:, 0] for named, truth in results])
        if settings.get("coverage") == "whole_path":
            inside = inside.all(axis=2, keepdims=True)
        yield [inside[:, speeds == speed].mean(axis=(0, 1)).min() for speed in (0, 1.4, 10)]


@pytest.mark.parametrize("shape", ["disc", "ellipse"])
@pytest.mark.parametrize("coverage", ["per_step", "whole_path"])
def test_every_method_covers_within_each_band(coverage, shape):
    settings = {"coverage": coverage, "shape": shape, "dro.radius": 0.05}
    for by_speed in coverage_by_speed(settings, METHODS):
        assert min(by_speed) >= 0.9 - binomial_slack(0.9, 1 / (1 / 1000 + 1 / 1200))


def test_one_pool_hides_the_agents_that_move():
    ((parked, _, driving),) = coverage_by_speed({"speed_bands": []}, ["cp"])
    assert parked > 0.99 > 0.5 > driving


@pytest.mark.parametrize("per_class", [False, True])
@pytest.mark.parametrize("shape", ["disc", "ellipse"])
@pytest.mark.parametrize("coverage", ["per_step", "whole_path"])
def test_the_first_moving_agent_is_pooled_and_widened_by_its_speed(coverage, shape, per_class):
    rng = np.random.default_rng(0)
    calibrator = TubeCalibrator(GRID, coverage=coverage, shape=shape, per_class=per_class)
    for number in range(3):
        scene(calibrator, rng, number, np.zeros(200), classes=["car"] * 200)
    named, _ = scene(calibrator, rng, 3, [0, 1, 12], classes=["car"] * 3)
    for tubes in named.values():
        assert tubes.step_status[:, 0].tolist() == [Status.CALIBRATED, *[Status.POOLED] * 2]
        for axis in (tubes.semi_along, tubes.semi_across):
            extra = axis[:, 0] - np.outer([0, 1, 12], STEPS)
            assert ((extra > 0) & (extra < 1.5)).all()
    calibrator.flush()
    assert calibrator.summary()["tubes"]["cp"]["steps"][-1]["coverage"] >= 0.85


def test_a_band_with_few_scores_is_never_smaller_than_its_largest():
    calibrator = TubeCalibrator(GRID)
    scene(calibrator, np.random.default_rng(0), 0, np.full(100, 1.0))
    for t, x in ((9, 0), (10, 0), (11, 8), (12, 20)):
        calibrator.observe(t, ["pulls away"], [[x, 0]])
        if t == 10:
            calibrator.predict(t, ["pulls away"], np.zeros((1, 2, 2)))
    tubes = calibrator.predict(12, ["waits"], np.zeros((1, 2, 2)))["cp"]
    assert (tubes.status, tubes.semi_along[0, 0].tolist()) == (Status.POOLED, [8, 20])


def test_a_rare_class_borrows_from_its_own_band():
    rng, calibrator = np.random.default_rng(0), TubeCalibrator(GRID, per_class=True)
    scene(calibrator, rng, 0, np.repeat([0, 10], [300, 50]), classes=["bus"] * 300 + ["car"] * 50)
    tubes = scene(calibrator, rng, 1, [10, 10], classes=["bus", "car"])[0]["cp"]
    assert tubes.step_status[:, 0].tolist() == [Status.POOLED, Status.CALIBRATED]
    assert tubes.semi_along[0].tolist() == tubes.semi_along[1].tolist()


def band_sizes(calibrator):
    return [g.sizes[0] for g in calibrator._engine.group_counts(0) if g.band is not None]


def test_tracker_noise_at_10_hz_does_not_make_a_parked_car_move():
    rng, calibrator = np.random.default_rng(0), TubeCalibrator(GRID, sampling="all", window=10**5)
    for tick in range(60):
        positions = rng.normal(0, 0.1, (100, 2))
        calibrator.observe(tick / 10, range(100), positions)
        if tick >= 10:
            calibrator.predict(tick / 10, range(100), rng.normal(0, 3, (100, 2, 2)))
    slow, *faster = band_sizes(calibrator)
    # Over one second the speed is Rayleigh with a scale of 0.14 m/s.
    chance = np.exp(-((0.5 / 0.1414) ** 2) / 2)
    assert sum(faster) / slow <= chance + binomial_slack(chance, slow)


def test_an_agent_with_no_past_has_the_speed_of_its_likeliest_mode():
    calibrator = TubeCalibrator(GRID)
    modes = np.array([0, 9.0])[:, None, None] * STEPS[:, None] * [1, 0]
    calibrator.predict(0, ["a", "b"], [modes] * 2, mode_probability=[[1, 3], [1, 3]])
    calibrator.observe(1, ["a", "b"], np.zeros((2, 2)))
    calibrator.flush()
    assert band_sizes(calibrator) == [0, 0, 2]


@pytest.mark.parametrize("name", version1.NAMES)
def test_a_version_1_file_is_pooled_until_the_bands_fill(name):
    published = version1.frames(version1.load(name), range(600, 1700))
    assert {tubes.status for tubes in published[0].values()} == {Status.POOLED}
    assert all(np.isfinite(named["cp"].semi_along).all() for named in published)
    assert published[-1]["cp"].status == Status.CALIBRATED


def test_other_bands_are_refused_by_name(tmp_path):
    TubeCalibrator().save(tmp_path / "state")
    for bands in ([], [1, 3]):
        with pytest.raises(ValueError, match=r"made with speed_bands = \[0.5, 2.5\]"):
            TubeCalibrator(speed_bands=bands).load(tmp_path / "state")


def test_tallies_are_kept_by_class_and_band_without_per_class():
    rng, calibrator = np.random.default_rng(0), TubeCalibrator(GRID)
    for number in range(3):
        scene(calibrator, rng, number, [0] * 30 + [9] * 40, classes=["car"] * 60 + ["bus"] * 10)
    calibrator.flush()
    found = {
        (group.agent_class, group.band): (group.agents, group.tallies.evaluated[0, 0])
        for group in calibrator._engine.group_tallies()
    }
    assert found == {("car", 0): (90, 60), ("car", 2): (90, 60), ("bus", 2): (30, 20)}


def test_an_agent_that_changes_band_counts_once_in_its_class():
    calibrator = TubeCalibrator(GRID, speed_bands=[])
    for t, x in enumerate([0, 0, 1, 9]):
        calibrator.observe(t, ["a"], [[x, 0]], classes=["car"])
        calibrator.predict(t, ["a"], np.zeros((1, 2, 2)))
    groups = calibrator.summary()["tubes"]["cp"]["groups"]
    assert [group["agents"] for group in groups] == [1] * 7
