import gzip
import os
import subprocess
import sys
from functools import partial

import numpy as np
import pytest
from google.protobuf import descriptor_pb2, message_factory
from mcap.writer import CompressionType
from mcap.writer import Writer as McapWriter
from rosbags import rosbag1, rosbag2
from rosbags.highlevel import AnyReader
from rosbags.typesys import Stores, get_typestore

from cpdro_ros import Tubes
from cpdro_ros.data.bags.writer import build_message
from cpdro_ros.data.recognise import open_source
from cpdro_ros.data.stream import Selection
from cpdro_ros.data.tracks import Tracks
from cpdro_ros.settings.resolved import Settings

ROS1, ROS2 = get_typestore(Stores.ROS1_NOETIC), get_typestore(Stores.ROS2_HUMBLE)
START = 1_600_000_000 * 10**9
FAST = ("--set", "horizon=1", "--set", "sampling=all")


def header(store, stamp):
    time = build_message(
        store, "builtin_interfaces/msg/Time", sec=stamp // 10**9, nanosec=stamp % 10**9
    )
    return build_message(store, "std_msgs/msg/Header", stamp=time, frame_id="map")


def posed(store, kind, stamp, x, y=0.0):
    message = build_message(store, kind, header=header(store, stamp))
    pose = getattr(message.pose, "pose", message.pose)
    pose.position.x, pose.position.y, pose.orientation.w = x, y, 1.0
    return message


def robot(store, kind="nav_msgs/msg/Odometry", frames=60, topic="/odom"):
    """Drives at 2 m/s, with a planned path that is always 3 m to the side."""
    for tick in range(frames):
        stamp = START + tick * 500_000_000
        yield topic, stamp, posed(store, kind, stamp, tick)
        poses = [
            posed(store, "geometry_msgs/msg/PoseStamped", stamp + k * 500_000_000, tick + k, 3.0)
            for k in range(-1, 3)
        ]
        yield (
            "/plan",
            stamp + 1,
            build_message(store, "nav_msgs/msg/Path", header=header(store, stamp), poses=poses),
        )


def write(path, form, make):
    store = ROS1 if form.startswith("ros1") else ROS2
    if store is ROS1:
        writer = rosbag1.Writer(path)
        if form != "ros1":
            writer.set_compression(rosbag1.Writer.CompressionFormat[form[5:].upper()])
        writer.chunk_threshold = 4096
    else:
        writer = rosbag2.Writer(
            path,
            version=9,
            storage_plugin=rosbag2.StoragePlugin["MCAP" if form == "mcap" else "SQLITE3"],
        )
        if form in ("FILE", "MESSAGE"):
            writer.set_compression(rosbag2.CompressionMode[form], rosbag2.CompressionFormat.ZSTD)
    links = {}
    with writer:
        for topic, stamp, message in make(store):
            kind = message.__msgtype__
            if topic not in links:
                links[topic] = writer.add_connection(topic, kind, typestore=store)
            writer.write(
                links[topic],
                stamp,
                (store.serialize_ros1 if store is ROS1 else store.serialize_cdr)(message, kind),
            )
    return path


def last_step(summary):
    return summary["tubes"]["cp"]["steps"][-1]


@pytest.mark.parametrize("kind", ["nav_msgs/msg/Odometry", "geometry_msgs/msg/PoseStamped"])
@pytest.mark.parametrize(
    "form", ["sqlite3", "mcap", "FILE", "MESSAGE", "ros1", "ros1-lz4", "ros1-bz2"]
)
def test_a_robot_with_a_path_in_every_container(cli, tmp_path, form, kind):
    bag = write(tmp_path / "bag", form, partial(robot, kind=kind))
    assert last_step(cli.json("replay", bag, *FAST))["mean_radius"] == 3
    assert (
        last_step(cli.json("replay", bag, "--predictor", "constant_velocity", *FAST))["mean_radius"]
        == 0
    )
    for file in bag.glob("bag*") if bag.is_dir() else ():
        assert (
            last_step(
                cli.json(
                    "replay", file if form == "FILE" else file.rename(tmp_path / "bare"), *FAST
                )
            )["sample_count"]
            == 58
        )


@pytest.mark.parametrize("name", ["bag", "bag.mcap", "bag.db3"])
def test_table_to_bag_to_replay_gives_the_same_tubes(cli, table, tmp_path, name):
    header_row, *rows = table.read_text().splitlines()
    scenes = tmp_path / "scenes.csv"
    scenes.write_text(
        "\n".join([header_row, *rows, *(row.replace("simulated", "again") for row in rows[:2000])])
    )
    cli("convert", scenes, tmp_path / name)
    cli("convert", tmp_path / name, tmp_path / "back.csv.gz")
    for source in (scenes, tmp_path / name, tmp_path / "back.csv.gz"):
        cli(
            "replay",
            source,
            "--tubes",
            tmp_path / f"{source.name}.tubes",
            "--set",
            "dro.shape=ellipse",
        )
    assert len({file.read_bytes() for file in tmp_path.glob("*.tubes")}) == 1
    assert "never written over" in cli.refusal("convert", scenes, tmp_path / name)


