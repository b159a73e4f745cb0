"""A sampling controller's question to the tubes, beside NumPy's plain distances to the centres."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from cpdro_ros.msg import TubeArray
from harness import report
from numpy.typing import NDArray
from rclpy.serialization import deserialize_message

from cpdro_ros import Tubes, _core
from cpdro_ros.basics.stamps import SECOND
from cpdro_ros.calibration.engine import Engine
from cpdro_ros.settings.resolved import Settings

PATHS, STEPS, AGENTS, DT = 2000, 56, 50, 0.05
TIMES = DT * np.arange(1, STEPS + 1)
Singles = NDArray[np.float32]
ROUND, BOX = {"radius": 0.4}, {"length": 1.0, "width": 0.6}


def tube_bytes(side: float, modes: int, settings: dict[str, object]) -> bytes:
    """Calibrated tubes of people who walk about in a square round the robot."""
    rng, engine = np.random.default_rng(0), Engine(Settings({"horizon": 3.0, **settings}))
    lookahead, ids = engine.settings.lookahead, [f"walker{i}" for i in range(AGENTS)]
    course, frames = rng.uniform(0, 2 * np.pi, AGENTS), 200
    speed = rng.normal(1.2, 0.15, (frames, AGENTS))
    course = course + np.cumsum(rng.normal(0, 0.06, (frames, AGENTS)), axis=0)
    velocity = speed[..., None] * np.stack([np.cos(course), np.sin(course)], axis=-1)
    positions = np.cumsum(velocity / 2, axis=0)
    positions += rng.uniform(-side / 2, side / 2, (AGENTS, 2)) - positions[-1]
    sizes = np.tile([0.5, 0.4], (AGENTS, 1))
    for frame in range(frames):
        stamp = (2000 + frame) * SECOND // 2
        engine.observe(
            _core.States(stamp, "map", ids, None, positions[frame], course[frame], sizes)
        )
        turned = course[frame, :, None] + [0, 0.2, -0.2][:modes]
        guess = 1.2 * np.stack([np.cos(turned), np.sin(turned)], axis=-1)
        paths = positions[frame, :, None, None] + guess[:, :, None] * lookahead[:, None]
        predictions = _core.Predictions(stamp, "map")
        predictions.extend(ids, None, lookahead, paths, None, None)
        tube_set = engine.predict(predictions)
    return tube_set.encode(0)


def rollouts() -> list[Singles]:
    """x, y and yaw as (steps, paths), of a robot at about 1.5 m/s. They end some 4 m apart."""
    rng = np.random.default_rng(1)
    speed = rng.normal(1.5, 0.3, PATHS) + rng.normal(0, 0.2, (STEPS, PATHS))
    yaw = np.cumsum(DT * (rng.normal(0, 0.2, PATHS) + rng.normal(0, 0.4, (STEPS, PATHS))), axis=0)
    x, y = (np.cumsum(DT * speed * part, axis=0) for part in (np.cos(yaw), np.sin(yaw)))
    return [part.astype(np.float32) for part in (x, y, yaw)]


@dataclass
class Peer:
    """The distance to the nearest centre, in single precision. It knows no radius, shape or
    footprint, and is handed the centres at each step."""

    centres: Singles  # (steps, centres, 2)
    x: Singles
    y: Singles

    def by_differences(self) -> Singles:
        least = np.full_like(self.x, np.inf)
        dx, dy = np.empty_like(least), np.empty_like(least)
        for cx, cy in self.centres.transpose(1, 2, 0)[..., None]:
            np.square(np.subtract(self.x, cx, out=dx), out=dx)
            np.square(np.subtract(self.y, cy, out=dy), out=dy)
            np.minimum(least, np.add(dx, dy, out=dx), out=least)
        return np.sqrt(least, out=least)

    def by_products(self) -> Singles:
        """Expands the square, so that BLAS does the work, a step at a time to stay in the cache."""
        left = np.dstack([-2 * self.centres, np.square(self.centres).sum(axis=2)])
        right = np.ones((3, PATHS), np.float32)
        least, squares = np.empty_like(self.x), np.empty((left.shape[1], PATHS), np.float32)
        for step in range(STEPS):
            right[:2] = x, y = self.x[step], self.y[step]
            nearest = np.matmul(left[step], right, out=squares).min(axis=0)
            np.maximum(nearest + x * x + y * y, 0, out=least[step])
        return np.sqrt(least, out=least)


def peer_of(tubes: Tubes, x: Singles, y: Singles) -> Peer:
    centres = [
        [
            np.interp(TIMES, [0, *tubes.lookahead], [start, *mode])
            for start, mode in zip(position, both, strict=True)
        ]
        for position, xs, ys in zip(tubes.positions, tubes.x, tubes.y, strict=True)
        for both in zip(xs, ys, strict=True)
    ]
    peer = Peer(np.array(centres, np.float32).transpose(2, 0, 1).copy(), x, y)
    np.testing.assert_allclose(peer.by_products(), peer.by_differences(), atol=0.01)
    return peer


def by_turns(*calls: Callable[[], object]) -> list[float]:
    """Each call's least milliseconds, once its caches are warm."""

    def timed(call: Callable[[], object]) -> float:
        call()
        began = time.perf_counter()
        call()
        return 1e3 * (time.perf_counter() - began)

    return list(np.min([[timed(call) for call in calls] for _ in range(7)], axis=0))


