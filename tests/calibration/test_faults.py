import numpy as np
import pytest
from streams import ONE_STEP, along_x, calibrated_on, feed, probe, radius

from cpdro_ros import Status, TubeCalibrator, _core
from cpdro_ros.calibration.tubes import unpack

NAN, INF = np.nan, np.inf
BAD_AGENTS = [
    ("not_finite", {"paths": [[[[NAN, 0]]]]}),
    ("not_finite", {"paths": [[[[0, INF]]]]}),
    ("not_finite", {"paths": [[[[1e300, 0]]]]}),
    ("not_finite", {"lookahead": [NAN]}),
    ("no_step_covered", {"lookahead": [], "paths": np.zeros((1, 1, 0, 2))}),
    ("no_step_covered", {"lookahead": [0.0]}),
    ("unordered_lookahead", {"lookahead": [1, 0.5], "paths": np.zeros((1, 1, 2, 2))}),
    ("unordered_lookahead", {"lookahead": [1, 1], "paths": np.zeros((1, 1, 2, 2))}),
    ("empty_id", {"ids": [""]}),
    ("over_limit", {"ids": ["x" * 257]}),
    ("over_limit", {"paths": np.zeros((1, 65, 1, 2))}),
    ("bad_probability", {"probabilities": [-1]}),
    ("bad_probability", {"probabilities": [0]}),
    ("bad_probability", {"probabilities": [NAN]}),
    ("bad_covariance", {"covariance": [1, 2, 1]}),
    ("bad_covariance", {"covariance": [NAN, 0, 1]}),
]


@pytest.mark.parametrize(("cause", "fault"), BAD_AGENTS)
def test_a_bad_agent_is_reported_and_costs_only_itself(cause, fault):
    calibrator = calibrated_on(np.ones(30))
    good = {
        "ids": ["good"],
        "classes": None,
        "lookahead": [1.0],
        "paths": np.ones((1, 1, 1, 2)),
        "probabilities": None,
        "covariance": None,
    }
    message = _core.Predictions(10**9, "")
    message.extend(**good | {"ids": ["bad"]} | fault)
    message.extend(**good)
    tubes = unpack(calibrator._engine.predict(message))["cp"]
    assert tubes.step_status[:, 0].tolist() == [Status.INVALID, Status.CALIBRATED]
    assert (tubes.status, tubes.semi_along[1, 0, 0]) == (Status.INVALID, 1)
    calibrator.observe(2, ["good", "bad"], np.zeros((2, 2)))
    calibrator.flush()
    summary = calibrator.summary()
    assert (summary["rejected"], summary["scored_steps"]) == ({cause: 1}, 31)


def outcome(calibrator):
    calibrator.flush()
    return calibrator.summary()["scored_steps"], calibrator.summary()["rejected"]


def test_every_copy_of_a_repeated_id_is_refused():
    calibrator = TubeCalibrator(ONE_STEP)
    tubes = feed(calibrator, 0, ["twin", "b", "twin"], along_x([1, 1, 1]))["cp"]
    assert (tubes.step_status[:, 0] == Status.INVALID).tolist() == [True, False, True]
    calibrator.observe(1, ["b", "b"], np.zeros((2, 2)))
    assert outcome(calibrator) == (0, {"repeated_id": 6})


def test_a_repeated_message_gets_tubes_and_is_scored_once():
    calibrator = calibrated_on(np.ones(30))
    assert [radius(feed(calibrator, 1, ["a"], along_x([2]))["cp"]) for _ in range(2)] == [1, 1]
    calibrator.observe(2, ["a"], [[0, 0]])
    assert outcome(calibrator) == (31, {"repeated_message": 2})


@pytest.mark.parametrize("stream", ["truth", "predictions"])
@pytest.mark.parametrize("leap", [1e6, -500])
def test_one_wild_stamp_costs_nothing_else(stream, leap):
    calibrator = TubeCalibrator(step=1, horizon=3)
    for t in range(1000, 1010):
        feed(calibrator, t, ["a"], np.ones((1, 3, 2)))
        if t == 1004 and stream == "truth":
            calibrator.observe(t + leap, ["a"], [[500, 0]])
        elif t == 1004:
            calibrator.predict(t + leap, ["a"], np.ones((1, 3, 2)))
    cause = "late_truth" if stream == "truth" and leap < 0 else "stamp_outlier"
    assert outcome(calibrator) == (9 + 8 + 7, {cause: 1})


