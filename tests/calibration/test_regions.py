"""Whole paths, ellipses, classes, modes and covariances, checked on the published geometry."""

import dataclasses

import numpy as np
import pytest
from streams import ONE_POOL, ONE_STEP, along_x, binomial_slack, calibrated_on, feed, radius

from cpdro_ros import Status, TubeCalibrator
from cpdro_ros.calibration.tubes import holds, outlines

STEPS = np.array([1.0, 2.0, 3.0])
GRID = {"step": 1, "horizon": 3}
AGENTS = 400
METHODS = ("split", "hoeffding", "exact", "bernstein", "dro", "adaptive")


def batches(calibrator, make, count=14, **options):
    """Fresh agents make one prediction each. Gives the tubes and truth of the later batches."""
    rng = np.random.default_rng(0)
    for batch in range(count):
        ids, t = [f"{batch}-{i}" for i in range(AGENTS)], 10.0 * batch
        past, paths, truth, extra = make(rng)
        for back, positions in zip((2, 1, 0), past, strict=True):
            calibrator.observe(t - back, ids, positions)
        named = calibrator.predict(t, ids, paths, **extra, **options)
        for step, ahead in enumerate(STEPS):
            calibrator.observe(t + ahead, ids, truth[:, step])
        if batch >= count - 6:
            yield named, truth


def driving(rng, modes=1, speed=10):
    """Errors grow with speed and lie mostly along the path, where they are also biased."""
    heading = np.exp(1j * rng.uniform(0, 7, (AGENTS, 1)))
    velocity = rng.uniform(0, speed, (AGENTS, 1)) * heading
    noise = rng.normal(size=(2, AGENTS, 3)).cumsum(axis=2)
    wander = velocity * (0.2 * noise[0] + 0.03j * noise[1] - 0.1 * STEPS) + 0.05 * (
        noise[0] + 1j * noise[1]
    )
    paths = velocity[:, None] * STEPS * 1j ** np.arange(modes)[:, None]
    probability = np.array([0.6, 0.3, 0.1][:modes])
    taken = rng.choice(modes, AGENTS, p=probability / probability.sum())

    def xy(z):
        return np.stack([z.real, z.imag], axis=-1) + 4e6

    truth = paths[np.arange(AGENTS), taken] + wander * 1j ** taken[:, None]
    return (
        [xy(-back * velocity[:, 0]) for back in (2, 1, 0)],
        xy(paths),
        xy(truth),
        {"mode_probability": np.tile(probability, (AGENTS, 1))},
    )


def area(results, name):
    return np.mean(
        [np.nansum(n[name].semi_along * n[name].semi_across, axis=1) for n, _ in results]
    )


def assert_covers(results, name, whole_path=False):
    inside = np.concatenate([holds(named[name], truth) for named, truth in results])
    held = inside.all(axis=2).any(axis=1).mean() if whole_path else inside.any(axis=1).mean(axis=0)
    # The buffer's luck and the test sample's.
    assert np.min(held) >= 0.9 - binomial_slack(0.9, 1 / (1 / 1000 + 1 / len(inside)))
    assert np.max(held) < 0.995
    return held


@pytest.mark.parametrize("modes", [1, 3])
@pytest.mark.parametrize("shape", ["disc", "ellipse"])
@pytest.mark.parametrize("coverage", ["per_step", "whole_path"])
def test_every_method_covers_with_every_kind_of_region(coverage, shape, modes):
    own = {method: {"method": method} for method in METHODS} | {"dro": {"radius": 0.2}}
    calibrator = TubeCalibrator(
        GRID | own, tubes=METHODS, coverage=coverage, shape=shape, turnover=0
    )
    results = list(batches(calibrator, lambda rng: driving(rng, modes)))
    for method in METHODS:
        assert_covers(results, method, coverage == "whole_path")


