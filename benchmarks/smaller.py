"""`config/tight.yaml` beside a plain buffer for each speed band, from a cold start, at the horizon.

Name data sets as arguments to run only those. With `--floors`, each floor is switched off in turn.
"""

import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from harness import PEDESTRIAN_GRID, ROOT, Run, in_scene_order, load, run, shuffled
from moving import FAST, is_fast
from online_methods import Feedback, rolling_quantile
from peers import DELTA, WALKING

from cpdro_ros.basics.arrays import Bools, Floats, Ints
from cpdro_ros.basics.stamps import SECOND
from cpdro_ros.data.tracks import Tracks
from cpdro_ros.evaluation.study.final_errors import RowFinder
from cpdro_ros.settings.parameter_file import read_parameter_file
from cpdro_ros.settings.resolved import Settings

BUFFER = 3000  # errors of each speed band
TURNING, TURN = np.radians(10), np.radians(20)  # of the course: in a second, and over the horizon
MINI_ORDERS = 4  # of its ten scenes, which are too few for one order to say much
SETS: dict[str, tuple[Mapping[str, object], float]] = {
    "nuscenes_prediction": ({}, FAST),
    "nuscenes_mini": ({}, FAST),
    "kitti": ({"horizon": 3}, FAST),
    "kitti_tracker": ({"horizon": 3}, FAST),
    "argoverse1": ({"horizon": 3}, FAST),
    "pedestrians": (PEDESTRIAN_GRID, WALKING),
}
TIGHT = {**read_parameter_file(ROOT / "config/tight.yaml"), "tubes": ["cp", "shift"]}
FLOORS = (
    "time_uniform_floor",
    "drift_floor",
    "earlier_step_floor",
    "own_band_floor",
    "pool_anchor_floor",
    "pool_travel_margin",
)


def velocity(tracks: Tracks, rows: Ints, until: float) -> Floats:
    """As complex numbers, over about the second that ends `until` seconds after each row."""
    finder, agents = RowFinder(tracks), tracks.agent[rows]
    stamps = tracks.stamp[rows] + round((until + 0.04) * SECOND)  # stamps jitter
    start, end = finder.at(agents, stamps - SECOND), finder.at(agents, stamps)
    way = (tracks.state[end, :2] - tracks.state[start, :2]) @ [1, 1j]
    return np.asarray(way * SECOND / np.maximum(tracks.stamp[end] - tracks.stamp[start], 1))


def banded_buffer(errors: Floats, made: Floats, speed: Floats, settings: Settings) -> Floats:
    """Its radius for each prediction, from the errors that were known then. NaN at the start."""
    radius, bands = np.full(len(errors), np.nan), np.digitize(speed, settings.speed_bands)
    for band in np.unique(bands[~np.isnan(errors)]):
        own = ~np.isnan(errors) & (bands == band)
        known = np.searchsorted(made[own] + settings.horizon - 1e-4, made[own], side="right")
        quantiles = rolling_quantile(errors[own], BUFFER, DELTA)
        radius[own] = Feedback(errors[own], known).as_known(quantiles)
    return radius


def _mean(values: Floats | Bools) -> float:
    return float(values.mean()) if len(values) else np.nan


