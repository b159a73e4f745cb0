"""The fields that we read from a foxglove.SceneUpdate and from a MarkerArray.

The message classes are built from each bag's definitions, so they cannot be imported.
"""

from collections.abc import Sequence
from typing import Protocol

from cpdro_ros.basics.messages import Header


class Vector(Protocol):
    x: float
    y: float
    z: float


class Quaternion(Vector, Protocol):
    w: float


class Pose(Protocol):
    position: Vector
    orientation: Quaternion


class Marker(Protocol):
    header: Header
    ns: str
    id: int
    type: int
    action: int
    pose: Pose
    scale: Vector


class MarkerArray(Protocol):
    markers: Sequence[Marker]


class Timestamp(Protocol):
    seconds: int
    nanos: int


class KeyValuePair(Protocol):
    key: str
    value: str


class Cube(Protocol):
    pose: Pose
    size: Vector


class Entity(Protocol):
    id: str
    frame_id: str
    timestamp: Timestamp
    metadata: Sequence[KeyValuePair]
    cubes: Sequence[Cube]


class SceneUpdate(Protocol):
    entities: Sequence[Entity]
