"""The recommendation and the tables by band and class, on streams whose coverage is known."""

import numpy as np
import pytest
from streams import binomial_slack

from cpdro_ros.evaluation.report.shortfall import findings


@pytest.fixture
def replay(tmp_path):
    """The arguments for crowds of (class, speed, agents, agents that miss), after a warm-up."""

    def arguments(*crowds):
        truth, points = ["t,agent_id,class,x,y"], ["t,agent_id,lookahead,x,y"]
        for crowd, (kind, speed, agents, missing) in enumerate(crowds):
            early = [(0, 1.0)] * 30
            late = [(4, 5 if agent < missing else 0.5) for agent in range(agents)]
            for agent, (start, error) in enumerate(early + late):
                name, times = f"{crowd}-{agent}", range(start, start + 3)
                truth += [f"{t},{name},{kind},{speed * t},0" for t in times]
                points.append(f"{start + 1},{name},1,{speed * (start + 2)},{error}")
        (tmp_path / "truth.csv").write_text("\n".join(truth))
        (tmp_path / "points.csv").write_text("\n".join(points))
        settings = ("step=1", "horizon=1", "tubes=[cp]")
        flags = [f"--set={setting}" for setting in settings]
        return "replay", tmp_path / "truth.csv", "--predictions", tmp_path / "points.csv", *flags

    return arguments


PARKED = ("car", 0, 1000, 0)


def test_a_tube_that_fails_the_moving_agents_is_refused(cli, replay):
    text = cli(*replay(PARKED, ("car", 10, 100, 40)))
    assert "Deploy none" in text
    assert "above 2.5 m/s (130 agents), with 0.600 at 1 s" in text
    assert "per_class" not in text


@pytest.mark.parametrize("bag", [False, True])
def test_one_pool_is_measured_by_speed_all_the_same(cli, replay, tmp_path, bag):
    arguments = replay(PARKED, ("car", 10, 100, 40))
    banded = cli.json(*arguments)["tubes"]["cp"]["groups"][:2]
    arguments += ("--set", "speed_bands=[]")
    flags = ("--bag", tmp_path / "bag") if bag else ()
    assert cli.json(*arguments, *flags)["tubes"]["cp"]["groups"][:2] == banded
    assert all(words in cli(*arguments) for words in ("Deploy none", "leave speed_bands"))


def test_a_band_of_few_agents_is_refused_only_on_clear_evidence(cli, replay):
    assert "Deploy none" in cli(*replay(PARKED, ("car", 10, 10, 8)))
    text = cli(*replay(PARKED, ("car", 10, 10, 2)))
    assert "Deploy cp" in text
    assert "too few agents to judge it at speeds above 2.5 m/s" in text


def test_a_class_that_falls_short_asks_for_per_class(cli, replay):
    arguments = replay(PARKED, ("bus", 0, 50, 25))
    text = cli(*arguments)
    assert all(words in text for words in ("Deploy none", "for bus", "per_class=true"))
    assert "per_class=true" not in cli(*arguments, "--set", "per_class=true")


def test_many_classes_give_a_short_table_and_the_worst_is_named(cli, replay):
    text = cli(*replay(*((f"kind{i}", 0, 40, 7 if i == 13 else 2) for i in range(20))))
    assert "Deploy cp" in text
    assert "kind13, below 0.5 m/s (70 agents), with 0.825 at 1 s, which may be chance" in text
    assert "per_class=true" in text
    assert len(text.splitlines()) < 20


def tube_with(coverage, agents, scored):
    """`coverage` has a row of steps for each class."""
    groups = [
        {
            "agent_class": str(index),
            "speeds": None,
            "agents": agents,
            "scored_per_step": scored,
            "coverage_per_step": list(own),
        }
        for index, own in enumerate(coverage)
    ]
    steps = [{"lookahead": step + 1} for step in range(len(scored))]
    claim = {"delta": 0.1, "beta": 0.1, "guarantee": "two_level", "coverage": "per_step"}
    return {**claim, "steps": steps, "groups": groups}


def is_refused(tube):
    return any(finding.is_short for finding in findings(tube))


def test_a_sound_tube_is_rarely_refused_though_each_agents_predictions_miss_together():
    rng, runs = np.random.default_rng(0), 400
    tubes = [tube_with(rng.binomial(30, 0.9, (20, 3)) / 30, 30, [3000] * 3) for _ in range(runs)]
    assert np.mean(list(map(is_refused, tubes))) <= 0.05 + binomial_slack(0.05, runs)


def test_a_step_with_few_scores_neither_refuses_a_tube_nor_hides_another_step():
    assert not is_refused(tube_with([[0.9, 0], [1, 1]], 200, [2000, 20]))
    assert is_refused(tube_with([[0.7, 0], [1, 1]], 200, [2000, 20]))
