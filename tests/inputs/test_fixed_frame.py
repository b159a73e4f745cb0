"""Input in moving frames, and the transforms behind it."""

import numpy as np
import pytest
from pytransform3d.transform_manager import TransformManager
from pytransform3d.transformations import transform_from
from rosbags.typesys import Stores
from scipy.spatial.transform import Rotation, Slerp
from tracker_bags import (
    ODOM,
    SECOND,
    START,
    STORE,
    assert_same_tubes,
    camera_at,
    header,
    link,
    make,
    people_seen_by_the_camera,
    replayed_tubes,
    robot_transforms,
    store_with,
    tf,
    walkers,
    write_bag,
    write_table,
)

from cpdro_ros import _core
from cpdro_ros.data.bags.field_lists import FIELD_LISTS
from cpdro_ros.data.recognise import open_source
from cpdro_ros.data.stream import Selection
from cpdro_ros.inputs.fixed_frame import TF_TYPE, moving_frame_warning
from cpdro_ros.settings.resolved import Settings

END = START + 6 * SECOND
IN_MAP = ("--set", "fixed_frame=map")
STILL = Rotation.identity()


def add(tree, *links, static=False):
    tree.add(bytes(STORE.serialize_cdr(tf(*links), TF_TYPE)), static)


def in_order(*streams):
    return sorted((record for stream in streams for record in stream), key=lambda own: own[1])


