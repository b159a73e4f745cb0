"""Native tables, written from the real tracks with jittered timestamps, through the real devkit."""

import gzip
import itertools
import json
import math
import shutil
from collections import defaultdict

import numpy as np
import pytest
from harness import read_track_table
from nuscenes.nuscenes import NuScenes
from nuscenes.prediction import PredictHelper
from nuscenes.prediction.models.physics import ConstantVelocityHeading

from cpdro_ros import _core
from cpdro_ros.data.recognise import open_source
from cpdro_ros.data.stream import Scene, Selection
from cpdro_ros.settings.resolved import Settings

VERSION = "v1.0-trainval"


def link(records):
    for before, record, after in zip([None, *records], records, [*records[1:], None], strict=False):
        record.update(prev=before["token"] if before else "", next=after["token"] if after else "")
    return records


def native_tables(tracks, tables):
    rng, scenes = np.random.default_rng(0), {scene["name"]: scene for scene in tables["scene"]}
    categories = {category["name"]: category["token"] for category in tables["category"]}
    samples, boxes, instances = defaultdict(list), defaultdict(list), {}
    starts = tracks.frame_starts()
    for begin, end in itertools.pairwise(starts):
        scene = tracks.scenes[tracks.scene[begin]]
        token = max(tracks.texts["sample_token"][begin:end]) or f"frame{begin}"
        microseconds = int(
            1_532_402_927e6
            + 1e8 * tracks.scene[begin]
            + tracks.stamp[begin] / 1e3
            + rng.uniform(-5e4, 5e4)
        )
        samples[scene].append(
            {"token": token, "timestamp": microseconds, "scene_token": scenes[scene]["token"]}
        )
        for row in range(begin, end):
            (x, y, yaw, length, width), agent = (
                tracks.state[row].tolist(),
                tracks.texts["agent_id"][row],
            )
            category = next(
                token
                for name, token in categories.items()
                if name.startswith(f"vehicle.{tracks.texts['class'][row]}")
            )
            instances[agent] = {"token": agent, "category_token": category}
            pose = {
                "translation": [x, y, 0],
                "size": [width, length, 1.5],
                "rotation": [math.cos(yaw / 2), 0, 0, math.sin(yaw / 2)],
            }
            boxes[agent].append(
                {"token": f"box{row}", "sample_token": token, "instance_token": agent, **pose}
            )
    return {
        "scene": [scenes[name] for name in samples],
        "sample": [sample for run in samples.values() for sample in link(run)],
        "sample_annotation": [box for run in boxes.values() for box in link(run)],
        "instance": list(instances.values()),
        **{name: [] for name in ("sample_data", "ego_pose", "calibrated_sensor")},
    }


@pytest.fixture(scope="module")
def dataroot(data, tmp_path_factory):
    root = tmp_path_factory.mktemp("nuscenes")
    tables = {
        file.name.split(".")[0]: json.loads(gzip.decompress(file.read_bytes()))
        for file in (data / "nuscenes_tables").iterdir()
    }
    tracks = read_track_table(data / "nuscenes_prediction.csv.gz")
    (root / "maps/prediction").mkdir(parents=True)
    (root / "maps/prediction/prediction_scenes.json").write_text(
        json.dumps(tables.pop("prediction_scenes"))
    )
    (root / VERSION).mkdir()
    for name, records in (
        tables | native_tables(tracks.take(tracks.scene % 20 == 2), tables)
    ).items():
        (root / VERSION / f"{name}.json").write_text(json.dumps(records))
    for record in tables["map"]:
        (root / record["filename"]).touch()
    return root


def test_the_built_in_predictor_is_the_devkits(dataroot):
    theirs = ConstantVelocityHeading(
        6, PredictHelper(NuScenes(VERSION, str(dataroot), verbose=False))
    )
    source = open_source(str(dataroot), Selection(), Settings())
    tracks, compared = source.tracks, 0
    tokens = dict(zip(tracks.stamp.tolist(), tracks.texts["sample_token"], strict=True))
    for event in source.events():
        if isinstance(event, Scene):
            offset = event.offset
        for index, agent in enumerate(event.ids if isinstance(event, _core.Predictions) else ()):
            expected = theirs(f"{agent}_{tokens[event.stamp - offset]}").prediction[0]
            np.testing.assert_allclose(
                np.transpose(event.arrays(index)[1:3]), expected, rtol=0, atol=1e-6
            )
            compared += 1
    assert compared > 4000
    assert np.std(np.diff(np.unique(tracks.stamp[tracks.scene == 0]))) > 1e7


def test_targets_splits_locations_and_classes(dataroot, data):
    table = read_track_table(data / "nuscenes_prediction.csv.gz")
    table = table.take(table.scene % 20 == 2)

    def rows(tracks):
        return sorted(
            zip(
                tracks.texts["agent_id"], tracks.state[:, 0], tracks.texts["is_target"], strict=True
            )
        )

    for choice in (
        {},
        {"split": "val"},
        {"split": "train_val"},
        {"split": "train"},
        {"locations": ["boston*"]},
        {"classes": ["*truck"]},
        {"scenes": table.scenes[2:3]},
    ):
        assert rows(open_source(str(dataroot), Selection(**choice), Settings()).tracks) == rows(
            table.select(Selection(**choice))
        )


def test_a_submission_beside_a_dataroot(dataroot, data, cli):
    study = cli.json(
        "evaluate",
        dataroot / VERSION,
        "--predictions",
        data / "agentformer_submission.json.gz",
        "--trials",
        10,
    )
    assert study["scores"]["modes"] == 5
    assert "outside the source" in cli.err


def test_what_is_missing_is_named_with_where_to_get_it(dataroot, tmp_path, cli):
    assert (
        "no scene of the split test; get its version from https://www.nuscenes.org"
        in cli.refusal("replay", dataroot, "--split", "test")
    )
    assert "allowed: train" in cli.refusal("replay", dataroot, "--split", "valid")
    assert f"it has: {VERSION}" in cli.refusal(
        "replay", dataroot, "--nuscenes-version", "v1.0-mini"
    )
    shutil.copytree(dataroot, tmp_path / "root", ignore=shutil.ignore_patterns("instance.json"))
    assert "lacks instance.json: unpack the metadata archive from https" in cli.refusal(
        "replay", tmp_path / "root"
    )
