"""Converts the poses in a planner's messages to plans for the engine."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from cpdro_ros.basics.arrays import Floats
from cpdro_ros.calibration.plans import Plans, courses
from cpdro_ros.settings.resolved import Settings

_PATH_NEEDS = "each pose needs the stamp at which it is reached"
_TRAJECTORY_NEEDS = "time_from_start must increase along the trajectory"


@dataclass(frozen=True, eq=False)
class Received:
    stamp: int
    frame_id: str
    rows: Floats  # (points, 4): seconds after the stamp, x, y and yaw
    chosen: bool


def split_path(rows: Floats) -> list[Floats]:
    """Splits a Path into plans. A new plan begins wherever the stamps go back."""
    times = rows[:, 0]
    if np.isnan(times).any():
        raise ValueError(f"a pose has no stamp; {_PATH_NEEDS}")
    steps = np.diff(times)
    if (steps == 0).any():
        raise ValueError(f"poses in a row have the same stamp; {_PATH_NEEDS}")
    plans = np.split(rows, np.flatnonzero(steps < 0) + 1) if len(rows) else []
    if any(plan[-1, 0] <= 0 for plan in plans):
        raise ValueError(f"no pose of a plan is stamped later than the header; {_PATH_NEEDS}")
    return plans


def trim_trajectory(rows: Floats) -> list[Floats]:
    """Drops points where time does not advance: those already passed, and those beyond a stop."""
    if not len(rows):
        return []
    times = rows[:, 0]
    later = times > np.maximum.accumulate(np.append(0, times[:-1]))
    if not later.any():
        raise ValueError(f"no point has a time_from_start above 0; {_TRAJECTORY_NEEDS}")
    return [rows[later]]


def with_footprint(
    stamp: int,
    frame_id: str,
    lookahead: Floats,
    paths: Floats,
    yaw: Floats,
    settings: Settings,
    chosen: int | None = None,
) -> Plans:
    """Gives poses the robot's footprint, and moves them to its centre."""
    if np.isnan(yaw).any():
        yaw = np.where(np.isnan(yaw), courses(paths), yaw)
    centres = paths + settings.ego_offset * np.stack([np.cos(yaw), np.sin(yaw)], axis=-1)
    footprint = settings.ego_length, settings.ego_width, settings.ego_radius
    return Plans(stamp, frame_id, lookahead, centres, yaw, *footprint, chosen)


def batch_by_times(received: Iterable[Received], settings: Settings) -> list[Plans]:
    """Batches plans that have the same times, so that the engine samples evenly among them."""
    groups: dict[object, list[Received]] = {}
    for plan in received:
        key = plan.stamp, plan.frame_id, plan.rows[:, 0].tobytes()
        second_choice = plan.chosen and any(other.chosen for other in groups.get(key, ()))
        groups.setdefault(plan if second_choice else key, []).append(plan)
    all_plans = []
    for group in groups.values():
        first, rows = group[0], np.array([plan.rows for plan in group])
        poses = rows[0, :, 0], rows[..., 1:3], rows[..., 3]
        chosen = next((index for index, plan in enumerate(group) if plan.chosen), None)
        all_plans.append(with_footprint(first.stamp, first.frame_id, *poses, settings, chosen))
    return all_plans
