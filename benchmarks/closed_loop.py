"""The example planner crosses real pedestrian scenes, with bare predictions and with each tube.

The pedestrians are recorded, so none of them steps aside for the robot.
"""

import dataclasses
from collections.abc import Iterator

import numpy as np
from harness import PEDESTRIAN_GRID, load, report, run

from cpdro_ros import Tubes
from cpdro_ros.basics.arrays import Floats
from cpdro_ros.basics.stamps import SECOND
from cpdro_ros.data.stream import Scene
from cpdro_ros.data.tracks import Tracks
from cpdro_ros.planning.steering import Robot, closest_approach, plan

CROSSINGS = 600
SAFETY_DISTANCE = 0.6  # between centres
TIME_LIMIT = 40.0
ROBOT = Robot(radius=SAFETY_DISTANCE)
TUBES = {"tubes": ["cp", "dro", "shift", "ellipse"], "ellipse.shape": "ellipse"}


@dataclasses.dataclass
class Frame:
    t: float
    people: dict[str, Floats]
    tubes: dict[str, Tubes]


def record(tracks: Tracks) -> list[list[Frame]]:
    """Each scene's frames with the tubes that were published then, in stream order."""
    published: list[dict[str, Tubes]] = []

    def keep(_: Scene, named: dict[str, Tubes]) -> None:
        nothing = 0 * named["cp"].x
        published.append(
            {
                **named,
                "bare": dataclasses.replace(named["cp"], semi_along=nothing, semi_across=nothing),
            }
        )

    run(tracks, TUBES | PEDESTRIAN_GRID, watch=keep)
    scenes: list[list[Frame]] = [[] for _ in tracks.scenes]
    starts = tracks.frame_starts()
    for begin, end, named in zip(starts[:-1], starts[1:], published, strict=True):
        people = dict(
            zip(tracks.texts["agent_id"][begin:end], tracks.state[begin:end, :2], strict=True)
        )
        scenes[tracks.scene[begin]].append(Frame(tracks.stamp[begin] / SECOND, people, named))
    return scenes


def crossings(
    frames: list[Frame], rng: np.random.Generator
) -> Iterator[tuple[int, Floats, Floats]]:
    """From one side of the flow to the other, starting clear of everyone, once tubes are warm."""
    points = np.array([point for frame in frames for point in frame.people.values()])
    along, across = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)[2]
    low, high = np.quantile(points @ across, [0.01, 0.99])
    left, right = np.quantile(points @ along, [0.2, 0.8])
    cold = [
        i
        for i, f in enumerate(frames)
        if any(np.isinf(t.semi_along).any() for t in f.tubes.values())
    ]
    while True:
        first = int(rng.integers(max(cold, default=-1) + 1, len(frames)))
        places = rng.uniform(left, right, 2)
        start, goal = np.outer(places, along) + np.outer(
            rng.permutation([low - 1, high + 1]), across
        )
        nearest = min(np.linalg.norm(point - start) for point in frames[first].people.values())
        if nearest > 2 and frames[first].t + TIME_LIMIT < frames[-1].t:
            yield first, start, goal


def cross(
    frames: list[Frame], first: int, position: Floats, goal: Floats, tube: str
) -> tuple[bool, float]:
    """Whether the safety distance was broken, and the time to the goal (NaN: never)."""
    nearest, step = np.inf, PEDESTRIAN_GRID["step"]
    for frame, following in zip(frames[first:], frames[first + 1 :], strict=False):
        moved = position + step * plan(frame.tubes[tube], position, goal, ROBOT).velocity
        # In a gap of the recording nobody is there, and the robot drives straight on.
        empty, left = following.t - frame.t - step, float(np.linalg.norm(goal - moved))
        after = following.people if empty < step / 2 else {}
        now = np.array(list(frame.people.values()))
        then = np.array([after.get(name, point) for name, point in frame.people.items()])
        then_robot = np.array([moved if name in after else position for name in frame.people])
        nearest = min(nearest, closest_approach(now - position, then - then_robot))
        elapsed = frame.t + step - frames[first].t
        if left <= 0.3 + max(empty, 0) * ROBOT.speed:
            elapsed += max(0, left - 0.3) / ROBOT.speed
            return nearest < SAFETY_DISTANCE, elapsed if elapsed <= TIME_LIMIT else np.nan
        if elapsed > TIME_LIMIT:
            break
        position = moved + max(empty, 0) * ROBOT.speed * (goal - moved) / left
    return nearest < SAFETY_DISTANCE, np.nan


if __name__ == "__main__":
    recorded = record(load("pedestrians"))
    sources = [(frames, crossings(frames, np.random.default_rng(0))) for frames in recorded]
    tasks = [
        (frames, *next(tries))
        for frames, tries in sources
        for _ in range(CROSSINGS // len(sources))
    ]
    print(f"{len(tasks)} crossings, safety distance {SAFETY_DISTANCE} m")
    allowed = None
    for name in ("bare", *TUBES["tubes"]):
        broke, seconds = np.array([cross(*task, name) for task in tasks]).T
        report(f"{name}: crossings that break the distance", broke.mean(), at_most=allowed)
        report(
            f"{name}: crossings that arrive", np.isfinite(seconds).mean(), 0.9 if allowed else None
        )
        report(f"{name}: mean seconds to the goal", np.nanmean(seconds))
        allowed = allowed or min(0.1, broke.mean() / 3)
