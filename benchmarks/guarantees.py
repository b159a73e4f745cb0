"""Whether the promises hold on real streams, over ten scene orders."""

import dataclasses
from collections import defaultdict

import numpy as np
from harness import PEDESTRIAN_GRID, PROMISED, in_scene_order, load, report, run, shuffled

from cpdro_ros.data.tracks import Tracks
from cpdro_ros.evaluation.study.final_errors import TURNING_DEGREES, heading_change
from cpdro_ros.settings.declarations import DEFAULT_BETA
from cpdro_ros.settings.resolved import Settings

ORDERS = range(10)
LAST, PATH = -2, -1


def dependence(tracks: Tracks) -> None:
    """Runs without speed bands, so that the true quantile is that of all the errors."""
    for sampling in ("per_agent", "all"):
        rates, radii, alarms = [], [], []
        for seed in ORDERS:
            values = {"tubes": ["cp"], "sampling": sampling, "speed_bands": []}
            result = run(shuffled(tracks, seed), values)
            published = result.radius["cp"][:, -1]
            published = published[np.isfinite(published)]
            rates.append(np.mean(published >= np.nanquantile(result.error[:, -1], 0.9)))
            radii.append(published.mean())
            alarms.append(result.alarms.any())
        label, default = f"one pool, sampling {sampling}", sampling == "per_agent"
        confidence = {"promised": 1 - DEFAULT_BETA} if default else None
        report(f"{label}: cp radii at 6 s that cover 90%", rates, confidence)
        report(f"{label}: mean cp radius at 6 s, m", radii)
        if default:
            report("orders with a drift alarm, though scenes are shuffled", sum(alarms))
    banded = [run(shuffled(tracks, seed), {"tubes": ["cp"]}).radius["cp"][:, -1] for seed in ORDERS]
    report(
        "speed bands: mean cp radius at 6 s, m",
        [radius[np.isfinite(radius)].mean() for radius in banded],
    )


def whole_paths(tracks: Tracks) -> None:
    values = {
        "tubes": ["path", "union", "steps"],
        "path.coverage": "whole_path",
        "union.delta": 0.1 / 12,
    }
    held, areas, stepwise = [], [], []
    for seed in ORDERS:
        result = run(shuffled(tracks, seed), values)
        held.append(result.coverage("path")[PATH])
        # The union bound warms up last; both are compared from then on.
        warm = np.isfinite(result.radius["union"] + result.radius["path"]).all(axis=1)
        areas.append(result.area("path", warm) / result.area("union", warm))
        whole = result.evaluated["steps"][:, :PATH].all(axis=1)
        stepwise.append(result.covered["steps"][whole, :PATH].all(axis=1).mean())
    report("whole paths held by per-step tubes", stepwise)
    report("whole paths held by whole_path", held, PROMISED)
    report("its area over that of delta/12 per step", areas)


def turn_stream(tracks: Tracks, seed: int) -> Tracks:
    """Every scene with only the agents that go straight, then again with only those that turn."""
    turn, lasts = heading_change(tracks, np.arange(len(tracks.stamp)), Settings())
    turned, counted = np.bincount(tracks.agent, turn * lasts), np.bincount(tracks.agent, lasts)
    turning = (turned >= TURNING_DEGREES * np.maximum(counted, 1))[tracks.agent]
    count, rng = len(tracks.scenes), np.random.default_rng(seed)
    names = [*tracks.scenes, *(f"{name} turning" for name in tracks.scenes)]
    doubled = dataclasses.replace(tracks, scenes=names, scene=tracks.scene + count * turning)
    return in_scene_order(
        doubled, np.concatenate([rng.permutation(count), count + rng.permutation(count)])
    )


def shift(tracks: Tracks) -> None:
    figures: dict[str, list[float]] = defaultdict(list)
    for seed in ORDERS:
        stream = turn_stream(tracks, seed)
        result = run(stream, {"tubes": ["cp", "shift"]})
        turning = stream.scene[result.rows] >= len(tracks.scenes)
        scored = np.flatnonzero(turning & result.evaluated["shift"][:, LAST])
        for tube in ("cp", "shift"):
            figures[f"{tube} first"].append(result.covered[tube][scored[:1000], LAST].mean())
            figures[f"{tube} all"].append(result.covered[tube][scored, LAST].mean())
        figures["radius"].append(result.radius["shift"][turning, -1].mean())
        alarmed = np.flatnonzero(turning & (result.alarms > result.alarms[~turning].max()))
        before = np.flatnonzero(turning)[
            : np.count_nonzero(turning[: alarmed[0]]) if len(alarmed) else None
        ]
        figures["agents"].append(len(np.unique(stream.agent[result.rows[before]])))
        figures["delay"].append(np.isin(scored, before).sum())
    report("turn stream: cp at 6 s, first 1000 turning predictions", figures["cp first"])
    report("turn stream: cp at 6 s, all turning predictions", figures["cp all"])
    report("turn stream: shift at 6 s, first 1000", figures["shift first"], PROMISED)
    report("turn stream: shift at 6 s, all", figures["shift all"], PROMISED)
    report("turn stream: mean shift radius at 6 s, m", figures["radius"])
    report("turn stream: turning agents before the drift alarm", figures["agents"])
    report("turn stream: scored turning predictions before it", figures["delay"])


def pedestrians(tracks: Tracks) -> None:
    results = [run(shuffled(tracks, seed), PEDESTRIAN_GRID) for seed in ORDERS]
    for tube in ("cp", "shift"):
        lowest = [result.coverage(tube)[:PATH].min() for result in results]
        report(f"pedestrians: {tube} at its worst step", lowest, PROMISED)


if __name__ == "__main__":
    vehicles = load("nuscenes_prediction")
    dependence(vehicles)
    whole_paths(vehicles)
    shift(vehicles)
    pedestrians(load("pedestrians"))
