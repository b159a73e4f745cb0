"""A corridor of people who avoid each other and the robot, by social forces that look ahead."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from cpdro_ros.basics.arrays import Floats
from loop.truth import Frame

HALF_LENGTH, HALF_WIDTH = 10.0, 3.0  # along x, and along y
_ARRIVALS = 1.0  # per second, at both ends together
_SUBSTEPS = 2
_RELAXATION = 0.5  # seconds to regain the wanted velocity
_PUSH, _RANGE, _CONTACT = 1.0, 0.3, 0.6  # m/s² at contact, and the metres in which it falls by e
_ANTICIPATION = 1.5  # seconds
_WANDER, _WANDER_SECONDS = 0.3, 2.0  # how the wanted velocity wanders: m/s, and for how long
_PAUSES, _PAUSE_SECONDS = 0.01, 5.0  # per second of walking, and their mean length
_PERSON = np.dtype(
    [("id", int), ("pace", float), ("pause", float), ("attention", float)]
    + [(name, complex) for name in ("at", "velocity", "goal", "whim")]
)


class Crowd:
    def __init__(self, period: float, seed: int) -> None:
        self._period, self._count = period, 0
        # Arrivals have a separate generator, so that the robot does not change who arrives.
        self._arrivals, self._rng = (np.random.default_rng([seed, part]) for part in range(2))
        self._people: NDArray[Any] = np.zeros(0, _PERSON)

    def advance(self, robot: Floats | None = None, moved_to: Floats | None = None) -> Frame:
        """One period, in which the robot drives from one point to the other."""
        start, end = (
            (1e3j, 1e3j)
            if robot is None or moved_to is None
            else (complex(*robot), complex(*moved_to))
        )
        before = self._people["at"].copy()
        self._change_minds()
        for substep in range(_SUBSTEPS):
            self._walk(start + (end - start) * substep / _SUBSTEPS, (end - start) / self._period)
        stay = np.abs(self._people["at"].real) <= HALF_LENGTH
        seen = (self._people["at"] - before)[stay] / self._period
        new = self._newcomers()
        self._people = np.concatenate([self._people[stay], new])
        seen = np.concatenate([seen, np.full(len(new), complex(np.nan, np.nan))])
        at = self._people["at"]
        return Frame(
            list(map(str, self._people["id"])),
            np.column_stack([at.real, at.imag]),
            np.column_stack([seen.real, seen.imag]),
        )

    def _newcomers(self) -> NDArray[np.void]:
        rng = self._arrivals
        new = np.zeros(rng.poisson(_ARRIVALS * self._period), _PERSON)
        for person in new:
            self._count += 1
            way, (enters, leaves) = rng.choice([-1, 1]), rng.uniform(-HALF_WIDTH, HALF_WIDTH, 2)
            person["id"], person["pace"] = self._count, np.clip(rng.normal(1.3, 0.25), 0.6, 2.0)
            person["attention"] = rng.random()
            person["at"] = complex(-way * HALF_LENGTH, enters)
            person["goal"] = complex(way * (HALF_LENGTH + 3), leaves)
            person["velocity"] = way * person["pace"]
        return new

    def _change_minds(self) -> None:
        people, rng, count = self._people, self._rng, len(self._people)
        kept = np.exp(-self._period / _WANDER_SECONDS)
        noise = rng.normal(size=(count, 2)) @ np.array([1, 1j])
        people["whim"] = kept * people["whim"] + _WANDER * np.sqrt(1 - kept**2) * noise
        stops = rng.random(count) < _PAUSES * self._period
        people["pause"] = np.where(
            stops, rng.exponential(_PAUSE_SECONDS, count), people["pause"] - self._period
        )

    def _walk(self, robot: complex, robot_velocity: complex) -> None:
        people, seconds = self._people, self._period / _SUBSTEPS
        at, velocity = people["at"], people["velocity"]
        ahead = (people["goal"] - at) / np.abs(people["goal"] - at)
        wanted = (people["pace"] * ahead + people["whim"]) * (people["pause"] <= 0)
        apart = at[:, None] - np.append(at, robot)
        closing = velocity[:, None] - np.append(velocity, robot_velocity)
        # Each is pushed away from where the other will be when they are nearest.
        soon = np.clip(-(apart * closing.conj()).real / (np.abs(closing) ** 2 + 1e-9), 0, None)
        soon = np.minimum(soon, _ANTICIPATION)
        nearest = apart + soon * closing
        gap = np.abs(nearest) + 1e-9
        push = _PUSH * np.exp((_CONTACT - gap) / _RANGE - soon / _ANTICIPATION) * nearest / gap
        push[:, -1] *= people["attention"]  # some hardly notice the robot
        velocity += seconds * ((wanted - velocity) / _RELAXATION + push.sum(axis=1))
        velocity /= np.maximum(np.abs(velocity) / (1.3 * people["pace"]), 1)
        at += seconds * velocity
