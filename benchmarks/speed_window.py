"""`RollingWindow` beside the faster of SciPy and polars, and beside sortedcontainers."""

import time
from collections import deque
from collections.abc import Callable
from functools import partial

import numpy as np
import polars as pl
from harness import load, report, run
from scipy.ndimage import rank_filter
from sortedcontainers import SortedList

from cpdro_ros import RollingWindow
from cpdro_ros.basics.arrays import Floats, Ints

SAMPLES, CALLS = 1_000_000, 200_000
LEVEL = 0.913


def race(*runners: Callable[[], object], turns: int) -> Floats:
    """Their times in ns, in the turn where the first has its median ratio to the fastest other.

    CPU time leaves out other programs, and wall time credits a peer that uses threads.
    """
    times = np.empty((turns, len(runners)))
    for row in times:
        for index, runner in enumerate(runners):
            wall, cpu = time.perf_counter_ns(), time.process_time_ns()
            runner()
            row[index] = min(time.perf_counter_ns() - wall, time.process_time_ns() - cpu)
    return np.asarray(times[np.argsort(times[:, 1:].min(axis=1) / times[:, 0])[turns // 2]])


def race_batches(name: str, size: int, values: Floats, level: float = LEVEL) -> None:
    rank, series = round(level * size), pl.Series(values)
    runners = (
        lambda: RollingWindow(size).slide(values, rank),
        partial(rank_filter, values, rank - 1, size=size, origin=(size - 1) // 2),
        partial(series.rolling_quantile, (rank - 0.5) / (size - 1), "lower", window_size=size),
    )
    expected, *others = (np.asarray(runner())[size:] for runner in runners)
    for other in others:
        np.testing.assert_array_equal(other, expected)
    ours, scipy, polars = race(*runners, turns=5) / len(values)
    label = f"  {name}: {ours:.1f} ns, SciPy {scipy:.1f}, polars {polars:.1f}"
    report(label, min(scipy, polars) / ours)


def our_calls(size: int, values: list[float], ranks: list[int]) -> list[float]:
    window, selected = RollingWindow(size), []
    for value, rank in zip(values, ranks, strict=True):
        window.push(value)
        selected.append(window.select(rank))
    return selected


def sorted_list_calls(size: int, values: list[float], ranks: list[int]) -> list[float]:
    order: deque[float] = deque()
    window, selected = SortedList(), []
    for value, rank in zip(values, ranks, strict=True):
        if len(order) == size:
            window.remove(order.popleft())
        order.append(value)
        window.add(value)
        selected.append(window[rank - 1] if rank <= len(order) else np.inf)
    return selected


def race_calls(name: str, size: int, values: Floats, ranks: Ints) -> None:
    runners = [
        partial(calls, size, values[:CALLS].tolist(), ranks.tolist())
        for calls in (our_calls, sorted_list_calls)
    ]
    np.testing.assert_array_equal(runners[0](), runners[1]())
    ours, theirs = race(*runners, turns=3) / CALLS
    report(f"  {name}: {ours:.0f} ns, sortedcontainers {theirs:.0f}", theirs / ours)


def worst_push_us(size: int, values: Floats) -> float:
    """The slowest push and select; each is the faster of two runs, to leave out the scheduler."""
    times, rank = np.empty((2, CALLS)), round(LEVEL * size)
    for row in times:
        window = RollingWindow(size)
        for index, value in enumerate(values[:CALLS].tolist()):
            began = time.perf_counter_ns()
            window.push(value)
            window.select(rank)
            row[index] = time.perf_counter_ns() - began
    return float(times.min(axis=0).max() / 1e3)


def measure(size: int, real: Floats) -> None:
    rng = np.random.default_rng(0)
    noise, ramp = rng.random(SAMPLES), np.arange(SAMPLES, dtype=float)
    streams = {
        "random": noise,
        "nuScenes": real,
        "rising": ramp,
        "falling": -ramp,
        "constant": np.ones(SAMPLES),
        "drifting": noise + np.cumsum(rng.normal(0, 0.01, SAMPLES)),
        "rising with noise": ramp + 100 * noise,
        "falling with noise": 100 * noise - ramp,
    }
    print(f"window {size}: times faster than the faster peer, per sample of one batch")
    for name, values in streams.items():
        race_batches(name, size, values)
    for name in ("rising", "falling"):
        race_batches(f"{name} at 0.99", size, streams[name], level=0.99)

    print(f"window {size}: times faster, per push and select from Python")
    # A random walk that turns back at 5% of the window to either side.
    span, steps = size // 10, np.cumsum(rng.integers(-3, 4, CALLS))
    wander = round(LEVEL * size) - span // 2 + np.abs((steps + span // 2) % (2 * span) - span)
    race_calls("wandering rank", size, noise, wander)
    race_calls("random ranks", size, noise, rng.integers(1, size + 1, CALLS))
    worst = [worst_push_us(size, values) for values in streams.values()]
    report("  worst single push on any stream, us", max(worst))


if __name__ == "__main__":
    errors = run(load("nuscenes_prediction"), {"tubes": ["cp"]}).error[:, -1]
    for window_size in (1000, 100_000):
        measure(window_size, np.resize(errors[~np.isnan(errors)], SAMPLES))
