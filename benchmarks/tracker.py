"""Tubes calibrated on a real tracker's output, and judged against the labels of the same drives."""

from collections import defaultdict
from itertools import compress

import numpy as np
from harness import load, report, run

from cpdro_ros import Tubes
from cpdro_ros.basics.arrays import Bools, Floats
from cpdro_ros.basics.stamps import SECOND
from cpdro_ros.calibration.tubes import holds
from cpdro_ros.data.stream import Scene

RATE = 10  # Hz
SAME_CAR = 1.0  # metres between a track and its label
MARGIN = 0.3  # the 90th percentile of that distance
SETTINGS = {"horizon": 3, "tubes": ["cp", "shift", "cp_wide", "shift_wide"]}
WIDE = {
    "cp_wide.truth_margin": MARGIN,
    "shift_wide": {"truth_margin": MARGIN, "method": "adaptive"},
}

if __name__ == "__main__":
    labels = load("kitti")
    frames: dict[tuple[str, int], dict[str, Floats]] = defaultdict(dict)
    for scene_name, stamp, agent, state in zip(
        labels.column("scene"),
        labels.stamp.tolist(),
        labels.texts["agent_id"],
        labels.state,
        strict=True,
    ):
        if agent != "ego":
            frames[scene_name, round(stamp * RATE / SECOND)][agent] = state[:2]
    is_car = np.char.lower(labels.texts["class"].astype(str)) == "car"
    is_car &= labels.texts["agent_id"] != "ego"
    cars = set(zip(labels.column("scene")[is_car], labels.texts["agent_id"][is_car], strict=True))
    with_tube: set[tuple[str, int, str]] = set()  # the labels that the figures are about
    judged: dict[str, list[Bools]] = defaultdict(list)
    offsets: list[float] = []

    def judge(scene: Scene, named: dict[str, Tubes]) -> None:
        first = named["cp"]
        tick = round((first.t - scene.offset / SECOND) * RATE)
        now = frames[scene.name, tick]
        if not (now and first.agent_ids):
            return
        apart = np.linalg.norm(first.positions[:, None] - np.array(list(now.values())), axis=2)
        matched = apart.min(axis=1) < SAME_CAR
        offsets.extend(apart.min(axis=1)[matched])
        later = [frames[scene.name, tick + round(ahead * RATE)] for ahead in first.lookahead]
        names = [list(now)[index] for index in apart.argmin(axis=1)]
        bounded = matched & np.isfinite(first.semi_along[:, 0, 0])
        with_tube.update((scene.name, tick, name) for name in compress(names, bounded))
        truth = np.array([[frame.get(n, [np.nan] * 2) for frame in later] for n in names])
        for name, tubes in named.items():
            counted = matched[:, None] & np.isfinite(truth[..., 0] + tubes.semi_along[:, 0])
            judged[name].append(np.stack([counted, counted & holds(tubes, truth)[:, 0]], axis=1))

    for label, values in (("discs", {}), ("ellipses", {"shape": "ellipse"})):
        judged.clear()
        with_tube.clear()
        run(load("kitti_tracker"), {**SETTINGS, **WIDE, **values}, watch=judge)
        for tube, parts in judged.items():
            counts, covered = np.concatenate(parts).sum(axis=0)
            report(f"{label}, {tube}: labels held at the first step", covered[0] / counts[0])
            report(f"{label}, {tube}: at the worst step", (covered / counts).min())
        counted = sum((scene, name) in cars for scene, _, name in with_tube)
        report(f"{label}: labelled cars without a finite cp tube", 1 - counted / is_car.sum())
    report("90th percentile of the tracker's error, m", np.quantile(offsets, 0.9))
