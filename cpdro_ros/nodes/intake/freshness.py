"""The wall-clock age of the input behind the newest tubes.

Arriving messages are not enough, as a tracker may repeat itself or lag. Only an advancing
stamp resets the age.
"""

import math

from cpdro_ros import _core
from cpdro_ros.advice.diagnosis import why_nothing_is_known
from cpdro_ros.basics.stamps import SECOND


class _StampProgress:
    """Records when the stamps of one stream last advanced."""

    def __init__(self) -> None:
        self._last = self.stamp = -math.inf
        self.since = math.inf  # a stream without any message yet adds no age

    def add(self, stamp: int | None, now: float) -> None:
        if stamp is None:
            return
        # Two rising stamps that are both older than the newest mean that the clock went back.
        if stamp > self.stamp or self._last < stamp < self.stamp:
            self.stamp, self.since = stamp, now
        self._last = stamp


class Freshness:
    def __init__(self) -> None:
        self._tubes, self._truth, self._robot = _StampProgress(), _StampProgress(), _StampProgress()
        self._current_at, self._cause = math.inf, ""

    def add(
        self, tubes: _core.TubeSet, arrived: float, truth: int | None, robot: int | None
    ) -> bool:
        """Returns False for tubes that are older than the last, which must not replace them.

        `truth` and `robot` are the newest stamps of the ground truth and of the robot's pose.
        """
        if not tubes.complete:
            self._current_at, self._cause = -math.inf, why_nothing_is_known(tubes)
            return True
        self._tubes.add(tubes.stamp, arrived)
        self._truth.add(tubes.truth_stamp or 0, arrived)  # absent ground truth ages too
        if tubes.stamp != self._tubes.stamp:
            return False
        self._robot.add(robot, arrived)
        truth_lead, robot_lead = (
            0.0 if stamp is None else (stamp - tubes.stamp) / SECOND for stamp in (truth, robot)
        )
        self._current_at, self._cause = min(
            (self._tubes.since, "no input with a newer stamp has arrived"),
            (self._truth.since, "no ground truth with a newer stamp has arrived"),
            (
                -math.inf if tubes.input_state == "stale" else math.inf,
                "the ground truth is too old",
            ),
            (arrived - truth_lead, "the predictions lag behind the ground truth"),
            (min(self._robot.since, arrived + robot_lead), "the transform of robot_frame is old"),
            (self._robot.since - robot_lead, "the input lags behind the robot's transforms"),
            key=lambda candidate: candidate[0],
        )
        return True

    def age(self, now: float) -> float:
        """In seconds. Infinite when nothing is known, and 0 before the first tubes."""
        return max(0.0, now - self._current_at)

    def problem(self, now: float, limit: float) -> str:
        """Why the input is older than `limit` seconds; empty if it is not."""
        age = self.age(now)
        if age <= limit:
            return ""
        return self._cause if math.isinf(age) else f"{self._cause} ({age:.0f} s)"
