"""The engine against the same rules in plain Python, on irregular streams."""

import bisect
import math
from collections import defaultdict

import numpy as np
import pytest
from streams import along_x, feed, probe, radius

from cpdro_ros import Estimator, Status, TubeCalibrator

GRID, WINDOW, MAX_GAP = (0.5, 1.0, 1.5), 60, 1.25
ESTIMATORS = {"cp": Estimator(), "dro": Estimator("dro"), "lp": Estimator("split", rho=0.02)}
SETTINGS = {
    "horizon": 1.5,
    "window": WINDOW,
    "sampling": "all",
    "speed_bands": [],
    "tubes": list(ESTIMATORS),
    "lp": {"method": "split", "rho": 0.02, "eta": [1, 2, 4]},
}
MARGINS = {"cp": (0, 0, 0), "dro": (1 / 3, 2 / 3, 1), "lp": (1, 2, 4)}


class Reference:
    def __init__(self):
        self.truth, self.pending, self.scores = defaultdict(list), [], [[] for _ in GRID]

    def truth_at(self, agent, due, now):
        known = sorted(sample for sample in self.truth[agent] if sample[0] <= now)
        after = bisect.bisect_left(known, (due,))
        if after in (0, len(known)) or known[after][0] - known[after - 1][0] > MAX_GAP:
            return None
        (t0, x0, y0), (t1, x1, y1) = known[after - 1 : after + 1]
        share = (due - t0) / (t1 - t0)
        return x0 + share * (x1 - x0), y0 + share * (y1 - y0)

    def predict(self, now, agents, lookahead, paths):
        waiting = []
        for made, step, agent, points in self.pending:
            truth = self.truth_at(agent, made + GRID[step], now)
            if truth:
                self.scores[step].append(min(math.dist(truth, point) for point in points))
            elif now - made - GRID[step] <= MAX_GAP + 3:
                waiting.append((made, step, agent, points))
        self.pending = waiting
        for step, time in enumerate(GRID):
            for agent, modes in zip(agents, paths, strict=True):
                if lookahead[0] <= time <= lookahead[-1]:
                    points = [
                        [np.interp(time, lookahead, axis) for axis in mode.T] for mode in modes
                    ]
                    self.pending.append((now, step, agent, points))

    def threshold(self, tube, step):
        scores = self.scores[step][-WINDOW:]
        waits = tube == "dro" and len(scores) < 10
        own = math.inf if waits else ESTIMATORS[tube].threshold(scores)
        if step == 0 or (before := self.threshold(tube, step - 1)) == math.inf:
            return own
        earlier = sorted(self.scores[step - 1][-WINDOW:])
        rank = ESTIMATORS[tube].rank(len(earlier)) - 4.25 * math.sqrt(len(earlier) * 0.09)
        return own if own < earlier[max(int(rank), 1) - 1] else max(own, before)

    def radius(self, tube, step):
        return self.threshold(tube, step) + MARGINS[tube][step]


@pytest.mark.parametrize("seed", range(6))
def test_late_shuffled_and_sparse_truth(seed):
    rng, origin = np.random.default_rng(seed), 5e6
    lives = {f"a{i}": np.sort(rng.uniform(-10, 70, 2)) for i in range(14)}
    events = [
        (t + rng.exponential(0.3) % 2 - 0.5, "truth", t)
        for t in np.cumsum(rng.uniform(0.02, 0.6, 190))
    ]
    events += [(t, "predict", t) for t in np.cumsum(rng.uniform(0.1, 0.5, 190))]
    calibrator, reference, finite = TubeCalibrator(SETTINGS), Reference(), 0
    for _, kind, t in sorted(events):
        agents = [
            name for name, (born, gone) in lives.items() if born < t < gone and rng.random() < 0.8
        ]
        if kind == "truth":
            positions = origin + rng.normal(size=(len(agents), 2))
            calibrator.observe(t, agents, positions)
            for agent, position in zip(agents, positions, strict=True):
                reference.truth[agent].append((t, *position))
            continue
        lookahead = np.sort([rng.uniform(0, 0.7), rng.uniform(0.7, 1.05), rng.uniform(1.1, 2.5)])
        paths = origin + rng.normal(size=(len(agents), rng.integers(1, 4), 3, 2))
        named = calibrator.predict(t, agents, paths, lookahead=lookahead)
        reference.predict(t, agents, lookahead, paths)
        for name, tubes in named.items():
            for step, time in enumerate(GRID):
                covered = lookahead[0] <= time <= lookahead[-1]
                expected = reference.radius(name, step) if covered else np.nan
                np.testing.assert_allclose(tubes.semi_along[:, :, step], expected, atol=1e-6)
                if covered:
                    assert (
                        (tubes.step_status[:, step] == Status.UNCALIBRATED) == np.isinf(expected)
                    ).all()
                finite += np.isfinite(expected) * len(agents)
    assert finite > 1000


def test_truth_from_the_future_is_not_used():
    early, timely = (TubeCalibrator(step=1, horizon=1, sampling="all") for _ in range(2))
    for t in range(60):
        early.observe(t, ["a"], [[0, 0]])
    for t in range(60):
        errors = along_x([t])
        assert radius(early.predict(t, ["a"], errors)["cp"]) == radius(
            feed(timely, t, ["a"], errors)["cp"]
        )
    assert np.isfinite(radius(probe(early, 60)["cp"]))


def test_a_vanished_agent_is_reported_as_unscored():
    calibrator = TubeCalibrator(step=1, horizon=2)
    feed(calibrator, 0, ["stays", "goes"], np.ones((2, 2, 2)))
    calibrator.observe(1, ["stays", "goes"], np.zeros((2, 2)))
    calibrator.observe(2, ["stays"], np.zeros((1, 2)))
    for t in (4, 7):
        calibrator.predict(t, [], [])
    summary = calibrator.summary()
    assert (summary["scored_steps"], summary["unscored_share"]) == (3, 0.25)
