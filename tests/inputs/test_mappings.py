"""Each tracker's messages, in a bag, against the same tracks as a table."""

import csv
from dataclasses import replace

import numpy as np
import pytest
from rosbags.typesys import Stores
from scipy.spatial.transform import Rotation
from tracker_bags import (
    SECOND,
    STORE,
    Walker,
    assert_same_tubes,
    header,
    link,
    make,
    replayed_tubes,
    store_with,
    tf,
    turned,
    walkers,
    write_bag,
    write_table,
)

from cpdro_ros import _core
from cpdro_ros.data.bags.definitions import definitions_of
from cpdro_ros.data.bags.field_lists import FIELD_LISTS
from cpdro_ros.data.bags.topic import Topic
from cpdro_ros.data.recognise import open_source
from cpdro_ros.data.stream import Selection
from cpdro_ros.inputs.codecs import NO_TRANSFORM, Codecs
from cpdro_ros.inputs.shipped import SHIPPED
from cpdro_ros.settings.resolved import Settings

BODY = ("yaw", "length", "width")


def uuid(number):
    return f"{number:032x}"


def pose(one, at):
    return {f"{at}.position": [one.x, one.y, 1], f"{at}.orientation": turned(one.yaw)}


def autoware(package, kind, store=STORE):
    def build(one, _):
        classes = [
            make(f"{package}/ObjectClassification", {"label": label, "probability": chance}, store)
            for label, chance in ((1, 0.25), (7, 0.75))
        ]
        fields = {
            "object_id.uuid": list(one.number.to_bytes(16, "big")),
            "classification": classes,
            "shape.dimensions": [one.length, one.width, 2],
        }
        if kind == "Tracked":
            fields["kinematics.orientation_availability"] = 2
        at = f"kinematics.{'initial_' * (kind == 'Predicted')}pose_with_covariance.pose"
        return make(f"{package}/{kind}Object", fields | pose(one, at), store)

    return "objects", build, uuid, "pedestrian", BODY


def perception_state(one, stamp):
    """Odd ones have the other model, and are measured at their back."""
    values, back = np.zeros(16), one.length / 2 * (one.number % 2)
    values[:2] = one.x - back * np.cos(one.yaw), one.y - back * np.sin(one.yaw)
    values[[9, 13, 14] if one.number % 2 else [7, 10, 9]] = one.yaw, one.length, one.width
    return make(
        "perception_msgs/ObjectState",
        header(stamp)
        | {
            "model_id": 16 + one.number % 2,
            "continuous_state": values[: 16 if one.number % 2 else 12],
            "classifications": [make("perception_msgs/ObjectClassification", {"type": 1})],
            "reference_point.translation_to_geometric_center": [back, 0, 0],
        },
    )


def perception(one, stamp, **more):
    state = perception_state(one, stamp)
    fields = {"id": one.number, "state": state, "state_history": [state], **more}
    return make("perception_msgs/Object", fields)


def derived(kind, at):
    def build(one, _):
        shape = {"shape.type": 1, "shape.dimensions": [one.length, one.width, 2]}
        fields = {"id": one.number, "classification": 4} | shape | pose(one, at)
        return make(f"derived_object_msgs/{kind}", fields)

    return "objects", build, str, "pedestrian", BODY


def detection(one, _):
    results = [
        make(
            "vision_msgs/ObjectHypothesisWithPose",
            {"hypothesis.class_id": name, "hypothesis.score": score},
        )
        for name, score in (("dog", 0.1), ("person", 0.6), ("bin", 0.3))
    ]
    fields = {"id": str(one.number), "results": results, "bbox.size": [one.length, one.width, 2]}
    return make("vision_msgs/Detection3D", fields | pose(one, "bbox.center"))


def obstacle(one, _):
    where = {"position": [one.x, one.y, 0], "size": [0.45, -0.6, 1.7]}  # 0.75 across
    named = {"uuid.uuid": list(one.number.to_bytes(16, "big"))}
    return make("nav2_dynamic_msgs/Obstacle", where | named)


def person(one, _, store=STORE):
    fields = {"name": str(one.number), "position": [one.x, one.y, 0], "tags": ["a", "bc"]}
    return make("people_msgs/Person", fields, store)


def zed(one, _):
    where = {"position": [one.x, one.y, 0], "dimensions_3d": [one.width, 2, one.length]}
    return make("zed_msgs/Object", where | {"label": "Person", "label_id": one.number})


