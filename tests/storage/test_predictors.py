"""A saved calibration knows its predictor."""

import numpy as np
import pytest
import version1
from streams import ONE_STEP, calibrated_on

from cpdro_ros import TubeCalibrator
from cpdro_ros.data.bags.writer import writing_bag
from cpdro_ros.data.simulated import simulate
from cpdro_ros.data.tables.track_table import write_track_table
from cpdro_ros.settings.resolved import Settings
from cpdro_ros.storage.saved import Saved

SHORT = ["--set", "horizon=1"]


@pytest.mark.parametrize(
    ("first", "second", "recorded", "warning"),
    [
        ("net", "net", ("net",), None),
        ("", "", ("unnamed",), None),
        ("", "net", ("net",), None),
        ("net", "net2", ("net", "net2"), "predictor net, and is now used with net2"),
        ("net", "", ("net", "unnamed"), "set predictor_name to net"),
        ("", "kalman", ("kalman", "unnamed"), "predictor unnamed, and is now used with kalman"),
    ],
)
def test_another_predictor_brings_a_warning_that_a_save_does_not_clear(
    tmp_path, caplog, first, second, recorded, warning
):
    calibrated_on(np.ones(30), predictor_name=first).save(tmp_path / "state")
    for _ in range(2):
        calibrator = TubeCalibrator(ONE_STEP, predictor_name=second)
        calibrator.load(tmp_path / "state")
        calibrator.save(tmp_path / "state")
        assert Saved.read(tmp_path / "state").predictors == recorded
    assert len(caplog.messages) == (2 if warning else 0)
    assert not warning or warning in caplog.messages[0]


def test_an_old_file_has_no_predictor_and_suits_any(tmp_path, cli, caplog):
    old = version1.FOLDER / "discs.cpdro"
    calibrator = TubeCalibrator(version1.recorded("discs")["settings"], predictor_name="net")
    calibrator.load(old)
    assert caplog.messages == []
    version1.frames(calibrator, range(1000, 1400))
    calibrator.save(tmp_path / "new")
    assert "predictor: not recorded" in cli("inspect", old)
    assert "predictor: net" in cli("merge", old, tmp_path / "new", "-o", tmp_path / "both")
    assert "predictors" not in cli.err


@pytest.mark.parametrize("workers", [[], ["--workers", 1]])
def test_a_replay_records_the_built_in_predictor_that_ran(tmp_path, cli, workers):
    (logs := tmp_path / "logs").mkdir()
    write_track_table(simulate(seconds=20), logs / "day.csv")
    replay, state = ["replay", logs, *SHORT, *workers], tmp_path / "state"
    cli(*replay, "--predictor", "kalman", "--set", "predictor_name=idle", "--save", state)
    assert cli.json("inspect", state)["predictors"] == ["kalman"]
    cli(*replay, "--predictor", "kalman", "--load", state)
    assert "calibrated with" not in cli.err
    warnings = cli.json(*replay, "--load", state, "--save", state)["warnings"]
    assert "predictor kalman, and is now used with constant_velocity" in cli.err
    assert any("predictor kalman" in warning for warning in warnings)
    assert "predictor: constant_velocity and kalman" in cli("inspect", state)


def test_a_fleet_names_recorded_predictions_and_warns_of_a_mix(tmp_path, cli):
    (logs := tmp_path / "logs").mkdir()
    write_track_table(simulate(seconds=20), tmp_path / "day.csv")
    cli("convert", tmp_path / "day.csv", logs / "predicted.mcap", *SHORT)
    replay = ["replay", logs, *SHORT, "--set", "predictor_name=net", "--workers", 1]
    cli(*replay, "--save", tmp_path / "state")
    assert Saved.read(tmp_path / "state").predictors == ("net",)
    with writing_bag(logs / "truth_only.mcap") as bag:
        for event in simulate(seed=1, seconds=20).events(Settings()):
            bag.write_event(event)
    cli(*replay, "--save", tmp_path / "state")
    assert "mix the predictors constant_velocity and net" in cli.err
    assert Saved.read(tmp_path / "state").predictors == ("constant_velocity", "net")


def test_merging_files_of_different_predictors_warns_and_records_both(tmp_path, cli):
    for name, size in (("a", 30), ("b", 40)):
        calibrated_on(np.ones(size), predictor_name=f"net_{name}").save(tmp_path / name)
    cli("merge", tmp_path / "a", tmp_path / "b", "-o", tmp_path / "both")
    assert f"{tmp_path / 'a'} with net_a, {tmp_path / 'b'} with net_b" in cli.err
    assert Saved.read(tmp_path / "both").predictors == ("net_a", "net_b")
