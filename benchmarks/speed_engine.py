"""The engine beside NumPy, how it scales in time and memory, and the command line."""

import ctypes
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from functools import partial

import numpy as np
from harness import DATA, ROOT, report
from numpy_engine import NumpyEngine
from traffic import LOOKAHEAD, Frame, crowd

from cpdro_ros import RollingWindow, TubeCalibrator, _core
from cpdro_ros.basics.arrays import Floats
from cpdro_ros.calibration.engine import Engine, built_in_predictor
from cpdro_ros.settings.parameter_file import read_parameter_file
from cpdro_ros.settings.resolved import Settings

WARM_UP, FRAMES = 600, 1200
LIFE = 150  # frames for which an agent stays
PLANS = 20


def candidates(frame: Frame, lookahead: Floats) -> Floats:
    """Plans that fan out from 10 m beside an agent and cross its path, so that some conflict."""
    aim = frame.paths[0, 0, np.searchsorted(LOOKAHEAD, lookahead[-1])]
    start = frame.positions[0] + [10.0, 0.0]
    turns = np.exp(1j * np.linspace(-0.6, 0.6, PLANS))
    moves = complex(*(aim - start)) * turns[:, None] * lookahead / lookahead[-1]
    return np.asarray(start + np.stack([moves.real, moves.imag], axis=-1))


def frame_times(values: Mapping[str, object], agents: int = 200, frames: int = FRAMES) -> Floats:
    """Milliseconds from arrays in to arrays out, through the public Python class."""
    calibrator, times = TubeCalibrator(values), []
    drives, lookahead = values.get("coverage") == "conflict", Settings(values).lookahead
    sizes = np.tile([4.6, 1.9], (agents, 1)) if drives else None
    for frame in crowd(agents, frames, life=LIFE):
        classes = frame.classes if values.get("per_class") else None
        plans = candidates(frame, lookahead)
        began = time.perf_counter()
        calibrator.observe(frame.t, frame.ids, frame.positions, sizes=sizes)
        calibrator.predict(
            frame.t,
            frame.ids,
            frame.paths,
            lookahead=LOOKAHEAD,
            mode_probability=frame.probability,
            classes=classes,
        )
        if drives:
            calibrator.add_plans(frame.t, plans, length=4.6, width=1.9)
        times.append(time.perf_counter() - began)
    if drives and not calibrator.summary()["conflicts"]:
        raise SystemExit("no plan met an agent, so the work on conflicts was not timed")
    return np.asarray(1e3 * np.array(times))


def numpy_times() -> Floats:
    peer, times = NumpyEngine(), []
    for frame in crowd(200, FRAMES):  # it cannot forget an agent, so its own stay
        began = time.perf_counter()
        peer.observe(frame.t, frame.ids, frame.positions)
        peer.predict(frame.t, frame.ids, frame.paths, frame.probability)
        times.append(time.perf_counter() - began)
    coverage = peer.tallies[..., 1].sum(axis=1) / peer.tallies[..., 0].sum(axis=1)
    np.testing.assert_allclose(coverage, 0.925, atol=0.03, err_msg="the peer does not calibrate")
    return np.asarray(1e3 * np.array(times))


def by_turns(*runs: Callable[[], Floats]) -> list[float]:
    """Each run's best median of three, so that a slow spell of the machine favours none."""
    medians = [[np.median(run()[WARM_UP:]) for run in runs] for _ in range(3)]
    return list(np.min(medians, axis=0))


def against_numpy() -> None:
    tight, driving = (read_parameter_file(ROOT / f"config/{n}.yaml") for n in ("tight", "driving"))
    # Here the plans come as arrays, with their footprint.
    driving = {key: driving[key] for key in driving.keys() & Settings(driving).for_engine()}
    discs, ellipses, on_plans, theirs = by_turns(
        *(partial(frame_times, values) for values in ({}, tight, driving)), numpy_times
    )
    report("200 agents that come and go, 3 modes, discs: ms a frame", discs, {"NumPy": theirs})
    report("the same with config/tight.yaml", ellipses, {"discs": discs})
    report(f"the same with config/driving.yaml and {PLANS} plans", on_plans)
    report("discs: times faster than NumPy", theirs / discs)


def scaling() -> None:
    few, many = by_turns(*(partial(frame_times, {}, agents) for agents in (200, 2000)))
    report("ten times the agents (200 to 2000): times the time", many / few)
    tight = read_parameter_file(ROOT / "config/tight.yaml")
    few, many = by_turns(*(partial(frame_times, tight, agents) for agents in (200, 2000)))
    report("the same with config/tight.yaml", many / few)
    small, large = by_turns(
        *(partial(frame_times, {"window": size, "sampling": "all"}) for size in (1000, 10_000))
    )
    report("ten times the window, every score taken: times the time", large / small)
    times = frame_times({}, frames=WARM_UP + 10_000)[WARM_UP:]
    report("ten times the run: times the time", times.sum() / times[:1000].sum())


class _Mallinfo(ctypes.Structure):
    _fields_ = [
        (name, ctypes.c_size_t)
        for name in ("arena", "a", "b", "c", "mapped", "d", "e", "used", "f", "g")
    ]


def heap_bytes() -> int:
    mallinfo = ctypes.CDLL(None).mallinfo2
    mallinfo.restype = _Mallinfo
    info = mallinfo()
    return int(info.used + info.mapped)


def memory() -> None:
    size, rng = 100_000, np.random.default_rng(0)
    for label, ranks in (
        ("one rank", np.array(91_300)),
        ("random ranks", rng.integers(1, size + 1, 10 * size)),
    ):
        values = rng.random(10 * size)
        before, window = heap_bytes(), RollingWindow(size)
        window.slide(values, ranks)
        report(f"bytes per buffered score, {label}", (heap_bytes() - before) / size)
        del window

    settings = Settings({"per_class": True})
    engine, predictor = Engine(settings), built_in_predictor("constant_velocity", settings)
    noise, used = rng.normal(0, 0.1, (1009, 5, 2)), []
    for index in range(1_000_001):
        ids = [f"agent{(index + 20 * lane) // 100}-{lane}" for lane in range(5)]  # each lives 10 s
        states = _core.States(
            index * 100_000_000, "map", ids, ["car"] * 5, noise[index % 1009], None, None
        )
        engine.observe(states)
        engine.predict(predictor.predict(states))
        if index in (100_000, 1_000_000):
            used.append(heap_bytes())
    report("heap growth from frame 100,000 to 1,000,000, kB", (used[1] - used[0]) / 1e3)


def command_line() -> None:
    commands = {"--help": [], "replay": [str(DATA / "nuscenes_prediction.csv.gz")]}
    for command, arguments in commands.items():
        times = []
        for _ in range(3):
            began = time.perf_counter()
            subprocess.run(
                [sys.executable, "-m", "cpdro_ros", command, *arguments],
                check=True,
                capture_output=True,
            )
            times.append(time.perf_counter() - began)
        report(f"cpdro {command}: seconds as a whole process", float(np.median(times)))


if __name__ == "__main__":
    against_numpy()
    scaling()
    memory()
    command_line()
