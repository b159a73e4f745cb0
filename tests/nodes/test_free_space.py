"""What the grid and the example planner take to be free."""

import itertools

import numpy as np
import pytest
from cpdro_ros.msg import AgentStateArray, Tube, TubeArray
from live import stamped, standing
from nav_msgs.msg import OccupancyGrid, Path
from rclpy.serialization import serialize_message
from visualization_msgs.msg import MarkerArray


def test_no_cell_is_free_after_a_refused_message(bench):
    bench.start("node", step=1, horizon=1, grid_tube="cp", grid_horizon=1, grid_cells=40)
    grids = bench.collect(OccupancyGrid, "cpdro/grid")
    feed = bench.feeder()

    def cells(truth, predictions):
        grids.clear()
        feed(truth, predictions)
        return set(bench.until(lambda: grids)[0].data)

    cells(*standing(1, range(30)))
    assert cells(*standing(2, range(30))) == {0, 100}
    truth, predictions = standing(3, range(30))
    # The answer to this has no agents, just like the answer for an empty street.
    assert cells(truth, serialize_message(predictions)[:100]) == {-1}
    assert cells(*standing(5, [])) == {0}  # once they have been gone for max_gap


@pytest.mark.parametrize(
    ("fallback", "fate"), [(False, "no tube, so a planner sees free space"), (True, "fallback")]
)
def test_tracked_agents_without_a_prediction_are_warned_of(bench, fallback, fate):
    node = bench.start("node", step=1, horizon=1, fallback=fallback, silence_timeout=600)
    feed = bench.feeder()

    def status(t, predicted):
        feed(standing(t, "abc")[0], standing(t, predicted)[1])
        bench.diagnosis("unpredicted agents")  # this one may still be about earlier messages
        return bench.diagnosis("unpredicted agents")

    newly_seen = status(1, "")
    assert (newly_seen["message"], newly_seen["unpredicted"]) == ("none", "3")
    assert "without a prediction" not in node.output
    message = status(2, "a")["message"]
    assert message.startswith("tracked agents without a prediction: 2;")
    assert fate in message
    assert message in node.output
    assert status(3, "abc")["message"] == "none"


def test_everyone_is_unpredicted_while_the_predictor_is_silent(bench):
    bench.start("node", silence_timeout=1)
    (tracker,) = bench.connect((AgentStateArray, "cpdro/ground_truth"))
    bench.node.create_timer(0.05, lambda: tracker.publish(standing(1, "abc")[0]))
    bench.until(lambda: bench.diagnosis("unpredicted agents")["agents"] == "3")


def test_a_leading_slash_is_matched_and_kept_from_tf(bench):
    bench.start("node", step=1, horizon=1, grid_tube="cp", grid_horizon=1, grid_cells=40)
    bench.start("planner", ros=["-r", "~/tubes:=cpdro/tubes/cp"])
    grids = bench.collect(OccupancyGrid, "cpdro/grid")
    markers = bench.collect(MarkerArray, "cpdro/markers")
    plans = bench.collect(Path, "cpdro_planner/plan")
    feed, times = bench.feeder(), itertools.count(1)

    def send():
        return feed(*standing(next(times), range(30), frame="/map"))

    bench.until(lambda: send() and grids and markers and plans)
    tubes = send()
    assert (tubes.status != Tube.INVALID, tubes.header.frame_id) == (True, "/map")
    drawn = [grids[0], plans[0], *plans[0].poses, *markers[0].markers]
    assert {message.header.frame_id for message in drawn} == {"map"}


@pytest.mark.parametrize("radius", [0.1, 1.5])
def test_the_planner_keeps_its_radius_from_a_tube(bench, radius):
    # The straight way ends 0.6 m short of this tube: more than the default radius.
    x, y, size = 0.0, -4.8, 0.2
    post = Tube(
        agent_id="post",
        status=Tube.CALIBRATED,
        lookahead=[0.1, 3.0],
        x=[x, x],
        y=[y, y],
        semi_along=[size, size],
        semi_across=[size, size],
        yaw=[0.0, 0.0],
        has_position=True,
        agent_x=x,
        agent_y=y,
    )
    bench.start("planner", use_sim_time=True, radius=radius)
    plans = bench.collect(Path, "cpdro_planner/plan")
    (tubes,) = bench.connect((TubeArray, "cpdro_planner/tubes"))
    tubes.publish(stamped(TubeArray(status=Tube.CALIBRATED, tubes=[post]), 100))
    points = [pose.pose.position for pose in bench.until(lambda: plans)[0].poses]
    gap = min(np.hypot(point.x - x, point.y - y) for point in points) - size
    assert gap > radius
    assert points[-1].y > points[0].y
    assert (gap == pytest.approx(0.6)) == (radius < 0.6)
