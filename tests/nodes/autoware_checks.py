"""Run by test_other_packages.py, in an environment that has Autoware's message types."""

import numpy as np
import pytest
from autoware_perception_msgs.msg import (
    ObjectClassification,
    PredictedObject,
    PredictedObjects,
    PredictedPath,
    TrackedObject,
    TrackedObjects,
)
from autoware_types import predicted_objects, tracked_objects
from cpdro_ros.msg import Tube, TubeArray
from faulty_world import CALM_TICKS, TICKS, Run, World, tick_of
from geometry_msgs.msg import Point, Point32, Pose
from live import stamped
from mcap.writer import Writer
from rclpy.serialization import deserialize_message, serialize_message

from cpdro_ros import _core
from cpdro_ros.calibration.engine import Engine
from cpdro_ros.calibration.tubes import unpack
from cpdro_ros.inputs.codecs import NO_TRANSFORM, Codecs
from cpdro_ros.nodes.calibrator.grown_objects import GrownObjects
from cpdro_ros.nodes.intake.backlog import PREDICTIONS, TRUTH
from cpdro_ros.nodes.intake.stale_filter import Answer
from cpdro_ros.nodes.ros.definitions import installed_fields
from cpdro_ros.settings.resolved import Settings

PREDICTED, TRACKED = (
    Codecs(Settings()).decoder(f"autoware_perception_msgs/msg/{kind}Objects", installed_fields)
    for kind in ("Predicted", "Tracked")
)
LABELS = (
    "unknown",
    "car",
    "truck",
    "bus",
    "trailer",
    "motorcycle",
    "bicycle",
    "pedestrian",
    "animal",
    "hazard",
    "over_drivable",
    "under_drivable",
    "unknown",
    "unknown",
)


def expected_state(item, pose):
    shape, q = item.shape, pose.orientation
    corners = np.abs([(0, 0), *((point.x, point.y) for point in shape.footprint.points)])
    box = (shape.dimensions.x, shape.dimensions.x if shape.type == 1 else shape.dimensions.y)
    size = np.maximum(box, 2 * corners.max(axis=0))
    return [pose.position.x, pose.position.y, np.angle((q.w + 1j * q.z) ** 2), *size]


def assert_names(decoded, message):
    assert decoded.ids == [bytes(item.object_id.uuid).hex() for item in message.objects]
    likeliest = [
        max(item.classification, key=lambda c: c.probability, default=None)
        for item in message.objects
    ]
    assert decoded.classes == [LABELS[c.label if c else 0] for c in likeliest]
    assert (decoded.stamp, decoded.frame_id) == (100 * 10**9, message.header.frame_id)


@pytest.mark.parametrize("seed", range(40))
def test_the_decoders_agree_with_rclpy(seed):
    rng = np.random.default_rng(seed)
    data = serialize_message(predicted_objects(rng, seed % 7))
    message = deserialize_message(data, PredictedObjects)
    states, predictions = (
        PREDICTED.states(data, NO_TRANSFORM),
        PREDICTED.predictions(data, 6, NO_TRANSFORM),
    )
    assert_names(states, message)
    assert_names(predictions, message)
    for index, item in enumerate(message.objects):
        np.testing.assert_allclose(
            states.rows()[index],
            expected_state(item, item.kinematics.initial_pose_with_covariance.pose),
        )
        paths = [path for path in item.kinematics.predicted_paths if path.path]
        ticks = range(0, 13, 1 if any(len(path.path) > 1 for path in paths) else 12)
        points = [path.path[min(i, len(path.path) - 1)].position for path in paths for i in ticks]
        expected = [
            [i / 2 for i in ticks if paths],
            [p.x for p in points],
            [p.y for p in points],
            [p.confidence for p in paths],
            [],
        ]
        assert [array.tolist() for array in predictions.arrays(index)] == expected

    data = serialize_message(tracked_objects(rng, seed % 7))
    message, states = deserialize_message(data, TrackedObjects), TRACKED.states(data, NO_TRANSFORM)
    assert_names(states, message)
    for row, item in zip(states.rows(), message.objects, strict=True):
        expected = expected_state(item, item.kinematics.pose_with_covariance.pose)
        expected[2] = expected[2] if item.kinematics.orientation_availability else np.nan
        np.testing.assert_allclose(row, expected)


