import csv
import json
import os
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from checkout import ROOT
from cpdro_ros.msg import TubeArray
from live import Process
from matplotlib.image import imread
from visualization_msgs.msg import MarkerArray

from cpdro_ros.data.simulated import simulate
from cpdro_ros.data.tables.track_table import write_track_table


def demo(folder, *arguments):
    command = [sys.executable, "-m", "cpdro_ros", "demo", *map(str, arguments), "--json", "-"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def assert_same_steps(live, offline):
    for name, tube in live["tubes"].items():
        for step, expected in zip(tube["steps"], offline["tubes"][name]["steps"], strict=True):
            assert step == pytest.approx({key: expected[key] for key in step})


def test_what_the_demo_measures_over_dds_is_what_the_replay_reports(cli, table, tmp_path):
    (tmp_path / "node.yaml").write_text(f"shape: ellipse\ncalibration_file: {tmp_path / 'mine'}\n")
    flags = (
        "--config",
        tmp_path / "node.yaml",
        "--predictor",
        "constant_turn_rate",
        "--classes",
        "car",
    )
    live, offline = demo(tmp_path, table, *flags), cli.json("replay", table, *flags)
    assert_same_steps(live, offline)
    assert imread(tmp_path / "cpdro_demo.png").std() > 0.05
    assert not (tmp_path / "mine").exists()


def test_the_planner_crosses_a_crowd(tmp_path):
    write_track_table(simulate("simulated-crowd", seconds=150), tmp_path / "crowd.csv")
    drive = demo(tmp_path, "crowd.csv", "--planner", "--set", "horizon=3")["planner"]
    assert drive["crossings"] >= 3
    assert drive["nearest_agent"] > 0.4


def test_with_the_planner_it_falls_back_and_keeps_in_step_while_predictions_pause(cli, tmp_path):
    crowd, points = tmp_path / "crowd.csv", tmp_path / "points.csv"
    write_track_table(simulate("simulated-crowd", seconds=104), crowd)
    tracks = list(csv.DictReader(crowd.read_text().splitlines()))
    rows = [
        f"{row['t']},{row['agent_id']},{ahead},{row['x']},{row['y']}"
        for row in tracks
        for ahead in (0, 3)
        if float(row["t"]) % 10 < 5
    ]
    points.write_text("\n".join(["t,agent_id,lookahead,x,y", *rows]))
    flags = (crowd, "--predictions", points, "--set", "horizon=3")
    live = demo(tmp_path, *flags, "--planner")
    own = ("fallback=true", "shape=ellipse", "region_model=motion", "initial_guess=true")
    assert_same_steps(live, cli.json("replay", *flags, *(f"--set={value}" for value in own)))
    assert live["messages"] > 0.9 * len({row["t"] for row in tracks})


def test_a_tube_on_plans_is_not_said_to_promise_its_steps(tmp_path):
    write_track_table(simulate("simulated-crowd", seconds=40), tmp_path / "crowd.csv")
    flags = ["crowd.csv", "--planner", "--config", ROOT / "config/crowd.yaml"]
    command = [sys.executable, "-m", "cpdro_ros", "demo", *flags]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=300)
    assert "promised: nothing of single steps" in done.stdout, done.stderr
    assert "counts as a point" not in done.stderr


def test_it_can_be_watched_as_it_says(bench, table):
    command = [sys.executable, "-m", "cpdro_ros", "demo", table, "--rate", "1"]
    running = Process(command, bench.folder / "demo.log", dict(os.environ, ROS_DISTRO="humble"))
    try:
        bench.until(lambda: "topic echo" in running.output)
        export, rviz, echo = (shlex.split(x) for x in running.output.splitlines() if x[:2] == "  ")
        assert {f"ROS_DOMAIN_ID={os.environ['ROS_DOMAIN_ID']}", "ROS_LOCALHOST_ONLY=1"} < {*export}
        layout = yaml.safe_load(Path(rviz[2]).read_text())["Visualization Manager"]
        remaps = dict(word.split(":=") for word in rviz if ":=" in word)
        markers = bench.collect(MarkerArray, remaps[layout["Displays"][0]["Topic"]["Value"]])
        tubes = bench.collect(TubeArray, echo[3])
        bench.until(lambda: markers and tubes)
        assert markers[0].markers[0].header.frame_id == layout["Global Options"]["Fixed Frame"]
    finally:
        running.stop()
