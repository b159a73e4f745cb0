"""Names of coordinate frames."""


def tf_name(frame_id: str) -> str:
    """ROS 1 wrote `map` as `/map`, which tf2 refuses."""
    return frame_id.removeprefix("/")