@pytest.mark.parametrize("coverage", ["per_step", "whole_path"])
def test_the_engines_tally_is_that_of_the_published_regions(coverage):
    calibrator = TubeCalibrator(GRID, shape="ellipse", coverage=coverage)
    inside = [
        (np.isfinite(n["dro"].semi_along).any(), holds(n["dro"], truth))
        for n, truth in batches(calibrator, lambda rng: driving(rng, 3), 6)
    ]
    inside = np.concatenate([held for finite, held in inside if finite])
    calibrator.flush()
    tube = calibrator.summary()["tubes"]["dro"]
    assert [step["coverage"] for step in tube["steps"]] == pytest.approx(
        inside.any(axis=1).mean(axis=0)
    )
    if coverage == "whole_path":
        assert tube["path_coverage"] == pytest.approx(inside.all(axis=2).any(axis=1).mean())


def test_whole_path_is_two_level_and_smaller_than_the_union_bound():
    calibrator = TubeCalibrator(
        GRID, tubes=["path", "union"], path={"coverage": "whole_path"}, union={"delta": 0.1 / 3}
    )
    results = list(batches(calibrator, driving))
    assert area(results, "path") < area(results, "union")

    rng, trials, enough = np.random.default_rng(0), 300, []
    for _ in range(trials):
        calibrator = TubeCalibrator(GRID | ONE_POOL, tubes=["cp"], coverage="whole_path")
        for t in range(7):
            ids = range(150 * (t >= 3), 150 * (t >= 3) + 150)
            calibrator.observe(t, range(300), np.zeros((300, 2)))
            if t in (0, 3, 6):
                tubes = calibrator.predict(t, ids, rng.normal(size=(150, 3, 2)) * STEPS[:, None])[
                    "cp"
                ]
        enough.append(np.prod(1 - np.exp(-((tubes.semi_along[0, 0] / STEPS) ** 2) / 2)) >= 0.9)
    assert tubes.status == Status.CALIBRATED
    assert np.mean(enough) >= 0.9 - binomial_slack(0.9, trials)


def test_ellipses_learn_spread_and_bias_without_a_heading():
    results = {}
    for move in (True, False):
        calibrator = TubeCalibrator(
            GRID | ONE_POOL,
            turnover=0,
            tubes=["disc", "ellipse"],
            ellipse={"shape": "ellipse"},
            move_centre=move,
        )
        results[move] = list(batches(calibrator, driving))
        named = results[move][-1][0]
        assert np.array_equal(named["ellipse"].x, named["disc"].x) != move
    assert (
        area(results[True], "ellipse")
        < area(results[False], "ellipse")
        < 0.3 * area(results[False], "disc")
    )


def test_ellipses_work_for_agents_at_rest():
    calibrator = TubeCalibrator(GRID, shape="ellipse")
    assert_covers(list(batches(calibrator, lambda rng: driving(rng, speed=0))), "cp")


def test_a_margin_holds_every_point_that_near_the_ellipse():
    calibrator = TubeCalibrator(
        GRID, tubes=["bare", "wide"], shape="ellipse", wide={"eta": [2, 2, 2]}
    )
    named, _ = list(batches(calibrator, driving))[-1]
    bare = named["bare"]
    naive = dataclasses.replace(
        bare, semi_along=bare.semi_along + 2, semi_across=bare.semi_across + 2
    )
    rim, escaped = outlines(bare, 24)[:, 0], False
    for corner in range(24):
        for angle in np.arange(0, 6.3, 0.3):
            points = rim[:, :, corner] + 1.999 * np.array([np.cos(angle), np.sin(angle)])
            assert holds(named["wide"], points).all()
            escaped |= not holds(naive, points).all()
    assert escaped


def test_a_covariance_shapes_the_region_and_its_scale_is_corrected():
    def make(rng):
        angle, size = rng.uniform(0, np.pi, (AGENTS, 1)), rng.uniform(0.2, 3, (AGENTS, 1, 1, 1))
        root = size * np.moveaxis(
            np.array([[np.cos(angle), -0.2 * np.sin(angle)], [np.sin(angle), 0.2 * np.cos(angle)]]),
            (0, 1),
            (2, 3),
        )
        truth = (root @ rng.normal(size=(AGENTS, 3, 2, 1)))[..., 0]
        make.angle, make.size = angle, size
        too_sure = np.repeat(root @ root.swapaxes(2, 3), 3, axis=1) / 100
        return np.zeros((3, AGENTS, 2)), np.zeros((AGENTS, 3, 2)), truth, {"covariance": too_sure}

    results = list(batches(TubeCalibrator(GRID, shape="ellipse"), make))
    assert_covers(results, "cp")
    tubes = results[-1][0]["cp"]
    np.testing.assert_allclose(tubes.semi_along / tubes.semi_across, 5)
    np.testing.assert_allclose(np.sin(tubes.yaw[:, 0] - make.angle), 0, atol=1e-9)
    np.testing.assert_allclose(
        tubes.semi_along[:, 0, 0] / make.size.ravel(), np.sqrt(2 * np.log(10)), rtol=0.15
    )


