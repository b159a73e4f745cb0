"""The example planner crosses recorded crowds, in which nobody steps aside for the robot.

Many robots cross at once. They do not see each other, and feed their plans to one calibrator.
"""

import functools
import itertools
from collections.abc import Iterator

import numpy as np
from harness import load
from loop.comparison import compare
from loop.crowd_robot import BODIES, PERIOD, TIME_LIMIT, TIMES, advance, guides
from loop.guides import Guide, Lookout
from loop.outcomes import Crossing, Outcomes, judge
from loop.truth import Frame, Truth

from cpdro_ros.basics.arrays import Floats
from cpdro_ros.basics.stamps import SECOND

CROSSINGS = 2100
BLOCK = 30.0  # seconds of a recording
NOBODY = Frame([], np.zeros((0, 2)), np.zeros((0, 2)))


@functools.cache
def recordings() -> list[list[Frame]]:
    """Each scene has a frame for every period, also while nobody is there."""
    tracks = load("pedestrians")
    scenes: list[dict[int, Frame]] = [{} for _ in tracks.scenes]
    starts = tracks.frame_starts()
    for begin, end in itertools.pairwise(starts):
        frames, index = scenes[tracks.scene[begin]], round(tracks.stamp[begin] / SECOND / PERIOD)
        ids = [f"{tracks.scene[begin]}/{name}" for name in tracks.texts["agent_id"][begin:end]]
        last = frames.get(index - 1, NOBODY)
        before = dict(zip(last.ids, last.positions, strict=True))
        positions = tracks.state[begin:end, :2]
        moved = positions - [before.get(name, np.full(2, np.nan)) for name in ids]
        frames[index] = Frame(ids, positions, moved / PERIOD)
    return [[own.get(i, NOBODY) for i in range(min(own), max(own) + 1)] for own in scenes]


def routes(frames: list[Frame]) -> Iterator[tuple[int, Floats, Floats]]:
    """From one side of the flow to the other, starting clear of everyone while someone is there."""
    rng = np.random.default_rng(0)
    points = np.concatenate([frame.positions for frame in frames])
    along, across = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)[2]
    low, high = np.quantile(points @ across, [0.01, 0.99])
    left, right = np.quantile(points @ along, [0.2, 0.8])
    while True:
        first = int(rng.integers(len(frames) - round(TIME_LIMIT / PERIOD)))
        places, sides = rng.uniform(left, right, 2), rng.permutation([low - 1, high + 1])
        start, goal = np.outer(places, along) + np.outer(sides, across)
        if frames[first].ids and np.hypot(*(frames[first].positions - start).T).min() > 2:
            yield first, start, goal


def cross_scene(scene: int, guide: Guide, count: int) -> Outcomes:
    frames, lookout = recordings()[scene], Lookout(guide, PERIOD, BODIES)
    # The calibrator starts warm, from the other scenes alone.
    for other in recordings()[scene + 1 :] + recordings()[:scene]:
        lookout.warm_up(other + [NOBODY] * round(TIME_LIMIT / PERIOD))
    crossings = []
    starting: list[list[tuple[Crossing, Floats]]] = [[] for _ in frames]
    for _, (first, start, goal) in zip(range(count), routes(frames), strict=False):
        crossings.append(Crossing(scene * 10**6 + int(first * PERIOD / BLOCK), first, [start]))
        starting[first].append((crossings[-1], goal))
    under_way: list[tuple[Crossing, Floats]] = []
    earlier = None
    for frame, new in zip(frames, starting, strict=True):
        tubes = lookout.see(frame)
        under_way = [robot for robot in under_way + new if advance(*robot, lookout, tubes, earlier)]
        earlier = tubes
    return judge(crossings, Truth(frames, PERIOD), PERIOD, TIMES, BODIES)


def cross(guide: Guide, count: int) -> Outcomes:
    scenes = len(recordings())
    return np.concatenate([cross_scene(scene, guide, count // scenes) for scene in range(scenes)])


if __name__ == "__main__":
    compare(cross, guides(), CROSSINGS)