def query(side: float, modes: int) -> None:
    x, y, yaw = rollouts()
    print(f"{AGENTS} people with {modes} mode(s) in a square of {side} m")
    for shape in ("disc", "ellipse", "box body"):
        tubes = Tubes.from_message(
            tube_bytes(side, modes, {"shape": "disc" if shape == "disc" else "ellipse"})
        )
        if shape == "box body":
            tubes.coverage = "conflict"
        if not np.isfinite(tubes.semi_along).all():
            raise SystemExit("the tubes are not calibrated")
        peer, poses = peer_of(tubes, x, y), (TIMES[:, None], x, y, yaw)
        for name, footprint in (("round", ROUND), ("box", BOX)):
            *theirs, whole, near, touching = by_turns(
                peer.by_differences,
                peer.by_products,
                partial(tubes.clearance, *poses, **footprint),
                partial(tubes.clearance, *poses, **footprint, enough=0.5),
                partial(tubes.touches, *poses, **footprint),
            )
            share = tubes.touches(*poses, **footprint).mean()
            print(
                f" {shape}, {name} footprint: {share:.0%} of poses touch; NumPy takes "
                f"{theirs[0]:.2f} ms by differences, {theirs[1]:.2f} by products"
            )
            for call, ours in (("clearance", whole), ("enough=0.5", near), ("touches", touching)):
                report(f"  {call} ({ours:.2f} ms): times the faster NumPy", min(theirs) / ours)


def layouts() -> None:
    tubes, (x, y, _) = Tubes.from_message(tube_bytes(20, 3, {})), rollouts()
    rows = [np.ascontiguousarray(part.T, float) for part in (x, y)]
    best, usual = by_turns(
        partial(tubes.clearance, TIMES[:, None], x, y, radius=0.4),
        partial(tubes.clearance, TIMES, rows[0], rows[1], radius=0.4),
    )
    report("float64 (paths, steps) beside float32 (steps, paths): ms more", usual - best)


def reading() -> None:
    data = tube_bytes(20, 3, {})
    message = deserialize_message(data, TubeArray)
    raw, built, theirs = by_turns(
        partial(Tubes.from_message, data),
        partial(Tubes.from_message, message),
        partial(deserialize_message, data, TubeArray),
    )
    report("from_message of a message, ms", built)
    report("from_message of bytes, ms", raw)
    report(f"  times faster than rclpy's deserialiser alone ({theirs:.2f} ms)", theirs / raw)


if __name__ == "__main__":
    for scene in ((20, 1), (20, 3), (8, 3)):
        query(*scene)
    layouts()
    reading()
