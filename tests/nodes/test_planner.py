"""The node and the example planner with config/planner.yaml, in lockstep on simulated time."""

import signal
from dataclasses import dataclass

import numpy as np
import pytest
from checkout import ROOT
from cpdro_ros.msg import AgentState, AgentStateArray, Prediction, PredictionArray, Tube, TubeArray
from geometry_msgs.msg import Twist
from live import stamped
from nav_msgs.msg import Odometry, Path
from rosgraph_msgs.msg import Clock

from cpdro_ros import Status, TubeCalibrator, Tubes
from cpdro_ros.planning.steering import Robot, plan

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
        tubes, path, command = self._tubes.pop(), self._plans.pop(), self._commands.pop()
        assert path.header.stamp == stamped(Path(), START + self.now).header.stamp
        at = path.poses[0].pose.position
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
    assert {(frame.status, frame.stopped) for frame in frames} == {(Status.GUESS, False)}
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


def disc(lookahead, x, y=0.0, radius=1.0):
    """The tubes of one agent, whose centre is at `x` at each look-ahead."""
    steps = len(lookahead)
    tube = Tube(
        agent_id="a",
        status=Tube.CALIBRATED,
        mode=[0],
        lookahead=list(map(float, lookahead)),
        x=list(map(float, x)),
        y=[y] * steps,
        yaw=[0.0] * steps,
        semi_along=[radius] * steps,
        semi_across=[radius] * steps,
    )
    return TubeArray(status=Tube.CALIBRATED, tubes=[tube])


@pytest.mark.parametrize("age", [0.4, 0.8])
def test_a_path_avoids_where_the_agent_is_by_now(age):
    """A runner crosses just as the direct path does; by the stamp's time, it would not."""
    lookahead = np.arange(1, 31) / 10
    runner = Tubes.from_message(disc(lookahead, 8 * (lookahead - age - 1), y=1.2))
    chosen = plan(runner, np.zeros(2), np.array([0, 8.0]), Robot(), age)
    offsets = chosen.path - [(8 * (t - 1), 1.2) for t in chosen.lookahead]
    assert not chosen.reason
    assert np.linalg.norm(offsets, axis=1).min() > 1 + Robot.radius


def test_a_path_avoids_all_that_an_agent_can_have_reached_by_now():
    calibrator = TubeCalibrator(horizon=3, step=0.1, fallback=True, speed_limits=["*=2.0"])
    calibrator.observe(0, ["person"], [[0, 3]])
    tubes, age = calibrator.predict(0, [], [])["cp"], 0.8
    chosen = plan(tubes, np.zeros(2), np.array([0, 8.0]), Robot(), age)
    assert "passing closer" in chosen.reason
    gaps = np.linalg.norm(chosen.path - [0, 3], axis=1) - 2 * (age + chosen.lookahead)
    assert gaps[chosen.lookahead <= 0.4].min() > Robot.radius


class Cockpit:
    """The planner alone, with tubes that are far away, and a clock that the test sets."""

    STALE = 60  # so that a busy machine cannot set off its watchdog

    def __init__(self, bench):
        self.process = bench.start("planner", use_sim_time=True, stale_after=self.STALE)
        self.commands = bench.collect(Twist, "cpdro_planner/velocity")
        self.now, self._bench = START, bench
        bench.hear("cpdro_planner/velocity")
        self._clock, self._tubes = bench.connect(
            (Clock, "clock"), (TubeArray, "cpdro_planner/tubes")
        )
        self._odometry = None

    def connect_odometry(self):
        (self._odometry,) = self._bench.connect((Odometry, "cpdro_planner/odometry"))

    def odometry(self, age=0, frame="/map", x=0.0):
        message = stamped(Odometry(), self.now - age, frame)
        message.pose.pose.position.x = x
        return message

    def speed(self, odometry=None, age=0, horizon=200):
        """After one frame of input."""
        self.commands.clear()
        self._clock.publish(Clock(clock=stamped(Path(), self.now).header.stamp))
        if odometry:
            self._odometry.publish(odometry)
        self._tubes.publish(stamped(disc([0.1, horizon], [900, 900]), self.now - age))
        command = self._bench.until(lambda: self.commands)[-1]
        return np.hypot(command.linear.x, command.linear.y)

    def drives(self, **frame):
        self._bench.until(lambda: self.speed(**frame) == pytest.approx(Robot.speed))

    def stops(self, reason, **frame):
        self._bench.until(lambda: not self.speed(**frame) and reason in self.process.output)
        assert [self.speed(**frame) for _ in range(5)] == [0] * 5


def test_it_goes_by_the_stamp_of_tubes_that_keep_coming(bench):
    cockpit = Cockpit(bench)
    cockpit.drives(age=Cockpit.STALE - 1)
    cockpit.stops("the tubes are stale", age=Cockpit.STALE + 1)
    cockpit.drives(age=0.5, horizon=3)
    cockpit.stops("too short", age=1.5, horizon=3)


def test_it_stops_on_bad_odometry_says_why_and_goes_on(bench):
    cockpit = Cockpit(bench)
    cockpit.connect_odometry()
    cockpit.stops("no odometry has come")
    for reason, fault in [
        ("the odometry is stale", {"age": Cockpit.STALE + 1}),
        ("the odometry is stale", {"age": START}),
        ("stamped in the future", {"age": -Cockpit.STALE - 1}),
        ("in the frame 'odom', and the tubes in 'map'", {"frame": "odom"}),
        *(("not finite", {"x": x}) for x in (np.nan, np.inf, 1e300)),
    ]:
        cockpit.drives(odometry=cockpit.odometry())
        cockpit.stops(reason, odometry=cockpit.odometry(**fault))
    cockpit.drives(odometry=cockpit.odometry())
    cockpit.now += Cockpit.STALE + 1
    cockpit.stops("the odometry is stale")
    cockpit.drives(odometry=cockpit.odometry())


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_its_last_command_is_to_stand_still(bench, number):
    cockpit = Cockpit(bench)
    cockpit.drives()
    assert cockpit.process.stop(number) == 0
    bench.until(lambda: cockpit.commands[-1] == Twist())
