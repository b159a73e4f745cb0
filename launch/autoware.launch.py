"""The calibrator node on Autoware's perception topics. Takes the arguments of cpdro.launch.py."""

from pathlib import Path

from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription
from launch.launch_description_sources import PythonLaunchDescriptionSource

from launch import LaunchDescription

SHARE = Path(__file__).parent.parent
ARGUMENTS = (
    ("params_file", str(SHARE / "config/autoware.yaml"), "The node's parameter file."),
    ("predictions_topic", "/perception/object_recognition/objects", "PredictedObjects."),
    ("ground_truth_topic", "/perception/object_recognition/tracking/objects", "TrackedObjects."),
)


def generate_launch_description() -> LaunchDescription:
    declared = [DeclareLaunchArgument(n, default_value=v, description=d) for n, v, d in ARGUMENTS]
    node = PythonLaunchDescriptionSource(str(SHARE / "launch/cpdro.launch.py"))
    return LaunchDescription([*declared, IncludeLaunchDescription(node)])
