import re

import numpy as np
import pytest
from noisy_tracks import states, wandering, write_table

from cpdro_ros.advice.predictor_choice import AdvisingPredictor
from cpdro_ros.settings.resolved import Settings

TIMES = np.arange(0, 30, 0.1)


def advice(cli, source, *options):
    warnings = cli.json("replay", source, "--set", "horizon=1", *options)["warnings"]
    return [warning for warning in warnings if "kalman" in warning]


def table(folder, acceleration, noise, agents=40):
    return write_table(folder / "t.csv", TIMES, wandering(TIMES, agents, acceleration, noise)[0])


def test_a_replay_of_noisy_tracks_advises_kalman_and_the_advice_holds(cli, tmp_path):
    source = table(tmp_path, 0.3, 0.1)
    (text,) = advice(cli, source)
    assert "--predictor kalman" in text
    plain, filtered = map(float, re.findall(r"within ([\d.]+) m", text))
    # The error is Rayleigh: three samples weighted 11, -10 and -1, and a second's acceleration.
    sigma = np.sqrt(0.1**2 * (121 + 100 + 1) + 0.3**2 * 1.1 / 3)
    assert plain == pytest.approx(sigma * np.sqrt(-2 * np.log(0.1)), rel=0.08)
    assert filtered < plain / 3
    radii = [
        cli.json("replay", source, "--set", "horizon=1", "--predictor", name)["tubes"]["cp"][
            "steps"
        ][-1]["mean_radius"]
        for name in ("constant_velocity", "kalman")
    ]
    assert radii[1] < radii[0] / 2


def test_only_constant_velocity_gets_the_advice_also_from_a_bag(cli, tmp_path):
    source = table(tmp_path, 0.3, 0.1)
    assert advice(cli, source, "--predictor", "kalman") == []
    cli("convert", source, tmp_path / "bag", "--set", "horizon=1")
    assert advice(cli, tmp_path / "bag") == []  # it has predictions of its own
    assert len(advice(cli, tmp_path / "bag", "--predictor", "constant_velocity")) == 1


@pytest.mark.parametrize(
    ("acceleration", "noise", "agents"),
    [(1, 0, 40), (0, 0, 40), (0, 1e-4, 40), (0.3, 0.1, 2)],
    ids=["clean", "exact", "nothing to gain", "too few"],
)
def test_no_advice_without_evidence(cli, tmp_path, acceleration, noise, agents):
    assert advice(cli, table(tmp_path, acceleration, noise, agents)) == []


@pytest.mark.parametrize(("name", "count"), [("kitti_tracker", 1), ("pedestrians", 0)])
def test_the_advice_on_real_tracks(cli, data, name, count):
    assert len(advice(cli, data / f"{name}.csv.gz")) == count


@pytest.mark.parametrize(("noise", "count"), [(0.1, 1), (0, 0)])
def test_the_nodes_predictor_logs_the_advice_once(caplog, noise, count):
    predictor = AdvisingPredictor("constant_velocity", Settings())
    for t, seen in zip(TIMES, wandering(TIMES, 200, 0.3, noise)[0], strict=True):
        predictor.predict(states(t, seen))
    assert sum("prediction_input: kalman" in line for line in caplog.messages) == count
