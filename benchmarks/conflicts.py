"""Whether a car can drive by config/driving.yaml: conflicts caught against free plans blocked.

Every frame counts, whatever the tubes' status: warm-up and the fallback's discs too.
"""

import dataclasses
import functools
import sys
from collections.abc import Mapping

import numpy as np
from harness import ROOT, load, report

from cpdro_ros.basics.arrays import Floats
from cpdro_ros.calibration.engine import Engine
from cpdro_ros.data.ego import LONGEST, find_egos, without_egos
from cpdro_ros.data.source import from_tracks
from cpdro_ros.data.tracks import Tracks
from cpdro_ros.evaluation.boxes import YAW
from cpdro_ros.evaluation.candidates import round_real_path
from cpdro_ros.evaluation.driving import Driving, TubeRates, summarise_driving
from cpdro_ros.evaluation.ego_driver import NOMINAL_CAR, Candidates, EgoDriver
from cpdro_ros.evaluation.replay import replay
from cpdro_ros.planning.fan import fan
from cpdro_ros.settings.parameter_file import read_parameter_file
from cpdro_ros.settings.resolved import Settings

DRIVING = read_parameter_file(ROOT / "config/driving.yaml")
CHALLENGE = "nuscenes_prediction"
EGOS = {CHALLENGE: LONGEST, "kitti": "ego", "argoverse1": "ego"}


def with_fan(times: Floats, track: Floats, lookahead: Floats) -> Floats:
    """The real path, and the node's fan, which knows only the ego's pose and velocity."""
    real = round_real_path(times, track, np.concatenate([[0], lookahead]), [1], [0])[0]
    rates = (real[1] - real[0]) / lookahead[0]
    paths, yaw = fan(real[0, :YAW], real[0, YAW], rates[:YAW], rates[YAW], lookahead)
    arcs = np.tile(real[0], (*yaw.shape, 1))
    arcs[..., :YAW], arcs[..., YAW] = paths, yaw
    return np.concatenate([real[None, 1:], arcs])


@functools.cache
def with_sizes(name: str) -> Tracks:
    """Argoverse 1 has none, so each of its agents is a car."""
    tracks = load(name)
    state = tracks.state.copy()
    state[~(state[:, 3] > 0), 3:] = NOMINAL_CAR
    return dataclasses.replace(tracks, state=state)


def drive(
    tracks: Tracks, ego: str, values: Mapping[str, object], candidates: Candidates
) -> Driving:
    settings = Settings({**DRIVING, **values})
    engine, egos = Engine(settings), find_egos(tracks, ego)
    driver = EgoDriver(engine, tracks, egos, candidates)
    replay(without_egos(from_tracks("", tracks, settings), egos), engine, [driver])
    return summarise_driving(driver, ego, list(settings.tubes))


def show(label: str, rates: TubeRates, delta: float, strict: bool) -> None:
    margin = rates["matching_margin"]
    for key in ("caught", "caught_moving"):
        report(f"  {label}: {key}", np.array(rates.get(key), float), at_least=0.99 - delta)
    most = margin["blocked"] if margin else None
    if most is not None and strict:
        most = min(0.1, 0.6 * most)
    report(f"  {label}: blocked", np.array(rates["blocked"], float), at_most=most)
    report(f"  {label}: own paths blocked", np.array(rates["own_blocked"], float))
    if margin:
        blocked = np.array(margin["blocked"], float)
        report(f"  {label}: blocked by a margin of {margin['margin']:.2f} m", blocked)


def measure(name: str, plans: str, delta: float, tubes: list[str]) -> None:
    candidates = with_fan if plans == "fan" else round_real_path
    driving = drive(with_sizes(name), EGOS[name], {"delta": delta, "tubes": tubes}, candidates)
    print(f"{name}, {plans}, delta {delta:g}: {driving['conflicts']} conflicts")
    strict = (name, plans, delta) == (CHALLENGE, "real path", 0.05)
    for tube, rates in driving["tubes"].items():
        show(tube, rates, delta, strict)
        show(f"{tube}, predicted agents", driving["with_prediction"][tube], delta, strict)
    widest = driving["margins"][-1]
    for key in ("caught", "blocked"):
        label = f"  the widest margin, {widest['margin']:g} m: {key}"
        report(label, np.array(widest.get(key), float))


if __name__ == "__main__":
    for plans, delta, tubes in (
        ("real path", 0.05, ["cp", "dro", "shift"]),
        ("real path", 0.01, ["cp"]),
        ("fan", 0.05, ["cp"]),
    ):
        for name in sys.argv[1:] or EGOS:
            measure(name, plans, delta, tubes)
