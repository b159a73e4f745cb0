"""The processes that publish the markers and the grid."""

import os
import signal
from pathlib import Path

import pytest
from live import standing
from nav_msgs.msg import OccupancyGrid
from rclpy.qos import DurabilityPolicy, QoSProfile
from visualization_msgs.msg import MarkerArray

GRID = {"step": 1, "horizon": 1, "grid_tube": "cp", "grid_horizon": 1, "grid_cells": 40}


def status(pid):
    """The state and the parent of a process; one that is gone counts as a zombie."""
    try:
        state, parent = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[:2]
    except OSError:
        return "Z", 0
    return state, int(parent)


def children(node):
    pids = [int(folder.name) for folder in Path("/proc").glob("[0-9]*")]
    return [pid for pid in pids if status(pid)[1] == node.child.pid]


@pytest.mark.parametrize("end", [signal.SIGINT, signal.SIGKILL])
def test_they_start_for_a_subscriber_follow_remappings_and_end_with_the_node(bench, end):
    node = bench.start("node", ros=["-r", "~/markers:=shown", "-r", "~/grid:=costs"], **GRID)
    feed = bench.feeder()
    feed(*standing(1, range(3)))
    assert children(node) == []
    markers, grids = bench.collect(MarkerArray, "shown"), bench.collect(OccupancyGrid, "costs")
    pids = bench.until(lambda: len(children(node)) == 2 and children(node))
    feed(*standing(2, range(3)))
    bench.until(lambda: markers and grids)
    latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    late = bench.collect(OccupancyGrid, "costs", latched)
    assert bench.until(lambda: late) == grids
    node.stop(end)
    bench.until(lambda: all(status(pid)[0] == "Z" for pid in pids))
    assert "Traceback" not in node.output


def test_tubes_keep_coming_while_one_hangs_and_one_that_dies_is_replaced(bench):
    node = bench.start("node", **GRID)
    grids, feed = bench.collect(OccupancyGrid, "cpdro/grid"), bench.feeder()
    feed(*standing(1, range(3)))
    bench.until(lambda: grids)
    (painter,) = children(node)
    os.kill(painter, signal.SIGSTOP)
    try:
        for t in range(2, 40):  # far more than the socket holds
            assert feed(*standing(t, range(300))).header.stamp.sec == t
    finally:
        os.kill(painter, signal.SIGKILL)
    bench.until(lambda: set(children(node)) - {painter})
    feed(*standing(40, range(3)))
    bench.until(lambda: grids[-1].header.stamp.sec == 40)
    assert "ended with status -9" in node.output
    assert node.stop() == 0
