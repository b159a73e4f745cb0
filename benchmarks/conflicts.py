"""Whether a car can drive by config/driving.yaml: conflicts caught against free plans blocked.

The whole message counts, from a cold start, but for the agents last seen behind the ego.
"""

import argparse
import dataclasses
import functools
from collections.abc import Mapping

import numpy as np
from harness import ROOT, load, report

from cpdro_ros.basics.arrays import Floats
from cpdro_ros.calibration.engine import Engine
from cpdro_ros.data.ego import LONGEST, find_egos, without_egos
from cpdro_ros.data.source import from_tracks
from cpdro_ros.data.tracks import Tracks
from cpdro_ros.evaluation.driving.boxes import YAW
from cpdro_ros.evaluation.driving.candidates import round_real_path
from cpdro_ros.evaluation.driving.ego import NOMINAL_CAR, Candidates, EgoDriver
from cpdro_ros.evaluation.driving.measures import Driving, Rates, summarise_driving
from cpdro_ros.evaluation.driving.text import growing_margins, growing_rule, rate_cells
from cpdro_ros.evaluation.replay.run import replay
from cpdro_ros.planning.fan import fan
from cpdro_ros.settings.parameter_file import read_parameter_file
from cpdro_ros.settings.resolved import Settings

DRIVING = read_parameter_file(ROOT / "config/driving.yaml")
CHALLENGE = "nuscenes_prediction"
EGOS = {
    CHALLENGE: LONGEST,
    **dict.fromkeys(("nuscenes_mini", "kitti", "kitti_tracker", "argoverse1"), "ego"),
}
# The plans, and delta.
CASES = {"nine": ("nine", 0.05), "strict": ("nine", 0.01), "fan": ("fan", 0.05)}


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


def show(label: str, rates: Rates | None) -> None:
    if rates is None:
        print(f"  {label}: none catches as many")
        return
    print(f"  {label:<52}" + "".join(f"{cell:>8}" for cell in rate_cells(rates)), flush=True)


def measure(name: str, plans: str, delta: float, tubes: list[str]) -> None:
    candidates = with_fan if plans == "fan" else round_real_path
    driving = drive(with_sizes(name), EGOS[name], {"delta": delta, "tubes": tubes}, candidates)
    print(
        f"{name}, {plans}, delta {delta:g}: {driving['conflicts']} conflicts. "
        "Caught, of moving agents, blocked, own paths blocked"
    )
    for tube, rates in driving["tubes"].items():
        for label, measured in (
            (tube, rates),
            ("with a prediction", driving["with_prediction"][tube]),
        ):
            show(label, measured)
            margin = measured["matching_margin"]
            show("  fixed margin" + (f" of {margin['margin']:.2f} m" if margin else ""), margin)
        for label, growing in growing_margins(tube, rates):
            show(label, growing)
            if growing:
                print(f"    {growing_rule(growing)}")
        caught = np.array([rates["caught"], rates["caught_moving"]], float).min()
        report(f"  {tube}: caught, the lower of the two", caught, {"promised": 1 - delta})
        rival = rates["growing_margin"]
        beside = {"growing margin": rival["blocked"] or 0} if rival else None
        report(f"  {tube}: blocked", np.array(rates["blocked"], float), beside)
    show(f"the widest fixed margin, {driving['margins'][-1]['margin']:g} m", driving["margins"][-1])


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("data", nargs="*", default=list(EGOS), help=", ".join(EGOS))
    parser.add_argument("--cases", nargs="+", choices=list(CASES), default=list(CASES))
    arguments = parser.parse_args()
    if unknown := set(arguments.data) - EGOS.keys():
        parser.error(f"unknown data: {', '.join(sorted(unknown))}")
    for case in arguments.cases:
        for name in arguments.data:
            measure(name, *CASES[case], ["cp", "dro", "shift"] if case == "nine" else ["cp"])
