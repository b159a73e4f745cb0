"""A car on a side road crosses a main road in SUMO, again and again."""

import numpy as np
from loop.comparison import compare
from loop.guides import Guide, Lookout, margins
from loop.outcomes import Crossing, Outcomes, judge
from loop.speed_planner import PERIOD, TIMES, plan
from loop.sumo_junction import LANE, LENGTH, SIDE_ROAD, WIDTH, Junction
from loop.truth import Bodies, Truth

CROSSINGS = 400
BLOCK = 10  # crossings
WARM_UP = 1800.0  # seconds without the robot
TIME_LIMIT = 60.0
START, GOAL = -30.0, 15.0
BODIES = Bodies(distance=0.5, length=LENGTH, width=WIDTH)
SETTINGS = {
    "tubes": ["cp"],
    "coverage": "plan",
    "delta": 0.05,
    "shape": "ellipse",
    "fallback": True,
    "step": PERIOD,
    "horizon": TIMES[-1],
    "max_gap": PERIOD,  # whoever is missing has left
}
FIXED = [(metres, 0.0) for metres in (0, 0.3, 0.6, 1)]
GROWING = [(0, 0.25), (0, 0.5), (0, 1), (0.3, 0.25)]


def cross(guide: Guide, count: int) -> Outcomes:
    lookout, frames, crossings = Lookout(guide, PERIOD, BODIES), [], []
    with Junction(PERIOD, seed=0) as junction:
        lookout.warm_up(junction.advance() for _ in range(round(WARM_UP / PERIOD)))
        for index in range(count):
            junction.add_robot(START, SIDE_ROAD)
            frames.append(junction.advance())
            y, speed = junction.robot()
            crossing = Crossing(index // BLOCK, len(frames) - 1, [np.array([LANE, y])])
            tubes = lookout.see(frames[-1])
            while not crossing.arrived and crossing.seconds < TIME_LIMIT:
                speed, path = plan(tubes, LANE, y, speed, SIDE_ROAD, BODIES)
                lookout.follow(path, TIMES)
                crossing.plans.append(path)
                crossing.clear.append(lookout.is_clear(tubes, path, TIMES))
                junction.drive(speed)
                frames.append(junction.advance())
                tubes = lookout.see(frames[-1])
                y, speed = junction.robot()
                crossing.positions.append(np.array([LANE, y]))
                crossing.seconds += PERIOD
                crossing.arrived = y >= GOAL
            crossings.append(crossing)
            junction.remove_robot()
    return judge(crossings, Truth(frames, PERIOD), PERIOD, TIMES, BODIES)


if __name__ == "__main__":
    compare(cross, [Guide("plan", SETTINGS), *margins(SETTINGS, FIXED + GROWING)], CROSSINGS)
