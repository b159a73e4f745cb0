"""A folder's logs side by side."""

import dataclasses
import json
import os
import signal
import subprocess
import sys
import time
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

from cpdro_ros.cli.main import main
from cpdro_ros.data.simulated import simulate
from cpdro_ros.data.tables.track_table import write_track_table
from cpdro_ros.storage import merging
from cpdro_ros.storage.saved import Saved

SETTINGS = ["--set", "horizon=2", "--set", "window=150"]
SOUND = [f"day{seed}" for seed in (1, 2, 3, 10)]


@pytest.fixture(scope="module")
def fleet(tmp_path_factory):
    """The folder, with one day of bad tracking and two logs of no use; and the flags."""
    folder = tmp_path_factory.mktemp("fleet") / "logs"
    folder.mkdir()
    for seed, name in enumerate(SOUND, 1):
        tracks = simulate(seed=seed, seconds=60)
        noise = np.random.default_rng(0).normal(0, 0.1, tracks.state.shape) * (name == "day3")
        write_track_table(
            dataclasses.replace(tracks, state=tracks.state + noise), folder / f"{name}.csv"
        )
    write_track_table(
        dataclasses.replace(tracks, state=tracks.state * [100, 100, 1, 1, 1]), folder / "cm.csv"
    )
    (folder / "cut.csv").write_text("t,agent_id,x,y\n0,a,1")
    start = folder.parent / "start.cpdro"
    assert main(["replay", "simulated", *SETTINGS, "--save", str(start)]) == 0
    return folder, [*SETTINGS, "--load", start]


@pytest.fixture(scope="module")
def alone(fleet):
    """The figures and the merged file from one worker."""
    folder, flags = fleet
    outputs = [folder.parent / "alone.json", folder.parent / "alone.cpdro"]
    words = ["replay", folder, *flags, "--workers", 1, "--json", outputs[0], "--save", outputs[1]]
    assert main(list(map(str, words))) == 0
    return json.loads(outputs[0].read_text()), outputs[1]


def scores(path):
    return {name: list(column) for name, column in Saved.read(path).parts["scores"].items()}


def test_the_summary_is_that_of_each_log_from_the_same_start(cli, fleet, alone, tmp_path):
    (folder, flags), (figures, merged) = fleet, alone
    start = Saved.read(flags[-1])
    unused = tmp_path / "without_agents.cpdro"
    Saved.of(unused, start.engine(), in_flight=False).write()
    each = [
        cli.json(
            "replay", folder / f"{name}.csv", *SETTINGS, "--load", unused, "--save", tmp_path / name
        )
        for name in SOUND
    ]
    assert figures["predictions"] == sum(own["predictions"] for own in each)
    for tube in ("cp", "shift"):
        last = [own["tubes"][tube]["steps"][-1] for own in each]
        covered = sum(step["scored"] * step["coverage"] for step in last)
        ours = figures["tubes"][tube]["steps"][-1]
        assert ours["coverage"] == pytest.approx(covered / sum(step["scored"] for step in last))

    # The start's scores count once, and every new one is there.
    def first_set(path):
        return Saved.read(path).engine().scores(0, 0, repeats=False).tolist()

    before = first_set(flags[-1])
    new = [score for name in SOUND for score in first_set(tmp_path / name) if score not in before]
    assert len(new) > 50
    assert Counter(first_set(merged)) == Counter(before + new)


def agents_by_set(path):
    """The scores of each calibration set that are not repeats."""
    columns, found = Saved.read(path).parts["scores"], {}
    lists = (
        np.split(columns[name], columns[f"{name}.count"].cumsum()[:-1])
        for name in ("set.scores", "set.repeats")
    )
    keys = zip(columns["set.band"], columns["set.step_index"], strict=True)
    for key, pushes, own, repeats in zip(keys, columns["set.pushes"], *lists, strict=True):
        found[key] = np.delete(own, repeats - (pushes + 1 - len(own)))
    return found


@pytest.mark.parametrize("from_a_file", [True, False])
def test_a_fleet_and_a_serial_replay_save_the_same_new_agents_in_every_band(
    cli, tmp_path, from_a_file
):
    # An agent keeps its velocity and is always off by its own error, so its scores name it.
    def write_log(path, first, agents):
        rows = ["t,agent_id,x,y"]
        for agent in range(first, first + agents):
            speed, sway = (0, 1.5, 5)[agent % 3], (1 + agent) / 10_000
            rows += [f"{t},{agent},{speed * t},{5 * agent + sway * (t % 2)}" for t in range(9)]
        path.write_text("\n".join(rows))

    (logs := tmp_path / "logs").mkdir()
    write_log(tmp_path / "start.csv", 0, 60)
    for day in range(3):
        write_log(logs / f"day{day}.csv", 60 + 30 * day, 30)
    flags = ["--set", "step=1", "--set", "horizon=1"]
    if from_a_file:
        cli("replay", tmp_path / "start.csv", *flags, "--save", tmp_path / "start")
        assert Saved.read(tmp_path / "start").parts["scores"]["set.repeats.count"].all()
        flags += ["--load", tmp_path / "start"]
    cli("replay", logs, *flags, "--save", tmp_path / "serial")
    cli("replay", logs, *flags, "--save", tmp_path / "fleet", "--workers", 1)

    everyone = range(0 if from_a_file else 60, 150)
    for name in ("serial", "fleet"):
        for (band, _), own in agents_by_set(tmp_path / name).items():
            named = np.sort(own * 10_000 / 2 - 1)
            assert named == pytest.approx([a for a in everyone if band in (-1, a % 3)], abs=0.01)
    assert (
        scores(tmp_path / "fleet")["set.scores.count"]
        == (scores(tmp_path / "serial")["set.scores.count"])
    )