@pytest.mark.parametrize("seed", range(20))
def test_random_trees_agree_with_pytransform3d(seed):
    rng, tree, peer = np.random.default_rng(seed), _core.TransformTree(), TransformManager()
    stamp = START + int(rng.integers(SECOND // 2))
    for child in range(1, 12):
        names, static = (f"f{rng.integers(child)}", f"f{child}"), rng.random() < 0.3
        times = np.sort([0, SECOND // 2, *rng.integers(SECOND // 2, size=4)])
        turns, moves = Rotation.from_quat(rng.normal(size=(6, 4))), rng.normal(0, 10, (6, 3))
        for i in [0] if static else rng.permutation(6):
            add(tree, link(START + int(times[i]), *names, turns[i], moves[i]), static=static)
        at = 0 if static else stamp - START
        moved = [np.interp(at, times, axis) for axis in moves.T]
        peer.add_transform(*names[::-1], transform_from(Slerp(times, turns)(at).as_matrix(), moved))
    for source, target in rng.integers(12, size=(10, 2)):
        poses = rng.uniform(-3, 3, (5, 4))
        moved = tree.lookup(f"f{target}", stamp, f"/f{source}").move(poses)
        matrix = peer.get_transform(f"f{source}", f"f{target}")
        np.testing.assert_allclose(
            moved[:, :3], poses[:, :3] @ matrix[:3, :3].T + matrix[:3, 3], atol=1e-9
        )
        ahead = matrix[:2, :2] @ [np.cos(poses[:, 3]), np.sin(poses[:, 3])]
        np.testing.assert_allclose(moved[:, 3], np.arctan2(ahead[1], ahead[0]), atol=1e-9)


@pytest.mark.parametrize(
    ("stamp", "frame", "cause", "may_come"),
    [
        (START + SECOND + 1000, "base", "from 'odom' to 'base' ends 0.000001 s before", True),
        (START - SECOND // 2, "base", "from 'odom' to 'base' begins 0.500000 s after", False),
        (START, "laser", "nothing links 'mast' with 'odom'", True),
        (START, "lidar", "'lidar' is not on /tf", True),
        (START, "knot", "loop", True),
    ],
)
def test_it_never_extrapolates_and_names_what_is_missing(stamp, frame, cause, may_come):
    tree = _core.TransformTree()
    add(tree, *(link(t, "odom", "base", STILL, [0, 0, 0]) for t in (START, START + SECOND)))
    for names in [("mast", "laser"), ("knot", "rope"), ("rope", "knot")]:
        add(tree, link(0, *names, STILL, [0, 0, 0]), static=True)
    with pytest.raises(_core.TransformError, match=cause) as raised:
        tree.lookup("odom", stamp, frame)
    assert raised.value.args[1] == may_come


def test_a_link_that_starts_again_forgets_its_last_run():
    tree = _core.TransformTree()
    for second, x in [(0, 9), (1, 9), (2, 9), (3, 9), (0.5, 1), (2.5, 3)]:
        add(tree, link(START + int(second * SECOND), "odom", "base", STILL, [x, 0, 0]))
    add(tree, link(START + SECOND * 2, "odom", "base", STILL, [np.nan, 0, 0]))
    assert tree.lookup("odom", START + 3 * SECOND // 2, "base").move([[0] * 4])[0, 0] == 2


TICK = SECOND // 10


def drive(tree, ticks, start=START, y=0, names=("odom", "base")):
    """At 1 m/s along x, with a sample on each of these ticks."""
    for tick in ticks:
        add(tree, link(start + tick * TICK, *names, STILL, [tick / 10, y, 0]))


def stray(tree, stamp, static=False):
    add(tree, link(stamp, "odom", "base", STILL, [-50, 50, 0]), static=static)


def base_at(tree, tick, start=START):
    return tree.lookup("odom", start + round(tick * TICK), "base").move([[0] * 4])[0, :2].tolist()


@pytest.mark.parametrize("repeats", [1, 20])
@pytest.mark.parametrize("start", [START, 20 * SECOND], ids=["wall", "simulated"])
@pytest.mark.parametrize("seconds", [None, -15, 2, 12, 40, 10**6, "static"])
def test_a_stray_sample_changes_no_lookup(seconds, start, repeats):
    tree, static = _core.TransformTree(), seconds == "static"
    stamp = 0 if seconds is None or static else start + seconds * SECOND
    drive(tree, range(60), start)
    for tick in range(60, 80):
        drive(tree, [tick], start)
        for _ in range(repeats):
            stray(tree, stamp, static)
        for past in (0.5, 35.5, tick - 0.5):
            assert base_at(tree, past, start) == pytest.approx([past / 10, 0])
        with pytest.raises(_core.TransformError, match=r"ends 0\.050000 s before"):
            base_at(tree, tick + 0.5, start)
        assert tree.newest("odom", "base") == (start + tick * TICK, tick / 10, 0)
    drive(tree, [80], start)
    assert base_at(tree, 20, start) == [2, 0]


@pytest.mark.parametrize("stamp", [0, SECOND, START + 10**6 * SECOND])
def test_a_stray_first_sample_is_never_interpolated(stamp):
    tree = _core.TransformTree()
    stray(tree, stamp)
    for tick in range(30):
        drive(tree, [tick])
        with pytest.raises(_core.TransformError):
            base_at(tree, -1)
        assert not tick or base_at(tree, tick - 0.5) == pytest.approx([tick / 10 - 0.05, 0])
    assert tree.newest("odom", "base")[0] == START + 29 * TICK


@pytest.mark.parametrize("other", [SECOND, START + 10**6 * SECOND])
def test_a_faster_publisher_on_another_clock_changes_no_lookup(other):
    tree = _core.TransformTree()
    for tick in range(40):
        drive(tree, [tick])
        for fifth in range(5):
            stray(tree, other + tick * TICK + fifth * TICK // 5)
        assert base_at(tree, tick / 2) == pytest.approx([tick / 20, 0])
        assert tree.newest("odom", "base") == (START + tick * TICK, tick / 10, 0)


@pytest.mark.parametrize("ticks", [13, 25, 200, 600])
def test_after_a_reset_no_lookup_comes_from_the_last_run(ticks):
    tree = _core.TransformTree()
    drive(tree, range(ticks))
    for run in (1, 2):
        for tick in range(ticks):
            drive(tree, [tick], y=run)
            with pytest.raises(_core.TransformError) as raised:
                base_at(tree, tick + 0.5)
            assert raised.value.args[1], "the message waits for the next sample"
            assert not tick or base_at(tree, tick - 0.5) == pytest.approx([tick / 10 - 0.05, run])
            assert tick < 10 or tree.newest("odom", "base") == (START + tick * TICK, tick / 10, run)


@pytest.mark.parametrize("period", [1, 50])
@pytest.mark.parametrize("pause", [50, 10**4])
def test_a_link_goes_on_after_a_pause_at_any_rate(pause, period):
    tree = _core.TransformTree()
    drive(tree, range(20))
    for tick in range(pause, pause + 12 * period, period):
        drive(tree, [tick])
        assert base_at(tree, tick) == [tick / 10, 0]
        assert tick == pause or base_at(tree, tick - 0.5) == pytest.approx([tick / 10 - 0.05, 0])
    assert tree.newest("odom", "base")[0] == START + tick * TICK


def test_a_link_may_change_between_static_and_dynamic_but_not_by_one_sample():
    tree = _core.TransformTree()
    stray(tree, 0, static=True)
    drive(tree, [0, 0])
    assert base_at(tree, 500) == [-50, 50]
    assert tree.newest("odom", "base") == (None, -50, 50)
    drive(tree, range(1, 20))
    assert base_at(tree, 10) == [1, 0]
    with pytest.raises(_core.TransformError, match="ends"):
        base_at(tree, 500)
    stray(tree, 0, static=True)
    assert (base_at(tree, 10), base_at(tree, 500)) == ([1, 0], [-50, 50])
    drive(tree, [499, 500], names=("map", "odom"))
    assert tree.newest("map", "base") == (START + 500 * TICK, 0, 50)


def test_a_link_that_never_has_a_stamp_is_named():
    tree = _core.TransformTree()
    stray(tree, 0)
    with pytest.raises(_core.TransformError, match="the link to 'base' has no stamp on /tf"):
        base_at(tree, 0)


def test_the_newest_place_is_at_the_end_of_the_slowest_link():
    tree = _core.TransformTree()
    add(tree, link(0, "base", "laser", STILL, [0, 2, 0]), static=True)
    drive(tree, range(0, 31, 3))
    drive(tree, range(21), names=("map", "odom"))
    for frames, stamp, place in [
        (("map", "/laser"), START + 20 * TICK, [4, 2]),
        (("laser", "odom"), START + 30 * TICK, [-3, -2]),
        (("base", "laser"), None, [0, 2]),
        (("/moon", "moon"), None, [0, 0]),
    ]:
        newest, *origin = tree.newest(*frames)
        assert (newest, origin) == (stamp, pytest.approx(place))
    with pytest.raises(_core.TransformError, match="from 'moon' to 'map': 'moon' is not on /tf"):
        tree.newest("map", "moon")


@pytest.fixture
def world(cli, tmp_path):
    return replayed_tubes(cli, write_table(tmp_path / "world.csv", walkers(), columns=()))


@pytest.mark.parametrize("space", ["", "/robot1"])
def test_people_seen_from_a_turning_robot_have_their_tubes_in_the_world(
    cli, tmp_path, world, space
):
    records = in_order(robot_transforms(END), people_seen_by_the_camera(walkers()))
    bag = write_bag(tmp_path / "bag.mcap", [(space + topic, *rest) for topic, *rest in records])
    assert_same_tubes(replayed_tubes(cli, bag, *IN_MAP), world, 1e-7)
    assert "warning" not in cli.err
    cli("replay", bag, "--set", "horizon=1")
    assert "'camera_optical', which seems to move with the robot" in cli.err


def test_the_same_from_ros1(cli, tmp_path, world):
    lists = {kind: text for kind, text in FIELD_LISTS.items() if kind.startswith("people")}
    lists[TF_TYPE] = "geometry_msgs/TransformStamped[] transforms"
    store = store_with(lists, Stores.ROS1_NOETIC)
    seen = people_seen_by_the_camera(walkers(), store)
    records = in_order(robot_transforms(END, store=store), seen)
    bag = write_bag(tmp_path / "bag.mcap", records, store, ros1=True)
    assert_same_tubes(replayed_tubes(cli, bag, *IN_MAP), world, 1e-7)


def test_transforms_that_come_too_late_are_named(cli, tmp_path, world):
    records = in_order(robot_transforms(END, SECOND), people_seen_by_the_camera(walkers()))
    bag = write_bag(tmp_path / "bag.mcap", records)
    refusal = cli.refusal("replay", bag, *IN_MAP)
    assert "no transform from 'camera_optical' to 'map'" in refusal
    assert "the link from 'odom' to 'base_link' ends" in refusal
    assert_same_tubes(
        replayed_tubes(cli, bag, *IN_MAP, "--set", "transform_timeout=2"), world, 1e-7
    )


def placed(tmp_path, *messages):
    records = [(f"/topic{i}", START, message) for i, message in enumerate(messages)]
    bag = write_bag(tmp_path / "bag.mcap", in_order(robot_transforms(START), records))
    events = list(open_source(str(bag), Selection(), Settings({"fixed_frame": "/map"})).events())
    assert {event.frame_id for event in events} == {"map"}
    return events


def test_a_box_in_a_cameras_frame_has_its_footprint_on_the_ground(tmp_path):
    rotation, at = camera_at(START)
    # Its own axes are a camera's too: x to the right, y down, z ahead.
    body = Rotation.from_euler("ZX", [0.4, -np.pi / 2])
    box = {
        "id": "a",
        "bbox.center.position": rotation.inv().apply([5, 6, 1] - at),
        "bbox.center.orientation": (rotation.inv() * body).as_quat(),
        "bbox.size": [0.6, 1.8, 0.3],
    }
    fields = {"detections": [make("vision_msgs/Detection3D", box)]}
    message = make("vision_msgs/Detection3DArray", header(START, "camera_optical") | fields)
    np.testing.assert_allclose(placed(tmp_path, message)[0].rows(), [[5, 6, 0.4, 0.6, 0.3]])


def test_our_own_messages_turn_with_their_covariance(tmp_path):
    agent = make("cpdro_ros/AgentState", {"agent_id": "a", "x": 1.0, "has_yaw": True, "yaw": 0.1})
    path = {"agent_id": "a", "lookahead": [1], "x": [2], "y": [0], "covariance": [4, 0, 1]}
    truth, predictions = placed(
        tmp_path,
        make("cpdro_ros/AgentStateArray", header(START, "odom") | {"agents": [agent]}),
        make(
            "cpdro_ros/PredictionArray",
            header(START, "odom") | {"predictions": [make("cpdro_ros/Prediction", path)]},
        ),
    )
    cos, sin = np.cos(0.7), np.sin(0.7)
    np.testing.assert_allclose(truth.rows()[0, :3], [100 + cos, sin - 50, 0.8])
    _, x, y, _, covariance = predictions.arrays(0)
    np.testing.assert_allclose([*x, *y], [100 + 2 * cos, 2 * sin - 50])
    np.testing.assert_allclose(covariance, [1 + 3 * cos**2, 3 * cos * sin, 1 + 3 * sin**2])


def test_cube_markers(tmp_path):
    cube = header(START, "odom") | {"type": 1, "pose.orientation": [0, 0, 0, 1]}
    markers = {"markers": [make("visualization_msgs/Marker", cube)]}
    rows = placed(tmp_path, make("visualization_msgs/MarkerArray", markers))[0].rows()
    np.testing.assert_allclose(rows[0, :3], [100, -50, 0.7])


def test_which_frames_are_warned_of():
    moving = ["base_link", "/robot1/base_footprint", "velodyne", "zed_left_camera_frame", "laser"]
    fixed = ["map", "odom", "robot1/odom", "world", "camera_init", "", "utm_32N", "zed_odom"]
    assert [frame for frame in moving + fixed if moving_frame_warning(frame, "")] == moving
    assert not moving_frame_warning("lidar", "lidar")


def test_a_body_of_unknown_height_keeps_its_size_in_a_cameras_frame(tmp_path):
    ball = {"pose.orientation": [0, 0, 0, 1], "shape.type": 2, "shape.dimensions": [0.4]}
    fields = {"objects": [make("derived_object_msgs/Object", ball)]}
    message = make("derived_object_msgs/ObjectArray", header(START, "camera_optical") | fields)
    np.testing.assert_allclose(placed(tmp_path, message)[0].rows()[:, 3:], [[0.8, 0.8]])


def test_a_position_in_a_list_of_two_has_no_height(tmp_path):
    kind = "my_msgs/msg/Spot"
    store = store_with(FIELD_LISTS | {kind: "std_msgs/Header header\nfloat64[] at"})
    spot = make(kind, header(START, "odom") | {"at": [3, 4]}, store)
    records = in_order(robot_transforms(START, store=store), [("/spot", START, spot)])
    bag = write_bag(tmp_path / "bag.mcap", records, store)
    settings = Settings({"fixed_frame": "map", "mappings": [f"type={kind}", "position=at"]})
    states = next(iter(open_source(str(bag), Selection(), settings).events()))
    np.testing.assert_allclose(states.rows()[0, :2], (ODOM[0].apply([3, 4, 0]) + ODOM[1])[:2])
