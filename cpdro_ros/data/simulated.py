"""Seeded simulated traffic, for trying the system without any data."""

import math
from collections.abc import Callable

import numpy as np

from cpdro_ros.basics.arrays import Floats
from cpdro_ros.basics.stamps import to_stamps
from cpdro_ros.data.request import Request
from cpdro_ros.data.source import Source, from_tracks
from cpdro_ros.data.tracks import Tracks

_TICK = 0.2
_SECONDS = 600
_ROAD, _LANE, _JUNCTION = 70.0, 2.0, 9.0
_PLAZA = 12.0
_POSITION_NOISE = 0.005
_MANOEUVRES = {"cruise": 0.6, "brake": 0.16, "left": 0.12, "right": 0.12}
# Speeds are drawn from a range in m/s, plus noise with a spread and a correlation time in seconds.
_CRUISE, _CRUISE_WANDER = (5, 9), (0.6, 6)
_PACE, _WALK_WANDER = (0.9, 1.6), (0.15, 4)
_ACCELERATION, _BRAKING, _CORNERING = 1.5, 3, 2.5  # m/s²
_GENTLE_BRAKING = 1.5  # m/s², with which a car plans its approach
_STOP_SHORT, _STANDING_SPEED, _WAIT_SECONDS = 3, 0.2, (1, 4)
_MOST_CAR_TICKS = 400
_HEADING_TICKS = 5  # over which a walker's heading is smoothed


def _smooth_noise(rng: np.random.Generator, ticks: int, spread: float, seconds: float) -> Floats:
    """Smooth noise with a correlation time of `seconds`."""
    keep = math.exp(-_TICK / seconds)
    kernel = keep ** np.arange(ticks) * math.sqrt(1 - keep**2)
    return np.convolve(rng.normal(0, spread, 2 * ticks), kernel)[ticks : 2 * ticks]


def _rotated(x: Floats, y: Floats, yaw: Floats, angle: float) -> Floats:
    cos, sin = math.cos(angle), math.sin(angle)
    heading = (yaw + angle + math.pi) % (2 * math.pi) - math.pi
    return np.column_stack([cos * x - sin * y, sin * x + cos * y, heading])


def _car(rng: np.random.Generator) -> Floats:
    """Drives up to a crossroads, then cruises through, stops for a while, or turns."""
    manoeuvre = rng.choice(list(_MANOEUVRES), p=list(_MANOEUVRES.values()))
    side = {"left": 1.0, "right": -1.0}.get(manoeuvre, 0.0)
    radius = _JUNCTION + side * _LANE
    entry, arc = _ROAD - _JUNCTION, abs(side) * radius * math.pi / 2
    cruise = rng.uniform(*_CRUISE) + _smooth_noise(rng, _MOST_CAR_TICKS, *_CRUISE_WANDER)
    wait = rng.uniform(*_WAIT_SECONDS) if manoeuvre == "brake" else 0.0
    travelled, speed = [0.0], cruise[0]
    for wanted in cruise:
        ahead = max(0.0, entry - travelled[-1])
        if wait > 0:
            wanted = min(wanted, math.sqrt(2 * _GENTLE_BRAKING * max(0.0, ahead - _STOP_SHORT)))
            wait -= _TICK * (speed < _STANDING_SPEED)
        elif side and travelled[-1] < entry + arc:
            wanted = min(wanted, math.sqrt(_CORNERING * radius + 2 * _GENTLE_BRAKING * ahead))
        speed += np.clip(wanted - speed, -_BRAKING * _TICK, _ACCELERATION * _TICK)
        travelled.append(travelled[-1] + speed * _TICK)
        if travelled[-1] > 2 * _ROAD:
            break
    along = np.array(travelled)
    yaw = side * np.clip(along - entry, 0, arc) / radius
    moves = np.diff(along, prepend=0)
    x = -_ROAD + np.cumsum(moves * np.cos(yaw))
    y = -_LANE + np.cumsum(moves * np.sin(yaw))
    return _rotated(x, y, yaw, rng.integers(4) * math.pi / 2)


def _walk(
    rng: np.random.Generator, start: tuple[float, float], distance: float, angle: float
) -> Floats:
    pace = rng.uniform(*_PACE)
    ticks = int(distance / pace / _TICK)
    moves = _TICK * np.maximum(0, pace + _smooth_noise(rng, ticks, *_WALK_WANDER))
    yaw = np.convolve(
        _smooth_noise(rng, ticks, *_WALK_WANDER), np.ones(_HEADING_TICKS) / _HEADING_TICKS, "same"
    )
    x, y = start[0] + np.cumsum(moves * np.cos(yaw)), start[1] + np.cumsum(moves * np.sin(yaw))
    return _rotated(x, y, yaw, angle)


def _on_pavement(rng: np.random.Generator) -> Floats:
    return _walk(rng, (rng.uniform(-40, -10), -_JUNCTION), 35, rng.integers(4) * math.pi / 2)


def _across_plaza(rng: np.random.Generator) -> Floats:
    return _walk(rng, (-_PLAZA, rng.uniform(-4, 4)), 2 * _PLAZA, rng.integers(2) * math.pi)


_CAR, _PERSON = (4.5, 1.8), (0.4, 0.4)
# Class, length and width, arrivals per second, and a function that draws one agent's path.
_Flow = tuple[str, tuple[float, float], float, Callable[[np.random.Generator], Floats]]
SCENARIOS: dict[str, tuple[_Flow, ...]] = {
    "simulated": (("car", _CAR, 0.4, _car), ("pedestrian", _PERSON, 0.15, _on_pavement)),
    "simulated-crowd": (("pedestrian", _PERSON, 0.4, _across_plaza),),
}


def simulate(scenario: str = "simulated", seed: int = 0, seconds: float = _SECONDS) -> Tracks:
    rng = np.random.default_rng(seed)
    last = round(seconds / _TICK)
    ticks, states = [], []
    texts: dict[str, list[str]] = {"agent_id": [], "class": []}
    for agent_class, size, rate, path_of in SCENARIOS[scenario]:
        for number, first in enumerate(np.sort(rng.integers(last, size=round(rate * seconds)))):
            path = path_of(rng)[: last - first]
            path[:, :2] += rng.normal(0, _POSITION_NOISE, (len(path), 2))
            ticks.append(first + np.arange(len(path)))
            states.append(np.column_stack([path, np.tile(size, (len(path), 1))]))
            texts["agent_id"] += [f"{agent_class[0]}{number}"] * len(path)
            texts["class"] += [agent_class] * len(path)
    stamps = to_stamps(np.concatenate(ticks) * _TICK)
    return Tracks.of([scenario] * len(stamps), stamps, np.concatenate(states), texts)


def open_simulated(request: Request) -> Source | None:
    """An existing file or folder with the scenario's name takes precedence."""
    if request.name not in SCENARIOS or request.path.exists():
        return None
    name = f"{request.name.replace('-', ' ')} traffic"
    return from_tracks(name, simulate(request.name), request.settings, request.selection)