def test_unlikely_modes_shrink_or_go_and_their_number_may_vary():
    paths = np.zeros((2, 3, 1, 2))
    paths[1, 1:] = np.nan
    tubes = calibrated_on(np.full(30, 2.0)).predict(
        1, ["a", "b"], paths, mode_probability=[[80, 19, 1], [1, 0, 0]]
    )["cp"]
    likely, less, dropped = tubes.semi_along[0, :, 0]
    assert likely == 2 > less > 1
    np.testing.assert_array_equal(
        [dropped, *tubes.semi_along[1, :, 0]], [np.nan, 2, np.nan, np.nan]
    )
    assert tubes.status == Status.CALIBRATED


def test_under_whole_path_one_mode_must_hold_every_step():
    calibrator = TubeCalibrator(
        step=1, horizon=2, tubes=["steps", "path"], path={"coverage": "whole_path"}
    )
    zigzag = np.tile([[[0.1, 0], [9, 0]], [[9, 0], [0.1, 0]]], (150, 1, 1, 1))
    for t in range(8):
        named = feed(calibrator, t, range(150), zigzag)
    assert (radius(named["steps"]), radius(named["path"])) == pytest.approx((0.1, 9))


def test_classes_groups_and_the_pooled_fallback():
    calibrator = TubeCalibrator(
        ONE_STEP, per_class=True, class_groups=["big=truck, bus", "walker=human.*"]
    )
    classes = ["truck", "bus", "human.adult", "human.child"] * 15 + ["horse", ""]
    for t in range(2):
        calibrator.observe(t, range(62), np.zeros((62, 2)), classes=classes)
        tubes = calibrator.predict(t, range(62), along_x([8, 8, 1, 1] * 15 + [3, 3]))["cp"]
    assert tubes.semi_along[-6:, 0, 0].tolist() == [8, 8, 1, 1, 8, 8]
    assert tubes.sample_count[-6:, 0].tolist() == [30, 30, 30, 30, 62, 62]
    assert tubes.step_status[-3:, 0].tolist() == [Status.CALIBRATED, Status.POOLED, Status.POOLED]


@pytest.mark.parametrize("kind", [{"coverage": "whole_path"}, {"shape": "ellipse"}])
def test_an_early_outlier_does_not_spoil_the_learned_scales(kind):
    rng, calibrator = np.random.default_rng(0), TubeCalibrator(GRID | kind, tubes=["cp"])
    for t in range(600):
        errors = rng.normal(size=(10, 3, 2)) * STEPS[:, None]
        errors[0] += 3000 * (t == 2)
        feed(calibrator, t, range(2 * t, 2 * t + 10), errors)
    tube = calibrator.summary()["tubes"]["cp"]
    assert min([tube["path_coverage"] or 1, *(step["coverage"] for step in tube["steps"])]) >= 0.89


@pytest.mark.parametrize("coverage", ["per_step", "whole_path"])
def test_radii_shrink_along_a_tube_only_where_errors_do(coverage):
    rng, spread = np.random.default_rng(0), np.array([1, 1, 1, 1, 1, 0.2])[:, None]
    calibrator = TubeCalibrator(ONE_POOL, step=1, horizon=6, coverage=coverage)
    radii = [
        [
            tubes.semi_along[0, 0]
            for tubes in feed(
                calibrator, t, range(5 * t, 5 * t + 60), spread * rng.normal(size=(60, 6, 2))
            ).values()
        ]
        for t in range(60)
    ][20:]
    growth = np.diff(np.array(radii)[:, [0, 2]])  # dro adds a growing margin
    assert growth[..., :-1].min() >= 0
    assert growth[..., -1].max() < -1