def test_a_replays_bag_is_read_by_its_own_definitions(cli, table, tmp_path):
    summary = cli.json("replay", table, "--bag", tmp_path / "out")
    with AnyReader([tmp_path / "out"]) as reader:
        last = {link.topic: (link.msgtype, data) for link, _, data in reader.messages()}
        tubes, markers = (
            reader.deserialize(*last[topic][::-1])
            for topic in ("/cpdro/tubes/cp", "/cpdro/markers")
        )
    assert Tubes.from_message(tubes).sample_count.max(axis=0).tolist() == [
        step["sample_count"] for step in summary["tubes"]["cp"]["steps"]
    ]
    assert any(len(marker.points) > 100 for marker in markers.markers if marker.ns == "tube/cp")
    assert cli.json("replay", tmp_path / "out")["tubes"] == summary["tubes"]


def colliding_boxes():
    """Label, class, length and x. Four agents share one label: two at once, then two in turn."""
    for tick in range(30):
        boxes = (
            [(0xABCD, "vehicle.car", 4.5, tick), (0xABCD, "vehicle.car", 4.4, 10.0 - tick)]
            if tick < 10
            else []
        )
        boxes += [(0xABCD, "vehicle.car", 4.6, tick)] * (10 <= tick < 20) + [
            (0xABCD, "human", 4.6, tick)
        ] * (tick >= 20)
        yield START + tick * 500_000_000, boxes[:: 1 - 2 * (tick % 2)]


def cube_markers(store):
    for stamp, boxes in colliding_boxes():
        markers = []
        for label, name, length, x in boxes:
            markers.append(marker := posed(store, "visualization_msgs/msg/Marker", stamp, x))
            marker.id, marker.ns, marker.type, marker.scale.x, marker.scale.y = (
                label,
                name,
                1,
                length,
                2.0,
            )
        array = build_message(store, "visualization_msgs/msg/MarkerArray", markers=markers)
        yield from (("/markers/annotations", stamp, array), ("/markers/car", stamp, array))
        yield "/odom", stamp, posed(store, "nav_msgs/msg/Odometry", stamp, 0.0)


