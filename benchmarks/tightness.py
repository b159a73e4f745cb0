"""How much smaller shape, class and modes make the tubes, in stream order after warm-up."""

import json
import tempfile
from pathlib import Path

import numpy as np
from harness import DATA, PEDESTRIAN_GRID, PROMISED, ROOT, load, report, run, shuffled

from cpdro_ros import Tubes
from cpdro_ros.basics.arrays import Floats
from cpdro_ros.basics.stamps import SECOND
from cpdro_ros.basics.text import read_text
from cpdro_ros.data.stream import Selection
from cpdro_ros.data.tracks import Tracks
from cpdro_ros.evaluation.study.final_errors import RowFinder
from cpdro_ros.settings.parameter_file import read_parameter_file

SHAPES = {"tubes": ["disc", "ellipse"], "ellipse.shape": "ellipse"}
TIGHT = {**read_parameter_file(ROOT / "config/tight.yaml"), "tubes": ["cp"]}
LAST, PATH = -2, -1


def vehicles(tracks: Tracks) -> None:
    result = run(tracks, SHAPES)
    warm = np.isfinite(result.radius["ellipse"]).all(axis=1)
    disc = result.area("disc", warm)
    report("nuScenes: mean disc, m2", disc)
    report("nuScenes: ellipse area over disc area", result.area("ellipse") / disc)
    report(
        "nuScenes: ellipses at their worst step", result.coverage("ellipse")[:PATH].min(), PROMISED
    )
    for label, values in (
        ("move_centre off", {"tubes": ["cp"], "shape": "ellipse", "move_centre": False}),
        ("tight.yaml", TIGHT),
    ):
        other = run(tracks, values)
        report(f"nuScenes, {label}: area over disc area", other.area("cp") / disc)
        report(f"nuScenes, {label}: worst step", other.coverage("cp")[:PATH].min(), PROMISED)

    rows = result.rows
    before = RowFinder(tracks).at(tracks.agent[rows], tracks.stamp[rows] - 1)
    change = (
        (tracks.state[rows] - tracks.state[before])
        * SECOND
        / (tracks.stamp[rows] - tracks.stamp[before])[:, None]
    )
    turn = (tracks.state[rows, 2] - tracks.state[before, 2] + np.pi) % (2 * np.pi) - np.pi
    turning = np.abs(turn) * SECOND / (tracks.stamp[rows] - tracks.stamp[before]) > 0.15
    report("at 6 s, turning when predicted: discs", result.coverage("disc", turning)[LAST])
    report(
        "at 6 s, turning when predicted: ellipses",
        result.coverage("ellipse", turning)[LAST],
        PROMISED,
    )
    speed, classes = np.hypot(change[:, 0], change[:, 1]), tracks.texts["class"][rows]
    groups = {
        f"{low} to {high} m/s": (speed >= low) & (speed < high)
        for low, high in ((0, 1), (1, 5), (5, 10), (10, 40))
    }
    groups |= {name: classes == name for name in sorted(set(classes))}
    for name, among in groups.items():
        scored = result.evaluated["ellipse"][among, LAST].sum()
        discs, ellipses = (result.coverage(tube, among)[LAST] for tube in ("disc", "ellipse"))
        print(
            f"  at 6 s, {name:<16}{scored:>7} scored   discs {discs:.3f}   ellipses {ellipses:.3f}"
        )


def union_area(tubes: Tubes, samples: int = 256) -> Floats:
    """Per agent and step. Each disc counts for the share of it that no earlier disc covers."""
    index = np.arange(samples) + 0.5
    spiral = np.sqrt(index / samples) * np.exp(1j * np.pi * (3 - np.sqrt(5)) * index)
    centre, radius = tubes.x + 1j * tubes.y, tubes.semi_along
    area = np.zeros(centre[:, 0].shape)
    for mode in range(centre.shape[1]):
        points = centre[:, mode, :, None] + radius[:, mode, :, None] * spiral
        covered = np.abs(points[:, None] - centre[:, :mode, :, None]) <= radius[:, :mode, :, None]
        area += np.pi * radius[:, mode] ** 2 * (1 - covered.any(axis=1).mean(axis=-1))
    return area


def modes(tracks: Tracks) -> None:
    submission = DATA / "agentformer_submission.json.gz"
    areas: list[Floats] = []
    with np.errstate(invalid="ignore"):
        union = run(
            tracks,
            {"tubes": ["cp"]},
            Selection(submission),
            lambda _, named: areas.append(union_area(named["cp"])),
        )
    entries = json.loads(read_text(submission))
    with tempfile.TemporaryDirectory() as folder:
        first_modes = Path(folder) / "first.json"
        first_modes.write_text(
            json.dumps(
                [e | {"prediction": e["prediction"][:1], "probabilities": [1]} for e in entries]
            )
        )
        first = run(tracks, {"tubes": ["cp"]}, Selection(first_modes))
    warm = np.isfinite(union.radius["cp"] + first.radius["cp"]).all(axis=1)
    report(
        "AgentFormer: the union of modes at its worst step",
        union.coverage("cp")[:PATH].min(),
        PROMISED,
    )
    report(
        "AgentFormer: its true area over the first mode's disc",
        np.concatenate(areas)[warm].mean() / first.area("cp", warm),
    )


def classes(tracks: Tracks) -> None:
    for label, values in (("discs", {"tubes": ["cp"], "per_class": True}), ("tight.yaml", TIGHT)):
        coverage: dict[str, list[Floats]] = {"human.pedestrian": [], "vehicle.car": []}
        area: dict[str, list[float]] = {name: [] for name in coverage}
        for seed in range(20):
            stream = shuffled(tracks, seed)
            result = run(stream, values)
            for name in coverage:
                among = np.char.startswith(stream.texts["class"][result.rows].astype(str), name)
                coverage[name].append(result.coverage("cp", among)[:PATH])
                area[name].append(result.area("cp", among))
        for name in coverage:
            report(
                f"mini, {label} per class: {name} at its worst step",
                np.mean(coverage[name], axis=0).min(),
                PROMISED,
            )
        report(
            f"mini, {label} per class: pedestrians' area over cars'",
            float(np.mean(area["human.pedestrian"]) / np.mean(area["vehicle.car"])),
        )


def pedestrians(tracks: Tracks) -> None:
    result = run(tracks, SHAPES | PEDESTRIAN_GRID)
    warm = np.isfinite(result.radius["ellipse"]).all(axis=1)
    report(
        "pedestrians: ellipse area over disc area",
        result.area("ellipse") / result.area("disc", warm),
    )
    for tube in ("disc", "ellipse"):
        report(
            f"pedestrians: {tube}s at their worst step",
            result.coverage(tube)[:PATH].min(),
            PROMISED,
        )


if __name__ == "__main__":
    vehicles(load("nuscenes_prediction"))
    modes(load("nuscenes_prediction"))
    classes(load("nuscenes_mini"))
    pedestrians(load("pedestrians"))
