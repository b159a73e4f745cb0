"""Coverage by band and class, on streams where it is known exactly."""

import json

import numpy as np
import pytest

from cpdro_ros import TubeCalibrator

SLOW, FAST = [0.0, 0.5], [2.5, None]
CLASSES = ["car"] * 70 + ["bus"] * 30
SPEEDS = np.repeat([0, 10], [40, 60])


def scene(calibrator, t, errors, lost=0):
    """New agents, whose predictions are `errors` (agents, steps) off. The first `lost` vanish."""
    ids = [f"{t}-{agent}" for agent in range(100)]
    path = SPEEDS[:, None, None] * np.arange(-1, 3)[:, None] * [1, 0]
    for frame in (0, 1):
        calibrator.observe(t + frame, ids, path[:, frame], classes=CLASSES)
    calibrator.predict(t + 1, ids, path[:, 2:] + errors[..., None] * [0, 1])
    calibrator.observe(t + 2, ids, path[:, 2], classes=CLASSES)
    calibrator.observe(t + 3, ids[lost:], path[lost:, 3], classes=CLASSES[lost:])


def summary_of(**settings):
    calibrator = TubeCalibrator(step=1, horizon=2, **settings)
    for t in (0, 10):
        scene(calibrator, t, np.ones((100, 2)))
    errors = np.full((100, 2), 0.5)
    errors[70:76, 0] = errors[76:79, 1] = 50
    scene(calibrator, 20, errors, lost=30)
    for t in range(23, 30):  # until the lost agents are given up
        calibrator.predict(t, [], [])
    return json.loads(json.dumps(calibrator.summary()))


def test_each_band_class_and_class_within_band_has_its_worst_step():
    groups = summary_of()["tubes"]["cp"]["groups"]
    assert [[g[key] for key in ("agent_class", "speeds", "agents", "scored")] for g in groups] == [
        [None, SLOW, 120, 80],
        [None, FAST, 180, 120],
        ["bus", None, 90, 60],
        ["car", None, 210, 140],
        ["bus", FAST, 90, 60],
        ["car", SLOW, 120, 80],
        ["car", FAST, 90, 60],
    ]
    assert [group["coverage"] for group in groups] == [1, 0.95, 0.9, 1, 0.9, 1, 1]
    assert (groups[0]["scored_per_step"], groups[2]["coverage_per_step"]) == ([80, 50], [0.9, 0.95])


def test_a_promise_of_whole_paths_is_measured_on_whole_paths():
    bus = summary_of(coverage="whole_path")["tubes"]["cp"]["groups"][2]
    assert bus["agent_class"] == "bus"
    assert bus["scored"] * (1 - bus["coverage"]) == pytest.approx(9)


def test_the_unscored_share_is_given_per_step():
    summary = summary_of()
    assert (summary["unscored_share"], summary["unscored_share_per_step"]) == (0.05, [0, 0.1])
    assert TubeCalibrator(step=1, horizon=2).summary()["unscored_share_per_step"] == [None, None]