def write_scene_updates(path):
    layout = {
        "Time": {"seconds": "int64", "nanos": "int32"},
        "Vector": dict.fromkeys("xyzw", "double"),
        "Pose": {"position": "Vector", "orientation": "Vector"},
        "Cube": {"pose": "Pose", "size": "Vector"},
        "Pair": {"key": "string", "value": "string"},
        "Entity": {
            "timestamp": "Time",
            "frame_id": "string",
            "id": "string",
            "metadata": "Pair*",
            "cubes": "Cube*",
        },
        "SceneUpdate": {"entities": "Entity*"},
    }
    file = descriptor_pb2.FileDescriptorProto(
        name="scene.proto", package="foxglove", syntax="proto3"
    )
    for name, fields in layout.items():
        message = file.message_type.add(name=name)
        for number, (field, kind) in enumerate(fields.items(), 1):
            typed = (
                {"type": f"TYPE_{kind.upper()}"}
                if kind.islower()
                else {"type": "TYPE_MESSAGE", "type_name": f".foxglove.{kind.strip('*')}"}
            )
            message.field.add(name=field, number=number, label=3 if "*" in kind else 1, **typed)
    update = message_factory.GetMessages([file])["foxglove.SceneUpdate"]
    with path.open("wb") as stream:
        writer = McapWriter(stream)
        writer.start()
        schema = writer.register_schema(
            "foxglove.SceneUpdate",
            "protobuf",
            descriptor_pb2.FileDescriptorSet(file=[file]).SerializeToString(),
        )
        channels = [
            writer.register_channel(f"/markers/{name}", "protobuf", schema)
            for name in ("car", "annotations")
        ]
        for stamp, boxes in colliding_boxes():
            entities = [
                {
                    "id": f"{label:04x}",
                    "frame_id": "map",
                    "timestamp": {"seconds": stamp // 10**9, "nanos": stamp % 10**9},
                    "metadata": [{"key": "category", "value": name}],
                    "cubes": [
                        {
                            "pose": {"position": {"x": x}, "orientation": {"w": 1}},
                            "size": {"x": length, "y": 2},
                        }
                    ],
                }
                for label, name, length, x in boxes
            ]
            for channel in channels:
                writer.add_message(
                    channel, stamp, update(entities=entities).SerializeToString(), stamp
                )
        writer.finish()
    return path


@pytest.mark.parametrize("form", ["scene update", "ros1", "mcap"])
def test_colliding_ids_do_not_join_two_agents(tmp_path, form):
    path = (
        write_scene_updates(tmp_path / "bag")
        if form == "scene update"
        else write(tmp_path / "bag", form, cube_markers)
    )
    tracks = Tracks.collect(open_source(str(path), Selection(), Settings()).events())
    agents = [tracks.take(tracks.agent == agent) for agent in np.unique(tracks.agent)]
    found = sorted((*set(a.texts["class"]), *set(a.state[:, 3]), len(a.stamp)) for a in agents)
    assert found == [
        ("human", 4.6, 10),
        ("vehicle.car", 4.4, 10),
        ("vehicle.car", 4.5, 10),
        ("vehicle.car", 4.6, 10),
    ]


def test_an_ambiguous_or_absent_topic_lists_the_bag(cli, tmp_path):
    two = write(
        tmp_path / "two", "sqlite3", lambda store: [*robot(store), *robot(store, topic="/gps")]
    )
    assert "/gps  nav_msgs/msg/Odometry  (60 messages)" in cli.refusal("replay", two)
    assert "choose with --truth-topic" in cli.err
    assert "/plan  nav_msgs/msg/Path" in cli.refusal("replay", two, "--truth-topic", "/nope")
    assert cli.json("replay", two, "--truth-topic", "/gps", *FAST)["scored_steps"] > 100
    none = write(
        tmp_path / "none", "mcap", lambda store: [r for r in robot(store) if r[0] == "/plan"]
    )
    assert "has no ground truth" in cli.refusal("replay", none)


def write_mcap(path, frames, filler=0, **options):
    with path.open("wb") as stream:
        writer = McapWriter(stream, **options)
        writer.start()
        odometry = writer.register_channel(
            "/odom", "cdr", writer.register_schema("nav_msgs/msg/Odometry", "ros2msg", b"")
        )
        camera = writer.register_channel(
            "/camera", "cdr", writer.register_schema("sensor_msgs/msg/Image", "ros2msg", b"")
        )
        for topic, stamp, message in robot(ROS2, frames=frames):
            data = (
                bytes(ROS2.serialize_cdr(message, message.__msgtype__))
                if topic == "/odom"
                else bytes(filler)
            )
            writer.add_message(odometry if topic == "/odom" else camera, stamp, data, stamp)
        writer.finish()
    return path


@pytest.mark.parametrize("form", ["sqlite3", "mcap", "ros1", "ros1-lz4", "gzip"])
def test_a_bag_cut_off_gives_what_is_readable(cli, tmp_path, form):
    if form in ("mcap", "gzip"):
        path = write_mcap(tmp_path / "bag", 1000, chunk_size=4096)
    else:
        path = write(tmp_path / "bag", form, partial(robot, frames=1000))
    file = next(path.glob("*.db3")) if path.is_dir() else path
    whole = gzip.compress(file.read_bytes()) if form == "gzip" else file.read_bytes()
    file.write_bytes(whole[: len(whole) * 2 // 5])
    assert 300 < cli.json("replay", path, *FAST)["predictions"] < 900
    assert "cut off" in cli.err
    file.write_bytes(whole[:40])
    assert str(path) in cli.refusal("replay", path)


def peak_megabytes(*arguments):
    # ru_maxrss would start from the size of this process.
    script = (
        "import sys; from cpdro_ros.cli.main import main; assert main() == 0; "
        "print(open('/proc/self/status').read())"
    )
    status = subprocess.run(
        [sys.executable, "-c", script, *arguments], capture_output=True, text=True, check=True
    ).stdout
    assert "999 predictions" in status
    return int(status.split("VmHWM:")[1].split()[0]) / 1e3


@pytest.mark.parametrize("form", ["mcap", "mcap without an index", "sqlite3", "ros1"])
def test_a_gigabyte_of_other_topics_takes_little_memory(tmp_path, form):
    def with_camera(store):
        image = build_message(store, "sensor_msgs/msg/Image", data=np.zeros(1 << 20, np.uint8))
        return (
            ("/camera", stamp, image) if topic == "/plan" else (topic, stamp, m)
            for topic, stamp, m in robot(store, frames=1000)
        )

    path = tmp_path / "bag"
    if form.startswith("mcap"):
        write_mcap(path, 1000, 1 << 20, compression=CompressionType.NONE)
    else:
        write(path, form, with_camera)
    file = next(path.glob("*.db3")) if path.is_dir() else path
    if "index" in form:
        os.truncate(file, file.stat().st_size - 100)
    try:
        assert file.stat().st_size > 1e9
        assert peak_megabytes("replay", path) < 300
    finally:
        file.unlink()
