"""The status `drift`: how rare it is without a change, how soon it follows one, and recovery."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from harness import PEDESTRIAN_GRID, load, report, shuffled

from cpdro_ros import Status, _core
from cpdro_ros.basics.arrays import Floats, Ints
from cpdro_ros.basics.stamps import SECOND
from cpdro_ros.calibration.engine import Engine
from cpdro_ros.calibration.tubes import unpack
from cpdro_ros.data.simulated import simulate
from cpdro_ros.data.source import from_tracks
from cpdro_ros.data.stream import Scene
from cpdro_ros.data.tracks import Tracks
from cpdro_ros.settings.resolved import Settings

TUBES = ("cp", "shift")
ORDERS = range(10)
SOON, MINUTE = 15, 60


def seconds_of(tracks: Tracks) -> float:
    return float(np.diff(tracks.stamp)[np.diff(tracks.scene) == 0].sum() / SECOND)


def tripled(
    predictions: _core.Predictions, truth: dict[str, Floats], t: float
) -> _core.Predictions:
    """Three times as far from where each agent will be. `truth` has rows of t, x and y."""
    worse = _core.Predictions(predictions.stamp, predictions.frame_id)
    for index, name in enumerate(predictions.ids):
        lookahead, *path = predictions.arrays(index)[:3]
        real = [np.interp(t + lookahead, truth[name][:, 0], axis) for axis in truth[name].T[1:]]
        points = 3 * np.array(path) - 2 * np.array(real)
        worse.extend([name], None, lookahead, points.T[None, None], None, None)
    return worse


@dataclass(frozen=True)
class Frame:
    seconds: float  # of data, without the pauses between scenes
    finite: Ints  # agents, per tube
    drifting: Ints
    evaluated: int  # by cp at its last step, so far
    covered: int


def frames(tracks: Tracks, grid: Mapping[str, object], change: float = np.inf) -> Iterator[Frame]:
    settings = Settings({"tubes": list(TUBES), **grid})
    engine, seconds = Engine(settings), 0.0
    for event in from_tracks("", tracks, settings).events():
        if isinstance(event, Scene):
            scene_tracks = tracks.take(tracks.scene == tracks.scenes.index(event.name))
            rows, ids = (
                np.column_stack([scene_tracks.stamp / SECOND, scene_tracks.state[:, :2]]),
                scene_tracks.texts["agent_id"],
            )
            truth = {name: rows[ids == name] for name in set(ids)}
            offset, last = event.offset, rows[0, 0]
        elif isinstance(event, _core.States):
            engine.observe(event)
        else:
            t = (event.stamp - offset) / SECOND
            seconds, last = seconds + t - last, t
            named = unpack(engine.predict(tripled(event, truth, t) if seconds >= change else event))
            status = np.array([tubes.step_status for tubes in named.values()])
            drifting = (status == Status.DRIFT).any(axis=2)
            finite = drifting | np.isin(status, [Status.CALIBRATED, Status.POOLED]).any(axis=2)
            tallies = engine.tallies()
            yield Frame(
                seconds,
                finite.sum(axis=1),
                drifting.sum(axis=1),
                int(tallies.evaluated[0, -2]),
                int(tallies.covered[0, -2]),
            )


def unshifted(name: str, streams: list[Tracks], grid: Mapping[str, object]) -> None:
    totals = np.array(
        [np.sum([(f.drifting, f.finite) for f in frames(s, grid)], 0) for s in streams]
    )
    for tube, shares in zip(TUBES, (totals[:, 0] / totals[:, 1]).T, strict=True):
        report(f"{name}: share of {tube} tubes with drift", shares)


def changed(name: str, streams: list[Tracks], grid: Mapping[str, object]) -> None:
    delays, recovered = [], []
    for stream in streams:
        change = min(seconds_of(stream) / 2, 20 * MINUTE)
        after = []
        for frame in frames(stream, grid, change):
            if frame.seconds > change + 5 * MINUTE:
                break
            if frame.seconds >= change:
                after.append(frame)
        delays.append(next((f.seconds - change for f in after if f.drifting[0]), np.inf))
        if late := [frame for frame in after if frame.seconds > change + 2 * MINUTE]:
            evaluated = late[-1].evaluated - late[0].evaluated
            recovered.append((late[-1].covered - late[0].covered) / evaluated)
    report(f"{name}: seconds to drift once errors triple, median", np.median(delays))
    report(f"{name}: share of orders within {SOON} s", np.mean(np.array(delays) <= SOON))
    if recovered:
        report(f"{name}: cp at its last step, minutes 2 to 5 after", recovered)


if __name__ == "__main__":
    grids: dict[str, Mapping[str, object]] = {
        "nuscenes_mini": {},
        "nuscenes_prediction": {},
        "kitti": {"horizon": 3},
        "argoverse1": {"horizon": 3},
        "pedestrians": PEDESTRIAN_GRID,
        "simulated": {},
    }
    for source, source_grid in grids.items():
        orders = [
            simulate(seed=seed) if source == "simulated" else shuffled(load(source), seed)
            for seed in ORDERS
        ]
        large = source in ("nuscenes_prediction", "argoverse1")
        unshifted(source, orders[:1] if large else orders, source_grid)
        changed(source, orders, source_grid)
