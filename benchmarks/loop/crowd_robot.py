"""The example planner among people, and the guides that it is tried with."""

import numpy as np
from harness import ROOT

from cpdro_ros import Tubes
from cpdro_ros.basics.arrays import Floats
from cpdro_ros.planning.steering import ARRIVED, Robot, plan
from cpdro_ros.settings.declarations import NODE
from cpdro_ros.settings.parameter_file import read_parameter_file
from loop.guides import Guide, Lookout, margins
from loop.outcomes import Crossing
from loop.truth import Bodies

PERIOD = 0.4
TIME_LIMIT = 40.0
BODIES = Bodies(distance=0.6)  # between centres
ROBOT = Robot(radius=BODIES.distance)
TIMES = np.linspace(0, ROBOT.foresight, 11)[1:]  # of the planner's points

_FIXED = [(metres, 0.0) for metres in (0, 0.15, 0.3, 0.5)]
_GROWING = [(0, 0.2), (0, 0.4), (0.15, 0.15), (0.2, 0.3)]


def guides() -> list[Guide]:
    given = read_parameter_file(ROOT / "config/crowd.yaml")
    shipped = {key: given[key] for key in given.keys() - {setting.name for setting in NODE}}
    # With a step for each of the planner's points, a fixed margin is fixed at all of them.
    # The tracks have no gaps, so whoever is missing has left.
    fitted = shipped | {"step": TIMES[0], "max_gap": PERIOD}
    usual = {
        k: v
        for k, v in fitted.items()
        if k in ("step", "horizon", "max_gap", "fallback", "speed_limits")
    }
    return [
        Guide("plan", fitted),
        Guide("unchanged", shipped),
        *margins(fitted, _FIXED + _GROWING),
        *(Guide(name, usual | {"tubes": [name]}) for name in ("cp", "shift", "dro")),
        Guide("ellipse", usual | {"tubes": ["cp"], "shape": "ellipse"}),
    ]


def advance(
    crossing: Crossing, goal: Floats, lookout: Lookout, tubes: Tubes, earlier: Tubes | None
) -> bool:
    """Plans, and drives for one period. Says whether the crossing goes on."""
    position = crossing.positions[-1]
    distance = np.hypot(*(goal - position))
    velocity = ROBOT.speed * (goal - position) / distance
    path = position + TIMES[:, None] * velocity
    # Far from the goal the planner takes the straight path if it is free, so spare it the search.
    clear = distance >= ROBOT.speed * ROBOT.foresight and lookout.is_clear(tubes, path, TIMES)
    if not clear:
        chosen = plan(tubes, position, goal, ROBOT, earlier=earlier)
        velocity, path = chosen.velocity, np.zeros_like(path) + chosen.path
        clear = not chosen.reason or lookout.is_clear(tubes, path, TIMES)
    lookout.follow(path, TIMES)
    crossing.plans.append(path)
    crossing.clear.append(bool(clear))
    crossing.positions.append(position + PERIOD * velocity)
    crossing.seconds = PERIOD * len(crossing.plans)
    crossing.arrived = bool(np.hypot(*(goal - crossing.positions[-1])) <= ARRIVED)
    return not crossing.arrived and crossing.seconds < TIME_LIMIT - PERIOD / 2
