"""The example planner crosses a simulated crowd to and fro, and the crowd reacts to it."""

import numpy as np
from loop.comparison import compare
from loop.crowd_robot import BODIES, PERIOD, TIMES, advance, guides
from loop.guides import Guide, Lookout
from loop.outcomes import Crossing, Outcomes, judge
from loop.social_force import HALF_LENGTH, HALF_WIDTH, Crowd
from loop.truth import Truth

CROSSINGS = 500
BLOCK = 10  # crossings
WARM_UP = 600.0  # seconds without the robot


def cross(guide: Guide, count: int) -> Outcomes:
    crowd, lookout = Crowd(PERIOD, seed=0), Lookout(guide, PERIOD, BODIES)
    lookout.warm_up(crowd.advance() for _ in range(round(WARM_UP / PERIOD)))
    places = np.random.default_rng(0).uniform(-0.4, 0.4, count + 1) * HALF_LENGTH
    ends = np.column_stack([places, (HALF_WIDTH + 2) * (-1) ** np.arange(count + 1)])
    frames, crossings, earlier, position = [crowd.advance()], [], None, ends[0]
    for index, goal in enumerate(ends[1:]):
        crossing, going = Crossing(index // BLOCK, len(frames) - 1, [position]), True
        while going:
            tubes = lookout.see(frames[-1])
            going, earlier = advance(crossing, goal, lookout, tubes, earlier), tubes
            frames.append(crowd.advance(*crossing.positions[-2:]))
        crossings.append(crossing)
        position = crossing.positions[-1] if crossing.arrived else goal
    return judge(crossings, Truth(frames, PERIOD), PERIOD, TIMES, BODIES)


if __name__ == "__main__":
    compare(cross, guides(), CROSSINGS)
