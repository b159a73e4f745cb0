"""The example planner: receding-horizon steering for a round, holonomic robot."""

from dataclasses import dataclass, field, replace

import numpy as np

from cpdro_ros.basics.arrays import Floats
from cpdro_ros.calibration.tubes import Status, Tubes
from cpdro_ros.planning.narrowing import narrowed

ARRIVED = 0.3  # metres from the goal
_TICK = 0.2
_REACTION = 0.4  # seconds for which fallback discs always count at full size
_LEAST_PROGRESS = 0.25  # share of the direct velocity below which the robot counts as blocked
_HEADINGS = np.linspace(0, 2 * np.pi, 16, endpoint=False)


@dataclass(frozen=True)
class Robot:
    radius: float = 0.4  # includes the distance to keep from a body
    speed: float = 1.2
    foresight: float = 2.0  # seconds


@dataclass(frozen=True)
class Plan:
    velocity: Floats
    path: Floats  # a point for each tick
    reason: str = ""  # why the robot does not follow a free path
    candidates: Floats = field(default_factory=lambda: np.empty((0, 1, 2)))  # every path tried

    @property
    def lookahead(self) -> Floats:
        return _TICK * np.arange(1.0, len(self.path) + 1)


def stop(position: Floats, reason: str) -> Plan:
    return Plan(np.zeros(2), position[None], reason)


def _towards(goal: Floats, positions: Floats, speed: float, seconds: float) -> Floats:
    """The velocity that gets nearest to the goal in that time."""
    offset = goal - positions
    return np.asarray(
        offset / np.maximum(np.linalg.norm(offset, axis=-1, keepdims=True) / speed, seconds)
    )


def plan(
    tubes: Tubes,
    position: Floats,
    goal: Floats,
    robot: Robot,
    age: float = 0.0,
    earlier: Tubes | None = None,
) -> Plan:
    """The path nearest the goal that stays out of every tube, or else the least bad one.

    `age` is how long ago the tubes were stamped. `earlier` tubes show how agents move.
    """
    chosen = _best_path(tubes, position, goal, robot, age)
    direct = _towards(goal, position, robot.speed, robot.foresight / 2)
    advances = not chosen.reason and chosen.velocity @ direct >= _LEAST_PROGRESS * direct @ direct
    if advances or not (tubes.step_status == Status.FALLBACK).any():
        return chosen
    # A fallback disc grows faster than the robot moves, and has no direction. Backing away from
    # it would keep the robot in the path of an agent that walks straight on.
    chosen = _best_path(narrowed(tubes, earlier, age + _REACTION), position, goal, robot, age)
    return replace(chosen, reason=chosen.reason or "fallback discs block the way; passing closer")


def _best_path(tubes: Tubes, position: Floats, goal: Floats, robot: Robot, age: float) -> Plan:
    """The best of a fixed set of paths with two straight legs."""
    times = np.arange(1, round(robot.foresight / _TICK) + 1) * _TICK
    if tubes.clearance(age + times, *position).min() == -np.inf:
        return stop(position, "a tube is uncalibrated, invalid or too short")
    half = times[-1] / 2
    directions = robot.speed * np.column_stack([np.cos(_HEADINGS), np.sin(_HEADINGS)])
    first = np.vstack(
        [_towards(goal, position, robot.speed, half), directions, directions / 2, np.zeros(2)]
    )
    second = np.vstack(
        [_towards(goal, position + half * first, robot.speed, half), first, 0 * first]
    )
    first = np.tile(first, (3, 1))
    paths = (
        position
        + np.minimum(times, half)[:, None] * first[:, None]
        + np.maximum(times - half, 0)[:, None] * second[:, None]
    )

    clearance = tubes.clearance(age + times, paths[..., 0], paths[..., 1], radius=robot.radius)
    free = clearance.min(axis=1) > 0
    if free.any():
        best = np.where(free, np.linalg.norm(paths - goal, axis=2).mean(axis=1), np.inf).argmin()
        return Plan(first[best], paths[best], candidates=paths)
    # Stopping inside a tube is no safer. Early overlaps are the most certain, so they weigh most.
    best = (np.minimum(clearance, 0) / times**2).sum(axis=1).argmax()
    return Plan(first[best], paths[best], "no path is free; evading", paths)
