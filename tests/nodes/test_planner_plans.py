"""The example planner's own plans calibrate its tubes, wired as in planner.launch.py."""

import numpy as np
import pytest
from checkout import ROOT
from cpdro_ros.msg import AgentState, AgentStateArray
from live import stamped
from nav_msgs.msg import Path

TICK, START = 0.25, 1000


def crossing(t):
    """Every half second someone sets off across the robot's line, swaying as they walk."""
    agents = []
    for person in range(int(2 * t) - 24, int(2 * t) + 1):
        y, sway = np.random.default_rng(person + 100).uniform([-8, 0], [8, 6])
        x, y = 1.2 * (t - person / 2) - 7, y + 0.3 * np.sin(t + sway)
        agents.append(AgentState(agent_id=str(person), x=x, y=y, length=0.4, width=0.4))
    return stamped(AgentStateArray(agents=agents), START + t)


@pytest.mark.parametrize(
    ("coverage", "sources", "plans_per_frame"),
    [("plan", "chosen_plan", 1), ("conflict", "candidates, chosen_plan", 103)],
)
def test_with_the_file_for_crowds(bench, coverage, sources, plans_per_frame):
    file = ["--params-file", ROOT / "config/crowd.yaml"]
    remaps = ["~/candidates:=cpdro_planner/candidates", "~/chosen_plan:=cpdro_planner/plan"]
    node = bench.start(
        "node",
        ros=[*file, *(word for rule in remaps for word in ("-r", rule))],
        prediction_input="constant_velocity",
        silence_timeout=600,
        **{"cp.coverage": coverage, "cp.delta": 0.1},
    )
    ros = [*file, "-r", "~/tubes:=cpdro/tubes/cp"]
    planner = bench.start("planner", ros=ros, use_sim_time=True, stale_after=60)
    plans = bench.collect(Path, "cpdro_planner/plan")
    bench.hear("cpdro/tubes/cp", "cpdro_planner/plan")
    (truth,) = bench.connect((AgentStateArray, "cpdro/ground_truth"))
    frames = 240
    for frame in range(frames):
        truth.publish(crossing(frame * TICK))
        bench.until(lambda frame=frame: plans[frame:])

    assert max(plan.poses[0].pose.position.y for plan in plans) > 7
    status = bench.diagnosis("tube cp")
    print(status)
    assert status["plans_from"] == sources
    # Those of the last seconds have not met their ground truth yet.
    assert 0.85 * frames < int(status["plans"]) / plans_per_frame <= frames
    assert float(status["measured_coverage"]) > 0.8
    assert coverage == "plan" or int(status["conflicts"]) > 100
    assert bench.diagnosis("rejected input")["message"] == "none lately"
    assert "counts as a point" not in node.output
    assert "unknown parameters" not in node.output + planner.output
