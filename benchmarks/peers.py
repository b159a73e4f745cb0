"""`shift` beside ACI and conformal PID, and `cp` beside a plain buffer, at the horizon.

The peers get the engine's scores when the engine gets them, and their best setting in hindsight.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from guarantees import turn_stream
from harness import PEDESTRIAN_GRID, load, run, shuffled
from moving import FAST, is_fast
from online_methods import Feedback, Radii, aci, pid, plain_buffer

from cpdro_ros.basics.arrays import Bools, Floats, Ints
from cpdro_ros.basics.stamps import SECOND
from cpdro_ros.data.tracks import Tracks
from cpdro_ros.evaluation.study.final_errors import RowFinder
from cpdro_ros.settings.resolved import Settings

DELTA = 0.1
ENOUGH = 0.895  # coverage that rounds to 1 - DELTA
WALKING = 0.5  # m/s
LEAST_IN_A_MINUTE = 100  # predictions
USUAL = "window 1000"  # as the engine's default

Method = Callable[[Feedback, float], Radii]


@dataclass(frozen=True)
class Stream:
    """The predictions that were scored at the horizon."""

    scores: Floats
    made: Floats  # seconds
    due: Floats
    minute: Ints  # of data, without the pauses between scenes
    band: Ints  # of the speed that was known
    moving: Bools
    ours: Radii

    def radii_of(self, method: Method, pools: Ints) -> Radii:
        radii: Radii = {}
        for pool in np.unique(pools):
            own = pools == pool
            known = np.searchsorted(self.due[own], self.made[own], side="right")
            for setting, values in method(Feedback(self.scores[own], known), DELTA).items():
                radii.setdefault(setting, np.empty(len(own)))[own] = values
        return radii


def replayed(tracks: Tracks, grid: Mapping[str, object], moving_speed: float) -> Stream:
    values = {"tubes": ["cp", "shift"], "delta": DELTA, **grid}
    settings, result = Settings(values), run(tracks, values)
    made, rows, seconds = result.made, result.rows, result.seconds_of_data(tracks)
    before = RowFinder(tracks).at(tracks.agent[rows], tracks.stamp[rows] - SECOND * 19 // 20)
    way = np.linalg.norm(tracks.state[rows, :2] - tracks.state[before, :2], axis=1)
    speed = way * SECOND / np.maximum(tracks.stamp[rows] - tracks.stamp[before], 1)
    scored = ~np.isnan(result.error[:, -1])
    return Stream(
        result.error[scored, -1],
        made[scored],
        made[scored] + settings.horizon - 1e-4,  # a stamp may round to just before it
        (seconds[scored] // 60).astype(np.int64),
        np.digitize(speed[scored], settings.speed_bands),
        is_fast(tracks, result, moving_speed)[scored],
        {name: radius[scored, -1] for name, radius in result.radius.items()},
    )


class Figures(NamedTuple):
    coverage: float
    worst_minute: float
    area: float
    moving_coverage: float
    moving_worst_minute: float
    moving_area: float

    def least_coverage(self) -> float:
        return min(self.coverage, self.moving_coverage)


def figures(stream: Stream, radius: Floats, judged: Bools) -> list[float]:
    found: list[float] = []
    for among in (judged, judged & stream.moving):
        covered, minute = stream.scores[among] <= radius[among], stream.minute[among]
        counts = np.bincount(minute)
        full = counts >= LEAST_IN_A_MINUTE
        worst = np.min(np.bincount(minute, covered)[full] / counts[full])
        found += map(float, (covered.mean(), worst, np.pi * np.mean(radius[among] ** 2)))
    return found


def judged_in(stream: Stream) -> Bools:
    """The predictions for which every method has warmed up."""
    peer = next(iter(stream.radii_of(plain_buffer, stream.band).values()))
    return np.asarray(np.isfinite([peer, *stream.ours.values()]).all(axis=0))


def mean_figures(streams: list[Stream], radii_of: Callable[[Stream], Radii]) -> dict[str, Figures]:
    found: dict[str, list[list[float]]] = {}
    for stream in streams:
        judged = judged_in(stream)
        for setting, radius in radii_of(stream).items():
            found.setdefault(setting, []).append(figures(stream, radius, judged))
    return {setting: Figures(*np.mean(own, axis=0)) for setting, own in found.items()}


def smallest(settings: Mapping[str, Figures]) -> str:
    """The least area that covers enough of all agents and of moving ones, or else the nearest."""
    return min(
        settings, key=lambda s: (-min(settings[s].least_coverage(), ENOUGH), settings[s].area)
    )


def steadiest(settings: Mapping[str, Figures], area: float) -> str | None:
    """The best worst minute among those that cover enough within that area."""
    allowed = [
        s for s, own in settings.items() if own.least_coverage() >= ENOUGH and own.area <= area
    ]
    return max(allowed, key=lambda s: settings[s].worst_minute, default=None)


def show(label: str, own: Figures, setting: str = "") -> None:
    cells = "{:8.3f}{:7.2f}{:8.1f}".format
    print(f"  {label:<34}{cells(*own[:3])}  |{cells(*own[3:])}  {setting}", flush=True)


def compare(
    name: str, orders: list[Tracks], grid: Mapping[str, object], moving_speed: float = FAST
) -> None:
    streams = [replayed(tracks, grid, moving_speed) for tracks in orders]
    ours = mean_figures(streams, lambda stream: stream.ours)
    print(f"{name}: coverage, worst minute, m2 | the same above {moving_speed:g} m/s")
    peers: dict[str, dict[str, Method]] = {
        "shift": {"ACI": aci, "PID": pid},
        "cp": {"plain buffer": plain_buffer},
    }
    for tube, methods in peers.items():
        show(tube, ours[tube])
        for label, method in methods.items():
            for pooling in ("one pool", "bands"):

                def radii_of(s: Stream, method: Method = method, pooling: str = pooling) -> Radii:
                    return s.radii_of(method, s.band * (pooling == "bands"))

                settings = mean_figures(streams, radii_of)
                best = smallest(settings)
                show(f"  {label}, {pooling}, smallest", settings[best], best)
                if method is plain_buffer and pooling == "one pool":
                    show(f"  {label}, {pooling}, usual", settings[USUAL], USUAL)
            if steady := steadiest(settings, ours[tube].area):
                show(f"  {label}, bands, steadiest", settings[steady], steady)


if __name__ == "__main__":
    vehicles = load("nuscenes_prediction")
    compare("nuScenes, shuffled", [shuffled(vehicles, seed) for seed in range(2)], {})
    compare("nuScenes, turn stream", [turn_stream(vehicles, seed) for seed in range(2)], {})
    compare("nuScenes mini", [shuffled(load("nuscenes_mini"), seed) for seed in range(10)], {})
    compare("KITTI", [load("kitti")], {"horizon": 3})
    compare("ETH and UCY", [load("pedestrians")], PEDESTRIAN_GRID, WALKING)
