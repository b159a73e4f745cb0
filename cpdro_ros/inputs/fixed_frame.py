"""`fixed_frame`: messages wait, in order, for the transform at their own stamp."""

import re
from collections import deque
from collections.abc import Iterator
from typing import Generic, TypeVar

from cpdro_ros import _core
from cpdro_ros.inputs.codecs import NO_TRANSFORM

TF_TYPE = "tf2_msgs/msg/TFMessage"
TF, TF_STATIC = "/tf", "/tf_static"
_Item = TypeVar("_Item")

_ON_A_ROBOT = re.compile(
    r"(?i)base|link|footprint|body|chassis|\bego|vehicle|sensor|laser|lidar|radar|cam|optical|"
    r"velodyne|livox|ouster|hesai|zed|imu"
)
# LOAM and its derivatives call their world frame camera_init.
_FIXED = re.compile(r"(?i)(map|odom|world|earth|utm|origin|init)(_\w+)?$")


def moving_frame_warning(frame_id: str, fixed_frame: str) -> str:
    """Returns a warning if `fixed_frame` is unset and the name suggests a frame on the robot."""
    if fixed_frame or not _ON_A_ROBOT.search(frame_id) or _FIXED.search(frame_id):
        return ""
    return (
        f"the input is in the frame {frame_id!r}, which seems to move with the robot, so the tubes "
        "would miss where agents really go; set fixed_frame to odom or map, or to "
        f"{frame_id!r} if that stands still"
    )


class TransformQueue(Generic[_Item]):
    """Holds messages until their transform arrives or times out, if a fixed frame is set."""

    def __init__(self, tree: _core.TransformTree, fixed_frame: str) -> None:
        self._tree, self._fixed_frame = tree, fixed_frame
        self._queue: deque[tuple[_Item, int, str, float]] = deque()

    @property
    def waiting(self) -> bool:
        return bool(self._queue)

    def add(self, item: _Item, stamp: int, frame_id: str, deadline: float) -> None:
        # A message without a stamp does not wait; the engine refuses it later.
        self._queue.append((item, stamp, frame_id if stamp else "", deadline))

    def release(self, now: float) -> Iterator[tuple[_Item, _core.Placement | str]]:
        """Yields each ready item with its transform, or with the reason why the lookup failed."""
        while self._queue:
            item, stamp, frame_id, deadline = self._queue[0]
            outcome: _core.Placement | str = NO_TRANSFORM
            if self._fixed_frame:
                try:
                    outcome = self._tree.lookup(self._fixed_frame, stamp, frame_id)
                except _core.TransformError as error:
                    outcome, may_come = error.args
                    if may_come and now < deadline:
                        return
            self._queue.popleft()
            yield item, outcome
