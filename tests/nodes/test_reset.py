"""`~/reset` and the calibration file."""

import signal
from pathlib import Path

from cpdro_ros.msg import Tube, TubeArray
from live import standing
from std_srvs.srv import Trigger

from cpdro_ros.basics.atomic import move_aside
from cpdro_ros.storage.saved import Saved

ONE_STEP = {"step": 1, "horizon": 1, "speed_bands": []}


def learn(feed, start, error):
    for t in (start, start + 1):
        feed(*standing(t, range(40), error))


def errors_in(path):
    return set(Saved.read(path).engine().scores(0, 0))


def test_a_reset_survives_a_restart_and_loses_no_file(bench, tmp_path):
    parameters = {**ONE_STEP, "calibration_file": tmp_path / "tubes.cpdro", "save_period": 0}
    node = bench.start("node", **parameters)
    feed, kept = bench.feeder(), []
    save = bench.node.create_client(Trigger, "cpdro/save")
    bench.until(save.service_is_ready)
    for error in (1, 2):
        learn(feed, 10 * error, error)
        saving = save.call_async(Trigger.Request())
        answer = bench.call(Trigger, "cpdro/reset")
        assert answer.success
        bench.until(saving.done)
        kept.append(Path(answer.message.partition("kept as ")[2]))
    assert "kept" not in bench.call(Trigger, "cpdro/reset").message
    node.stop(signal.SIGKILL)
    assert [errors_in(path) for path in kept] == [{1}, {2}]

    answers = bench.collect(TubeArray, "again/tubes/cp")
    bench.start("node", ros=["-r", "__node:=again"], **parameters)
    predictions = standing(500, ["new"])[1]
    bench.connect((type(predictions), "again/predictions"))[0].publish(predictions)
    assert bench.until(lambda: answers)[0].status == Tube.UNCALIBRATED


def test_a_file_that_cannot_be_moved_is_not_saved_over(bench, tmp_path):
    file = tmp_path / ("long" * 58)  # leaves no room for the label
    bench.start("node", **ONE_STEP, calibration_file=file, save_period=0)
    feed = bench.feeder()
    learn(feed, 1, error=1)
    assert bench.call(Trigger, "cpdro/save").success
    answer = bench.call(Trigger, "cpdro/reset")
    assert not answer.success
    assert "a restart would load the old file" in answer.message
    learn(feed, 10, error=2)
    assert not bench.call(Trigger, "cpdro/save").success
    assert errors_in(file) == {1}


def test_moving_aside_overwrites_nothing_and_follows_links(tmp_path):
    link, file = tmp_path / "link", tmp_path / "tubes.cpdro"
    link.symlink_to(file)
    moved = []
    for text in "ab":
        file.write_text(text)
        moved.append(move_aside(link, "old"))
    assert {path.name: path.read_text() for path in moved} == {
        "tubes.old.cpdro": "a",
        "tubes.old-2.cpdro": "b",
    }
    assert (link.is_symlink(), link.exists()) == (True, False)
