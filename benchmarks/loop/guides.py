"""What a robot can steer by: a calibrated tube, or a margin round the same predictions."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from cpdro_ros import Status, TubeCalibrator, Tubes
from cpdro_ros.basics.arrays import Floats
from cpdro_ros.settings.resolved import Settings
from loop.truth import Bodies, Frame

_START = 1000.0


@dataclass(frozen=True)
class Guide:
    name: str
    settings: Mapping[str, object]
    margin: tuple[float, float] | None = None  # metres, and metres per second of look-ahead


def margins(settings: Mapping[str, object], sizes: Iterable[tuple[float, float]]) -> list[Guide]:
    """They take only their steps from the settings."""
    return [
        Guide(f"{fixed:g}+{growth:g}t" if fixed or growth else "bare", settings, (fixed, growth))
        for fixed, growth in sizes
    ]


def _with_margin(frame: Frame, sizes: Floats, steps: Floats, radii: Floats) -> Tubes:
    """Bodies are boxes here too. An agent without a velocity is taken to stand."""
    count = len(frame.ids)
    x, y = (
        frame.positions[..., None] + np.nan_to_num(frame.velocities)[..., None] * steps
    ).transpose(1, 0, 2)
    blank = np.zeros((count, 1, len(steps)))
    return Tubes(
        name="margin",
        guarantee="",
        coverage="plan",
        status=Status.CALIBRATED,
        t=0.0,
        agent_ids=frame.ids,
        agent_classes=[""] * count,
        positions=frame.positions,
        sizes=sizes,
        lookahead=steps,
        mode_probability=np.ones((count, 1)),
        x=blank + x[:, None],
        y=blank + y[:, None],
        semi_along=blank + radii,
        semi_across=blank + radii,
        yaw=blank if frame.yaw is None else blank + frame.yaw[:, None, None],
        step_status=np.full((count, len(steps)), Status.CALIBRATED, np.uint8),
        sample_count=np.zeros((count, len(steps)), np.uint32),
    )


class Lookout:
    """Turns frames into a guide's tubes, with constant-velocity predictions."""

    def __init__(self, guide: Guide, period: float, bodies: Bodies) -> None:
        self._guide, self._period, self._bodies = guide, period, bodies
        self._calibrator = TubeCalibrator(guide.settings)
        self._steps = Settings(guide.settings).lookahead
        self._footprint = {
            "length": bodies.length,
            "width": bodies.width,
            "radius": bodies.distance,
        }
        self._frames = 0

    @property
    def _now(self) -> float:
        return _START + self._frames * self._period

    def see(self, frame: Frame) -> Tubes:
        self._frames += 1
        sizes = np.full((len(frame.ids), 2), [self._bodies.length, self._bodies.width])
        if self._guide.margin:
            fixed, growth = self._guide.margin
            return _with_margin(frame, sizes, self._steps, fixed + growth * self._steps)
        self._calibrator.observe(self._now, frame.ids, frame.positions, yaw=frame.yaw, sizes=sizes)
        known = np.flatnonzero(np.isfinite(frame.velocities[:, 0]))
        paths = frame.positions[known, None] + frame.velocities[known, None] * self._steps[:, None]
        (tubes,) = self._calibrator.predict(
            self._now, [frame.ids[agent] for agent in known], paths
        ).values()
        return tubes

    def warm_up(self, frames: Iterable[Frame]) -> None:
        for frame in frames:
            if not self._guide.margin:
                self.see(frame)

    def is_clear(self, tubes: Tubes, path: Floats, times: Floats) -> bool:
        return not tubes.touches(times, path[:, 0], path[:, 1], np.pi / 2, **self._footprint).any()

    def follow(self, path: Floats, times: Floats) -> None:
        """Tells the calibrator of the chosen plan."""
        if not self._guide.margin:
            yaw = np.full((1, len(times)), np.pi / 2)
            self._calibrator.add_plans(
                self._now, path[None], lookahead=times, yaw=yaw, chosen=0, **self._footprint
            )
