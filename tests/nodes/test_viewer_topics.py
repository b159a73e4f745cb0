import itertools

import numpy as np
import pytest
from geometry_msgs.msg import Twist
from live import standing
from nav_msgs.msg import OccupancyGrid
from rosgraph_msgs.msg import Clock
from visualization_msgs.msg import Marker, MarkerArray

FAR = 4_000_000.25


def far_away(t, ids):
    truth, predictions = standing(t, ids, FAR + 2)
    for agent in truth.agents:
        agent.x = FAR
    return truth, predictions


@pytest.mark.parametrize("frame", ["", "view"])
def test_markers(bench, frame):
    bench.start("node", "--set", f"marker_frame={frame}", step=1, horizon=1, marker_rate=2)
    received = bench.collect(MarkerArray, "cpdro/markers")
    bench.hear("cpdro/markers")
    feed = bench.feeder()

    def drawn(t, ids):
        feed(*far_away(t, ids))
        return bench.until(lambda: [m for m in received if m.markers[0].header.stamp.sec == t])[
            0
        ].markers

    def shown(markers):
        return {marker.ns for marker in markers if marker.action == Marker.ADD}

    cold, warm, empty = drawn(1, range(30)), drawn(2, range(30)), drawn(3, [])
    keys = [(marker.ns, marker.id) for marker in warm]
    assert len(set(keys)) == len(keys) < 40
    assert (
        [(marker.ns, marker.id) for marker in cold]
        == [(marker.ns, marker.id) for marker in empty]
        == keys
    )
    assert shown(cold) == {"agents", "predicted_paths", "legend"}
    assert shown(warm) == shown(cold) | {"true_paths", "tube/cp", "tube/dro", "tube/shift"}
    assert shown(empty) == {"legend"}
    assert {marker.header.frame_id for marker in warm} == {frame or "map"}
    assert (
        max(abs(point.x) + abs(point.y) for marker in cold + warm for point in marker.points) < 10
    )

    fill = next(
        m
        for m in warm
        if m.ns == "tube/cp" and m.action == Marker.ADD and m.type == Marker.TRIANGLE_LIST
    )
    points = np.array([(point.x + fill.pose.position.x, point.y) for point in fill.points])
    assert 0 < fill.color.a < 0.5
    assert np.ptp(points, axis=0) == pytest.approx([4, 4])
    assert (
        points[:, 0].max() == pytest.approx(FAR + 4, abs=1e-6)
        if not frame
        else points[:, 0].max() < 10
    )

    received.clear()
    for t in range(4, 104):
        feed(*far_away(t, range(30)))
    bench.until(lambda: received and received[-1].markers[0].header.stamp.sec == 103)
    assert "cp: 100.0% covered" in next(m.text for m in received[-1].markers if m.ns == "legend")


def test_frames_within_one_marker_period_are_not_drawn(bench):
    bench.start("node", step=1, horizon=1, marker_rate=0.01)
    received = bench.collect(MarkerArray, "cpdro/markers")
    feed, times = bench.feeder(), itertools.count(1)
    bench.until(lambda: feed(*standing(next(times), range(3))) and received)
    for t in itertools.islice(times, 20):
        feed(*standing(t, range(3)))
    bench.diagnosis("tube cp")  # lets any drawing arrive
    assert len(received) == 1


def test_the_grid(bench):
    bench.start("node", step=1, horizon=1, grid_tube="cp", grid_horizon=1, grid_cells=100)
    received = bench.collect(OccupancyGrid, "cpdro/grid")
    feed = bench.feeder()
    for t in (1, 2):
        feed(*far_away(t, range(30)))
        grid = bench.until(lambda t=t: received[t - 1 :])[0]
    assert set(received[0].data) == {-1, 100}
    rows, columns = np.nonzero(np.reshape(grid.data, (100, 100)) == 100)
    edges = grid.info.origin.position.x + 0.25 * np.array([columns.min(), columns.max() + 1]) - FAR
    assert edges == pytest.approx([-0.25, 4.25], abs=0.26)
    assert (set(grid.data), np.ptp(rows)) == ({0, 100}, pytest.approx(18, abs=1))


def test_the_planner_moves_only_on_fresh_calibrated_tubes(bench):
    bench.start("node", step=1, horizon=1)
    bench.start("planner", ros=["-r", "~/tubes:=cpdro/tubes/cp"], use_sim_time=True, foresight=0.8)
    commands = bench.collect(Twist, "cpdro_planner/velocity")
    feed, (clock,) = bench.feeder(), bench.connect((Clock, "clock"))

    def top_speed(t, now):
        clock.publish(Clock(clock=standing(now, [])[0].header.stamp))
        bench.wait(0.3)
        commands.clear()
        feed(*standing(t, range(30)))
        bench.wait(0.5)
        return max(
            np.hypot(command.linear.x, command.linear.y)
            for command in bench.until(lambda: commands)
        )

    assert top_speed(1, now=1) == 0
    assert top_speed(2, now=2) == pytest.approx(1.2)
    bench.until(lambda: commands[-1] == Twist())
    assert top_speed(3, now=9) == 0
