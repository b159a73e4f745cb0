"""The calibrator node alone, to include from a planner's launch file."""

from pathlib import Path

from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

from launch import LaunchContext, LaunchDescription

SHARE = Path(__file__).parent.parent
ARGUMENTS = (
    ("namespace", "", "The node's namespace."),
    ("params_file", str(SHARE / "config/default.yaml"), "Its parameter file."),
    ("predictions_topic", "cpdro/predictions", "Where predictions come from."),
    ("ground_truth_topic", "cpdro/ground_truth", "Where ground truth comes from."),
    ("candidates_topic", "cpdro/candidates", "The plans that the planner weighs."),
    ("chosen_plan_topic", "cpdro/chosen_plan", "The plan that it follows."),
    ("odometry_topic", "cpdro/odometry", "For built-in candidates, while it shares none."),
    ("use_sim_time", "false", "Whether time comes from /clock."),
)


def check_params_file(context: LaunchContext) -> None:
    # launch_ros would only warn, and start the node with its defaults.
    file = LaunchConfiguration("params_file").perform(context)
    if file and not Path(file).is_file():
        raise FileNotFoundError(f"params_file is not a file: {file}")


def generate_launch_description() -> LaunchDescription:
    node = Node(
        package="cpdro_ros",
        executable="cpdro",
        arguments=["node"],
        name="cpdro",
        namespace=LaunchConfiguration("namespace"),
        parameters=[
            LaunchConfiguration("params_file"),
            {"use_sim_time": LaunchConfiguration("use_sim_time")},
        ],
        remappings=[
            ("~/predictions", LaunchConfiguration("predictions_topic")),
            ("~/ground_truth", LaunchConfiguration("ground_truth_topic")),
            ("~/candidates", LaunchConfiguration("candidates_topic")),
            ("~/chosen_plan", LaunchConfiguration("chosen_plan_topic")),
            ("~/odometry", LaunchConfiguration("odometry_topic")),
        ],
        output="screen",
    )
    declared = [DeclareLaunchArgument(n, default_value=v, description=d) for n, v, d in ARGUMENTS]
    return LaunchDescription([*declared, OpaqueFunction(function=check_params_file), node])
