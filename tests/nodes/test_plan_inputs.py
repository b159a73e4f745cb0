"""Plans on the node's topics."""

import math

import numpy as np
import pytest
from cpdro_ros.msg import Tube
from geometry_msgs.msg import PoseStamped
from live import stamped, standing
from nav_msgs.msg import Odometry, Path
from rclpy.serialization import deserialize_message

from cpdro_ros.nodes.ros.path_message import encode_path

ONE_STEP = {"tubes": "[cp]", "step": 1, "horizon": 1, "max_gap": 1, "speed_bands": []}


def path(t, *plans, frame="map", yaw=0.0):
    """Each plan is a list of (seconds after t, x, y)."""
    message = stamped(Path(), t, frame)
    for seconds, x, y in (point for plan in plans for point in plan):
        pose = PoseStamped() if seconds is None else stamped(PoseStamped(), t + seconds, frame)
        pose.pose.position.x, pose.pose.position.y = float(x), float(y)
        pose.pose.orientation.z, pose.pose.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
        message.poses.append(pose)
    return message


def to(x, y=0):
    return [(0, 50, 50), (1, x, y)]


def odometry(t, x, y, yaw, speed):
    message = stamped(Odometry(), t)
    pose = message.pose.pose
    pose.position.x, pose.position.y, message.twist.twist.linear.x = map(float, (x, y, speed))
    pose.orientation.z, pose.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
    return message


class Crowd:
    """People of 0.4 by 0.3 m stand at the origin, and are predicted 1 m along x from it."""

    def __init__(self, bench, *inputs, people=1, **settings):
        self.process = bench.start("node", **ONE_STEP | {"coverage": "conflict"} | settings)
        self._bench, self._feed, self._people, self.t = bench, bench.feeder(), people, 1000
        self.topics = bench.connect(*((kind, f"cpdro/{name}") for kind, name in inputs))

    def step(self, count=1):
        for _ in range(count):
            self.t += 0.5
            self._bench.wait(0.05)  # plans and predictions travel apart
            tubes = self._feed(*standing(self.t, range(self._people)))
        return tubes

    def report(self, until=lambda status: True):
        return self._bench.until(
            lambda: until(status := self._bench.diagnosis("tube cp")) and status
        )

    def settled(self):
        self._bench.wait(0.3)
        self.step(8)
        return self.report()


def test_candidates_turn_the_ordinary_tube_into_one_on_conflicts(bench):
    crowd = Crowd(bench, (Path, "candidates"), people=30, ego_radius=0.1)
    ordinary = crowd.step(24).tubes[0]
    assert (ordinary.status, list(ordinary.semi_along)) == (Tube.POOLED, [1])
    assert crowd.report(lambda status: "no plans" in status["message"])["message"] == (
        f"no plans arrive: {bench.namespace}/cpdro/candidates is silent; "
        f"{bench.namespace}/cpdro/chosen_plan has no publisher; "
        f"{bench.namespace}/cpdro/odometry has no publisher. "
        "the ordinary tube stands in, with too few conflicts: it has 0 of 22 scores"
    )

    # Two in one message and one in its own. Only the second hits.
    crowd.topics[0].publish(path(crowd.t, to(9), to(0)))
    crowd.topics[0].publish(path(crowd.t, to(-9)))
    status = crowd.settled()
    assert (status["plans"], status["conflicts"], status["sample_count"]) == ("3", "30", "30")
    tube = crowd.step().tubes[0]
    assert tube.status == Tube.CALIBRATED
    assert 0.6 < tube.semi_along[0] < 0.7 + 1e-3  # 1 m, less the robot and half a body
    assert "stands in" not in status["message"]


def test_the_footprint_lies_ahead_of_the_pose_along_its_heading(bench):
    crowd = Crowd(bench, (Path, "candidates"), ego_length=4, ego_width=1, ego_offset=1.5)
    crowd.step()
    # Facing north it reaches 3.5 m ahead, 0.5 m behind and 0.5 m aside.
    hitting, missing = [to(0, -3.4), to(0, 0.4), to(0.4, -1)], [to(0, -3.9), to(0, 1), to(1, -1)]
    crowd.topics[0].publish(path(crowd.t, *hitting, yaw=math.pi / 2))
    assert crowd.settled()["conflicts"] == "3"
    crowd.topics[0].publish(path(crowd.t, *missing, yaw=math.pi / 2))
    status = crowd.settled()
    assert (status["plans"], status["conflicts"]) == ("6", "3")


