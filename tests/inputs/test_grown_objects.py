"""Autoware's objects, grown to hold their tubes."""

import numpy as np
import pytest
from tracker_bags import SECOND, START, STORE, header, make, turned

from cpdro_ros import Status
from cpdro_ros.calibration.engine import Engine
from cpdro_ros.calibration.tubes import outlines, unpack
from cpdro_ros.data.bags.definitions import definitions_of
from cpdro_ros.data.bags.topic import Topic
from cpdro_ros.inputs.codecs import NO_TRANSFORM, Codecs
from cpdro_ros.settings.inputs import PREDICTED_OBJECTS as KIND
from cpdro_ros.settings.resolved import Settings

BOX, CYLINDER, POLYGON = range(3)
CODECS, DEFINITIONS = Codecs(Settings()), definitions_of(Topic("", KIND, "cdr"))
DECODER, ROUTES = CODECS.decoder(KIND, DEFINITIONS), CODECS.routes(KIND, DEFINITIONS)
SHAPE = [ROUTES.from_object(f"shape.{name}") for name in ("type", "dimensions.x", "dimensions.y")]
RIM = np.exp(2j * np.pi * np.arange(48) / 48)
# Autoware checks a cylinder as the hexagon inside it, which surely holds this share of its radius.
HEXAGON = np.cos(np.pi / 6)
CORNERS = np.array([1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j]) / 2


def own(name, fields):
    return make(f"autoware_perception_msgs/{name}", fields)


def pose(at, yaw, prefix=""):
    return {f"{prefix}position": [at.real, at.imag, 0], f"{prefix}orientation": turned(yaw)}


def random_path(rng, at, yaw, speed):
    """It may swerve, end early, be empty, and have a time step of its own."""
    step, poses = rng.choice([0.2, 0.5, 0.75]), []
    for _ in range(rng.choice([0, 1, 3, 12])):
        poses.append(make("geometry_msgs/Pose", pose(at, yaw)))
        at, yaw = at + speed * step * np.exp(1j * yaw), yaw + rng.normal(0, 0.5)
    timing = {"time_step.nanosec": int(step * SECOND), "confidence": rng.uniform(0.2, 1)}
    return own("PredictedPath", {"path": poses} | timing)


