"""The order of the inputs after a stall, and which tubes come out."""

import signal

import pytest
from cpdro_ros.msg import AgentStateArray, PredictionArray, TubeArray
from live import standing
from rclpy.serialization import deserialize_message, serialize_message

from cpdro_ros import _core
from cpdro_ros.calibration.engine import Engine, built_in_predictor
from cpdro_ros.inputs.codecs import Codecs
from cpdro_ros.nodes.intake.backlog import PREDICTIONS, TRUTH, Backlog, Message
from cpdro_ros.nodes.intake.stale_filter import Answer, StaleFilter
from cpdro_ros.nodes.ros.definitions import installed_fields
from cpdro_ros.settings.resolved import Settings

CLOCK_OFFSET = -500.0
CODEC = Codecs(Settings()).open("cpdro_ros/msg/AgentStateArray", installed_fields)


class Inputs:
    """Frame k is stamped and sent at k / 10 s, by a machine whose clock is off."""

    def __init__(self, lag=0):
        self.backlog = Backlog(max_delay=3)
        for k in range(100, 110):
            assert len(self.arrive(k, [k - lag], [k])) == 2

    def arrive(self, now, truth=(), predictions=(), offset=CLOCK_OFFSET, lag=0):
        for topic, frames in ((TRUTH, truth), (PREDICTIONS, predictions)):
            for k in frames:
                data = serialize_message(standing(k / 10, [])[0])
                self.backlog.add(topic, CODEC, data, offset + (now - k) / 10, now / 10)
        released = self.backlog.release(now / 10)
        return [(own.topic, round(own.stamp * 10), own.stale) for own in released]


def frames(released, topic=PREDICTIONS):
    return [k for own, k, _ in released if own == topic]


def test_predictions_wait_for_their_truth_and_only_the_newest_is_fresh():
    inputs, missed = Inputs(), range(110, 211)
    assert inputs.arrive(210, predictions=missed) == []
    released = inputs.arrive(210, missed[:40]) + inputs.arrive(210, missed[40:])
    assert [own[:2] for own in released] == [(t, k) for k in missed for t in (TRUTH, PREDICTIONS)]
    assert [k for topic, k, stale in released if topic == PREDICTIONS and not stale] == [210]


def test_truth_that_is_always_late_is_not_waited_for():
    inputs = Inputs(lag=15)
    inputs.arrive(210, predictions=range(110, 211))
    assert frames(inputs.arrive(210, range(95, 196))) == [*range(110, 211)]


def test_truth_that_has_ended_is_waited_for_once():
    inputs = Inputs()
    inputs.arrive(210, predictions=range(110, 211))
    assert inputs.arrive(249, predictions=range(211, 250)) == []
    assert frames(inputs.arrive(250, predictions=[250])) == [*range(110, 251)]
    assert inputs.arrive(251, predictions=[251]) == [(PREDICTIONS, 251, False)]
    assert frames(inputs.arrive(300, predictions=range(252, 301))) == [*range(252, 301)]


def test_without_a_delay_nothing_waits_or_is_stale():
    released = Inputs().arrive(110, predictions=[110, 110, 111])
    assert released == [(PREDICTIONS, k, False) for k in (110, 110, 111)]


def test_a_clock_that_is_set_is_no_lasting_backlog():
    inputs = Inputs()
    released = [inputs.arrive(k, [k], [k], offset=0) for k in range(110, 120)]
    assert all(len(own) == 2 for own in released)
    assert released[-1] == [(TRUTH, 119, False), (PREDICTIONS, 119, False)]


def test_a_node_that_is_always_behind_still_publishes():
    engine, stale, published = Engine(Settings()), StaleFilter(), []
    for k in range(1, 10):
        message = Message(
            PREDICTIONS, CODEC, b"", (k, ""), arrived=k / 2, delay=0.3, stale=True, deadline=None
        )
        assert not stale.passes(Answer(message, engine.predict(_core.Predictions(k, ""))))
        published += [own.tubes.stamp for own in filter(None, [stale.release(k / 2, idle=False)])]
    assert published == [3, 6, 9]


@pytest.mark.parametrize(
    ("skip", "predictor"), [(False, "cpdro"), (True, "cpdro"), (True, "constant_velocity")]
)
def test_a_backlog_is_scored_as_in_a_replay(bench, skip, predictor):
    values = {"step": 1, "horizon": 1, "speed_bands": [], "sampling": "all"}
    node = bench.start("node", **values, skip_stale=skip, prediction_input=predictor)
    received = bench.collect(TubeArray, "cpdro/tubes/cp")
    kinds = [(AgentStateArray, "cpdro/ground_truth"), (PredictionArray, "cpdro/predictions")]
    publishers = bench.connect(*kinds[: 1 + (predictor == "cpdro")])
    stream = [standing(t, range(30), error=t) for t in range(1, 31)]

    def send(part):
        # The truth comes last, as it may when DDS sends both again.
        for index in reversed(range(len(publishers))):
            for frame in part:
                publishers[index].publish(frame[index])

    for count, frame in enumerate(stream[:3], 1):
        for publisher, message in zip(publishers, frame, strict=False):
            publisher.publish(message)
        bench.until(lambda count=count: len(received) == count)
    node.child.send_signal(signal.SIGSTOP)
    bench.wait(0.2)
    send(stream[3:])
    bench.wait(4)
    node.child.send_signal(signal.SIGCONT)
    bench.until(lambda: received[-1].header.stamp.sec == 30)

    engine, expected = Engine(Settings(values)), []
    model = built_in_predictor("constant_velocity", engine.settings)
    for truth, predictions in stream:
        states = _core.decode_agent_states(serialize_message(truth))
        engine.observe(states)
        given = _core.decode_predictions(serialize_message(predictions))
        tubes = engine.predict(given if predictor == "cpdro" else model.predict(states))
        expected.append(deserialize_message(tubes.encode(0), TubeArray))
    assert received[-1] == expected[-1]
    if skip:
        # One more comes out whenever DDS pauses in the middle of the backlog.
        assert len(received) < 10
    else:
        assert received == expected
    assert "late_truth" not in node.output
