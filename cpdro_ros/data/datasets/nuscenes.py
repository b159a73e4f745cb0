"""A nuScenes dataroot, through the devkit. Only the tables are read."""

import dataclasses
import json
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from cpdro_ros.basics.stamps import to_stamps
from cpdro_ros.data.request import Request
from cpdro_ros.data.source import Source, from_tracks
from cpdro_ros.data.stream import Selection
from cpdro_ros.data.tracks import Tracks, yaw_of

if TYPE_CHECKING:
    from nuscenes.nuscenes import NuScenes

_DOWNLOAD = "https://www.nuscenes.org/download"
_TABLES = (
    "attribute",
    "calibrated_sensor",
    "category",
    "ego_pose",
    "instance",
    "log",
    "map",
    "sample",
    "sample_annotation",
    "sample_data",
    "scene",
    "sensor",
    "visibility",
)


def table_folders(path: Path) -> list[Path]:
    """Returns a dataroot's version folders, or `path` itself if it is one."""
    candidates = [path, *sorted(child for child in path.iterdir() if child.is_dir())]
    return [
        folder
        for folder in candidates
        if any(
            (folder / f"{name}.json").is_file() for name in ("scene", "sample", "sample_annotation")
        )
    ]


def _choose_version(path: Path, selection: Selection) -> Path:
    folders = {folder.resolve().name: folder for folder in table_folders(path)}
    if selection.version:
        if selection.version not in folders:
            raise ValueError(
                f"{path} has no version {selection.version}; it has: {', '.join(folders)}. See "
                f"{_DOWNLOAD}"
            )
        return folders[selection.version]
    order = ["v1.0-trainval", "v1.0-mini"]
    if (selection.split or "").startswith("mini"):
        order.reverse()
    return folders[next((name for name in order if name in folders), next(iter(folders)))]


def _load(folder: Path) -> "NuScenes":
    missing = [f"{name}.json" for name in _TABLES if not (folder / f"{name}.json").is_file()]
    if missing:
        raise ValueError(
            f"{folder} lacks {', '.join(missing)}: unpack the metadata archive from {_DOWNLOAD}"
        )
    try:
        from nuscenes.nuscenes import NuScenes
    except ImportError as error:
        raise ValueError(
            f'{folder} is nuScenes, which needs the devkit: pip install ".[nuscenes]" in the '
            f"cpdro_ros checkout ({error})"
        ) from None
    try:
        return NuScenes(version=folder.name, dataroot=str(folder.parent), verbose=False)
    except Exception as error:  # the devkit reports by assertions and bare exceptions
        raise ValueError(
            f"the devkit cannot load {folder}: {error!r}. The tables and map masks are in the "
            f"metadata archive at {_DOWNLOAD}"
        ) from None


def _scenes_of_split(split: str, challenge: bool) -> list[str]:
    from nuscenes.eval.prediction.splits import NUM_IN_TRAIN_VAL
    from nuscenes.utils.splits import create_splits_scenes

    splits: dict[str, list[str]] = create_splits_scenes()
    splits["train_val"] = splits["train"][:NUM_IN_TRAIN_VAL]
    if challenge:  # the prediction challenge sets train_val aside
        splits["train"] = splits["train"][NUM_IN_TRAIN_VAL:]
    if split not in splits:
        raise ValueError(f"split is {split!r}; allowed: {', '.join(splits)}")
    return splits[split]


def read_nuscenes(path: Path, selection: Selection) -> Tracks:
    """Applies the split; the other choices of `selection` are left to `Tracks.select`."""
    folder = _choose_version(path, selection).resolve()
    nusc = _load(folder)
    challenge = folder.parent / "maps/prediction/prediction_scenes.json"
    targets = None
    if challenge.is_file():
        try:
            targets = {
                token for tokens in json.loads(challenge.read_bytes()).values() for token in tokens
            }
        except (ValueError, AttributeError, TypeError) as error:
            raise ValueError(
                f"{challenge} is damaged ({error}); it is in the map expansion at {_DOWNLOAD}"
            ) from None
    scenes = nusc.scene
    if selection.split:
        names = set(_scenes_of_split(selection.split, targets is not None))
        scenes = [scene for scene in scenes if scene["name"] in names]
        if not scenes:
            raise ValueError(
                f"{folder} has no scene of the split {selection.split}; get its version from "
                f"{_DOWNLOAD}"
            )

    places = {scene["token"]: place for place, scene in enumerate(scenes)}
    samples = sorted(
        (s for s in nusc.sample if s["scene_token"] in places),
        key=lambda s: places[s["scene_token"]],
    )
    rows, state, seconds = [], [], []
    for sample in samples:
        scene = scenes[places[sample["scene_token"]]]
        location = nusc.get("log", scene["log_token"])["location"]
        for token in sample["anns"]:
            box = nusc.get("sample_annotation", token)
            agent, category = box["instance_token"], box["category_name"]
            rows.append((scene["name"], agent, category, location, sample["token"]))
            state.append(
                (*box["translation"][:2], yaw_of(*box["rotation"]), box["size"][1], box["size"][0])
            )
            seconds.append(1e-6 * sample["timestamp"])  # rounded as in the devkit, for equal speeds
    if not rows:
        raise ValueError(f"{folder} has no annotations; nuScenes publishes none for its test set")
    scene_names, *columns = zip(*rows, strict=True)
    texts = dict(zip(("agent_id", "class", "location", "sample_token"), columns, strict=True))
    if targets is not None:
        texts["is_target"] = tuple(str(int(f"{row[1]}_{row[4]}" in targets)) for row in rows)
    return Tracks.of(scene_names, to_stamps(seconds), np.array(state), texts)


def open_nuscenes(request: Request) -> Source | None:
    if not (request.path.is_dir() and table_folders(request.path)):
        return None
    if request.selection.truth_topic or request.selection.prediction_topic:
        return None
    tracks = read_nuscenes(request.path, request.selection)
    rest = dataclasses.replace(request.selection, split=None)
    return from_tracks(request.path.resolve().name, tracks, request.settings, rest)
