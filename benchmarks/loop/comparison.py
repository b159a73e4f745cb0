"""Runs a world with each guide, and prints the table with block-bootstrap intervals."""

import argparse
from collections.abc import Callable, Sequence

import numpy as np
from harness import report

from cpdro_ros.basics.arrays import Floats
from cpdro_ros.settings.resolved import Settings
from loop.guides import Guide
from loop.outcomes import Outcomes

_RESAMPLES = 4000
_COLUMNS = {
    "broke": "Break, %",
    "in_time": "By an agent seen in time, %",
    "arrived": "Arrive, %",
    "seconds": "Seconds",
    "misses": "Plans clear and hit, %",
}


def _resampled(outcomes: Outcomes, column: str) -> Floats:
    """The mean, and then the means of resampled blocks. The seed pairs the guides' resamples."""
    block = np.unique(outcomes["block"], return_inverse=True)[1]
    count = block.max() + 1
    draws = np.random.default_rng(0).multinomial(count, np.full(count, 1 / count), _RESAMPLES)
    weights = np.vstack([np.ones(count), draws])
    trials = np.bincount(block, outcomes["plans"] if column == "misses" else None)
    means = weights @ np.bincount(block, outcomes[column]) / (weights @ trials)
    return np.asarray(means if column == "seconds" else 100 * means)


def _interval(values: Floats, digits: int = 1) -> str:
    low, high = np.quantile(values[1:], [0.025, 0.975])
    if low == high:
        return f"{values[0]:g}"
    return f"{values[0]:.{digits}f} ({low:.{digits}f} to {high:.{digits}f})"


def _rivals(ours: Outcomes, others: dict[str, Outcomes], column: str) -> None:
    breaks, seconds = _resampled(ours, column), _resampled(ours, "seconds")
    found = 0
    for name, theirs in others.items():
        more, longer = _resampled(theirs, column) - breaks, _resampled(theirs, "seconds") - seconds
        if more[0] <= 0 and longer[0] < 0:
            found += 1
            print(f"  {name} less plan: {_interval(more)} points, {_interval(longer, 2)} s")
    report(f"faster margins, no less safe ({_COLUMNS[column]})", found)


def compare(world: Callable[[Guide, int], Outcomes], guides: Sequence[Guide], count: int) -> None:
    """`world` makes a number of crossings. The guide called plan is compared with the margins."""
    names = [guide.name for guide in guides]
    parser = argparse.ArgumentParser()
    parser.add_argument("--crossings", type=int, default=count)
    parser.add_argument("--rows", nargs="+", choices=names, default=names)
    arguments = parser.parse_args()
    print(f"| Steering by | {' | '.join(_COLUMNS.values())} |\n{'|---' * (len(_COLUMNS) + 1)}|")
    results = {}
    for guide in guides:
        if guide.name in arguments.rows:
            results[guide.name] = outcomes = world(guide, arguments.crossings)
            cells = [_interval(_resampled(outcomes, c), 1 + (c == "misses")) for c in _COLUMNS]
            print(f"| {guide.name} | {' | '.join(cells)} |", flush=True)
    if (ours := results.get("plan")) is None:
        return
    print(f"{len(ours)} crossings in {len(np.unique(ours['block']))} blocks")
    settings = Settings(guides[names.index("plan")].settings)
    report(
        "plan: chosen plans that are clear and yet hit",
        ours["misses"].sum() / ours["plans"].sum(),
        {"delta": settings.tube(settings.tubes[0]).delta},
    )
    others = {g.name: results[g.name] for g in guides if g.margin and g.name in results}
    for column in ("broke", "in_time") if others else ():
        _rivals(ours, others, column)
