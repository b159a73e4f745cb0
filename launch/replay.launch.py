"""Any source through the live node, with RViz."""

import shlex
from collections.abc import Sequence
from pathlib import Path

from launch.conditions import IfCondition
from launch.events.process import ProcessExited
from launch_ros.actions import Node

from cpdro_ros.nodes.launch_scope import Given, ScopedDescription
from launch import LaunchContext, LaunchDescription

SHARE = Path(__file__).parent.parent
REFUSED = 2  # the exit status of cpdro
ARGUMENTS = (
    ("source", "simulated", "A track table, a bag, a nuScenes dataroot, or simulated."),
    ("rate", "2.0", "Seconds of data per second."),
    ("loop", "false", "Whether to start again at the end."),
    ("paused", "false", "Whether to start paused; the service /cpdro_player/pause goes on."),
    ("play_args", "", "More flags for cpdro play, as '--split val'."),
    ("params_file", str(SHARE / "config/default.yaml"), "The node's parameter file."),
    (
        "marker_frame",
        "cpdro_view",
        "The frame that has the traffic at its origin; none for the data's own.",
    ),
    ("rviz", "true", "Whether to start RViz."),
    ("rviz_config", str(SHARE / "rviz/cpdro.rviz"), "Its layout."),
)


def end_on_refusal(event: ProcessExited, context: LaunchContext) -> None:
    """Only the player can tell a source from a typo. A Shutdown action would end with status 0."""
    if event.returncode == REFUSED and not context.is_shutdown:
        command = shlex.join(event.cmd[1 : event.cmd.index("--ros-args")])
        raise RuntimeError(f"cpdro {command} refused its input; its error is above")


def nodes(
    given: Given, context: LaunchContext, remappings: Sequence[tuple[str, str]] = ()
) -> list[Node]:
    flags = [
        f"--{name}" for name in ("loop", "paused") if IfCondition(given[name]).evaluate(context)
    ]
    flags += ["--rate", given["rate"], "--config", given["params_file"]]
    flags += shlex.split(given["play_args"])
    # The player turns every source into this package's messages.
    parameters = {"use_sim_time": True, "prediction_input": "cpdro", "truth_input": "cpdro"}
    if given["marker_frame"] != "none":
        parameters["marker_frame"] = given["marker_frame"]
    return [
        # First, so that without RViz the launch fails before it has started anything.
        Node(
            package="rviz2",
            executable="rviz2",
            arguments=["-d", given["rviz_config"]],
            parameters=[{"use_sim_time": True}],
            condition=IfCondition(given["rviz"]),
        ),
        Node(
            package="cpdro_ros",
            executable="cpdro",
            arguments=["node"],
            parameters=[given["params_file"], parameters],
            remappings=remappings,
            output="screen",
            on_exit=end_on_refusal,
        ),
        Node(
            package="cpdro_ros",
            executable="cpdro",
            arguments=["play", given["source"], *flags],
            output="screen",
            on_exit=end_on_refusal,
        ),
    ]


def generate_launch_description() -> LaunchDescription:
    return ScopedDescription(ARGUMENTS, nodes)
