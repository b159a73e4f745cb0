"""People round a driving robot, seen through inputs that go wrong, and a judge of what comes out.

The judge knows the true places, and reads messages with geometry of its own.
"""

import heapq
import itertools
from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation
from tracker_bags import SECOND, START, STORE, link, tf

from cpdro_ros import _core
from cpdro_ros.calibration.engine import Engine
from cpdro_ros.nodes.intake.backlog import PREDICTIONS, TRUTH
from cpdro_ros.nodes.intake.input_path import InputPath
from cpdro_ros.nodes.intake.scene_watch import SceneWatch

RATE, TICKS, CALM_TICKS, STEPS = 10, 500, 90, np.arange(1, 4) / 2
LIFE, ARRIVALS = 80, 10  # ticks for which a person stays, and between two newcomers
FAULTS = ("dropped", "delayed", "repeated", "zero stamp", "other frame")
ID_FAULTS = ("repeated", "empty", "swapped")


def stamp_of(tick):
    return START + tick * SECOND // RATE


def tick_of(stamp):
    tick, rest = divmod(stamp - START, SECOND // RATE)
    assert rest == 0
    assert 0 <= tick < TICKS
    return tick


@dataclass
class Report:
    """One message before it is encoded. Places are complex numbers, in its frame."""

    stamp: int
    frame: str
    ids: list
    places: np.ndarray  # (people,) for the truth, and (people, 1 + steps) for predictions


def encode_own(topic, report):
    points, classes = (
        np.stack([report.places.real, report.places.imag], -1),
        ["person"] * len(report.ids),
    )
    if topic == TRUTH:
        states = _core.States(report.stamp, report.frame, report.ids, classes, points, None, None)
        return states.encode()
    predictions = _core.Predictions(report.stamp, report.frame)
    predictions.extend(report.ids, classes, STEPS, points[:, None, 1:], None, None)
    return predictions.encode()


class World:
    def __init__(self, seed, faulty=True):
        self.rng = rng = np.random.default_rng(seed)
        self.home = rng.choice([0, 500, 4e6]) * np.exp(2j * np.pi * rng.random())
        self.frame = rng.choice(["odom", "base_link"])
        count = (TICKS + LIFE) // ARRIVALS + 1
        self._born = np.arange(count) * ARRIVALS - LIFE
        self._starts = self.robot(self._born)[0] + rng.uniform(-6, 6, (count, 2)) @ [1, 1j]
        self._velocities = rng.uniform(0, 1.5, count) * np.exp(2j * np.pi * rng.random(count))
        self._turns = rng.uniform(0.05, 0.3, count) * rng.choice([-1, 1], count)
        self.faults = {
            stream: self._episodes(kinds if faulty else ())
            for stream, kinds in (
                *((name, FAULTS) for name in (TRUTH, PREDICTIONS, "tf")),
                ("ids", ID_FAULTS),
            )
        }

    def _episodes(self, kinds):
        """For each tick, its fault and a delay in ticks."""
        rng, plan = self.rng, []
        while kinds and len(plan) < TICKS:
            plan += [("", 0)] * rng.integers(20, 90)
            plan += [(rng.choice(kinds), rng.choice([1, 4, 15, 50]))] * rng.choice([1, 3, 12, 40])
        return (plan[: TICKS - 2 * CALM_TICKS] + [("", 0)] * TICKS)[:TICKS]

    def robot(self, tick):
        """Its place, and its heading as a unit number."""
        return self.home + 1.0 * tick / RATE, np.exp(0.2j * tick / RATE)

    def people(self, tick):
        return np.flatnonzero((self._born <= tick) & (tick < self._born + LIFE))

    def places(self, people, tick):
        age, turn = (tick - self._born[people]) / RATE, self._turns[people]
        return self._starts[people] + self._velocities[people] * np.expm1(1j * turn * age) / (
            1j * turn
        )

    def _ids(self, tick):
        ids, fault = [f"{person:032x}" for person in self.people(tick)], self.faults["ids"][tick][0]
        if fault == "swapped":
            ids[2], ids[-1] = ids[-1], ids[2]
        elif fault:
            ids[-1] = ids[2] = ids[2] if fault == "repeated" else ""
        return ids

    def _report(self, topic, tick):
        people = self.people(tick)
        places = self.places(people, tick)
        if topic == PREDICTIONS:
            ahead = np.column_stack([self.places(people, tick + s * RATE) for s in STEPS])
            ahead += self.rng.uniform(-0.03, 0.03, (*ahead.shape, 2)) @ [1, 1j]
            places = np.column_stack([places, ahead])
        ids = self._ids(tick)
        if topic == PREDICTIONS:  # a predictor takes a while to know a newcomer
            known = tick - self._born[people] >= 5
            ids, places = list(itertools.compress(ids, known)), places[known]
        if self.frame == "base_link":
            at, heading = self.robot(tick)
            places = (places - at) / heading
        return Report(stamp_of(tick), self.frame, ids, places)

    def _transform(self, tick, fault):
        at, heading = self.robot(tick)
        own = link(
            0 if fault == "zero stamp" else stamp_of(tick),
            "odom",
            "another_robot" if fault == "other frame" else "base_link",
            Rotation.from_euler("z", np.angle(heading)),
            [at.real, at.imag, 0],
        )
        return bytes(STORE.serialize_cdr(tf(own), "tf2_msgs/msg/TFMessage"))

    def deliveries(self, topics, encode):
        """For each tick, what arrives: the stream, the tick that it shows, and its bytes."""
        queue, last, order = [], {}, itertools.count()
        for tick in range(TICKS):
            for stream in ("tf", *topics):
                fault, delay = self.faults[stream][tick]
                if stream == "tf":
                    sent = tick, self._transform(tick, fault)
                else:
                    report = self._report(stream, tick)
                    report.stamp *= fault != "zero stamp"
                    if fault == "other frame":
                        report.frame, report.places = "elsewhere", report.places + 100
                    sent = tick, encode(stream, report)
                last[stream] = last[stream] if fault == "repeated" else sent
                if fault != "dropped":
                    arrival = tick + delay * (fault == "delayed")
                    heapq.heappush(queue, (arrival, next(order), stream, *last[stream]))
            arrived = []
            while queue and queue[0][0] <= tick:
                arrived.append(heapq.heappop(queue)[2:])
            yield tick, arrived


class Run:
    """The world's messages, through the code that the node puts them through."""

    def __init__(self, world, settings, codecs, encode=encode_own):
        self.world, self.engine, self._tree = world, Engine(settings), _core.TransformTree()
        self.watch, self._path = (
            SceneWatch(self.engine, self._tree),
            InputPath(self.engine, self._tree),
        )
        self._codecs, self._encode = codecs, encode
        self._reported = []  # when a message of the tracker arrived, and the tick that it shows

    def ticks(self):
        """Each tick, with the events of the input path."""
        for tick, arrived in self.world.deliveries(self._codecs, self._encode):
            now = tick / RATE
            for stream, shown, data in arrived:
                if stream == "tf":
                    self._tree.add(data, False)
                    continue
                self._path.add(stream, self._codecs[stream], data, None, now)
                if stream == TRUTH:
                    self._reported.append((now, shown))
            yield tick, self._path.release(now)

    def reported(self, answer):
        """Those in the newest message up to the answer's stamp that came before what it answers.

        That message counts even if the node could not use it.
        """
        at = tick_of(answer.tubes.stamp)
        ticks = [
            shown
            for came, shown in self._reported
            if came <= answer.message.arrived and shown <= at
        ]
        people = self.world.people(max(ticks)) if ticks else []
        return np.intersect1d(people, self.world.people(at)).astype(int)
