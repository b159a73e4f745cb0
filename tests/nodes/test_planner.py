"""The node and the example planner with config/planner.yaml, in lockstep on simulated time."""

from dataclasses import dataclass

import numpy as np
import pytest
from checkout import ROOT
from cpdro_ros.msg import AgentState, AgentStateArray, Prediction, PredictionArray, TubeArray
from geometry_msgs.msg import Twist
from live import stamped
from nav_msgs.msg import Path

from cpdro_ros import Status

TICK, START = 0.1, 1000
BODY = 0.4  # a person's length and width
SAFETY = 0.4 + BODY / np.sqrt(2)  # between centres: the planner's radius, and the disc round a body
WALKING = 1.3


@dataclass
class Frame:
    status: int
    position: np.ndarray
    stopped: bool


class Street:
    """`people` gives a position for each id at a time, in seconds from the start."""

    def __init__(self, bench, people, **settings):
        files = ["--params-file", ROOT / "config/planner.yaml"]
        bench.start("node", ros=files, **settings)
        # Its watchdog goes by the wall, which a busy machine must not set off.
        ros = [*files, "-r", "~/tubes:=cpdro/tubes/cp"]
        bench.start("planner", ros=ros, use_sim_time=True, stale_after=60)
        self._bench, self._people, self._tick = bench, people, 0
        self._tubes = bench.collect(TubeArray, "cpdro/tubes/cp")
        self._plans = bench.collect(Path, "cpdro_planner/plan")
        self._commands = bench.collect(Twist, "cpdro_planner/velocity")
        bench.hear("cpdro/tubes/cp", "cpdro_planner/plan", "cpdro_planner/velocity")
        self._truth, self._predictions = bench.connect(
            (AgentStateArray, "cpdro/ground_truth"), (PredictionArray, "cpdro/predictions")
        )

    @property
    def now(self):
        return self._tick * TICK

    def _tracks(self, t):
        agents = [
            AgentState(agent_id=name, agent_class="pedestrian", x=x, y=y, length=BODY, width=BODY)
            for name, (x, y) in self._people(t).items()
        ]
        return stamped(AgentStateArray(agents=agents), START + t)

    def _forecast(self, predicted):
        now, later = self._people(self.now), self._people(self.now + TICK)
        predictions = []
        for name, here in now.items() if predicted else ():
            there = here + np.subtract(later.get(name, here), here) * 3 / TICK
            x, y = np.transpose([here, there]).tolist()
            predictions.append(Prediction(agent_id=name, lookahead=[0.0, 3.0], x=x, y=y))
        return stamped(PredictionArray(predictions=predictions), START + self.now)

    def step(self, predictor="working", late=0.0, answered=True):
        """One frame. The predictor is working, empty or dead."""
        self._tick += 1
        self._truth.publish(self._tracks(self.now - late))
        if predictor != "dead":
            self._predictions.publish(self._forecast(predictor == "working"))
        if not answered:
            return None
        self._bench.until(lambda: self._tubes and self._plans and self._commands)
        tubes, plan, command = self._tubes.pop(), self._plans.pop(), self._commands.pop()
        assert plan.header.stamp == stamped(Path(), START + self.now).header.stamp
        at = plan.poses[0].pose.position
        return Frame(
            tubes.status, np.array([at.x, at.y]), not (command.linear.x or command.linear.y)
        )

    def cross(self, predictor):
        """Drives to the goal. Returns the least distance to anyone's centre on the way."""
        nearest = np.inf
        while np.linalg.norm((frame := self.step(predictor)).position - [0, 8]) > 0.3:
            assert self.now < 25
            assert frame.status == Status.FALLBACK
            offsets = list(self._people(self.now).values()) - frame.position
            nearest = min(nearest, np.linalg.norm(offsets, axis=1).min())
        return nearest


def walker(x, y, vx=0.0, vy=0.0):
    return lambda t: {"person": (x + vx * t, y + vy * t)}


def far_crowd(t):
    """Someone comes every 0.2 s and stays for 6 s, so there is always a newcomer."""
    newest = round(t / TICK) // 2
    return {
        str(k): (200 + WALKING * (t - k * 2 * TICK), float(k % 20))
        for k in range(newest - 30, newest + 1)
    }


def test_it_sets_off_within_a_second_of_a_cold_start(bench):
    street = Street(bench, walker(5, -4, vy=WALKING))
    frames = [street.step() for _ in range(10)]
    assert {(frame.status, frame.stopped) for frame in frames} == {(Status.FALLBACK, False)}
    assert frames[-1].position[1] > -7.5


@pytest.mark.parametrize(
    "person",
    [walker(0.5, 0), walker(0, 0), walker(-8.5, 0, vx=WALKING), walker(0, 8, vy=-WALKING)],
    ids=["standing", "standing on its line", "crossing", "oncoming on its line"],
)
def test_it_passes_an_unpredicted_person_at_its_safety_distance(bench, person):
    street = Street(bench, person)
    nearest = street.cross("empty")
    print(f"nearest {nearest:.2f} m, across in {street.now:.1f} s")
    assert nearest > SAFETY


def test_it_drives_on_when_predictions_stop_and_tracks_go_on(bench):
    street = Street(bench, walker(0, 8, vy=-WALKING))
    for _ in range(10):
        street.step()
    for _ in range(5):  # the node waits half a second, less than `stale_after`
        street.step("dead", answered=False)
    nearest = street.cross("dead")
    print(f"nearest {nearest:.2f} m, across in {street.now:.1f} s")
    assert nearest > SAFETY


@pytest.mark.parametrize("fallback", [True, False])
@pytest.mark.parametrize("late", [0.1, 0.5, 1.5])
def test_it_never_stops_for_a_far_crowd_with_late_truth(bench, late, fallback):
    street = Street(bench, far_crowd, fallback=fallback)
    while not fallback and street.step(late=late).status == Status.UNCALIBRATED:
        assert street.now < 15
    print(f"from {street.now:.1f} s")
    frames = [street.step(late=late) for _ in range(200)]
    assert sum(frame.stopped for frame in frames) == 0
    assert max(frame.position[1] for frame in frames) > 7.5
    assert bench.diagnosis("unpredicted agents")["message"] == "none"
