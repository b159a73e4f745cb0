"""The counts and outcomes that the engine reports."""

from dataclasses import astuple, dataclass

import numpy as np
from numpy.typing import NDArray

from cpdro_ros.basics.arrays import Floats, Ints
from cpdro_ros.basics.formatting import share

# Saved state: the columns of one part, by name.
Column = Floats | Ints | list[str]
Columns = dict[str, Column]


@dataclass(frozen=True)
class Counters:
    prediction_messages: int
    truth_messages: int
    predictions: int
    predictions_without_truth: int
    scored: int  # steps that fell due with ground truth
    unscored: int  # steps that fell due without it
    unpredicted: int  # agents in the newest ground truth that a message left out, summed
    overlooked: int  # unpredicted agents that had been tracked for a second
    plan_messages: int
    plans: int  # plans that were checked against ground truth
    conflicts: int  # pairs of such a plan and an agent that it would have hit
    pending_messages: int
    live_agents: int

    def __sub__(self, before: "Counters") -> "Counters":
        return Counters(*(a - b for a, b in zip(astuple(self), astuple(before), strict=True)))


@dataclass(frozen=True)
class Fault:
    """Input rejected for one of the causes in docs/faults.md."""

    count: int
    detail: str  # describes the latest rejection


@dataclass(frozen=True, eq=False)
class Tallies:
    """Arrays of (tubes, steps + 1). The last column is for whole paths."""

    evaluated: Ints  # finite regions that were checked against ground truth
    covered: Ints  # evaluated regions that contained the ground truth

    def __add__(self, other: "Tallies") -> "Tallies":
        return Tallies(self.evaluated + other.evaluated, self.covered + other.covered)

    def __sub__(self, before: "Tallies") -> "Tallies":
        return Tallies(self.evaluated - before.evaluated, self.covered - before.covered)


@dataclass(frozen=True, eq=False)
class GroupTallies:
    agent_class: str  # after `class_groups`; "" for agents without one
    band: int | None  # counted from the slowest; None for an unknown speed
    agents: int  # distinct agents, which is the tallies' effective sample size
    new_to_class: int  # agents not seen before in another band of this class
    tallies: Tallies

    def __sub__(self, before: "GroupTallies") -> "GroupTallies":
        agents, tallies = self.agents - before.agents, self.tallies - before.tallies
        return GroupTallies(
            self.agent_class, self.band, agents, self.new_to_class - before.new_to_class, tallies
        )


@dataclass(frozen=True, eq=False)
class StepCounts:
    """Counts per step: predictions that reach it, and those due with and without ground truth."""

    predicted: Ints
    scored: Ints
    unscored: Ints

    def __sub__(self, before: "StepCounts") -> "StepCounts":
        return StepCounts(
            self.predicted - before.predicted,
            self.scored - before.scored,
            self.unscored - before.unscored,
        )

    def unscored_shares(self) -> list[float | None]:
        return list(map(share, self.unscored, self.scored + self.unscored))


@dataclass(frozen=True)
class GroupCounts:
    """The agents that are calibrated together, and how many scores they have."""

    agent_class: str  # "" for all classes
    band: int | None  # counted from the slowest; None for any speed
    sizes: list[int]  # of each step's calibration set, or of the path's one


@dataclass(frozen=True)
class Drift:
    active: bool  # whether the tube has lately missed too much, in any band
    alarms: int  # raised by the martingale test on the tube's scores


@dataclass(frozen=True, eq=False)
class Outcomes:
    """One entry for each predicted step that was checked against ground truth."""

    serial: NDArray[np.uint64]  # of the message of predictions
    stamp: Ints
    agent: NDArray[np.uint32]  # the index in that message
    step: NDArray[np.uint32]  # the step index; one past the last for the whole path
    evaluated: NDArray[np.uint32]  # a bit per tube
    covered: NDArray[np.uint32]  # a bit per tube
    x: Floats  # of the ground truth
    y: Floats
    error: Floats
