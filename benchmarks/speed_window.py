"""`RollingWindow.slide` beside SciPy, sortedcontainers, pandas and polars."""

import time
from collections import deque
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
import polars as pl
from harness import load, report, run
from scipy.ndimage import rank_filter
from sortedcontainers import SortedList

from cpdro_ros import RollingWindow
from cpdro_ros.basics.arrays import Floats, Ints

SAMPLES = 1_000_000
LEVEL = 0.913


def best_ns(work: Callable[[], object], samples: int = SAMPLES, repeats: int = 3) -> float:
    times = []
    for _ in range(repeats):
        began = time.perf_counter_ns()
        work()
        times.append(time.perf_counter_ns() - began)
    return min(times) / samples


def slide(size: int, values: Floats, ranks: int | Ints) -> Floats:
    return RollingWindow(size).slide(values, ranks)


def sorted_list(size: int, values: Floats, ranks: Ints) -> list[float]:
    order: deque[float] = deque()
    window, selected = SortedList(), []
    for value, rank in zip(values.tolist(), ranks.tolist(), strict=True):
        if len(order) == size:
            window.remove(order.popleft())
        order.append(value)
        window.add(value)
        selected.append(window[rank - 1] if rank <= len(order) else np.inf)
    return selected


def worst_push_us(size: int, values: Floats, ranks: Ints) -> float:
    """The slowest push and select; each is the faster of two runs, to leave out the scheduler."""
    times = np.empty((2, len(values)))
    for row in times:
        window = RollingWindow(size)
        for index, (value, rank) in enumerate(zip(values.tolist(), ranks.tolist(), strict=True)):
            began = time.perf_counter_ns()
            window.push(value)
            window.select(rank)
            row[index] = time.perf_counter_ns() - began
    return float(times.min(axis=0).max() / 1e3)


def compare(label: str, ours: float, theirs: float, at_least: float | None) -> None:
    report(f"{label} ({ours:.1f} and {theirs:.0f} ns)", theirs / ours, at_least)


def measure(size: int, real: Floats) -> None:
    rng, rank = np.random.default_rng(0), round(LEVEL * size)
    noise, ramp = rng.random(SAMPLES), np.arange(SAMPLES, dtype=float)
    print(f"window {size}: times faster (ours and theirs per sample)")
    for name, values in (("random", noise), ("nuScenes", real)):
        peer = partial(rank_filter, values, rank - 1, size=size, origin=(size - 1) // 2)
        np.testing.assert_array_equal(slide(size, values, rank)[size:], peer()[size:])
        ours = best_ns(partial(slide, size, values, rank))
        compare(f"  {name}, than rank_filter", ours, best_ns(peer), 2)
        compare(
            f"  {name}, than polars",
            ours,
            best_ns(partial(pl.Series(values).rolling_quantile, LEVEL, window_size=size)),
            None,
        )

    # A random walk that turns back at 5% of the window to either side.
    span = size // 10
    wander = (
        rank
        - span // 2
        + np.abs((np.cumsum(rng.integers(-3, 4, SAMPLES)) + span // 2 + span) % (2 * span) - span)
    )
    part = slice(4 * 100_000)
    np.testing.assert_array_equal(
        slide(size, noise[part], wander[part]), sorted_list(size, noise[part], wander[part])
    )
    compare(
        "  wandering rank, than sortedcontainers",
        best_ns(partial(slide, size, noise, wander)),
        best_ns(partial(sorted_list, size, noise, wander), repeats=1),
        20,
    )

    fixed = np.full(SAMPLES, rank)
    streams = {
        "rising": (ramp, fixed),
        "falling": (-ramp, fixed),
        "constant": (np.ones(SAMPLES), fixed),
        "drifting": (noise + np.cumsum(rng.normal(0, 0.01, SAMPLES)), fixed),
        "random ranks": (noise, rng.integers(1, size + 1, SAMPLES)),
    }
    for name, (values, ranks) in streams.items():
        theirs = best_ns(
            partial(pd.Series(values).rolling(size).quantile, LEVEL, "lower"), repeats=1
        )
        compare(f"  {name}, than pandas", best_ns(partial(slide, size, values, ranks)), theirs, 1)
    report(
        "  worst single push on the random stream, us",
        worst_push_us(size, noise[part], fixed[part]),
    )
    report(
        "  worst single push on any of the others, us",
        max(worst_push_us(size, v[part], r[part]) for v, r in streams.values()),
    )


if __name__ == "__main__":
    errors = run(load("nuscenes_prediction"), {"tubes": ["cp"]}).error[:, -1]
    for window_size in (1000, 100_000):
        measure(window_size, np.resize(errors[~np.isnan(errors)], SAMPLES))