def traffic(rng, count=40, frames=14):
    at = 8e4 + rng.normal(0, 30, count) + 1j * rng.normal(0, 30, count)
    yaw, speed = rng.uniform(-np.pi, np.pi, count), rng.uniform(0, 5, count)
    shapes = [
        {
            "shape.type": int(rng.integers(3)),
            "shape.dimensions": rng.uniform(0.5, 5, 3),
            "shape.footprint.points": [],
        }
        for _ in range(count)
    ]
    for shape in (shape for shape in shapes if shape["shape.type"] == POLYGON):
        corners = np.round(rng.normal(0, 64, (5, 3))) / 32
        shape["shape.footprint.points"] = [
            STORE.types["geometry_msgs/msg/Point32"](*corner) for corner in corners
        ]
    for frame in range(frames):
        objects = [
            own(
                "PredictedObject",
                shapes[i]
                | pose(at[i], yaw[i], "kinematics.initial_pose_with_covariance.pose.")
                | {
                    "object_id.uuid": [i] * 16,
                    "kinematics.initial_twist_with_covariance.twist.linear": [speed[i], 0, 0],
                    "kinematics.predicted_paths": [
                        random_path(rng, at[i], yaw[i], speed[i]) for _ in range(rng.integers(1, 4))
                    ],
                },
            )
            for i in range(count)
        ]
        yield make(KIND, header(START + frame * SECOND // 2) | {"objects": objects})
        at, yaw = at + speed / 2 * np.exp(1j * yaw), yaw + rng.normal(0, 0.2, count)


def grow(engine, message, seconds, ego=""):
    data = bytes(STORE.serialize_cdr(message, KIND))
    engine.observe(DECODER.states(data, NO_TRANSFORM))
    tubes = engine.predict(DECODER.predictions(data, engine.settings.horizon, NO_TRANSFORM))
    grown = DECODER.grow(SHAPE, data, NO_TRANSFORM, tubes, 0, seconds, ego)
    return STORE.deserialize_cdr(grown, KIND), unpack(tubes)["cp"]


def box(length, width):
    return CORNERS.real * length + 1j * CORNERS.imag * width


def body_of(shape):
    if shape.type == POLYGON:
        return np.array([corner.x + 1j * corner.y for corner in shape.footprint.points])
    size = shape.dimensions
    return RIM * size.x / 2 if shape.type == CYLINDER else box(size.x, size.y)


def pose_at(poses, step, t):
    """As Autoware interpolates a path."""
    times = step * np.arange(len(poses))
    yaws = np.unwrap([2 * np.arctan2(p.orientation.z, p.orientation.w) for p in poses])
    places = [p.position.x + 1j * p.position.y for p in poses]
    return np.interp(t, times, places), np.exp(1j * np.interp(t, times, yaws))


def fill_of(shape, points):
    """How far the points, in its own frame, reach as a share of the shape."""
    assert shape.type in (BOX, CYLINDER)
    if shape.type == CYLINDER:
        return 2 * np.abs(points).max() / (HEXAGON * shape.dimensions.x)
    along, across = np.abs(points.real).max(), np.abs(points.imag).max()
    return 2 * max(along / shape.dimensions.x, across / shape.dimensions.y)


def fills(item, grown, tubes, rims, agent, seconds):
    paths = [path for path in item.kinematics.predicted_paths if path.path]
    start = complex(*tubes.positions[agent])
    boxes = tubes.coverage == "conflict" and Status.FALLBACK not in tubes.step_status[agent]
    for mode, path in enumerate(paths):
        if np.isnan(rims[agent, mode]).any():
            continue
        knots = [np.array([start]), *rims[agent, mode, :, ::3]]
        hulls = [
            (knot[:, None] + box(*tubes.sizes[agent]) * np.exp(1j * yaw)).ravel()
            for knot, yaw in zip(knots, tubes.yaw[agent, mode, [0, 0, 1, 2, 3]], strict=True)
        ]
        for t in np.linspace(0, seconds, 14):
            at, heading = pose_at(path.path, path.time_step.nanosec / SECOND, t)
            step = min(int(t / 0.5), 3)
            share = t / 0.5 - step
            centres = ((1 - share) * knots[step][:, None] + share * knots[step + 1]).ravel()
            yield fill_of(grown.shape, ((centres - at) / heading)[:, None] + body_of(item.shape))
            if boxes:
                points = (1 - share) * hulls[step][:, None] + share * hulls[step + 1]
                yield fill_of(grown.shape, (points - at) / heading)


@pytest.mark.parametrize(
    ("seed", "seconds", "values"),
    [
        (0, 2.0, {}),
        (1, 1.3, {"shape": "ellipse"}),
        (2, 0.3, {"shape": "ellipse", "coverage": "whole_path", "fallback": True}),
        (3, 1.5, {"shape": "ellipse", "coverage": "conflict", "fallback": True}),
    ],
)
def test_each_body_moved_along_its_path_holds_the_real_one_anywhere_in_the_tube(
    seed, seconds, values
):
    engine = Engine(Settings({"horizon": 2, "tubes": ["cp"], "speed_bands": [], **values}))
    for frame, message in enumerate(traffic(np.random.default_rng(seed))):
        result, tubes = grow(engine, message, seconds)
        if frame not in (0, 13):
            continue
        rims, fullest = outlines(tubes, 48) @ [1, 1j], []
        for agent, (item, grown) in enumerate(zip(message.objects, result.objects, strict=True)):
            size = grown.shape.dimensions
            assert 0 < min(size.x, size.y) <= max(size.x, size.y) < 1000
            assert fill_of(grown.shape, body_of(item.shape)) <= 1 + 1e-9
            fullest.append(max(fills(item, grown, tubes, rims, agent, seconds), default=0))
            grown.shape = item.shape
        assert max(fullest) <= 1 + 1e-9
        assert STORE.serialize_cdr(result, KIND) == STORE.serialize_cdr(message, KIND)
    assert {Status.CALIBRATED, Status.POOLED} & set(tubes.step_status[:, -1])
    assert np.median([fill for fill in fullest if fill]) > 0.9  # and no larger than it must be


def test_without_a_tube_an_object_has_all_that_it_can_reach_and_the_ego_stays():
    message = next(traffic(np.random.default_rng(0), count=2))
    for item in message.objects:
        item.classification = [own("ObjectClassification", {"label": 7, "probability": 1.0})]
        item.shape = own("Shape", {"type": CYLINDER, "dimensions": [0.5, 0.5, 2]})
        item.kinematics.predicted_paths = []
    result, _ = grow(Engine(Settings({"horizon": 2})), message, 1.5, ego="01" * 16)
    diameters = [item.shape.dimensions.x for item in result.objects]
    assert diameters == [pytest.approx((0.5 + 2 * 3 * 1.5) / HEXAGON), 0.5]
