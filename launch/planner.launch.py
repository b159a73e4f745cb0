"""The example planner in a simulated crowd. Takes the arguments of replay.launch.py."""

from pathlib import Path

from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node, SetRemap

from launch import LaunchDescription

SHARE = Path(__file__).parent.parent
ARGUMENTS = (
    ("source", "simulated-crowd", "What the robot drives through."),
    ("params_file", str(SHARE / "config/planner.yaml"), "Parameters of both nodes."),
    ("tubes_topic", "cpdro/tubes/cp", "The tube to steer by."),
    ("rviz_config", str(SHARE / "rviz/planner.rviz"), "RViz's layout."),
)


def generate_launch_description() -> LaunchDescription:
    declared = [DeclareLaunchArgument(n, default_value=v, description=d) for n, v, d in ARGUMENTS]
    replay = IncludeLaunchDescription(
        PythonLaunchDescriptionSource(str(SHARE / "launch/replay.launch.py")),
        launch_arguments=[("marker_frame", "none")],
    )
    planner = Node(
        package="cpdro_ros",
        executable="cpdro",
        arguments=["planner"],
        parameters=[LaunchConfiguration("params_file"), {"use_sim_time": True}],
        remappings=[("~/tubes", LaunchConfiguration("tubes_topic"))],
        output="screen",
    )
    # The node listens only if a tube is calibrated on plans, as in crowd.yaml.
    plans = [
        SetRemap("cpdro/candidates", "cpdro_planner/candidates"),
        SetRemap("cpdro/chosen_plan", "cpdro_planner/plan"),
    ]
    return LaunchDescription([*declared, *plans, replay, planner])
