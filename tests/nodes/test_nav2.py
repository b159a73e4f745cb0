"""The node with config/nav2.yaml, heard as Nav2's static layer hears it."""

import itertools
import signal

import pytest
import yaml
from checkout import ROOT
from cpdro_ros.msg import AgentState, AgentStateArray
from live import standing
from nav_msgs.msg import OccupancyGrid
from rclpy.qos import DurabilityPolicy, QoSProfile

CONFIG = ROOT / "config/nav2.yaml"
COSTMAP = yaml.safe_load(CONFIG.read_text())["local_costmap"]["local_costmap"]["ros__parameters"]
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def cell_at(grid, x, y):
    corner, size = grid.info.origin.position, grid.info.resolution
    column, row = int((x - corner.x) // size), int((y - corner.y) // size)
    inside = 0 <= column < grid.info.width and 0 <= row < grid.info.height
    return grid.data[row * grid.info.width + column] if inside else None


class Costmap:
    """Tracks one person at the origin, and keeps the grids."""

    def __init__(self, bench, **parameters):
        self._bench, self._ticks, self.others = bench, itertools.count(10), []
        self.node = bench.start("node", ros=["--params-file", CONFIG], **parameters)
        topic = COSTMAP["tube_layer"]["map_topic"].lstrip("/")
        self.grids = bench.collect(OccupancyGrid, topic, LATCHED)
        (self._tracker,) = bench.connect((AgentStateArray, "cpdro/ground_truth"))

    def track(self, wanted=0):
        """Until a grid has free space, or none."""

        def free():
            truth = standing(next(self._ticks) / 10, "a")[0]
            truth.header.frame_id = COSTMAP["global_frame"]
            truth.agents += self.others
            self._tracker.publish(truth)
            self._bench.wait(0.1)
            return self.grids and cell_at(self.grids[-1], 10, 0) == wanted

        self._bench.until(free)
        return self.grids[-1]

    def await_block(self):
        self._bench.until(lambda: set(self.grids[-1].data) == {100})
        grid = self.grids[-1]
        assert grid.header.frame_id == COSTMAP["global_frame"]
        # The robot may have driven far from the last traffic.
        assert cell_at(grid, 5000, -5000) == cell_at(grid, 0, 0) == 100


def test_a_silent_tracker_blocks_everything_until_it_is_back(bench):
    costmap = Costmap(bench)
    assert cell_at(costmap.track(), 0, 0) == 100
    costmap.await_block()
    costmap.track()


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGINT])
def test_the_end_of_the_node_blocks_everything(bench, number):
    costmap = Costmap(bench, grid_timeout=600)
    costmap.track()
    costmap.node.stop(number)
    costmap.await_block()


def test_without_the_robots_place_an_agent_outside_the_grid_blocks_it(bench):
    costmap = Costmap(bench, grid_timeout=600)
    costmap.track()
    costmap.others = [AgentState(agent_id=str(x), x=x) for x in (500.0, 501.0)]
    costmap.track(wanted=100)
    costmap.await_block()


def test_what_an_agent_without_a_tube_can_reach_is_occupied(bench):
    grid = Costmap(bench, fallback=False, initial_guess=False).track()
    assert set(grid.data) == {0, 100}
    assert cell_at(grid, 2.5, 0) == 100  # 2 m/s for 1.5 s