def test_the_worst_and_the_useless_logs_are_named(cli, fleet, alone, tmp_path):
    folder, flags = fleet
    outputs = ["--report", tmp_path / "r.html", "--save", tmp_path / "m"]
    assert cli.json("replay", folder, *flags, "--workers", 3, *outputs) == alone[0]
    assert scores(tmp_path / "m") == scores(alone[1])
    assert cli.err.partition("worst logs for")[2].splitlines()[1].startswith("day3")
    assert "4 logs were replayed, each from the same calibration, and 2 left out" in cli.err
    assert "centimetres" in alone[0]["left_out"]["cm"]
    assert "line 2" in alone[0]["left_out"]["cut"]
    assert "<td>day3</td>" in (tmp_path / "r.html").read_text("utf-8")


def test_merging_in_batches_keeps_every_score(fleet, alone, monkeypatch):
    files = [Saved.read(path) for path in (fleet[1][-1], alone[1], fleet[1][-1])]
    monkeypatch.setattr(merging, "_BATCH", 2)
    merged = merging.merge_many(files, Path()).engine().scores(0, 0)
    assert sorted(merged) == sorted(np.concatenate([own.engine().scores(0, 0) for own in files]))


def workers_of(pid):
    children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
    return [
        int(own) for own in children if b"spawn_main" in Path(f"/proc/{own}/cmdline").read_bytes()
    ]


def test_a_killed_process_costs_no_log(fleet, alone):
    folder, flags = fleet
    command = [
        sys.executable,
        "-m",
        "cpdro_ros",
        "replay",
        folder,
        *flags,
        "--workers",
        2,
        "--json",
        "-",
    ]
    with subprocess.Popen(list(map(str, command)), stdout=subprocess.PIPE) as parent:
        while not (workers := workers_of(parent.pid)):
            time.sleep(0.01)
        os.kill(workers[0], signal.SIGKILL)
        try:
            printed, _ = parent.communicate(timeout=300)
        finally:
            parent.kill()  # so that a hang fails this test, and does not hold up the others
    assert (json.loads(printed), parent.returncode) == (alone[0], 0)


def test_a_dask_cluster_gives_the_same_though_a_worker_is_lost(cli, fleet, alone, tmp_path):
    distributed = pytest.importorskip("distributed")

    class DiesOnce(distributed.WorkerPlugin):
        def transition(self, key, start, finish, **_):
            if finish == "executing" and "replay" in key and not (tmp_path / "died").exists():
                (tmp_path / "died").touch()
                os.kill(os.getpid(), signal.SIGKILL)

    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 2}
    with distributed.LocalCluster(n_workers=2, **options) as cluster:
        with distributed.Client(cluster) as client:
            client.register_plugin(DiesOnce())
        flags = [*fleet[1], "--dask", cluster.scheduler_address, "--save", tmp_path / "m"]
        assert cli.json("replay", fleet[0], *flags) == alone[0]
    assert (tmp_path / "died").exists()
    assert scores(tmp_path / "m") == scores(alone[1])


def test_bags_and_a_choice_of_them(cli, fleet, tmp_path):
    folder, flags = fleet
    for name in ("day1", "day2"):
        cli("convert", folder / f"{name}.csv", tmp_path / f"{name}.mcap", *SETTINGS)
    (tmp_path / "day3.mcap").write_text("not a bag")
    figures = cli.json("replay", tmp_path, *flags, "--workers", 1)
    assert list(figures["left_out"]) == ["day3"]
    tables = cli.json("replay", folder, *flags, "--workers", 1, "--scenes", "day1,day2")
    assert figures["tubes"] == tables["tubes"]


def test_what_has_no_meaning_side_by_side_is_refused(cli, fleet, tmp_path):
    assert "not a folder of logs" in cli.refusal("replay", "simulated", "--workers", 2)
    assert "one stream" in cli.refusal(
        "replay", fleet[0], "--workers", 2, "--tubes", tmp_path / "t"
    )
    assert "no log of" in cli.refusal("replay", fleet[0], "--workers", 1, "--scenes", "cut")
