"""The causes that are named are the real ones, and the settings that are advised work."""

import numpy as np
import pytest
import yaml

from cpdro_ros import TubeCalibrator
from cpdro_ros.advice.diagnosis import why_nothing_is_scored, why_steps_stay_empty

HALVES = np.arange(1, 13) / 2


def traffic(lookahead=HALVES, stay=10, late=0, ticks=80, **settings):
    """An agent comes every half second, and is in view for `stay` seconds."""
    calibrator = TubeCalibrator(settings)
    for tick in range(ticks):
        seen, predicted = (range(k - 2 * stay, k) for k in (tick - round(2 * late), tick))
        calibrator.observe(1000 + tick / 2 - late, seen, np.zeros((len(seen), 2)))
        paths = np.ones((len(predicted), len(lookahead), 2))
        calibrator.predict(1000 + tick / 2, predicted, paths, lookahead=lookahead)
    return calibrator._engine


def advised(text):
    return yaml.safe_load(text.split("; set ")[1].replace(" and ", "\n"))


def is_calibrated(engine):
    return min(engine.sample_counts(0)[""]) >= engine.claim(0)["least_scores"]


@pytest.mark.parametrize("settings", [{}, {"fallback": True}, {"coverage": "whole_path"}], ids=str)
@pytest.mark.parametrize(
    ("stream", "cause"),
    [
        (
            {"lookahead": HALVES[:6]},
            "no prediction reaches the steps from 3.5 to 6 s; set horizon: 3",
        ),
        ({"lookahead": HALVES[1::2]}, "no prediction reaches the step at 0.5 s; set step: 1"),
        ({"stay": 5}, "agents leave before the steps from 5 to 6 s can fall due; set horizon: 4.5"),
        (
            {"lookahead": HALVES[1::2], "stay": 5},
            "no prediction reaches the step at 0.5 s, and agents leave before the steps from 5 to "
            "6 s can fall due; set step: 1 and horizon: 4",
        ),
    ],
)
def test_steps_that_stay_empty_are_named_with_a_cure(stream, cause, settings):
    assert why_steps_stay_empty(traffic(**stream, **settings)) == cause
    assert is_calibrated(traffic(**stream, **settings, **advised(cause)))


@pytest.mark.parametrize("ticks", [0, 1, 5, 12, 20])
def test_an_ordinary_warm_up_has_no_cause(ticks):
    assert why_steps_stay_empty(traffic(ticks=ticks)) == ""


@pytest.mark.parametrize("fallback", [False, True])
@pytest.mark.parametrize("late", [5, 20, 500, -500])
def test_late_truth_is_told_from_another_clock(late, fallback):
    engine = traffic(late=late, fallback=fallback)
    text = why_nothing_is_scored(engine, engine.counters(), engine.summary()["rejected"])
    if abs(late) > 60:
        assert text.startswith(f"clocks differ: predictions are stamped {late:+.1f} s")
    else:
        assert text.startswith(f"ground truth is late: it arrives {late:.1f} s")
        assert is_calibrated(traffic(late=late, ticks=120, fallback=fallback, **advised(text)))


@pytest.mark.parametrize("fallback", [False, True])
def test_agents_that_have_left_but_linger_in_late_truth_are_not_overlooked(fallback):
    counters = traffic(late=1.5, fallback=fallback).counters()
    # The one had left before the first predictions.
    assert (counters.unpredicted, counters.overlooked) == (3 * 80, 1)


@pytest.mark.parametrize(
    ("tracked", "words"),
    [([7], "like 'p7', and the ground truth like '7'"), ([], "ground truth holds no agents")],
)
def test_ids_that_never_match_are_quoted(tracked, words):
    calibrator = TubeCalibrator()
    calibrator.observe(1, tracked, np.zeros((len(tracked), 2)))
    calibrator.predict(1, ["p7"], np.zeros((1, 12, 2)))
    calibrator.observe(2, [], [])
    calibrator.predict(2, [], [])
    engine = calibrator._engine
    assert words in why_nothing_is_scored(engine, engine.counters(), {})
