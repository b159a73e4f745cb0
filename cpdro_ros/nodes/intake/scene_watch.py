"""Tracks the age of the input and the robot's position, for the grid, markers and diagnostics."""

import math
from collections.abc import Callable

import numpy as np

from cpdro_ros import _core
from cpdro_ros.basics.arrays import Floats
from cpdro_ros.calibration.engine import Engine
from cpdro_ros.nodes.intake.freshness import Freshness
from cpdro_ros.nodes.intake.stale_filter import Answer
from cpdro_ros.visualization.grid import GridScene, TubeGrid


class SceneWatch:
    def __init__(self, engine: Engine, tree: _core.TransformTree) -> None:
        self._engine, self._settings, self._tree = engine, engine.settings, tree
        self._freshness = Freshness()
        self._grid = TubeGrid(self._settings)
        self._robot: Floats | None = None
        self._robot_problem = ""
        self._outside = 0  # agents off the grid in the last tubes
        self._most_outside = 0  # the highest such count since the last report

    def add(self, answer: Answer) -> bool:
        """Returns False for tubes that are older than the last, which must not replace them."""
        message, tubes, _ = answer
        robot_stamp = self._find_robot(tubes.frame_id)
        if self._settings.grid_tube:
            agents = tubes.placed()
            self._grid.follow(agents, self._robot)
            self._outside = self._grid.count_outside(agents)
            self._most_outside = max(self._most_outside, self._outside)
        sent = message.arrived - message.delay
        return self._freshness.add(tubes, sent, self._engine.newest_truth_stamp(), robot_stamp)

    def _find_robot(self, frame_id: str) -> int | None:
        """Updates the robot's position, and returns the stamp of its transform."""
        if not (self._settings.robot_frame and frame_id):
            return None
        try:
            stamp, *position = self._tree.newest(frame_id, self._settings.robot_frame)
        except _core.TransformError as error:
            self._robot_problem = f"the grid cannot follow robot_frame: {error.args[0]}"
            return None
        self._robot, self._robot_problem = np.array(position), ""
        return stamp

    def grid_scene(self, tubes: _core.TubeSet, now: float) -> Callable[[], GridScene]:
        """A function that builds the grid scene of the last added tubes, on any thread."""
        centre, current_at = self._grid.centre, now - self._freshness.age(now)
        if self._may_miss_the_robot():
            current_at = -math.inf
        return lambda: GridScene.of(tubes, self._settings, centre, current_at)

    def _may_miss_the_robot(self) -> bool:
        """True if the robot's position is unknown and some agents lie outside the grid."""
        return bool(self._robot_problem and self._outside)

    def problem(self, now: float) -> str:
        """Why the newest tubes are out of date; empty if they are current."""
        return self._freshness.problem(now, self._settings.silence_timeout)

    def take_grid_problems(self, now: float) -> list[str]:
        """The grid's problems since the last call."""
        settings, problems = self._settings, [self._robot_problem]
        cause = self._freshness.problem(now, settings.grid_timeout)
        if self._may_miss_the_robot():
            cause = "some agents lie outside it, and the robot's position is unknown"
        if settings.grid_timeout and cause:
            problems.append(f"the grid blocks everything: {cause}")
        if self._most_outside:
            remedy = "" if settings.grid_centre else "set robot_frame to the robot's own, or "
            problems.append(
                f"agents outside the grid, where a costmap sees free space: {self._most_outside}; "
                f"{remedy}raise grid_cells"
            )
        self._most_outside = 0
        return list(filter(None, problems))
