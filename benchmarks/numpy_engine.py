"""The engine's default work in vectorised NumPy: the peer of the speed benchmark.

It matches ids, checks input, weighs modes, interpolates the truth, samples scores per agent and
per moment, tracks the shift tube, tests for drift and builds three tubes. It leaves out what the
benchmark's stream never needs, which favours it: late truth, resampling, top-ups and eviction.
"""

import functools
from collections import deque

import numpy as np

from cpdro_ros import Estimator
from cpdro_ros.basics.arrays import Floats, Ints

STEPS, WINDOW, DELTA, HORIZON = 12, 1000, 0.1, 6.0
LOOKAHEAD = 0.5 * np.arange(1, STEPS + 1)
_POWERS = np.array([0.2, 0.5, 0.8])
_ROWS = np.arange(STEPS)


@functools.cache
def _ranks(count: int) -> tuple[int, int]:
    return Estimator("exact").rank(count), Estimator("dro").rank(count)


class NumpyEngine:
    def __init__(self) -> None:
        self.tallies = np.zeros((3, STEPS, 2))
        self._slots: dict[str, int] = {}
        self._rng = np.random.default_rng(0)
        self._before = self._now = (-np.inf, np.full((WINDOW, 2), np.nan))
        self._pending: deque[tuple[Ints, Floats, Floats, Floats]] = deque(maxlen=256)
        self._made: deque[float] = deque(maxlen=256)
        self._seats, self._moments = np.full((2, STEPS, WINDOW), np.inf)
        self._seen = np.zeros((STEPS, WINDOW))
        self._next_watch = self._rng.uniform(0, HORIZON, (STEPS, WINDOW))
        self._watched = np.zeros(STEPS, int)
        self._bins, self._stakes = np.zeros((STEPS, 320)), np.zeros((STEPS, 3))
        self._tracked, self._debt = np.zeros((2, STEPS))

    def _match(self, ids: list[str]) -> Ints:
        if len(set(ids)) != len(ids):
            raise ValueError("repeated ids")
        return np.array([self._slots.setdefault(name, len(self._slots)) for name in ids])

    def observe(self, t: float, ids: list[str], positions: Floats) -> None:
        truth = np.full((WINDOW, 2), np.nan)
        truth[self._match(ids)] = np.where(np.isfinite(positions), positions, np.nan)
        self._before, self._now = self._now, (t, truth)
        (start, before), due = self._before, np.array(self._made)[:, None] + LOOKAHEAD
        frames, steps = np.nonzero((due > start + 1e-6) & (due <= t + 1e-6))
        if not len(frames):
            return
        held = [self._pending[frame] for frame in frames]
        slots = np.array([entry[0] for entry in held])
        share = ((due[frames, steps] - start) / (t - start))[:, None, None]
        at = before.take(slots, axis=0) * (1 - share) + truth.take(slots, axis=0) * share
        error = (
            np.array([entry[1][step] for entry, step in zip(held, steps, strict=True)])
            - at[:, None]
        )
        scores = np.sqrt(
            ((error[..., 0] ** 2 + error[..., 1] ** 2) / np.array([e[2] for e in held])).min(axis=1)
        )
        bounds = np.array([entry[3][:, step] for entry, step in zip(held, steps, strict=True)]).T
        covered = (scores <= bounds[..., None]).sum(axis=2)
        self.tallies[:, steps] += np.isfinite(bounds)[..., None] * np.stack(
            [0 * covered + slots.shape[1], covered], axis=-1
        )
        self._track(steps, scores, slots.shape[1] - covered[2])
        self._sample(t, steps, slots, scores)

    def _track(self, steps: Ints, scores: Floats, missed: Ints) -> None:
        count = scores.shape[1]
        in_flight = count * LOOKAHEAD[steps] / (self._now[0] - self._before[0])
        self._debt[steps] = np.maximum(0, self._debt[steps] + missed - DELTA * count)
        above = (scores > self._tracked[steps, None]).sum(axis=1)
        aim = DELTA / (1 + self._debt[steps] / in_flight)
        self._tracked[steps] *= np.exp(np.minimum(0.02, 2 / in_flight) * (above - aim * count))

    def _sample(self, t: float, steps: Ints, slots: Ints, scores: Floats) -> None:
        at = steps[:, None] * WINDOW + slots
        self._seen.ravel()[at] = seen = self._seen.take(at) + 1
        chosen = self._rng.random(scores.shape) * seen < 1
        self._seats.ravel()[at[chosen]] = scores[chosen]

        watched = self._next_watch.take(at) <= t
        rows, values = at[watched] // WINDOW, scores[watched]
        self._next_watch.ravel()[at[watched]] = t + HORIZON * (1 + self._rng.random(len(rows)))
        order = np.arange(len(rows)) - np.searchsorted(rows, rows)
        self._moments[rows, (self._watched[rows] + order) % WINDOW] = values
        self._watched += np.bincount(rows, minlength=STEPS)
        bins = np.clip((np.log2(values) + 20) * 8, 0, 319).astype(int)
        np.add.at(self._bins, (rows, bins), 1)
        tails = np.cumsum(self._bins[:, ::-1], axis=1)[:, ::-1]
        p = (tails[rows, bins] - self._rng.random(len(rows)) * self._bins[rows, bins]) / tails[
            rows, 0
        ]
        self._stakes += 100 / (100 + self._watched[:, None]) ** 2
        np.multiply.at(self._stakes, rows, _POWERS * p[:, None] ** (_POWERS - 1))

    @staticmethod
    def _thresholds(buffer: Floats) -> Floats:
        ordered = np.sort(buffer, axis=1)
        ranks = np.array([_ranks(int(count)) for count in np.isfinite(buffer).sum(axis=1)]).T
        return np.asarray(ordered[_ROWS, np.minimum(ranks, buffer.shape[1]) - 1])

    def predict(
        self, t: float, ids: list[str], paths: Floats, probability: Floats
    ) -> dict[str, tuple[Floats, ...]]:
        slots = self._match(ids)
        valid = np.isfinite(paths).reshape(len(ids), -1).all(axis=1) & (probability >= 0).all(
            axis=1
        )
        odds = np.log(
            probability / probability.sum(axis=1, keepdims=True) * (2 * paths.shape[1] / DELTA)
        )
        weight = np.sqrt(np.clip(odds / odds.max(axis=1, keepdims=True), 1 / 16, 1))
        weight[~valid] = np.nan
        seats, moments = (
            self._thresholds(self._seats[:, : len(self._slots) + 1]),
            self._thresholds(self._moments),
        )
        cp, dro = np.where(np.isfinite(moments), np.maximum(seats, moments), seats)
        self._tracked = np.where(self._tracked > 0, self._tracked, np.where(np.isfinite(cp), cp, 0))
        margin, shift = LOOKAHEAD / HORIZON, np.maximum(self._tracked, cp / 4)
        self._made.append(t)
        self._pending.append(
            (
                slots,
                paths.transpose(2, 1, 0, 3).copy(),
                weight.T**2,
                np.array([cp, dro + margin, shift]),
            )
        )
        x, y, yaw, scale = (
            paths[..., 0].copy(),
            paths[..., 1].copy(),
            np.zeros(paths.shape[:3]),
            weight[..., None],
        )
        radii = {"cp": scale * cp, "dro": scale * dro + margin, "shift": scale * shift}
        return {name: (x, y, radius, radius, yaw) for name, radius in radii.items()}
