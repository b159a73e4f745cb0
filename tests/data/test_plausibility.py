"""Nonsense gets its likely cause and no recommendation; sound data gets no doubt."""

import json

import numpy as np
import pytest
from samples import CARS, WALKERS, opened, plain, write

from cpdro_ros import _core
from cpdro_ros.data.motion import Motion
from cpdro_ros.data.overview import check_source
from cpdro_ros.data.plausibility import Origin, Sample, plausibility_warnings
from cpdro_ros.data.simulated import simulate
from cpdro_ros.data.stream import Selection
from cpdro_ros.settings.resolved import Settings

SHORT = ("--set", "horizon=2")
NONSENSE = {
    "degrees": (
        "t,id,x,y",
        CARS,
        lambda t, i, x, y, _: f"{t},{i},{11.5 + x / 74e3},{48.2 + y / 111e3}",
        ["--columns", "longitude=x,latitude=y"],
    ),
    "a counter": (
        "t,id,x,y",
        WALKERS,
        lambda t, i, x, y, _: f"{2 * t:.0f},{i},{x},{y}",
        ["--frame-rate", "2"],
    ),
    "milliseconds": (
        "t,id,x,y",
        WALKERS,
        lambda t, i, x, y, _: f"{1000 * t + 0.5},{i},{x},{y}",
        ["--units", "ms"],
    ),
    "kilometres": (
        "t,id,x,y",
        CARS,
        lambda t, i, x, y, _: f"{t},{i},{x / 1e3},{y / 1e3}",
        ["--units", "km"],
    ),
    "centimetres": (
        "t,id,x,y",
        WALKERS,
        lambda t, i, x, y, _: f"{t},{i},{100 * x},{100 * y}",
        ["--units", "cm"],
    ),
    "feet": (
        "t,id,x,y,class",
        WALKERS,
        lambda t, i, x, y, _: f"{t},{i},{x / 0.3048},{y / 0.3048},pedestrian",
        ["--units", "ft"],
    ),
    "like degrees. ": (
        "t,id,x,y,yaw",
        CARS,
        lambda t, i, x, y, yaw: f"{t},{i},{x},{y},{np.degrees(yaw)}",
        ["--units", "deg"],
    ),
    "clockwise from north": (
        "t,id,x,y,yaw",
        CARS,
        lambda t, i, x, y, yaw: f"{t},{i},{x},{y},{90 - np.degrees(yaw)}",
        ["--units", "compass"],
    ),
    "numbers of detections": (
        "t,id,x,y,who",
        CARS,
        lambda t, i, x, y, _: f"{t},{(i + 2 * t) % 4},{x},{y},{i}",
        ["--columns", "agent_id=who"],
    ),
}


@pytest.mark.parametrize("cause", NONSENSE)
def test_the_cause_is_named_with_the_flag_that_mends_it(cli, tmp_path, cause):
    head, rows, line, flags = NONSENSE[cause]
    path = write(tmp_path / "t", head, rows, line)
    assert "No tube is recommended" in cli("replay", path, *SHORT)
    assert cause in cli.err
    assert flags[0] in cli.err
    assert "Deploy" in cli("replay", path, *SHORT, *flags)
    assert "No tube is recommended" not in cli.out


def test_the_study_and_the_report_recommend_nothing_either(cli, tmp_path):
    path = write(tmp_path / "t", *NONSENSE["degrees"][:3])
    assert "No method is recommended" in cli("evaluate", path, *SHORT)
    figures = cli.json("replay", path, *SHORT, "--report", tmp_path / "report.html")
    assert "look like degrees" in figures["doubts"][0]
    assert "No tube is recommended" in (tmp_path / "report.html").read_text("utf-8")


def ahead(t, agent, x, y, yaw, step):
    return [x + 6 * step * np.cos(yaw), y + 6 * step * np.sin(yaw)]


@pytest.mark.parametrize("local", [False, True])
def test_a_submission_in_each_agents_own_frame(cli, tmp_path, local):
    rows = CARS + np.array([0, 0, 600, 1500, 0])
    truth = write(
        tmp_path / "t", "t,id,x,y,sample_token", rows, lambda t, i, x, y, _: f"{t},{i},{x},{y},{t}"
    )
    entries = [
        {
            "instance": str(int(row[1])),
            "sample": str(row[0]),
            "prediction": [[ahead(*([0] * 5 if local else row), step) for step in range(1, 5)]],
            "probabilities": [1],
        }
        for row in rows.tolist()
    ]
    (tmp_path / "p").write_text(json.dumps(entries))
    verdict = cli("replay", truth, *SHORT, "--predictions", tmp_path / "p")
    assert ("start far from their agents" in cli.err) == local
    assert ("in each agent's own frame" in verdict) == local == ("Deploy" not in verdict)


@pytest.mark.parametrize("modes", [2, 3, 5])
@pytest.mark.parametrize("interleaved", [False, True])
def test_modes_that_are_listed_point_by_point(modes, interleaved):
    times = np.arange(1, 7) / 2
    fan = 1.2 * times * np.exp(1j * np.linspace(-0.3, 0.3, modes)[:, None] * times)
    listed = (fan.T if interleaved else fan).reshape(1, modes, len(times))
    predictions = _core.Predictions(10**9, "")
    predictions.extend(["a"], None, times, np.stack([listed.real, listed.imag], -1), None, None)
    motion = Motion(simulate("simulated-crowd", seconds=20))
    samples = [Sample(predictions, None)] * 10
    doubts = plausibility_warnings(motion, samples, "map", Origin(is_table=False), Settings())
    assert ["zigzag" in doubt for doubt in doubts] == [True] * interleaved


def test_step_numbers_as_lookaheads(cli, tmp_path):
    def points(*row):
        steps = [[*row[:2], step, *ahead(*row, step)] for step in range(1, 5)]
        return "\n".join(",".join(map(str, own)) for own in steps)

    flags = [*SHORT, "--predictions", write(tmp_path / "p", "t,id,horizon,x,y", CARS, points)]
    assert "No tube" in cli("replay", plain(tmp_path / "t", CARS), *flags)
    assert "no prediction reaches the step at 0.5 s" in cli.err
    assert "horizon hold step numbers" in cli.err
    assert "Deploy" in cli("replay", tmp_path / "t", *flags, "--columns", "step=horizon")


@pytest.mark.parametrize("name", ["simulated", "simulated-crowd"])
def test_no_doubt_on_simulated_traffic(name):
    assert check_source(opened(name), Selection(), Settings()).doubts == []


def test_no_doubt_on_real_data(data):
    files = [
        file for file in data.iterdir() if file.name.endswith((".csv.gz", ".db3.gz", ".parquet"))
    ]
    assert len(files) >= 8
    selections = [(file, {}) for file in files]
    submission = {"predictions": data / "agentformer_submission.json.gz"}
    for file, flags in [*selections, (data / "nuscenes_prediction.csv.gz", submission)]:
        assert check_source(opened(file, **flags), Selection(), Settings()).doubts == [], file


@pytest.mark.parametrize("noise", [1e-4, 0.3])
def test_no_doubt_on_agents_that_stand_still(tmp_path, noise):
    rows = CARS.copy()
    rows[:, 2:4] = np.random.default_rng(0).normal([3, 4], noise, (len(rows), 2))
    assert check_source(opened(plain(tmp_path / "t", rows)), Selection(), Settings()).doubts == []