def test_time_going_back_keeps_the_calibration_and_scores_nothing_across():
    calibrator = TubeCalibrator(ONE_STEP, sampling="all")
    for lap in range(2):
        for t in range(30 + 5 * lap):
            calibrator.observe(t, ["a"], [[50 * lap, 0]])
            tubes = calibrator.predict(t, ["a"], [[[50 * lap + 1, 0]]])["cp"]
            assert lap == 0 or radius(tubes) == 1
    assert outcome(calibrator) == (29 + 34, {"time_went_back": 1})


def test_an_id_that_jumps_is_not_scored_and_a_large_real_error_is():
    calibrator = TubeCalibrator(ONE_STEP)
    feed(calibrator, 0, ["swapped", "fast", "mispredicted"], along_x([0, 0, 5000]))
    calibrator.observe(1, ["swapped", "fast", "mispredicted"], [[300, 0], [90, 0], [0, 0]])
    assert outcome(calibrator) == (2, {"id_jump": 1})
    assert calibrator._engine.scores(0, 0).tolist() == [90, 5000]


def test_bad_truth_never_enters_a_buffer():
    calibrator = TubeCalibrator(ONE_STEP)
    feed(calibrator, 0, ["a", "b"], along_x([1, 1]))
    calibrator.observe(1, ["a", "b"], [[NAN, 0], [0, 0]], yaw=[0, INF], sizes=[[1, 1], [NAN, -1]])
    assert outcome(calibrator) == (1, {"not_finite": 1})


@pytest.mark.parametrize("truth_first", [True, False])
def test_a_frame_mismatch_is_refused(truth_first):
    calibrator = TubeCalibrator(ONE_STEP)
    for t in range(5):
        if t or truth_first:
            calibrator._engine.observe(
                _core.States(t * 10**9, "odom", ["a"], None, [[0, 0]], None, None)
            )
        message = _core.Predictions(t * 10**9, "map")
        message.extend(["a"], None, [1.0], np.ones((1, 1, 1, 2)), None, None)
        tubes = unpack(calibrator._engine.predict(message))["cp"]
    assert tubes.status == Status.INVALID
    assert outcome(calibrator)[0] == 0
    assert list(outcome(calibrator)[1]) == ["frame_mismatch"]


def test_limits():
    calibrator = calibrated_on(np.ones(30), per_class=True)
    refused = calibrator.predict(1, range(20_001), np.zeros((20_001, 1, 2)))["cp"]
    assert (refused.status, refused.agent_ids, refused.touches(1, 0, 0)) == (
        Status.INVALID,
        [],
        True,
    )
    tubes = feed(calibrator, 1.1, range(100, 200), along_x(np.ones(100)), classes=range(100))["cp"]
    assert (tubes.step_status == Status.POOLED).all()
    assert len(calibrator._engine.sample_counts(0)) == 65
    for tick in range(21_000):
        calibrator.observe(2 + tick, ["a"], [[0, 0]])
    assert calibrator.summary()["rejected"]["over_limit"] == 1001
    assert radius(probe(calibrator, 21_001)["cp"]) == 1


def test_arrays_of_the_wrong_shape_are_an_error():
    with pytest.raises(ValueError, match=r"paths has the shape \(1, 5, 2\); expected \(1, 12, 2\)"):
        TubeCalibrator().predict(0, ["a"], np.zeros((1, 5, 2)))
    with pytest.raises(ValueError, match="t is nan"):
        TubeCalibrator().observe(NAN, ["a"], [[0, 0]])


@pytest.mark.parametrize(
    ("lookahead", "words"),
    [
        ([300, 2500], "look-aheads run from 300 s to 2500 s, and the steps from 0.5 s to 6 s"),
        ([], "path is empty"),
    ],
)
def test_a_path_that_covers_no_step_is_described(lookahead, words):
    calibrator = TubeCalibrator()
    calibrator.predict(1, ["a"], np.zeros((1, len(lookahead), 2)), lookahead=lookahead)
    assert calibrator._engine.faults()["no_step_covered"].detail == f"agent 'a', whose {words}"


def test_the_time_between_a_save_and_a_restart_is_named_as_such(tmp_path):
    calibrated_on(np.ones(30)).save(tmp_path / "state")
    calibrator, details = TubeCalibrator(ONE_STEP), []
    calibrator.load(tmp_path / "state")
    for t in (61, 62, 162):
        calibrator.predict(t, [], [])
        details.append(calibrator._engine.faults()["stamp_outlier"].detail)
    assert details[0] == "predictions leapt by 60 s since the save, as is usual after a restart"
    assert details[2] == "predictions leapt by 100 s"
