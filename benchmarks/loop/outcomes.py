"""What a robot did in each crossing, and how that turned out."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from cpdro_ros.basics.arrays import Floats
from loop.truth import Bodies, Truth

# An agent that has been in view for no more seconds than this came too late to avoid.
TOO_LATE = 1.1
_SUBSTEPS = 8

Outcomes = NDArray[np.void]
OUTCOME = np.dtype(
    [
        (name, float)
        for name in ("block", "broke", "in_time", "arrived", "seconds", "plans", "misses")
    ]
)


@dataclass
class Crossing:
    block: int  # crossings of different blocks are taken to be independent
    first_frame: int
    positions: list[Floats]  # at each frame
    plans: list[Floats] = field(default_factory=list)
    clear: list[bool] = field(default_factory=list)
    arrived: bool = False
    seconds: float = 0.0  # the time limit, if it never arrives


def judge(
    crossings: Sequence[Crossing], truth: Truth, period: float, times: Floats, bodies: Bodies
) -> Outcomes:
    """An `OUTCOME` for each crossing, whose plans have their points at `times`."""
    outcomes = np.zeros(len(crossings), OUTCOME)
    for name in ("block", "arrived", "seconds"):
        outcomes[name] = [getattr(crossing, name) for crossing in crossings]
    outcomes["plans"] = counts = [len(crossing.plans) for crossing in crossings]
    owner = np.repeat(np.arange(len(crossings)), counts)
    frames = np.concatenate([c.first_frame + np.arange(len(c.plans)) for c in crossings])

    plans = np.concatenate([crossing.plans for crossing in crossings])
    hit = np.unique(truth.hits(frames, plans, times, bodies)[0])
    missed = hit[np.concatenate([crossing.clear for crossing in crossings])[hit]]
    outcomes["misses"] = np.bincount(owner[missed], minlength=len(crossings))

    shares = np.linspace(0, 1, _SUBSTEPS + 1)
    before = np.concatenate([crossing.positions[:-1] for crossing in crossings])[:, None]
    after = np.concatenate([crossing.positions[1:] for crossing in crossings])[:, None]
    driven = before + shares[:, None] * (after - before)
    step, row, when = truth.hits(frames, driven, period * shares, bodies)
    outcomes["broke"][owner[step]] = 1
    # An agent is judged by the first moment at which it was too close.
    first = np.unique([owner[step], truth.agent[row]], axis=1, return_index=True)[1]
    in_time = first[truth.in_view[row[first]] + when[first] > TOO_LATE]
    outcomes["in_time"][owner[step[in_time]]] = 1
    return outcomes
