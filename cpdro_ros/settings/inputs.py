"""The message types that carry ground truth and predictions, live and in bags."""

from collections.abc import Callable
from typing import NamedTuple

from cpdro_ros import _core


class TruthInput(NamedTuple):
    type: str
    decode: Callable[[bytes], _core.States]
    single_agent: bool = False


class PredictionInput(NamedTuple):
    type: str
    decode: Callable[[bytes, float], _core.Predictions]  # takes the horizon too
    single_agent: bool = False


_PREDICTED_OBJECTS = "autoware_perception_msgs/msg/PredictedObjects"

# By the value of `truth_input`, in the order in which a bag's topics are preferred.
TRUTH = {
    "cpdro": TruthInput("cpdro_ros/msg/AgentStateArray", _core.decode_agent_states),
    "autoware": TruthInput(
        "autoware_perception_msgs/msg/TrackedObjects", _core.decode_tracked_objects
    ),
    "odometry": TruthInput("nav_msgs/msg/Odometry", _core.decode_odometry, single_agent=True),
    "pose": TruthInput(
        "geometry_msgs/msg/PoseStamped", _core.decode_pose_stamped, single_agent=True
    ),
    "predictions": TruthInput(_PREDICTED_OBJECTS, _core.decode_initial_poses),
}
# By the value of `prediction_input`.
PREDICTIONS = {
    "cpdro": PredictionInput(
        "cpdro_ros/msg/PredictionArray", lambda data, _: _core.decode_predictions(data)
    ),
    "autoware": PredictionInput(_PREDICTED_OBJECTS, _core.decode_predicted_objects),
    "path": PredictionInput(
        "nav_msgs/msg/Path", lambda data, _: _core.decode_path(data), single_agent=True
    ),
}