# The list's name, how to build an item, its id in a table, its class, and the columns it has.
TRACKERS = {
    **{
        f"{package}/msg/{kind}Objects": autoware(package, kind)
        for package in ("autoware_perception_msgs", "autoware_auto_perception_msgs")
        for kind in ("Tracked", "Predicted")
    },
    "perception_msgs/msg/ObjectList": ("objects", perception, str, "pedestrian", BODY),
    "derived_object_msgs/msg/ObjectArray": derived("Object", "pose"),
    "derived_object_msgs/msg/ObjectWithCovarianceArray": derived(
        "ObjectWithCovariance", "pose.pose"
    ),
    "vision_msgs/msg/Detection3DArray": ("detections", detection, str, "person", BODY),
    "nav2_dynamic_msgs/msg/ObstacleArray": ("obstacles", obstacle, uuid, "", BODY[1:]),
    "people_msgs/msg/People": ("people", person, str, "person", ()),
    "zed_msgs/msg/ObjectsStamped": ("objects", zed, str, "Person", BODY[1:]),
}


def records(kind, name, build, store=STORE, frames=None):
    for stamp, people in frames or walkers():
        items = {name: [build(one, stamp) for one in people]}
        yield "/tracks", stamp, make(kind, header(stamp) | items, store)


def assert_same_tracks(bag, table, **settings):
    ours, theirs = (
        open_source(str(path), Selection(), Settings(settings)).all_tracks()
        for path in (bag, table)
    )
    np.testing.assert_allclose(ours.state, theirs.state, atol=1e-12)
    for column in ("agent_id", "class"):
        assert ours.texts[column].tolist() == theirs.texts[column].tolist()


def test_every_shipped_mapping_is_tried():
    assert set(TRACKERS) == set(SHIPPED) - Codecs(Settings()).single_agent_types


@pytest.mark.parametrize("kind", TRACKERS)
def test_a_bag_gives_the_tubes_of_a_table(cli, tmp_path, kind):
    name, build, *twin = TRACKERS[kind]
    frames = list(walkers())
    if build is obstacle:  # its body is a square
        frames = [(t, [replace(one, width=one.length) for one in people]) for t, people in frames]
    table = write_table(tmp_path / "table.csv", frames, *twin)
    messages = list(records(kind, name, build))
    bag = write_bag(tmp_path / "bag.mcap", messages)
    assert_same_tubes(replayed_tubes(cli, bag), replayed_tubes(cli, table))
    assert_same_tracks(bag, table)
    assert_same_tracks(write_bag(tmp_path / "bare.mcap", messages, definitions=False), table)


def test_a_pose_with_covariance_is_the_ego(cli, tmp_path):
    frames = list(walkers(1, 60))
    kind = "geometry_msgs/PoseWithCovarianceStamped"
    messages = [
        ("/amcl", t, make(kind, header(t) | pose(one, "pose.pose"))) for t, (one,) in frames
    ]
    table = write_table(tmp_path / "table.csv", frames, lambda _: "ego", columns=["yaw"])
    bag = write_bag(tmp_path / "bag.mcap", messages)
    assert_same_tubes(*(replayed_tubes(cli, own, "--set", "sampling=all") for own in (bag, table)))


def test_the_predictions_of_perception_msgs(cli, tmp_path):
    rows = [["t", "agent_id", "mode", "probability", "lookahead", "x", "y"]]

    def predicted(one, stamp):
        modes = []
        # The second mode has fewer stamps, and is straight between them.
        for mode, (chance, times) in enumerate([(0.75, [0.5, 0.75, 1.0]), (0.25, [0.5, 1.0])]):
            later = {t: type(one)(one.number, one.x + t, one.y + mode * t, t) for t in times}
            states = [perception_state(own, stamp + int(t * SECOND)) for t, own in later.items()]
            fields = {"probability": chance, "states": states}
            modes.append(make("perception_msgs/ObjectStatePrediction", fields))
            rows.extend(
                [stamp / SECOND, one.number, mode, chance, t, later[t].x, later[t].y]
                for t in (0.5, 1.0)
            )
        return perception(one, stamp, state_predictions=modes)

    bag = write_bag(
        tmp_path / "bag.mcap", records("perception_msgs/ObjectList", "objects", predicted)
    )
    with (tmp_path / "predicted.csv").open("w") as stream:
        csv.writer(stream).writerows(rows)
    table = write_table(tmp_path / "table.csv", walkers())
    expected = replayed_tubes(cli, table, "--predictions", tmp_path / "predicted.csv")
    assert_same_tubes(replayed_tubes(cli, bag), expected)