def at_a_crosswalk(*paths):
    """The tube of a pedestrian with these (time step, x of each pose) paths, all equally likely."""
    rng = np.random.default_rng(0)
    message = predicted_objects(rng, 1, (len(paths),) * 2, (30, 30))
    (item,) = message.objects
    item.shape.type, item.shape.footprint.points = 0, [Point32(x=-1.5, y=0.1)]
    item.shape.dimensions.x = item.shape.dimensions.y = 1.0
    for path, (step, xs) in zip(item.kinematics.predicted_paths, paths, strict=True):
        path.confidence, path.path = 0.5, path.path[: len(xs)]
        path.time_step.sec, path.time_step.nanosec = divmod(round(step * 1e9), 10**9)
        for pose, x in zip(path.path, xs, strict=True):
            pose.position.x = float(x)
    engine, data = Engine(Settings({"horizon": 2})), serialize_message(message)
    name = PREDICTED.states(data, NO_TRANSFORM).ids
    engine.observe(_core.States(100 * 10**9, "", name, None, [[0, 0]], None, [[0.5, 1.2]]))
    return unpack(engine.predict(PREDICTED.predictions(data, 2, NO_TRANSFORM)))["cp"]


def test_every_path_is_kept_resampled_and_held_at_its_end():
    tubes = at_a_crosswalk((0.5, range(9)), (0.5, [0, -1, -2]), (0.75, [0, 3, 6]), (0, [7]))
    np.testing.assert_allclose(
        tubes.x[0], [[1, 2, 3, 4], [-1, -2, -2, -2], [2, 4, 6, 6], [7, 7, 7, 7]]
    )
    assert tubes.sizes.tolist() == [[3, 1.2]]


def test_a_path_of_one_pose_is_an_agent_that_stays():
    tubes = at_a_crosswalk((0.5, [7]))
    assert (tubes.status, tubes.x.tolist()) == (Tube.UNCALIBRATED, [[[7] * 4]])


def perception():
    """30 objects that stand still, and are predicted to move at 2 m/s."""
    rng = np.random.default_rng(0)
    predicted, tracked = predicted_objects(rng, 30, (1, 1), (4, 4)), tracked_objects(rng, 30)
    for item, track in zip(predicted.objects, tracked.objects, strict=True):
        track.object_id, pose = item.object_id, item.kinematics.initial_pose_with_covariance.pose
        track.kinematics.pose_with_covariance.pose = pose
        for step, point in enumerate(item.kinematics.predicted_paths[0].path):
            point.position.x, point.position.y = pose.position.x + step, pose.position.y
    for tick in range(15):
        yield stamped(tracked, 100 + tick / 10), stamped(predicted, 100 + tick / 10)


@pytest.mark.parametrize(("truth", "given"), [("autoware", "autoware"), ("predictions", "auto")])
def test_live(bench, truth, given):
    settings = {"horizon": 1, "speed_bands": [], "objects_tube": "cp"}
    bench.start("node", prediction_input=given, truth_input=truth, **settings)
    objects = bench.collect(PredictedObjects, "cpdro/objects")
    answers = bench.collect(TubeArray, "cpdro/tubes/cp")
    inputs = [(TrackedObjects, "cpdro/ground_truth"), (PredictedObjects, "cpdro/predictions")]
    publishers = bench.connect(*inputs[truth == "predictions" :])
    for messages in perception():
        for publisher, message in zip(publishers, messages[-len(publishers) :], strict=True):
            publisher.publish(message)
    last = bench.until(lambda: answers[14:])[0]
    assert (last.status, list(last.tubes[0].semi_along)) == (Tube.CALIBRATED, pytest.approx([1, 2]))
    grown = bench.until(lambda: objects[14:])[0]
    sent = deserialize_message(serialize_message(messages[1]), PredictedObjects)
    for ours, theirs in zip(grown.objects, sent.objects, strict=True):
        assert ours.shape.dimensions.x >= theirs.shape.dimensions.x + 2 * 2
        ours.shape = theirs.shape
    assert grown == sent