@dataclass(frozen=True)
class Replay:
    result: Run
    buffer: Floats
    groups: dict[str, Bools]  # of the predictions that were scored at the horizon

    @classmethod
    def of(
        cls, name: str, tracks: Tracks, given: Mapping[str, object], without: Sequence[str] = ()
    ) -> "Replay":
        grid, moving_speed = SETS[name]
        values = {**given, **grid}
        settings, result = Settings(values), run(tracks, values, without=without)
        made, rows, seconds = result.made, result.rows, result.seconds_of_data(tracks)
        before, now, later = (velocity(tracks, rows, t) for t in (-1, 0, settings.horizon))
        buffer = banded_buffer(result.error[:, -1], made, np.abs(now), settings)
        # With `initial_guess` every tube is finite, so that nothing is left out.
        scored = ~np.isnan(result.error[:, -1]) & np.isfinite(result.radius["cp"][:, -1])
        judged = scored & np.isfinite(buffer)
        moving = is_fast(tracks, result, moving_speed)
        turning = moving & (np.abs(np.angle(now * before.conj())) > TURNING)
        turns = moving & (np.abs(np.angle(later * now.conj())) > TURN)
        groups = {
            "all": judged,
            "moving": judged & moving,
            "turning": judged & turning,
            "turns later": judged & turns & ~turning,
            "sets off": judged & (np.abs(now) < WALKING) & (np.abs(later) > 2 * WALKING),
            "first minute": scored & (seconds < 60),
            "first minute, moving": scored & (seconds < 60) & moving,
            "second half": scored & (seconds > seconds[-1] / 2),
        }
        return cls(result, buffer, groups)

    def coverage(self, tube: str, group: str) -> float:
        if tube == "buffer":
            covered = self.result.error[:, -1] <= self.buffer
        else:
            covered = self.result.covered[tube][:, -2]
        return _mean(covered[self.groups[group]])

    def area(self, tube: str, group: str = "all") -> float:
        radius = self.buffer if tube == "buffer" else self.result.radius[tube][:, -1]
        return np.pi * _mean(radius[self.groups[group]] ** 2)


def orders_of(name: str) -> list[Tracks]:
    if not name.startswith("nuscenes"):
        return [load(name)]
    return [shuffled(load(name), seed) for seed in range(MINI_ORDERS if "mini" in name else 1)]


def describe(label: str, tube: str, replays: list[Replay]) -> None:
    def area(tube: str, group: str = "all") -> float:
        return float(np.mean([replay.area(tube, group) for replay in replays]))

    groups = ["all", "moving", "turning", "turns later", "sets off", "first minute, moving"]
    cells = [
        f"{np.mean([replay.coverage(tube, group) for replay in replays]):8.3f}"
        for group in (groups[:-1] if tube == "buffer" else groups)
    ]
    if tube != "buffer":
        cells.append(f"{area(tube, 'first minute') / area(tube, 'second half'):8.1f}")
    print(f"  {label:<36}{area(tube):8.1f}{area(tube) / area('buffer'):6.2f}", *cells, flush=True)


def first_minute_when_warm(name: str, tracks: Tracks, cold: Replay) -> Replay:
    """The same predictions, when their scenes are played after all the others."""
    rows = cold.result.rows[cold.groups["first minute"]]
    moved = in_scene_order(
        tracks, np.roll(np.arange(len(tracks.scenes)), -tracks.scene[rows].max() - 1)
    )
    warm = Replay.of(name, moved, TIGHT)
    own, wanted = (
        t.agent[r] + 1j * t.stamp[r] for t, r in ((moved, warm.result.rows), (tracks, rows))
    )
    return Replay(warm.result, warm.buffer, {"first minute": np.isin(own, wanted)})


def compare(name: str) -> None:
    orders = orders_of(name)
    replays = [Replay.of(name, tracks, TIGHT) for tracks in orders]
    for tube in ("buffer", "shift", "cp"):
        describe(tube, tube, replays)
    warm = [first_minute_when_warm(name, *pair) for pair in zip(orders, replays, strict=True)]
    for tube in ("shift", "cp"):
        cold_area, warm_area = (
            sum(r.area(tube, "first minute") for r in rs) for rs in (replays, warm)
        )
        print(f"  {tube}: first minute's area over the same when warm {cold_area / warm_area:.1f}")
    earlier = {**TIGHT, "region_model": "regression", "initial_guess": False}
    describe("cp, model regression", "cp", [Replay.of(name, t, earlier) for t in orders])


def without_floors(name: str) -> None:
    for label, values in (("discs", {"tubes": ["cp"]}), ("tight.yaml", {**TIGHT, "tubes": ["cp"]})):
        for floors in ([], *([floor] for floor in FLOORS)):
            replays = [Replay.of(name, tracks, values, floors) for tracks in orders_of(name)]
            describe(", no ".join([label, *floors]), "cp", replays)


if __name__ == "__main__":
    print(
        "m2; over the buffer's | covered: all, moving, turning, turns later, sets off | "
        "first minute: moving covered, area over the second half's"
    )
    for name in [name for name in sys.argv[1:] if name != "--floors"] or SETS:
        print(name)
        (without_floors if "--floors" in sys.argv else compare)(name)
