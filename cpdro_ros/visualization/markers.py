"""Drawings as the bytes of a MarkerArray, for the node and for bags."""

import struct
from collections import deque
from collections.abc import Callable
from typing import Any

import numpy as np

from cpdro_ros import _core
from cpdro_ros.basics.arrays import SECOND, Floats, take_outcomes
from cpdro_ros.settings.resolved import Settings
from cpdro_ros.visualization.drawing import (
    LINES,
    TEXT,
    Drawing,
    Moment,
    draw,
    missed_points,
    traffic_bounds,
)

_ADD, _DELETE = 0, 2
# RViz warns about a scale that the marker's type does not use.
_SCALED = {LINES: "x", TEXT: "z"}
_RECENT = 3 * SECOND
_MOST_RECENT = 300
# Message classes take microseconds per point. So each marker is serialised with this one point,
# which is then swapped for the real ones; that suits every distribution's Marker.
_PLACEHOLDER = (-1.2345678912345e300, 9.87654321987e299, -5.5555512345e298)
_PLACEHOLDER_BYTES = struct.pack("<3d", *_PLACEHOLDER)

# Builds a message from its type's name and some of its fields.
Build = Callable[..., Any]


class Recent:
    """The last seconds of truth and misses. Cheap enough to feed between two messages."""

    def __init__(self, engine: _core.Engine, settings: Settings) -> None:
        self._engine, self._steps = engine, settings.steps
        self._truth: deque[_core.States] = deque(maxlen=_MOST_RECENT)
        self._misses: deque[tuple[int, Floats]] = deque(maxlen=_MOST_RECENT)
        engine.record_outcomes(True)

    def close(self) -> None:
        self._engine.record_outcomes(False)

    def add_truth(self, states: _core.States) -> None:
        self._truth.append(states)

    def add_tubes(self, tubes: _core.TubeSet) -> None:
        self._misses.append((tubes.stamp, missed_points(take_outcomes(self._engine), self._steps)))

    def moment(self, tubes: _core.TubeSet) -> Moment:
        truth = [states for states in self._truth if 0 <= tubes.stamp - states.stamp <= _RECENT]
        misses = [
            points for stamp, points in self._misses if 0 <= tubes.stamp - stamp <= _RECENT // 3
        ]
        tallies = self._engine.tallies().sum(axis=1).tolist()
        coverage = [
            f"{hit / scored:.1%} covered" if scored else "not measured yet"
            for scored, hit in tallies
        ]
        return Moment(tubes, truth, np.concatenate([np.empty((0, 2)), *misses]), coverage)


class MarkerEncoder:
    def __init__(self, settings: Settings, build: Build, serialise: Callable[[Any], bytes]) -> None:
        self._build, self._serialise = build, serialise
        self._own_frame: str = settings["marker_frame"]
        self._lifetime = round(max(settings["horizon"], 3 / settings["marker_rate"]) + 1)
        self._centre, self._reach = np.zeros(2), 0.0

    def _follow(self, moment: Moment) -> None:
        """Moves only when the traffic has, so that the picture holds still."""
        bounds = traffic_bounds(moment)
        if bounds is None:
            self._reach = self._reach or 5.0
        elif (
            np.abs(bounds[:2] - self._centre).max() > self._reach
            or not 0.4 < self._reach / bounds[2] < 2.5
        ):
            self._centre, self._reach = np.round(bounds[:2]), float(bounds[2])

    def encode(self, moment: Moment) -> bytes:
        self._follow(moment)
        stamp = self._build(
            "builtin_interfaces/msg/Time",
            sec=moment.tubes.stamp // SECOND,
            nanosec=moment.tubes.stamp % SECOND,
        )
        header = self._build(
            "std_msgs/msg/Header",
            stamp=stamp,
            frame_id=self._own_frame or moment.tubes.frame_id or "map",
        )
        markers, clouds = [], []
        for drawing in draw(moment, self._centre, self._reach):
            # RViz keeps points as float32, so they are relative to a pose near the traffic.
            points = np.clip(drawing.points - self._centre, -1e10, 1e10)
            markers.append(self._marker(drawing, header, points))
            if len(markers[-1].points):
                clouds.append(np.column_stack([points, np.zeros(len(points))]))
        *pieces, rest = self._serialise(
            self._build("visualization_msgs/msg/MarkerArray", markers=markers)
        ).split(_PLACEHOLDER_BYTES)
        parts = []
        for piece, cloud in zip(pieces, clouds, strict=True):
            # Pose, scale, colour, lifetime and flag leave the count right before the first point.
            parts += [piece[:-4], struct.pack("<I", len(cloud)), cloud.astype("<f8").tobytes()]
        return b"".join([*parts, rest])

    def _marker(self, drawing: Drawing, header: Any, points: Floats) -> Any:
        build = self._build
        x, y = (
            (0 if self._own_frame else self._centre)
            + (points[0] if drawing.type == TEXT else np.zeros(2))
        ).tolist()
        red, green, blue = (byte / 255 for byte in bytes.fromhex(drawing.colour[1:]))
        has_points = drawing.type != TEXT and len(points)
        return build(
            "visualization_msgs/msg/Marker",
            header=header,
            ns=drawing.namespace,
            id=int(drawing.id),
            type=drawing.type,
            action=_ADD if len(points) else _DELETE,
            pose=build(
                "geometry_msgs/msg/Pose",
                position=build("geometry_msgs/msg/Point", x=x, y=y, z=drawing.height),
                orientation=build("geometry_msgs/msg/Quaternion", w=1.0),
            ),
            scale=build(
                "geometry_msgs/msg/Vector3",
                **dict.fromkeys(_SCALED.get(drawing.type, "xyz"), drawing.size),
            ),
            color=build("std_msgs/msg/ColorRGBA", r=red, g=green, b=blue, a=drawing.alpha),
            lifetime=build("builtin_interfaces/msg/Duration", sec=self._lifetime),
            points=[build("geometry_msgs/msg/Point", **dict(zip("xyz", _PLACEHOLDER, strict=True)))]
            if has_points
            else [],
            text=drawing.text,
        )