@pytest.mark.parametrize("topics", [1, 2])
def test_from_a_bag(cli, tmp_path, topics):
    with (tmp_path / "bag.mcap").open("wb") as stream:
        writer = Writer(stream)
        writer.start()
        schemas = [
            writer.register_schema(f"autoware_perception_msgs/msg/{kind}Objects", "ros2msg", b"")
            for kind in ("Tracked", "Predicted")
        ]
        channels = [
            writer.register_channel(f"/topic{schema}", "cdr", schema)
            for schema in schemas[-topics:]
        ]
        for tick, messages in enumerate(perception()):
            for channel, message in zip(channels, messages[-topics:], strict=True):
                writer.add_message(channel, tick, serialize_message(message), tick)
        writer.finish()
    steps = cli.json("replay", tmp_path / "bag.mcap", "--set", "horizon=1")["tubes"]["cp"]["steps"]
    assert [step["mean_radius"] for step in steps] == pytest.approx([1, 2])


def as_autoware(topic, report):
    message = (TrackedObjects if topic == TRUTH else PredictedObjects)()
    message.header.stamp.sec, message.header.stamp.nanosec = divmod(int(report.stamp), 10**9)
    message.header.frame_id = report.frame
    for name, places in zip(report.ids, report.places, strict=True):
        poses = [
            Pose(position=Point(x=at.real, y=at.imag)) for at in np.atleast_1d(places).tolist()
        ]
        if topic == TRUTH:
            item = TrackedObject()
            item.kinematics.pose_with_covariance.pose = poses[0]
        else:
            item, path = PredictedObject(), PredictedPath(path=poses, confidence=1.0)
            path.time_step.nanosec = 500_000_000
            item.kinematics.initial_pose_with_covariance.pose = poses[0]
            item.kinematics.predicted_paths = [path]
        item.object_id.uuid = list(bytes.fromhex(name or "f" * 32))
        item.classification = [ObjectClassification(label=LABELS.index("pedestrian"))]
        message.objects.append(item)
    return serialize_message(message)


@pytest.mark.parametrize("seed", range(3))
def test_whatever_the_inputs_do_the_objects_hold_every_reported_agent_or_stay_silent(bench, seed):
    values = {"fallback": True, "horizon": 1.5, "fixed_frame": "odom", "objects_tube": "cp"}
    settings, world = Settings(values | {"prediction_input": "autoware"}), World(seed)
    kind = "autoware_perception_msgs/msg/PredictedObjects"
    objects = GrownObjects(bench.node, settings, Codecs(settings), kind)
    run = Run(world, settings, {TRUTH: TRACKED, PREDICTIONS: PREDICTED}, as_autoware)
    published = set()
    for tick, events in run.ticks():
        for answer in events:
            if not isinstance(answer, Answer) or not answer.placement:
                continue
            grown = objects.grow(answer.message.data, answer.placement, answer.tubes)
            if grown is None:
                continue
            data = grown if isinstance(grown, bytes) else serialize_message(grown)
            at = tick_of(answer.tubes.stamp)
            places = world.places(run.reported(answer), at)
            if world.frame == "base_link":
                places = (places - world.robot(at)[0]) / world.robot(at)[1]
            x, y, _, length, width = PREDICTED.states(data, NO_TRANSFORM).rows().T
            inside = abs(places[:, None] - (x + 1j * y)) <= np.minimum(length, width) / 2
            assert inside.any(axis=1).all(), tick
            assert set(PREDICTED.states(data, NO_TRANSFORM).classes) == {"pedestrian"}
            published.add(tick)
    assert set(range(TICKS - CALM_TICKS, TICKS)) <= published