def test_a_changed_autoware_layout_is_read_by_its_own_definition(tmp_path):
    package = "autoware_perception_msgs"
    lists = {kind: text for kind, text in FIELD_LISTS.items() if kind.startswith(package)}
    lists[f"{package}/msg/TrackedObject"] = (
        "string source\n" + lists[f"{package}/msg/TrackedObject"]
    )
    lists[f"{package}/msg/Shape"] = "\n".join(
        ["int16[3] more", *reversed(lists[f"{package}/msg/Shape"].splitlines())]
    )
    store = store_with(lists)
    name, build, *twin = autoware(package, "Tracked", store)
    messages = records(f"{package}/TrackedObjects", name, build, store)
    table = write_table(tmp_path / "table.csv", walkers(), *twin)
    assert_same_tracks(write_bag(tmp_path / "bag.mcap", messages, store), table)


def test_renamed_fields_are_read_by_their_places(tmp_path):
    kind = "autoware_perception_msgs/msg/TrackedObjects"
    name, build, *twin = TRACKERS[kind]
    bag = write_bag(tmp_path / "bag.mcap", records(kind, name, build), renamed=("object_id", "key"))
    assert_same_tracks(bag, write_table(tmp_path / "table.csv", walkers(), *twin))


def test_a_ros1_bag(tmp_path):
    lists = {kind: text for kind, text in FIELD_LISTS.items() if kind.startswith("people")}
    store = store_with(lists, Stores.ROS1_NOETIC)
    messages = records("people_msgs/People", "people", lambda *own: person(*own, store), store)
    bag = write_bag(tmp_path / "bag.mcap", messages, store, ros1=True)
    assert_same_tracks(bag, write_table(tmp_path / "table.csv", walkers(), str, "person", ()))


OWN_TYPES = {
    "my_msgs/msg/Track": "int64 number\nfloat32 north\nfloat32 east\nfloat64 course\nuint8 kind",
    "my_msgs/msg/Tracks": "Track[] tracks\nstd_msgs/Header made",
}
OWN_MAPPING = [
    *("type=my_msgs/Tracks", "stamp=made.stamp", "frame=made.frame_id", "list=tracks", "id=number"),
    *("position=east, north", "heading=course", "class=kind", "labels=3:cart, walker"),
]


@pytest.fixture
def own_bag(tmp_path):
    store = store_with(OWN_TYPES)

    def track(one):
        fields = {"number": one.number, "north": one.y, "east": one.x, "course": one.yaw, "kind": 4}
        return make("my_msgs/Track", fields, store)

    messages = [
        ("/tracks", t, make("my_msgs/Tracks", header(t, at="made") | {"tracks": tracks}, store))
        for t, people in walkers()
        if (tracks := list(map(track, people)))
    ]
    return write_bag(tmp_path / "own.mcap", messages, store)


def test_a_type_of_the_users_own_is_mapped_in_the_parameter_file(cli, own_bag, tmp_path):
    assert "docs/trackers.md" in cli.refusal("replay", own_bag)
    lines = ["/**:", "  ros__parameters:", "    mappings:", *(f"      - {e}" for e in OWN_MAPPING)]
    (tmp_path / "own.yaml").write_text("\n".join(lines))
    table = write_table(tmp_path / "table.csv", walkers(), str, "walker", ["yaw"])
    ours = replayed_tubes(cli, own_bag, "--config", tmp_path / "own.yaml")
    assert_same_tubes(ours, replayed_tubes(cli, table))
    assert_same_tracks(own_bag, table, mappings=OWN_MAPPING)


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ("position=eats, north", "has no field eats; it has: number, north, east"),
        ("position=east", "the field is float32; expected a message with x and y"),
        ("id=course", "expected a string, a whole number or a UUID"),
        ("list=made", "expected one list"),
        ("stamp=made.stamp.sec", "a float of seconds"),
        ("heading=course if sort is 1", "has no field sort"),
        ("heading=course[0]", "float64 has no item 0"),
        ("outline=course", "expected one list"),
        ("postion=east, north", "with a key among"),
        ("position=east north", "with commas between them"),
        ("position", "expected fields such as"),
        ("path.points=tracks", "lacks point.position, point.stamp"),
    ],
)
def test_a_wrong_mapping_names_its_fault(own_bag, entry, cause):
    key = entry.partition("=")[0]
    entries = [*(own for own in OWN_MAPPING if not own.startswith(f"{key}=")), entry]
    with pytest.raises(ValueError, match=cause):
        open_source(str(own_bag), Selection(), Settings({"mappings": entries})).all_tracks()


