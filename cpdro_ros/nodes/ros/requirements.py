"""Says what to install when ROS is missing, before anything imports it."""

import importlib


def require_ros() -> None:
    try:
        for module in (
            "rclpy",
            "cpdro_ros.msg",
            "nav_msgs.msg",
            "visualization_msgs.msg",
            "diagnostic_msgs.msg",
            "std_srvs.srv",
        ):
            importlib.import_module(module)
    except ImportError as error:
        raise ValueError(
            f"this command needs ROS 2 ({error}). Build cpdro_ros with colcon and source that "
            "workspace, "
            'or, on Linux x86-64 without a system ROS, run pip install ".[ros]" in its checkout'
        ) from None