def test_a_tracked_robot_does_not_hit_itself(bench):
    crowd = Crowd(bench, (Path, "candidates"), people=3, ego_id="'1'", fallback=True)
    assert [tube.agent_id for tube in crowd.step().tubes] == ["0", "2"]
    crowd.topics[0].publish(path(crowd.t, to(0)))
    assert crowd.settled()["conflicts"] == "2"


def test_odometry_gives_a_fan_until_candidates_come(bench):
    inputs = (Odometry, "odometry"), (Path, "candidates")
    crowd = Crowd(bench, *inputs, ego_radius=0.3, silence_timeout=600)
    crowd.step()
    crowd.topics[0].publish(odometry(crowd.t, 0, -10, math.pi / 2, 10))
    status = crowd.settled()
    assert (status["plans"], status["plans_from"]) == ("28", "odometry")
    assert 0 < int(status["conflicts"]) < 28

    crowd.topics[1].publish(path(crowd.t, to(9)))
    crowd.settled()
    crowd.topics[0].publish(odometry(crowd.t, 0, -10, math.pi / 2, 10))
    assert crowd.settled()["plans"] == "29"


def test_chosen_plans_that_are_hit_unwarned_grow_the_tube(bench):
    crowd = Crowd(bench, (Path, "chosen_plan"), people=30, coverage="plan", ego_radius=0.1)
    before = crowd.step(6).tubes[0].semi_along[0]
    crowd.topics[0].publish(path(crowd.t, to(0)))
    assert crowd.settled()["measured_coverage"].startswith("1")
    # The people are now 2 m farther from their predictions than they have ever been.
    crowd.t += 0.5
    crowd._feed(*standing(crowd.t, range(30), error=3))
    crowd.topics[0].publish(path(crowd.t, to(0)))
    status = crowd.settled()
    assert (status["plans"], float(status["measured_coverage"])) == ("2", 0.5)
    assert crowd.step().tubes[0].semi_along[0] > before


def test_what_is_wrong_with_a_plan_is_named(bench):
    crowd = Crowd(bench, (Path, "chosen_plan"), coverage="plan", silence_timeout=0.1)
    crowd.step()
    t = crowd.t
    for message, cause in [
        (path(t, [(None, 0, 0), (None, 1, 0)]), "a pose has no stamp; each pose needs the stamp"),
        (path(t, [(0, 0, 0), (0, 1, 0)]), "poses in a row have the same stamp"),
        (path(t, [(-2, 0, 0), (-1, 1, 0)]), "no pose of a plan is stamped later than the header"),
        (path(t, to(0), to(1)), "only one plan is chosen"),
        (path(t, to(math.nan)), "a position is not finite"),
        (path(0, to(0)), "the header has no stamp"),
        (path(t, to(0), frame="odom"), "plans are in 'odom', tubes are in 'map'"),
        (path(t + 500, to(0)), "from the newest tubes"),
    ]:
        crowd.topics[0].publish(message)
        crowd.report(lambda status, cause=cause: cause in status["message"])
    assert crowd.settled()["plans"] == "0"
    assert bench.diagnosis("rejected input")["bad_plan"] == "5"
    assert "the robot counts as a point" in crowd.process.output


def test_odometry_that_is_not_finite_is_refused(bench):
    crowd = Crowd(bench, (Odometry, "odometry"))
    for x, speed in [(math.nan, 1), (0, math.nan), (0, math.inf), (0, 1e308)]:
        crowd.step()
        crowd.topics[0].publish(odometry(crowd.t, x, 0, 0, speed))
        bench.wait(0.2)
    assert crowd.settled()["plans"] == "0"
    assert bench.diagnosis("rejected input")["bad_plan"] == "4"


def test_without_a_tube_on_plans_the_node_asks_for_none(bench):
    bench.start("node")
    bench.feeder()
    names = ("candidates", "chosen_plan", "odometry")
    assert [bench.node.count_subscribers(f"cpdro/{name}") for name in names] == [0, 0, 0]


@pytest.mark.parametrize("frame", ["", "map", "odom", "a_long_name"])
def test_the_planners_bytes_are_a_path(frame):
    plans = [[(0, 1, 2), (0.5, 3, 4)], [(0, 5, 6), (0.5, 7, 8)]]
    data = encode_path(7 * 10**9, frame, np.array([0, 0.5]), np.array(plans)[..., 1:])
    assert deserialize_message(data, Path) == path(7, *plans, frame=frame)