def test_round_shapes_have_their_diameter():
    kind = "derived_object_msgs/msg/ObjectArray"
    shapes = [(2, [0.5]), (3, [2, 0.25]), (1, [])]
    objects = [
        make("derived_object_msgs/Object", {"shape.type": shape, "shape.dimensions": sizes})
        for shape, sizes in shapes
    ]
    decoder = Codecs(Settings()).decoder(kind, definitions_of(Topic("", kind, "cdr")))
    for little_endian in (True, False):
        message = make(kind, {"objects": objects})
        data = bytes(STORE.serialize_cdr(message, kind, little_endian=little_endian))
        assert decoder.states(data, NO_TRANSFORM).rows()[:, 3:].tolist() == [
            [1, 1],
            [0.5, 0.5],
            [0, 0],
        ]
    for wrong in (data[:-9], data + bytes(64)):
        with pytest.raises(_core.WireError):
            decoder.states(wrong, NO_TRANSFORM)


def bodies(kind, items, store=STORE, placement=NO_TRANSFORM, mappings=()):
    """The length and width of each."""
    topic = Topic("", kind, "cdr", store.generate_msgdef(kind, 2)[0].encode())
    decoder = Codecs(Settings({"mappings": list(mappings)})).decoder(kind, definitions_of(topic))
    data = bytes(store.serialize_cdr(make(kind, {TRACKERS[kind][0]: items}, store), kind))
    return decoder.states(data, placement).rows()[:, 3:]


@pytest.mark.parametrize("level", [False, True])
def test_a_body_holds_the_box_whose_size_nav2s_tracker_rotated(level):
    kind, size = "nav2_dynamic_msgs/msg/ObstacleArray", np.array([1.2, 0.5, 1.7])
    rng = np.random.default_rng(0)
    turns = Rotation.from_quat(rng.normal(size=(200, 4)) * [not level, not level, 1, 1])
    items = [make("nav2_dynamic_msgs/Obstacle", {"size": own}) for own in turns.apply(size)]
    mappings = [] if level else [f"type={kind}", "diagonal=size"]
    narrowest = bodies(kind, items, mappings=mappings).min(axis=1)
    for signs in ([1, 1, 1], [1, 1, -1], [1, -1, 1], [-1, 1, 1]):
        across = np.linalg.norm(turns.apply(size * signs)[:, :2], axis=1)
        assert (narrowest >= across - 1e-12).all()
    np.testing.assert_allclose(narrowest, np.linalg.norm(size[: 3 - level]))


def test_a_negative_size_counts_by_its_magnitude():
    shapes = [(1, [-4, -2, -1]), (2, [-0.5])]
    items = [
        make("derived_object_msgs/Object", {"shape.type": shape, "shape.dimensions": sizes})
        for shape, sizes in shapes
    ]
    assert bodies("derived_object_msgs/msg/ObjectArray", items).tolist() == [[4, 2], [1, 1]]


CAR = np.array([[2, 1, 0], [2, -1, 0], [-2, -1, 0], [-1.5, 1, 0]])


def outlined(points, x, y, yaw, kind="Object", at="pose", field="polygon", store=STORE):
    corners = [
        make("geometry_msgs/Point32", dict(zip("xyz", own, strict=True)), store) for own in points
    ]
    fields = pose(Walker(0, x, y, yaw), at) | {f"{field}.points": corners}
    return make(f"derived_object_msgs/{kind}", fields, store)


