"""The tutorial's live steps, with the commands that the page gives."""

import re
import shlex
import signal
import sys

import numpy as np
import pytest
from checkout import ROOT
from cpdro_ros.msg import Tube, TubeArray
from geometry_msgs.msg import Twist
from live import stamped
from rosgraph_msgs.msg import Clock

from cpdro_ros import Tubes

PAGE = (ROOT / "docs/tutorial.md").read_text("utf-8")


def typed(beginning):
    (line,) = set(re.findall(rf"(?m)^{beginning}$", PAGE))
    return shlex.split(line)


@pytest.fixture
def terminal(bench, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    cli(*typed("cpdro convert .*")[1:])

    def run(words, *more):
        program, *arguments = words
        module = ["-m", "cpdro_ros"] if program == "cpdro" else []
        own = arguments[: arguments.index("--ros-args")] if "--ros-args" in words else arguments
        return bench.run([sys.executable, *module, *own, *more], ros=arguments[len(own) + 1 :])

    return run


def test_the_planner_crosses_among_the_predictors_tubes(bench, terminal):
    tubes = bench.collect(TubeArray, "cpdro/tubes/cp")
    commands = bench.collect(Twist, "cmd_vel")
    terminal(typed("cpdro node .*"))
    terminal(typed("python .*predictor.py"))
    planner = terminal(typed("python .*planner.py .*"))
    bench.hear("cpdro/tubes/cp", "cpdro/predictions", "cmd_vel")
    player = terminal(typed("cpdro play .*"), "--rate", "3")
    bench.until(lambda: "reached the goal" in planner.output, 90)
    bench.until(lambda: tubes[-1].tubes and tubes[-1].status == Tube.CALIBRATED, 90)
    calibrated = Tubes.from_message(tubes[-1])

    assert bench.node.count_publishers("cpdro/predictions") == 1, "the player's were remapped"
    assert np.nanmax(calibrated.semi_along) < 2 * 3, "no tighter than walking for the horizon"
    assert max(np.hypot(c.linear.x, c.linear.y) for c in commands) == pytest.approx(1.2)
    assert player.child.poll() is None


def test_the_node_starts_from_a_replays_calibration(bench, cli, terminal):
    cli(*typed("cpdro replay .* --save .*")[1:])
    tubes = bench.collect(TubeArray, "cpdro/tubes/cp")
    terminal(typed("cpdro node .*"))
    terminal(typed("python .*predictor.py"))
    bench.hear("cpdro/tubes/cp", "cpdro/predictions")
    terminal(typed("cpdro play .*"))
    first = bench.until(lambda: [t for m in tubes for t in m.tubes if t.status != Tube.FALLBACK])[0]
    assert first.status == Tube.CALIBRATED
    assert min(first.sample_count) > 200


def test_on_the_wrong_clock_the_planner_stands_and_says_why(bench, terminal):
    commands = bench.collect(Twist, "cmd_vel")
    terminal(typed("cpdro node .*"))
    terminal(typed("python .*predictor.py"))
    planner = terminal(typed("python .*planner.py .*")[:2])
    terminal(typed("cpdro play .*"))
    bench.until(lambda: "Is use_sim_time right?" in planner.output and commands)
    assert {(command.linear.x, command.linear.y) for command in commands} == {(0, 0)}


@pytest.mark.parametrize("number", [None, signal.SIGINT, signal.SIGTERM])
def test_the_planner_stops_when_its_clock_does_and_when_it_ends(bench, number):
    commands = bench.collect(Twist, "cmd_vel")
    planner = bench.run([sys.executable, ROOT / "examples/tutorial/planner.py"], use_sim_time=True)
    clock, tubes = bench.connect((Clock, "clock"), (TubeArray, "cpdro/tubes/cp"))
    nobody = stamped(TubeArray(status=Tube.CALIBRATED), 1000)

    def moves():
        clock.publish(Clock(clock=nobody.header.stamp))
        tubes.publish(nobody)
        return commands and commands[-1] != Twist()

    bench.until(moves)
    if number:
        assert planner.stop(number) == 0
    else:
        bench.until(lambda: "no fresh tubes" in planner.output)
    bench.until(lambda: commands[-1] == Twist())
