"""Drawings as the bytes of a MarkerArray, for the node and for bags."""

import struct
from collections.abc import Callable

import numpy as np

from cpdro_ros.basics.arrays import Floats
from cpdro_ros.basics.frames import tf_name
from cpdro_ros.basics.stamps import SECOND
from cpdro_ros.settings.resolved import Settings
from cpdro_ros.visualization.drawing import (
    FARTHEST,
    LEAST_VIEW_RADIUS,
    LINES,
    TEXT,
    Drawing,
    View,
    draw,
    traffic_bounds,
)

_ADD, _DELETE = 0, 2
# RViz warns about a scale that the marker's type does not use.
_SCALED = {LINES: "x", TEXT: "z"}
# Message classes take microseconds per point. So each marker is serialised with this one point,
# which is then swapped for the real ones; that suits every distribution's Marker.
_PLACEHOLDER = (-1.2345678912345e300, 9.87654321987e299, -5.5555512345e298)
_PLACEHOLDER_BYTES = struct.pack("<3d", *_PLACEHOLDER)
_LIFETIME_PERIODS = 3  # a marker lives for at least this many periods of `marker_rate`
_ZOOM_RANGE = (0.4, 2.5)  # the view is kept while its radius over the traffic's is in this range

# Builds a message from its type's name and some of its fields.
Build = Callable[..., object]


def _has_points(drawing: Drawing) -> bool:
    return drawing.type != TEXT and len(drawing.points) > 0


class MarkerEncoder:
    def __init__(
        self, settings: Settings, build: Build, serialise: Callable[[object], bytes]
    ) -> None:
        self._build, self._serialise = build, serialise
        self._marker_frame: str = settings.marker_frame
        self._lifetime = round(max(settings.horizon, _LIFETIME_PERIODS / settings.marker_rate) + 1)
        self._centre, self._view_radius = np.zeros(2), 0.0

    def _follow(self, view: View) -> None:
        """Recentres and zooms only after the traffic has moved far, to keep the picture steady."""
        bounds = traffic_bounds(view)
        if bounds is None:
            self._view_radius = self._view_radius or LEAST_VIEW_RADIUS
        elif (
            np.abs(bounds[:2] - self._centre).max() > self._view_radius
            or not _ZOOM_RANGE[0] < self._view_radius / bounds[2] < _ZOOM_RANGE[1]
        ):
            self._centre, self._view_radius = np.round(bounds[:2]), float(bounds[2])

    def encode(self, view: View) -> bytes:
        self._follow(view)
        stamp = self._build(
            "builtin_interfaces/msg/Time",
            sec=view.stamp // SECOND,
            nanosec=view.stamp % SECOND,
        )
        header = self._build(
            "std_msgs/msg/Header",
            stamp=stamp,
            frame_id=tf_name(self._marker_frame or view.frame_id) or "map",
        )
        markers, clouds = [], []
        for drawing in draw(view, self._centre, self._view_radius):
            # RViz keeps points as float32, so they are relative to a pose near the traffic.
            points = np.clip(drawing.points - self._centre, -FARTHEST, FARTHEST)
            markers.append(self._marker(drawing, header, points))
            if _has_points(drawing):
                clouds.append(np.column_stack([points, np.zeros(len(points))]))
        *pieces, rest = self._serialise(
            self._build("visualization_msgs/msg/MarkerArray", markers=markers)
        ).split(_PLACEHOLDER_BYTES)
        parts = []
        for piece, cloud in zip(pieces, clouds, strict=True):
            # The last 4 bytes of a piece are the point count: the fields before leave no padding.
            parts += [piece[:-4], struct.pack("<I", len(cloud)), cloud.astype("<f8").tobytes()]
        return b"".join([*parts, rest])

    def _marker(self, drawing: Drawing, header: object, points: Floats) -> object:
        build = self._build
        x, y = (
            (0 if self._marker_frame else self._centre)
            + (points[0] if drawing.text else np.zeros(2))
        ).tolist()
        red, green, blue = (byte / 255 for byte in bytes.fromhex(drawing.colour[1:]))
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
            if _has_points(drawing)
            else [],
            text=drawing.text,
        )