@pytest.mark.parametrize("moved", [False, True])
@pytest.mark.parametrize("in_message_frame", [False, True])
@pytest.mark.parametrize(
    ("kind", "at"), [("Object", "pose"), ("ObjectWithCovariance", "pose.pose")]
)
def test_a_polygon_is_read_in_the_bodys_frame_or_the_messages(kind, at, in_message_frame, moved):
    tree, turn = _core.TransformTree(), Rotation.from_euler("z", 1)
    transforms = tf(link(0, "odom", "map", turn, [40, -7, 0]))
    tree.add(bytes(STORE.serialize_cdr(transforms, transforms.__msgtype__)), True)
    rng = np.random.default_rng(0)
    poses = np.vstack([rng.uniform(-own, own, (50, 3)) for own in (2, 100)])
    items = []
    for x, y, yaw in poses:
        placed = Rotation.from_euler("z", yaw).apply(CAR) + np.array([x, y, 0])
        items.append(outlined(placed if in_message_frame else CAR, x, y, yaw, kind, at))
    placement = tree.lookup("odom", SECOND, "map") if moved else NO_TRANSFORM
    sizes = bodies(f"derived_object_msgs/msg/{kind}Array", items, placement=placement)
    rounding = 2 * 128 * np.finfo(np.float32).eps
    assert (sizes >= np.array([4, 2]) - rounding).all()
    # Only for a body that is about at the frame's origin do both readings fit.
    clear = np.hypot(poses[:, 0], poses[:, 1]) > 2 * np.hypot(2, 1)
    np.testing.assert_allclose(sizes[clear], [[4, 2]] * 50, atol=rounding)


@pytest.mark.parametrize("base", [Stores.ROS2_FOXY, Stores.ROS2_JAZZY])
def test_a_polygon_is_read_whether_or_not_the_shape_has_one(base):
    lists = {kind: text for kind, text in FIELD_LISTS.items() if kind.startswith("derived")}
    store = store_with(lists, base)
    for field in ["polygon", "shape.polygon"][: 1 + (base == Stores.ROS2_JAZZY)]:
        items = [outlined(CAR, 30, 40, 1, field=field, store=store)]
        sizes = bodies("derived_object_msgs/msg/ObjectArray", items, store)
        np.testing.assert_allclose(sizes, [[4, 2]])


def test_an_idl_definition():
    idl = """#include "std_msgs/msg/Header.idl"
    module my_msgs { module msg {
        /** Where; @see nothing. */ @verbatim (language="comment", text=" a (b)" "\\n" " // c")
        typedef double double__2[2];
        struct Spot { std_msgs::msg::Header header; sequence<string, 3> notes; double__2 at; };
    }; };"""
    topic = Topic(
        "", "my_msgs/msg/Spot", "cdr", f"{'=' * 80}\nIDL: my_msgs/msg/Spot\n{idl}".encode()
    )
    store = store_with({topic.type: "std_msgs/Header header\nstring[] notes\nfloat64[2] at"})
    message = make(topic.type, {"notes": ["a"], "at": [3, 4]}, store)
    codecs = Codecs(Settings({"mappings": [f"type={topic.type}", "position=at"]}))
    data = bytes(store.serialize_cdr(message, topic.type))
    states = codecs.open(topic.type, definitions_of(topic)).states(data, NO_TRANSFORM)
    assert (states.ids, states.rows()[0, :2].tolist()) == (["ego"], [3, 4])


@pytest.mark.parametrize("little_endian", [True, False])
@pytest.mark.parametrize(
    "point",
    [
        "float64 x\nfloat64 y",
        "uint8 flag\nfloat64 y\nfloat64 x\nuint8 last",
        "uint16 flag\nfloat32 x\nfloat64 y\nfloat32 last",
        "string note\nfloat64 x\nfloat32 y",
    ],
)
def test_the_points_of_a_path_are_found_however_they_are_padded(point, little_endian):
    kind = "my_msgs/msg/Way"
    fields = "std_msgs/Header header\nfloat32 tick\nSpot[] spots\nuint8 end"
    store = store_with({"my_msgs/msg/Spot": point, kind: fields})
    entries = [f"type={kind}", "path.points=spots", "path.time_step=tick", "point.position=x, y"]
    topic = Topic("", kind, "cdr", store.generate_msgdef(kind, 2)[0].encode())
    decoder = Codecs(Settings({"mappings": entries})).decoder(kind, definitions_of(topic))
    spots = [make("my_msgs/Spot", {"x": 1.0 + i, "y": -2.0 * i}, store) for i in range(9)]
    for frame in ("map", "odom"):  # which shifts all that follows
        message = make(kind, header(SECOND, frame) | {"tick": 0.5, "spots": spots}, store)
        data = bytes(store.serialize_cdr(message, kind, little_endian=little_endian))
        own = decoder.predictions(data, 2.0, NO_TRANSFORM).encode()
        (path,) = STORE.deserialize_cdr(own, "cpdro_ros/msg/PredictionArray").predictions
        assert (list(path.x), list(path.y)) == ([1, 2, 3, 4, 5], [0, -2, -4, -6, -8])
