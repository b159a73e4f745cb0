"""Whether the agents that move are covered. Every finite tube counts, whatever its status."""

from collections.abc import Mapping

import numpy as np
from harness import PROMISED, ROOT, Run, load, report, run, shuffled

from cpdro_ros.basics.arrays import Bools, Floats
from cpdro_ros.basics.stamps import SECOND, to_stamps
from cpdro_ros.calibration.tubes import Tubes
from cpdro_ros.data.stream import Scene
from cpdro_ros.data.tracks import Tracks
from cpdro_ros.evaluation.study.final_errors import RowFinder
from cpdro_ros.settings.parameter_file import read_parameter_file

FAST = 3.0  # m/s
PATH = -1
TIGHT = read_parameter_file(ROOT / "config/tight.yaml")
SET_UPS: dict[str, Mapping[str, object]] = {
    "one pool": {"speed_bands": []},
    "default": {},
    "tight.yaml": TIGHT,
}


def is_fast(tracks: Tracks, result: Run, speed: float = FAST) -> Bools:
    """Uses the true speed over the half second round each prediction, unknown to the engine."""
    finder, agent, stamp = RowFinder(tracks), tracks.agent[result.rows], tracks.stamp[result.rows]
    before, after = (finder.at(agent, stamp + side * SECOND // 4) for side in (-1, 1))
    way = np.linalg.norm(tracks.state[after, :2] - tracks.state[before, :2], axis=1)
    return np.asarray(way > speed * (tracks.stamp[after] - tracks.stamp[before]) / SECOND)


def real_traffic(name: str, orders: int, grid: Mapping[str, object]) -> None:
    streams = [shuffled(load(name), seed) for seed in range(orders)] if orders > 1 else [load(name)]
    for label, values in SET_UPS.items():
        coverage: dict[str, list[Floats]] = {"cp": [], "shift": []}
        left_out = []
        for stream in streams:
            result = run(stream, {**values, **grid})
            left_out.append(result.left_out("cp", is_fast(stream, result)))
            for tube, shares in coverage.items():
                shares.append(result.coverage(tube, is_fast(stream, result))[:PATH])
        for tube, shares in coverage.items():
            worst = np.nanmean(shares, axis=0).argmin()
            worst_step = np.array(shares)[:, worst]
            report(f"{name}, {label}: {tube} above 3 m/s, worst step", worst_step, PROMISED)
        for cause, shares in zip(("infinite", "no truth"), np.transpose(left_out), strict=True):
            report(f"{name}, {label}: not counted at cp's last step, {cause}", shares)


def parked(seconds: float, noise: float, cars: int = 30) -> Tracks:
    rng, times = np.random.default_rng(0), np.arange(0, seconds, 0.5)
    state = np.zeros((len(times), cars, 5))
    state[..., :2] = rng.uniform(-50, 50, (cars, 2)) + rng.normal(0, noise, (len(times), cars, 2))
    texts = {"agent_id": [str(car) for car in range(cars)] * len(times)}
    texts["class"] = ["car"] * len(texts["agent_id"])
    stamps = to_stamps(np.repeat(times, cars))
    return Tracks.of(["parked"] * len(stamps), stamps, state.reshape(-1, 5), texts)


def joined(*parts: Tracks) -> Tracks:
    return Tracks.of(
        [name for part in parts for name in part.column("scene")],
        np.concatenate([part.stamp for part in parts]),
        np.concatenate([part.state for part in parts]),
        {key: [t for part in parts for t in part.texts[key]] for key in ("agent_id", "class")},
    )


def scenes_of(tracks: Tracks, first: int, seconds: float) -> Tracks:
    """The scenes from `first` on that last that long together."""
    starts = np.searchsorted(tracks.scene, np.arange(len(tracks.scenes) + 1))
    ends = np.cumsum((tracks.stamp[starts[1:] - 1] - tracks.stamp[starts[:-1]])[first:]) / SECOND
    last = first + np.searchsorted(ends, seconds)
    return tracks.take((tracks.scene >= first) & (tracks.scene <= last))


def after_parking(tracks: Tracks) -> None:
    set_ups: dict[str, tuple[Mapping[str, object], str]] = {
        "cp": ({}, "cp"),
        "shift": ({}, "shift"),
        "whole_path": ({"coverage": "whole_path"}, "cp"),
        "tight.yaml": (TIGHT, "cp"),
    }
    held: dict[str, list[float]] = {label: [] for label in set_ups}
    for seed in range(10):
        order = shuffled(tracks, seed)
        before, after = scenes_of(order, 0, 1200), scenes_of(order, len(order.scenes) // 2, 300)
        stream = joined(before, parked(600, 0.01), after)
        for label, (values, tube) in set_ups.items():
            result = run(stream, values)
            later = result.rows >= len(stream.stamp) - len(after.stamp)
            coverage = result.coverage(tube, later & is_fast(stream, result))
            held[label].append(coverage[PATH] if label == "whole_path" else coverage[:PATH].min())
    for label, shares in held.items():
        report(f"five minutes after ten of parked cars: {label}", shares, PROMISED)


def after_stillness(tracks: Tracks) -> None:
    stream = joined(parked(120, 0), scenes_of(tracks, 0, 1800))
    for label, values in (
        ("tight.yaml", TIGHT),
        ("whole_path", {"coverage": "whole_path"}),
        ("both", {**TIGHT, "coverage": "whole_path"}),
    ):
        axes: list[Floats] = []

        def keep(scene: Scene, named: dict[str, Tubes], axes: list[Floats] = axes) -> None:
            if scene.name != "parked":
                axes += [np.fmax(t.semi_along, t.semi_across)[:, 0, -1] for t in named.values()]

        run(stream, values, watch=keep)
        report(
            f"after an exactly still start, {label}: 99% of 6 s axes, m",
            float(np.quantile(np.concatenate(axes), 0.99)),
        )


if __name__ == "__main__":
    real_traffic("nuscenes_mini", 20, {})
    real_traffic("kitti", 1, {})
    real_traffic("argoverse1", 1, {"horizon": 3})  # its sequences last 5 s
    after_parking(load("nuscenes_prediction"))
    after_stillness(load("nuscenes_prediction"))
