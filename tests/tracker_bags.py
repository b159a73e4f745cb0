"""Bags of other stacks' messages, built from their field lists, and the same tracks as a table."""

import csv
from dataclasses import dataclass

import numpy as np
from mcap.writer import Writer
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from scipy.spatial.transform import Rotation

from cpdro_ros.data.bags.field_lists import FIELD_LISTS
from cpdro_ros.data.bags.writer import build_message, package_typestore

SECOND = 10**9
START = 1_700_000_000 * SECOND


def store_with(field_lists, base=Stores.ROS2_HUMBLE):
    store = get_typestore(base)
    for kind, fields in field_lists.items():
        store.register(get_types_from_msg(fields, kind))
    return store


STORE = package_typestore()
for _kind, _fields in FIELD_LISTS.items():
    STORE.register(get_types_from_msg(_fields, _kind))


def make(kind, values=(), store=STORE):
    """A message with the fields at these dotted paths set, and all others zero."""
    kind = kind if "/msg/" in kind else kind.replace("/", "/msg/")
    message = build_message(store, kind)
    for path, value in dict(values).items():
        *way, last = path.split(".")
        owner = message
        for name in way:
            owner = getattr(owner, name)
        old = getattr(owner, last)
        if isinstance(old, np.ndarray):
            value = np.array(value, old.dtype)
        elif hasattr(old, "x"):
            value = type(old)(*map(float, value))
        setattr(owner, last, value)
    return message


def header(stamp, frame="map", at="header"):
    sec, nanosec = divmod(stamp, SECOND)
    return {f"{at}.stamp.sec": sec, f"{at}.stamp.nanosec": nanosec, f"{at}.frame_id": frame}


def turned(yaw):
    return [0, 0, np.sin(yaw / 2), np.cos(yaw / 2)]


def write_bag(path, records, store=STORE, definitions=True, ros1=False, renamed=("", "")):
    """`records` are a topic, a log time and a message."""
    with path.open("wb") as stream:
        writer, channels = Writer(stream), {}
        writer.start()
        for topic, logged, message in records:
            kind = message.__msgtype__
            if topic not in channels:
                text = store.generate_msgdef(kind, 1 if ros1 else 2)[0] if definitions else ""
                schema = writer.register_schema(
                    kind, f"ros{2 - ros1}msg", text.replace(*renamed).encode()
                )
                channels[topic] = writer.register_channel(topic, "ros1" if ros1 else "cdr", schema)
            data = (store.serialize_ros1 if ros1 else store.serialize_cdr)(message, kind)
            writer.add_message(channels[topic], logged, bytes(data), logged)
        writer.finish()
    return path


@dataclass
class Walker:
    number: int
    x: float
    y: float
    yaw: float
    length: float = 0.75
    width: float = 0.5


def walkers(count=25, frames=12):
    """People who weave. Their positions fit a float32, and their ids sort alike as text."""
    rng = np.random.default_rng(0)
    at, yaw = rng.uniform(-10, 10, (count, 2)), rng.uniform(-3, 3, count)
    for frame in range(frames):
        yaw += rng.normal(0, 0.2, count)
        at = np.round((at + 0.6 * np.column_stack([np.cos(yaw), np.sin(yaw)])) * 1024) / 1024
        angles = np.angle(np.exp(1j * yaw))
        yield START + frame * SECOND // 2, [Walker(10 + i, *at[i], angles[i]) for i in range(count)]


def write_table(path, frames, name=str, agent_class="", columns=("yaw", "length", "width")):
    with path.open("w") as stream:
        rows = csv.writer(stream)
        rows.writerow(["t", "agent_id", "class", "x", "y", *columns])
        for stamp, people in frames:
            for one in people:
                rest = [getattr(one, column) for column in ("x", "y", *columns)]
                rows.writerow([stamp / SECOND, name(one.number), agent_class, *rest])
    return path


def replayed_tubes(cli, source, *flags):
    """The words and the numbers of a replay's tubes, in the order of time and id."""
    out = source.with_suffix(".tubes.csv")
    cli("replay", source, "--set", "horizon=1", "--set", "speed_bands=[]", "--tubes", out, *flags)
    rows = sorted(list(csv.reader(out.open()))[1:], key=lambda row: row[1:6])
    assert any(row[-1] == "calibrated" for row in rows)
    return [row[1:5] + row[-1:] for row in rows], np.array([row[5:-1] for row in rows], float)


def assert_same_tubes(one, other, tolerance=1e-9):
    assert one[0] == other[0]
    np.testing.assert_allclose(one[1], other[1], atol=tolerance)


def link(stamp, parent, child, rotation, translation, store=STORE):
    fields = {"transform.rotation": rotation.as_quat(), "transform.translation": translation}
    own = header(stamp, parent) | fields | {"child_frame_id": child}
    return make("geometry_msgs/TransformStamped", own, store)


def tf(*links, store=STORE):
    return make("tf2_msgs/TFMessage", {"transforms": list(links)}, store)


# A camera on a mast: it looks along its z axis, to the robot's front, and a little down.
OPTICAL = Rotation.from_euler("ZX", [-np.pi / 2, -np.pi / 2])
CAMERA = Rotation.from_euler("ZY", [0.3, 0.2]) * OPTICAL, np.array([0.3, 0.1, 1.2])
ODOM = Rotation.from_euler("z", 0.7), np.array([100.0, -50.0, 0.0])


def robot_at(stamp):
    """It drives at 1.5 m/s while it turns evenly, so that interpolating is exact."""
    seconds = (stamp - START) / SECOND
    return Rotation.from_euler("z", 0.6 * seconds), np.array([1.2 * seconds, 0.9 * seconds, 0])


def camera_at(stamp):
    rotation, at = ODOM
    for inner, offset in (robot_at(stamp), CAMERA):
        rotation, at = rotation * inner, at + rotation.apply(offset)
    return rotation, at


def robot_transforms(until, late=SECOND // 20, store=STORE):
    """At stamps that are not the tracker's, and logged after its messages."""
    fixed = [("map", "odom", *ODOM), ("base_link", "camera_optical", *CAMERA)]
    yield "/tf_static", START - SECOND, tf(*(link(0, *own, store) for own in fixed), store=store)
    for stamp in range(START - 30_000_000, until + SECOND // 5, 70_000_000):
        moving = link(stamp, "odom", "base_link", *robot_at(stamp), store)
        yield "/tf", stamp + late, tf(moving, store=store)


def people_seen_by_the_camera(frames, store=STORE):
    for stamp, people in frames:
        rotation, at = camera_at(stamp)
        seen = [
            {"name": str(p.number), "position": rotation.inv().apply([p.x, p.y, 0.9] - at)}
            for p in people
        ]
        fields = {"people": [make("people_msgs/Person", own, store) for own in seen]}
        own = header(stamp, "camera_optical") | fields
        yield "/people", stamp, make("people_msgs/People", own, store)
