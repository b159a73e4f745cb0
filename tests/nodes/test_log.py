"""What reaches /rosout."""

import numpy as np
from live import standing
from rcl_interfaces.msg import Log
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from rclpy.qos import DurabilityPolicy, QoSProfile
from streams import ONE_STEP, along_x, calibrated_on, feed

from cpdro_ros.nodes.calibrator import tube_log


def test_changes_and_the_librarys_warnings_are_in_the_ros_log(bench):
    lines = bench.collect(
        Log, "/rosout", QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    )
    node = bench.start("node")
    changes = {"beta": 7.0, "delta": 0.2, "shift.eta": 1.5}
    bench.call(
        SetParameters,
        "cpdro/set_parameters",
        parameters=[Parameter(name, value=v).to_parameter_msg() for name, v in changes.items()],
    )
    bench.until(lambda: any(line.msg == "shift.eta changed from 0.0 to 1.5" for line in lines))
    logged = [line.msg for line in lines if "changed" in line.msg]
    assert logged[:-1] == ["delta changed from 0.1 to 0.2"]
    assert [line.level for line in lines if "no longer adapts" in line.msg] == [30]
    assert node.output.count("no longer adapts") == 1


def test_a_tube_is_logged_when_it_calibrates_and_then_once_a_minute(bench, monkeypatch):
    lines = bench.collect(Log, "/rosout")
    bench.wait(0.3)
    calibrator = calibrated_on(np.ones(100))
    feed(calibrator, 2, range(100, 110), along_x([0.5] * 8 + [2] * 2))
    feed(calibrator, 3, range(100, 110), along_x([0] * 10))
    engine = calibrator._engine
    log = tube_log.TubeLog(bench.node, engine)
    log.note(1, "calibrated", engine.tallies())
    log.note(1, "too soon", engine.tallies())
    monkeypatch.setattr(tube_log, "_PERIOD_SECONDS", 0)
    log.note(0, "calibrated", engine.tallies())
    log.note(0, "with nothing measured", engine.tallies() - engine.tallies())
    log.note(0, "calibrated", engine.tallies())
    bench.until(lambda: any("last minute" in line.msg for line in lines))
    assert [line.msg for line in lines if line.name == bench.node.get_logger().name] == [
        "tube dro: calibrated",
        "tube cp: calibrated",
        "tube cp: calibrated; 90% promised, last minute 80.0% covered (worst step)",
    ]


def test_drift_after_a_start_from_a_file_names_the_file(bench, tmp_path):
    calibrated_on(np.full(200, 0.1)).save(tmp_path / "other.cpdro")
    node = bench.start("node", **ONE_STEP, calibration_file=tmp_path / "other.cpdro")
    send = bench.feeder()
    bench.until(lambda: "tube cp: calibrated" in node.output)
    for t in range(2, 8):  # with more frames the tubes would have caught up
        send(*standing(t, range(40 * (t // 2), 40 * (t // 2 + 1))))
    bench.until(lambda: "other.cpdro is from another predictor" in node.output)
