"""nuScenes tracking results. They refer to samples, whose times come from a dataroot's tables."""

import json
import re
from typing import Any

import numpy as np

from cpdro_ros.basics.stamps import to_stamps
from cpdro_ros.data.datasets.nuscenes import table_folders
from cpdro_ros.data.request import Request
from cpdro_ros.data.source import Source, from_tracks
from cpdro_ros.data.tracks import Tracks, yaw_of

_RESULTS = re.compile(r'\s*\{.*?"results"\s*:\s*\{', re.DOTALL)
_PARENTS_SEARCHED = 2


def _samples(request: Request, token: str) -> dict[str, tuple[str, int]]:
    """Maps sample tokens to scene and microseconds, using the version that contains `token`."""
    given = request.selection.dataroot
    roots = [given] if given else list(request.path.resolve().parents)[:_PARENTS_SEARCHED]
    for folder in (folder for root in roots for folder in table_folders(root)):
        try:
            scenes, samples = (
                json.loads((folder / f"{name}.json").read_bytes()) for name in ("scene", "sample")
            )
            names = {scene["token"]: scene["name"] for scene in scenes}
            found = {s["token"]: (names[s["scene_token"]], s["timestamp"]) for s in samples}
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise ValueError(f"the tables in {folder} cannot be read: {error!r}") from None
        if token in found:
            request.hints.log_once(f"format: nuScenes tracking results, with the times in {folder}")
            return found
    raise ValueError(
        f"{request.name} holds nuScenes tracking results, which have no times of their own, and "
        f"no tables {f'in {given}' if given else 'beside it'} have its samples. Put it in the "
        "dataroot, or give --dataroot"
    )


def _state(box: dict[str, Any]) -> tuple[float, ...]:
    (x, y, *_), (width, length, *_) = box["translation"], box.get("size") or (0, 0)
    return x, y, yaw_of(*box["rotation"]) if box.get("rotation") else np.nan, length, width


def open_tracking_results(request: Request) -> Source | None:
    if not _RESULTS.match(request.head):
        return None
    path = request.path
    try:
        results = json.loads(request.text)["results"]
        boxes = [(token, box) for token, listed in results.items() for box in listed]
        state = np.array([_state(box) for _, box in boxes], float)
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise ValueError(f"{path} is not in the form of nuScenes results: {error!r:.200}") from None
    if not boxes or any("tracking_id" not in box for _, box in boxes):
        raise ValueError(
            f"{path} holds nuScenes results without a tracking_id; detections need a tracker first"
        )
    samples = _samples(request, boxes[0][0])
    if unknown := [token for token in results if token not in samples]:
        raise ValueError(f"{path}: the sample {unknown[0]} is not in the dataroot's tables")
    texts = {
        "agent_id": [str(box["tracking_id"]) for _, box in boxes],
        "class": [str(box.get("tracking_name", "")) for _, box in boxes],
        "sample_token": [token for token, _ in boxes],
    }
    scenes, microseconds = zip(*(samples[token] for token, _ in boxes), strict=True)
    tracks = Tracks.of(scenes, to_stamps(1e-6 * np.array(microseconds)), state, texts)
    tracks = tracks.take(~tracks.repeats())
    return from_tracks(path.name, tracks, request.settings, request.selection, request.hints)
