import numpy as np
import pytest
from streams import (
    ONE_STEP,
    along_x,
    binomial_slack,
    calibrated_on,
    feed,
    probe,
    radius,
    rayleigh_coverage,
)

from cpdro_ros import Status, TubeCalibrator


@pytest.mark.parametrize(("sampling", "holds"), [("per_agent", True), ("all", False)])
def test_two_level_rate_when_each_agent_repeats_its_error(sampling, holds):
    rng, trials, enough = np.random.default_rng(0), 400, []
    for _ in range(trials):
        calibrator = TubeCalibrator(ONE_STEP, tubes=["cp"], sampling=sampling)
        errors = rng.normal(size=(120, 1, 2))
        for tick in range(10):
            feed(calibrator, tick / 5, range(120), errors)
        tubes = probe(calibrator, 2)["cp"]
        enough.append(rayleigh_coverage(radius(tubes)) >= 0.9)
    assert (np.mean(enough) >= 0.9 - binomial_slack(0.9, trials)) == holds
    assert (tubes.guarantee, tubes.sample_count[0, 0]) == (
        ("two_level", 120) if holds else ("marginal", 600)
    )


def test_an_agents_slot_is_a_uniformly_random_moment():
    calibrator = TubeCalibrator(ONE_STEP, window=4000)
    for tick in range(9):
        feed(calibrator, tick / 4, range(4000), along_x(np.full(4000, tick)))
    shares = np.bincount(calibrator._engine.scores(0, 0).astype(int)) / 4000
    np.testing.assert_allclose(shares, np.full(5, 0.2), atol=binomial_slack(0.2, 4000))


def test_a_parked_car_cannot_fill_the_buffer():
    calibrator = calibrated_on(np.arange(1.0, 301))
    for t in range(2, 3600):
        tubes = feed(calibrator, t, ["parked"], along_x([0]))["cp"]
    assert tubes.sample_count[0, 0] == 301
    assert radius(tubes) >= 270


def test_new_agents_replace_the_repeats_of_a_parked_car():
    calibrator = TubeCalibrator(ONE_STEP)
    for t in range(600):
        feed(calibrator, t, ["parked"], along_x([0]))
    for t in (600, 601):
        feed(calibrator, t, range(99), along_x(np.ones(99)))
    assert sorted(calibrator._engine.scores(0, 0)) == [0] + [1] * 99


def test_a_busy_minute_cannot_flush_the_buffer():
    calibrator = calibrated_on(np.full(1000, 5.0))
    for t in range(2, 62):
        feed(calibrator, t, range(1000 + 100 * t, 1200 + 100 * t), along_x(np.zeros(200)))
    assert 540 < np.count_nonzero(calibrator._engine.scores(0, 0)) < 700


def test_one_long_lived_agent_calibrates_and_keeps_learning():
    rng, calibrator, statuses = np.random.default_rng(0), TubeCalibrator(), []
    for tick in range(4000):
        spread = 1 if tick < 2000 else 0.1
        tubes = feed(calibrator, tick / 2, ["ego"], rng.normal(0, spread, (1, 12, 2)))["cp"]
        statuses.append(tubes.step_status[0])
    first = (np.array(statuses) == Status.CALIBRATED).argmax(axis=0) / 2
    assert 22 * 1.5 - 2 <= first[0] < 40
    assert 22 * 6 <= first[-1] < 150
    assert np.median(calibrator._engine.scores(0, 11)) < 0.3


def test_long_lived_agents_that_err_more_are_still_covered():
    rng, calibrator = np.random.default_rng(0), TubeCalibrator(ONE_STEP, tubes=["cp"])
    for t in range(1500):
        ids = [f"slow{t // 100}", f"idle{t // 100}", *range(2 * t, 2 * t + 4)]
        feed(
            calibrator,
            t,
            ids,
            rng.normal(size=(6, 1, 2)) * np.array([3, 3, 1, 1, 1, 1])[:, None, None],
        )
    assert calibrator.summary()["tubes"]["cp"]["steps"][0]["coverage"] >= 0.9


def test_a_full_buffer_admits_short_and_long_lives_alike():
    calibrator = TubeCalibrator(ONE_STEP, tubes=["cp"])
    for t in range(400):
        long_lived = [f"long{i}" for i in range(10 * t, 10 * t + 80)]
        feed(
            calibrator, t, [*long_lived, *range(10 * t, 10 * t + 20)], along_x([0] * 80 + [1] * 20)
        )
    assert calibrator._engine.scores(0, 0).mean() == pytest.approx(
        0.5, abs=binomial_slack(0.5, 1000)
    )


def test_a_crowd_larger_than_the_buffer_is_sampled_whatever_its_order():
    scores = calibrated_on(np.repeat([0.0, 1.0], 2000))._engine.scores(0, 0)
    assert scores.mean() == pytest.approx(0.5, abs=binomial_slack(0.5, len(scores)))


def test_a_rank_that_rests_on_repeats_claims_no_confidence():
    calibrator = TubeCalibrator(ONE_STEP)
    for t in range(30):
        few = feed(calibrator, t, range(3), along_x(np.ones(3)))["cp"]
    for t in (30, 31):
        many = feed(calibrator, t, range(30), along_x(np.ones(30)))["cp"]
    assert (few.status, few.guarantee, many.guarantee) == (
        Status.CALIBRATED,
        "marginal",
        "two_level",
    )
