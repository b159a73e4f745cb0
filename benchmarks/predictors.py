"""The tubes round `kalman` against those round `constant_velocity`, on noisy and clean tracks."""

from dataclasses import dataclass

import numpy as np
from harness import load, report, run

from cpdro_ros.basics.arrays import Bools, Floats, Ints
from cpdro_ros.basics.stamps import SECOND
from cpdro_ros.data.stream import Selection
from cpdro_ros.data.tracks import Tracks
from cpdro_ros.settings.declarations import DEFAULT_BANDS

COVERAGE = 0.9
NEW = 0.5  # seconds of track
GRID = {"step": 0.5, "horizon": 3.0}
GRIDS = {
    "argoverse1": GRID,
    "kitti_tracker": GRID,
    "pedestrians": {"step": 0.4, "horizon": 3.2},
    "kitti": GRID,
    "nuscenes_mini": GRID,
}


def ages_and_speeds(tracks: Tracks) -> tuple[Floats, Floats]:
    """For each row, the seconds since its agent came, and its speed over the last of them."""
    order = np.lexsort((tracks.stamp, tracks.agent))
    agent, position = tracks.agent[order], tracks.state[order, :2]
    first = np.searchsorted(agent, agent)
    age = (tracks.stamp[order] - tracks.stamp[order][first]) / SECOND
    clock = first * (age.max() + 2) + age
    before = np.maximum(np.searchsorted(clock, clock - 0.95, "right") - 1, first)
    way = np.linalg.norm(position - position[before], axis=1)
    back = np.argsort(order)
    return age[back], (way / np.maximum(age - age[before], NEW))[back]


@dataclass
class Comparison:
    """The predictions that both made. Errors and radii are (predictor, prediction, step)."""

    error: Floats
    radius: Floats  # of the tube cp
    agent: Ints
    age: Floats
    speed: Floats

    @classmethod
    def of(cls, tracks: Tracks, grid: dict[str, float]) -> "Comparison":
        runs = [
            run(tracks, {**grid, "tubes": ["cp"]}, Selection(predictor=name))
            for name in ("constant_velocity", "kalman")
        ]
        rows, *shared = np.intersect1d(runs[0].rows, runs[1].rows, return_indices=True)
        age, speed = ages_and_speeds(tracks)
        return cls(
            np.array([result.error[at] for result, at in zip(runs, shared, strict=True)]),
            np.array([result.radius["cp"][at] for result, at in zip(runs, shared, strict=True)]),
            tracks.agent[rows],
            age[rows],
            speed[rows],
        )

    def groups(self) -> dict[str, Bools]:
        return {"all": self.speed >= 0, "moving": self.speed >= DEFAULT_BANDS[0]}

    def equal_areas(self, among: Bools) -> Floats:
        """At the last step, of discs that cover exactly `COVERAGE` in each speed band."""
        among = among & np.isfinite(self.error[..., -1]).all(axis=0)
        error, bands = self.error[:, among, -1], np.digitize(self.speed[among], DEFAULT_BANDS)
        present, counts = np.unique(bands, return_counts=True)
        radii = np.array([np.quantile(error[:, bands == b], COVERAGE, axis=1) for b in present])
        return np.asarray(np.average(np.pi * radii**2, axis=0, weights=counts))

    def published_areas(self, among: Bools) -> Floats:
        radius = self.radius[:, among, -1]
        return np.asarray(np.pi * np.mean(radius[:, np.isfinite(radius).all(axis=0)] ** 2, axis=1))

    def coverage(self, among: Bools) -> Floats:
        """Of the published tubes, at the worst step."""
        error, radius = self.error[:, among], self.radius[:, among]
        scored = np.isfinite(error + radius)
        return np.asarray(((scored & (error <= radius)).sum(axis=1) / scored.sum(axis=1)).min(1))


def noisy_walkers(agents: int = 600, frames: int = 200, noise: float = 0.1) -> Tracks:
    """Steady walkers under white noise at 10 Hz: a filter gains most, and new tracks lose most."""
    rng = np.random.default_rng(0)
    course = rng.uniform(0, 2 * np.pi, (agents, 1)) + rng.normal(0, 0.03, (agents, frames)).cumsum(
        1
    )
    state = np.full((agents, frames, 5), [0, 0, np.nan, 0, 0])
    state[..., :2] = 0.14 * np.stack([np.cos(course), np.sin(course)], axis=2).cumsum(1)
    state[..., :2] += rng.normal(0, noise, (agents, frames, 2))
    stamps = (10 * np.arange(agents)[:, None] + np.arange(frames)) * (SECOND // 10)
    ids = np.repeat(np.arange(agents), frames).astype(str).tolist()
    return Tracks.of([""] * len(ids), stamps.ravel(), state.reshape(-1, 5), {"agent_id": ids})


def report_coverage(name: str, both: Comparison) -> None:
    ages = {"new": both.age <= NEW, "nearly new": (both.age > NEW) & (both.age <= 2 * NEW)}
    for group, among in (both.groups() | ages).items():
        plain, filtered = both.coverage(among)
        report(f"{name}, {group}: covered with kalman", filtered, {"constant_velocity": plain})


if __name__ == "__main__":
    for name, grid in GRIDS.items():
        both = Comparison.of(load(name), grid)
        for group, among in both.groups().items():
            label = f"{name}, {group}: kalman's share of the area"
            plain, filtered = both.equal_areas(among)
            report(f"{label} at {COVERAGE}", filtered / plain)
            plain, filtered = both.published_areas(among)
            report(f"{label} of cp", filtered / plain)
        report_coverage(name, both)
    report_coverage("simulated", Comparison.of(noisy_walkers(), GRID))
