"""The shift tube and the drift alarm."""

import numpy as np
import pytest
from streams import ONE_STEP, binomial_slack, calibrated_on, feed, probe, radius

from cpdro_ros import Estimator, Status, TubeCalibrator

IDEAL = np.sqrt(2 * np.log(10))


def follow(spreads, agents, frames_late=10, rule="auto"):
    """The shift tube's radii and misses when feedback comes that many frames late."""
    rng = np.random.default_rng(0)
    calibrator = TubeCalibrator(ONE_STEP, tubes=["shift"], shift={"threshold_rule": rule})
    radii, misses = [], []
    for frame, spread in enumerate(spreads):
        count = agents[frame] if np.ndim(agents) else agents
        errors = rng.normal(0, spread, (count, 1, 2))
        radii.append(radius(feed(calibrator, frame / frames_late, range(count), errors)["shift"]))
        misses.append(np.mean(np.linalg.norm(errors, axis=2) > radii[-1]))
    return np.array(radii), np.array(misses)


@pytest.mark.parametrize("agents", [3, 200])
def test_it_follows_a_shift_up_and_down_without_winding_up(agents):
    radii, misses = follow(np.repeat([1, 4, 1], 3000), agents)
    warm = np.isfinite(radii).argmax()
    assert (np.isfinite(radii[warm:]) & (radii[warm:] > 0)).all()
    assert misses[3000:6000].mean() <= 0.1 + binomial_slack(0.1, 3000 * agents)
    assert radii[warm:].max() < 2 * 4 * IDEAL
    assert radii[-500:].mean() < 1.5 * IDEAL


@pytest.mark.parametrize(
    "spreads",
    [
        np.exp(np.linspace(0, 6, 8000)),
        np.tile(np.repeat([0.01, 1], [180, 20]), 40),
        np.tile(np.repeat([1, 30], 400), 10),
        np.repeat([0, 1], [1000, 7000]),
    ],
    ids=["growing", "bursts", "switching", "from rest"],
)
@pytest.mark.parametrize("rule", ["recent_quantile", "quantile_tracker"])
def test_the_long_run_miss_rate_holds_under_hostile_shifts(spreads, rule):
    radii, misses = follow(spreads, 5, rule=rule)
    assert misses[np.isfinite(radii)].mean() <= 0.1 + binomial_slack(0.1, 5 * len(spreads))


def test_it_wastes_nothing_while_errors_stay_the_same():
    radii, misses = follow(np.ones(2000), 20)
    warm = np.isfinite(radii)
    assert misses[warm].mean() == pytest.approx(0.1, abs=binomial_slack(0.1, 20 * warm.sum()))


def test_a_band_of_few_agents_leaves_the_pool_once_it_has_many_errors():
    calibrator = TubeCalibrator(step=1, horizon=1, tubes=["cp", "shift"])
    rng, velocity = np.random.default_rng(0), np.zeros((33, 2))
    velocity[:3, 0] = 10
    for t in np.arange(60) / 10:
        calibrator.observe(t, range(33), velocity * t)
        paths = velocity * (t + 1) + rng.normal(size=(33, 2))
        named = calibrator.predict(t, range(33), paths[:, None])
    assert {tubes.step_status[0, 0] for tubes in named.values()} == {Status.POOLED}
    assert radius(named["cp"]) > 10
    assert 0.75 * IDEAL < radius(named["shift"]) < 1.5 * IDEAL


def test_a_few_calm_frames_do_not_outweigh_a_merged_calibration(tmp_path, cli):
    calibrated_on(np.random.default_rng(0).rayleigh(size=1000)).save(tmp_path / "robot")
    calibrated_on(np.random.default_rng(1).rayleigh(size=1000)).save(tmp_path / "other")
    cli("merge", tmp_path / "robot", tmp_path / "other", "-o", tmp_path / "both")
    calibrator = TubeCalibrator(ONE_STEP)
    calibrator.load(tmp_path / "both")
    for t in range(6):
        named = feed(calibrator, t, range(5), np.full((5, 1, 2), 0.1))
    assert radius(named["shift"]) > 0.75 * IDEAL


def test_a_debt_left_by_a_crowd_does_not_hold_the_tube_up():
    radii, _ = follow(np.repeat([1, 10, 1], [200, 20, 6000]), np.repeat([500, 5], [220, 6000]))
    assert radii[-200:].mean() < 3 * IDEAL


def test_it_is_free_of_units():
    spreads = np.repeat([1.0, 5.0], 300)
    np.testing.assert_allclose(follow(1024 * spreads, 20)[0], 1024 * follow(spreads, 20)[0])


def test_a_fixed_budget_gives_the_papers_estimator():
    scores = np.random.default_rng(0).exponential(size=1000)
    for given in ({}, {"method": "hoeffding"}, {"method": "dro", "radius": 3}):
        budget = {"eta": 5, "rho": 0.05, **given}
        tubes = probe(calibrated_on(scores, shift=budget), 1)["shift"]
        assert radius(tubes) == pytest.approx(Estimator(**budget).threshold(scores))
        assert tubes.guarantee == Estimator(**budget).guarantee


def drifts(rng, spreads, alpha, ties=False):
    """Whether the alarm has gone off, after each frame."""
    calibrator, found = TubeCalibrator(ONE_STEP, tubes=["cp"], drift_alpha=alpha), []
    for t, spread in enumerate(spreads):
        errors = rng.normal(0, spread, (40, 1, 2))
        feed(calibrator, t, range(40), np.round(errors) if ties else errors)
        found.append(calibrator._engine.drift(0).alarms > 0)
    return np.array(found)


@pytest.mark.parametrize("ties", [False, True])
def test_false_alarms_stay_under_their_bound(ties):
    rng, trials = np.random.default_rng(0), 400
    alarms = [drifts(rng, np.ones(60), 0.2, ties).any() for _ in range(trials)]
    assert np.mean(alarms) <= 0.2 + binomial_slack(0.2, trials)


def test_the_alarm_comes_soon_after_errors_grow():
    found = drifts(np.random.default_rng(0), np.repeat([1, 0.5, 2], [100, 100, 100]), 0.01)
    assert 200 < found.argmax() < 208


def test_agents_that_differ_for_life_are_not_drift():
    rng, trials, alarms = np.random.default_rng(0), 40, []
    for _ in range(trials):
        calibrator, spreads = TubeCalibrator(ONE_STEP, tubes=["cp"]), rng.lognormal(0, 0.7, 700)
        for t in range(600):
            feed(
                calibrator,
                t,
                range(t, t + 20),
                rng.normal(size=(20, 1, 2)) * spreads[t : t + 20, None, None],
            )
        alarms.append(calibrator.summary()["tubes"]["cp"]["drift_alarms"] > 0)
    assert np.mean(alarms) <= 0.01 + binomial_slack(0.01, trials)
