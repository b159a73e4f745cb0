"""Run by test_other_packages.py, in an environment that has tf2_msgs."""

import itertools
import time

import pytest
from cpdro_ros.msg import AgentState, AgentStateArray
from geometry_msgs.msg import TransformStamped
from live import stamped
from nav_msgs.msg import OccupancyGrid
from test_nav2 import CONFIG, LATCHED, cell_at
from tf2_msgs.msg import TFMessage

HOME = 500.0  # where the robot stands, on the x axis of odom


class Robot:
    """It sees a person 3 m ahead, and two others far behind."""

    def __init__(self, bench):
        remaps = ["-r", "/tf:=tf", "-r", "/tf_static:=tf_static"]
        self.node = bench.start("node", ros=["--params-file", CONFIG, *remaps])
        self.grids = bench.collect(OccupancyGrid, "cpdro/grid", LATCHED)
        self._tracker, self._tf = bench.connect(
            (AgentStateArray, "cpdro/ground_truth"), (TFMessage, "tf")
        )
        self.fault, self._ticks, self._truth = "", itertools.count(100), None
        bench.node.create_timer(0.1, self._send)

    def _send(self):
        t = next(self._ticks) / 10
        link = stamped(TransformStamped(child_frame_id="base_link"), t, "odom")
        link.transform.translation.x = HOME
        if self.fault != "no transforms":
            self._tf.publish(TFMessage(transforms=[link]))
        if self.fault != "the same message":
            agents = [AgentState(agent_id=str(x), x=x) for x in (3.0, -90.0, -91.0)]
            stamp = 0 if self.fault == "stamp 0" else t
            self._truth = stamped(AgentStateArray(agents=agents), stamp, "base_link")
        self._tracker.publish(self._truth)

    def sees_the_person(self):
        cells = self.grids and [cell_at(self.grids[-1], HOME + x, 0) for x in (3, 12)]
        return cells == [100, 0]

    def is_blocked(self):
        return set(self.grids[-1].data) == {100} and cell_at(self.grids[-1], HOME, 0) == 100


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("no transforms", "was rejected"),
        ("the same message", "with a newer stamp"),
        ("stamp 0", "was rejected"),
    ],
)
def test_an_old_scene_blocks_the_grid_until_the_input_is_back(bench, fault, words):
    robot = Robot(bench)
    bench.until(robot.sees_the_person)
    robot.fault, began = fault, time.monotonic()
    bench.until(robot.is_blocked)
    print(f"{fault}: blocked after {time.monotonic() - began:.2f} s")
    bench.until(
        lambda: (
            "blocks everything" in (text := bench.diagnosis("grid")["message"]) and words in text
        )
    )
    assert robot.is_blocked()
    assert "the grid blocks everything" in robot.node.output
    robot.fault, began = "", time.monotonic()
    bench.until(robot.sees_the_person)
    print(f"{fault}: free after {time.monotonic() - began:.2f} s")
    bench.until(lambda: "where a costmap sees free space: 2" in robot.node.output)
