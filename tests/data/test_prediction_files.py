import csv
import json

import numpy as np
import pytest

from cpdro_ros import _core
from cpdro_ros.calibration.engine import built_in_predictor
from cpdro_ros.settings.resolved import Settings

TRUTH = "t,agent_id,x,y,sample_token\n" + "".join(f"{t / 2},a,{t},0,s{t}\n" for t in range(60))
GRID = ("--set", "horizon=1", "--set", "sampling=all", "--set", "tubes=[cp]")


def last_rows(cli, folder, predictions):
    (folder / "truth.csv").write_text(TRUTH)
    (folder / "predicted").write_text(predictions)
    cli(
        "replay",
        folder / "truth.csv",
        "--predictions",
        folder / "predicted",
        "--tubes",
        folder / "tubes.csv",
        *GRID,
    )
    with (folder / "tubes.csv").open() as stream:
        return [
            [float(row[key]) for key in ("t", "mode", "lookahead", "x", "y", "semi_along")]
            for row in csv.DictReader(stream)
        ][-4:]


def test_a_submission_and_a_csv_give_the_same_tubes(cli, tmp_path):
    entries = [
        {
            "instance": "a",
            "sample": f"s{t}",
            "prediction": [[[t + 1, y], [t + 2, 2 * y]] for y in (3, -1)],
            "probabilities": [0.5, 0.5],
        }
        for t in range(50)
    ]
    points = "mode,lookahead,agent_id,t,x,y,probability\n" + "".join(
        f"{mode},{step / 2},a,{t / 2},{t + step},{y * step},0.5\n"
        for t in range(50)
        for step in (2, 1)
        for mode, y in ((10, -1), (9, 3))
    )
    expected = [
        [24.5, 0, 0.5, 50, 3, 1],
        [24.5, 0, 1, 51, 6, 2],
        [24.5, 1, 0.5, 50, -1, 1],
        [24.5, 1, 1, 51, -2, 2],
    ]
    assert last_rows(cli, tmp_path, json.dumps(entries)) == expected
    assert last_rows(cli, tmp_path, points) == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('[{"instance": "a"}]', "entry 0: expected instance, sample"),
        (
            '[{"instance": "b", "sample": "s1", "prediction": [[[0, 0]]], "probabilities": [1]}]',
            "no prediction is for",
        ),
        ("[{", "not valid JSON"),
        ("t,agent_id,x,y\n0,a,0,0\n", "no column lookahead"),
        ("t,agent_id,lookahead,x,y\n0,a,1,0,0\n0,a,1,5,5\n", "line 3: each mode of 'a'"),
    ],
)
def test_bad_prediction_files_are_named(cli, tmp_path, content, message):
    (tmp_path / "truth.csv").write_text(TRUTH)
    (tmp_path / "predicted").write_text(content)
    assert message in cli.refusal(
        "replay", tmp_path / "truth.csv", "--predictions", tmp_path / "predicted"
    )


@pytest.mark.parametrize("has_yaw", [True, False])
def test_the_turning_predictor_follows_a_circle(has_yaw):
    settings = Settings()
    predictor = built_in_predictor("constant_turn_rate", settings)
    for tick in range(3):
        angle = 3.13 + 0.3 * tick / 100
        position = 20 * np.array([[np.sin(angle), -np.cos(angle)]])
        predictions = predictor.predict(
            _core.States(
                tick * 10**7, "", ["a"], None, position, [angle] if has_yaw else None, None
            )
        )
        assert len(predictions) == (tick > 0)
    _, x, y, *_ = predictions.arrays(0)
    angles = angle + 0.3 * settings.lookahead
    np.testing.assert_allclose(
        [x, y], [20 * np.sin(angles), -20 * np.cos(angles)], atol=1e-4 if has_yaw else 0.06
    )
