"""The status `drift`, and how tubes recover from a change."""

import numpy as np
import pytest
from streams import ONE_POOL, binomial_slack

from cpdro_ros import Status, TubeCalibrator
from cpdro_ros.calibration.tubes import holds

STEPS, RATE, LIFE = np.arange(1, 7) / 2, 2, 40
GRID = {"horizon": 3}


def stream(calibrator, spreads, speeds, tube="cp", scene_spread=0.0):
    """Per frame and agent: whether it is drifting, and held at the last step.

    `spreads` has a row for each frame, with one value or one per agent. Agents come and go.
    """
    rng, lanes = np.random.default_rng(0), np.arange(len(speeds))
    velocity, drifting, held = np.column_stack([speeds, 0 * lanes]), [], []
    for frame, spread in enumerate(spreads):
        ids, t = [f"{lane}-{(frame + lane) // LIFE}" for lane in lanes], frame / RATE
        truth = velocity[:, None] * (t + STEPS)[:, None]
        if frame % RATE == 0:
            shared = rng.normal(0, scene_spread, 2)
        errors = np.reshape(spread, (-1, 1, 1)) * (rng.normal(size=(len(ids), 1, 2)) + shared)
        calibrator.observe(t, ids, velocity * t)
        tubes = calibrator.predict(t, ids, truth + errors * STEPS[:, None])[tube]
        drifting.append(tubes.step_status[:, -1] == Status.DRIFT)
        held.append(holds(tubes, truth)[:, 0, -1])
    return np.array(drifting), np.array(held)


@pytest.mark.parametrize(
    "settings", [{}, {"shape": "ellipse"}, {"coverage": "whole_path"}], ids=str
)
@pytest.mark.parametrize("agents", [3, 30])
def test_it_comes_within_seconds_and_clears_once_cp_has_recovered(agents, settings):
    change, minute = 1200 * RATE, 60 * RATE
    spreads = np.repeat([0.1, 0.3], [change, 10 * minute])
    drifting, held = stream(TubeCalibrator(GRID | settings), spreads, np.full(agents, 8))
    assert drifting[:change].mean() < 0.05
    assert drifting[change : change + 10 * RATE].any()
    assert drifting[change + 2 * minute :].mean() < 0.05
    recovered = held[change + 2 * minute :]
    # The floor rests on at least 22 scores, and on hundreds over this time.
    assert recovered.mean() >= 0.9 - binomial_slack(0.9, 300)


def test_it_stays_for_as_long_as_coverage_is_short():
    growing = np.concatenate([np.full(400, 0.01), 0.01 * 1.15 ** np.arange(80)])
    drifting, held = stream(TubeCalibrator(GRID | ONE_POOL, max_speed=1e9), growing, np.zeros(10))
    assert held[420:].mean() < 0.7
    assert drifting[420:].all()


def test_a_crowd_that_errs_together_is_not_drift():
    calibrator = TubeCalibrator(GRID | ONE_POOL, tubes=["cp"])
    drifting, held = stream(calibrator, np.full(4000, 0.1), np.zeros(200), scene_spread=0.4)
    assert held[400:].mean() > 0.89
    assert drifting.mean() < 0.05


def test_a_few_moving_agents_drift_among_many_parked_ones():
    speeds = np.repeat([0, 8], [200, 5])
    spreads = np.full((620, len(speeds)), 0.05)
    spreads[600:, speeds > 0] *= 3
    drifting, _ = stream(TubeCalibrator(GRID), spreads, speeds)
    assert drifting[-1].tolist() == (speeds > 0).tolist()


def test_a_tube_that_still_covers_does_not_drift():
    calibrator = TubeCalibrator(GRID, tubes=["cp", "wide"], wide={"eta": 9})
    drifting, held = stream(calibrator, np.repeat([0.1, 0.3], [300, 30]), np.full(30, 8), "wide")
    assert held[300:].all()
    assert not drifting.any()
    assert calibrator._engine.drift(1).alarms > 0


def test_a_save_in_the_midst_of_drift_changes_nothing(tmp_path):
    unbroken, resumed = TubeCalibrator(GRID), TubeCalibrator(GRID)
    assert stream(unbroken, np.repeat([0.1, 0.3], [300, 9]), np.full(30, 8))[0][-1].any()
    unbroken.save(tmp_path / "state")
    resumed.load(tmp_path / "state")
    paths = 8 * STEPS[None, :, None] * [1, 0]
    one, other = (own.predict(155, ["new"], paths)["cp"] for own in (unbroken, resumed))
    assert (one.status, one.semi_along.tolist()) == (Status.DRIFT, other.semi_along.tolist())
    assert other.status == Status.DRIFT
