"""The C++ codecs against rclpy's own serialiser."""

import dataclasses

import numpy as np
import pytest
from cpdro_ros.msg import AgentState, AgentStateArray, Prediction, PredictionArray, Tube, TubeArray
from live import stamped
from rclpy.serialization import deserialize_message, serialize_message

from cpdro_ros import Status, Tubes, _core
from cpdro_ros.calibration.engine import Engine
from cpdro_ros.calibration.tubes import unpack
from cpdro_ros.data.bags.writer import package_typestore
from cpdro_ros.settings.resolved import Settings

FIELDS = ("lookahead", "x", "y", "mode_probability", "covariance")


def name(rng):
    return "aé漢bcdefg"[: rng.integers(10)]


@pytest.mark.parametrize("seed", range(30))
def test_inputs_decode_and_encode_as_rclpy_does(seed):
    rng = np.random.default_rng(seed)
    items = [
        Prediction(
            agent_id=name(rng),
            agent_class=name(rng),
            **{f: rng.normal(size=rng.integers(4)).tolist() for f in FIELDS},
        )
        for _ in range(seed % 5)
    ]
    message = stamped(PredictionArray(predictions=items), rng.uniform(-9, 2e9), name(rng))
    decoded = _core.decode_predictions(serialize_message(message))
    assert decoded.ids == [item.agent_id for item in items]
    for index, item in enumerate(items):
        assert [array.tolist() for array in decoded.arrays(index)] == [
            getattr(item, f).tolist() for f in FIELDS
        ]
    assert deserialize_message(decoded.encode(), PredictionArray) == message

    rows = [
        [*rng.normal(size=2), rng.choice([np.nan, 0.5]), *rng.random(2)] for _ in range(seed % 5)
    ]
    agents = [
        AgentState(
            agent_id=name(rng),
            agent_class=name(rng),
            x=x,
            y=y,
            has_yaw=bool(yaw > 0),
            yaw=float(np.nan_to_num(yaw)),
            length=a,
            width=b,
        )
        for x, y, yaw, a, b in rows
    ]
    message = stamped(AgentStateArray(agents=agents), 5)
    decoded = _core.decode_agent_states(serialize_message(message))
    np.testing.assert_array_equal(decoded.rows(), np.reshape(rows, (-1, 5)))
    assert deserialize_message(decoded.encode(), AgentStateArray) == message


def test_big_endian_input():
    store, kind = package_typestore(), "cpdro_ros/msg/PredictionArray"
    message = stamped(
        PredictionArray(predictions=[Prediction(agent_id="a", lookahead=[0.5], x=[1.5], y=[-2.5])]),
        7.25,
    )
    swapped = store.serialize_cdr(
        store.deserialize_cdr(_core.decode_predictions(serialize_message(message)).encode(), kind),
        kind,
        little_endian=False,
    )
    assert (
        deserialize_message(_core.decode_predictions(bytes(swapped)).encode(), PredictionArray)
        == message
    )


def test_tubes_encode_as_rclpy_does():
    rng = np.random.default_rng(0)
    engine = Engine(Settings({"horizon": 1.5, "dro.shape": "ellipse"}))
    for tick in range(1, 40):
        ids = [f"{'x' * i}{i}" for i in range(12)]
        engine.observe(
            _core.States(
                tick * 500_000_000,
                "map",
                ids[1:],
                ids[1:],
                rng.normal(size=(11, 2)),
                None,
                np.ones((11, 2)),
            )
        )
        message = _core.Predictions(tick * 500_000_000, "map")
        message.extend(
            ids[:6],
            None,
            [0.5, 1.5],
            rng.normal(size=(6, 3, 2, 2)),
            np.tile([0.5, 0.001, 0.4], (6, 1)),
            None,
        )
        message.extend(ids[6:11], None, [0.9, 1.2], rng.normal(size=(5, 1, 2, 2)), None, None)
        message.extend(ids[11:], None, [0.5], np.full((1, 1, 1, 2), np.nan), None, None)
        tube_set = engine.predict(message)
        for index, expected in enumerate(unpack(tube_set).values()):
            received = deserialize_message(tube_set.encode(index), TubeArray)

            found = Tubes.from_message(received)
            np.testing.assert_equal(
                vars(Tubes.from_message(serialize_message(received))), vars(found)
            )
            for field in dataclasses.fields(Tubes):
                ours, theirs = getattr(expected, field.name), getattr(found, field.name)
                if field.name in ("yaw", "mode_probability"):  # only where there is a region
                    present = (
                        ~np.isnan(expected.x)
                        if field.name == "yaw"
                        else ~np.isnan(expected.x).all(axis=2)
                    )
                    ours, theirs = ours[present], theirs[present]
                np.testing.assert_array_equal(theirs, ours, field.name)
    assert (received.name, received.method, received.guarantee, received.delta) == (
        "shift",
        "adaptive",
        "long_run",
        0.1,
    )
    assert [list(tube.mode) for tube in received.tubes[5:7]] == [[0, 2], [0]]
    assert [(status.name, getattr(Tube, status.name)) for status in Status] == [
        (s.name, s.value) for s in Status
    ]
