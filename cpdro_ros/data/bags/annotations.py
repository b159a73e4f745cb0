"""Boxes as nuscenes2mcap and nuscenes2bag write them: a SceneUpdate, or cube markers."""

import math
from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from cpdro_ros import _core
from cpdro_ros.basics.stamps import SECOND
from cpdro_ros.data.bags.box_messages import MarkerArray, Pose, SceneUpdate, Vector
from cpdro_ros.data.tracks import yaw_of

SCENE_UPDATE = "foxglove.SceneUpdate"
MARKER_ARRAY = "visualization_msgs/msg/MarkerArray"
_CUBE, _ADD = 1, 0
_FORGET_AFTER = 30 * SECOND
# An annotated box keeps its size exactly, while a tracked box varies a little.
_RIGID_RESIZE_METRES, _RESIZE_SHARE = 1e-6, 0.25
_RESIZE_WEIGHT = 1e3  # makes a change of size count for more than the distance moved
_LEAST_INTERVAL_SECONDS = 0.1


@dataclass
class Box:
    label: str  # the id in the bag, which two agents may share
    agent_class: str
    position: tuple[float, float]
    height: float
    yaw: float
    size: tuple[float, float]
    stamp: int
    frame_id: str
    agent_id: str = ""
    rigid: bool | None = None  # whether its size has never changed; None until seen twice


def _box(label: str, agent_class: str, pose: Pose, size: Vector, stamp: int, frame_id: str) -> Box:
    q = pose.orientation
    yaw = yaw_of(q.w, q.x, q.y, q.z)
    x, y, z = pose.position.x, pose.position.y, pose.position.z
    return Box(label, agent_class, (x, y), z, yaw, (size.x, size.y), stamp, frame_id)


def boxes_of_scene_update(update: SceneUpdate) -> list[Box]:
    return [
        _box(
            entity.id,
            next((pair.value for pair in entity.metadata if pair.key == "category"), ""),
            entity.cubes[0].pose,
            entity.cubes[0].size,
            entity.timestamp.seconds * SECOND + entity.timestamp.nanos,
            entity.frame_id,
        )
        for entity in update.entities
        if entity.cubes
    ]


def boxes_of_markers(array: MarkerArray) -> list[Box]:
    return [
        _box(
            f"{m.id:04x}",
            m.ns,
            m.pose,
            m.scale,
            m.header.stamp.sec * SECOND + m.header.stamp.nanosec,
            m.header.frame_id,
        )
        for m in array.markers
        if m.type == _CUBE and m.action == _ADD
    ]


def header_of_boxes(boxes: list[Box], logged: int) -> tuple[int, str]:
    return (boxes[0].stamp or logged, boxes[0].frame_id) if boxes else (logged, "")


def placed(boxes: list[Box], placement: _core.Placement) -> list[Box]:
    poses = placement.move(np.reshape([(*b.position, b.height, b.yaw) for b in boxes], (-1, 4)))
    return [
        replace(box, position=(x, y), yaw=yaw, frame_id=placement.frame_id or box.frame_id)
        for box, (x, y, _, yaw) in zip(boxes, poses.tolist(), strict=True)
    ]


class Identities:
    """Separates agents that share a label by class, size and position. No match means a new id."""

    def __init__(self, max_speed: float) -> None:
        self._max_speed = max_speed
        self._known: dict[str, list[Box]] = defaultdict(list)
        self._issued: dict[str, int] = defaultdict(int)

    def _distance(self, before: Box, now: Box) -> float:
        moved = math.dist(before.position, now.position)
        resized = math.dist(before.size, now.size)
        allowed = _RIGID_RESIZE_METRES if before.rigid else _RESIZE_SHARE * math.hypot(*before.size)
        seconds = max(abs(now.stamp - before.stamp) / SECOND, _LEAST_INTERVAL_SECONDS)
        farthest = self._max_speed / 2 * seconds
        same = before.agent_class == now.agent_class and resized <= allowed and moved <= farthest
        return moved + _RESIZE_WEIGHT * resized if same else math.inf

    def _identify(self, label: str, boxes: list[Box]) -> None:
        known = [
            box for box in self._known[label] if abs(boxes[0].stamp - box.stamp) < _FORGET_AFTER
        ]
        pairs = sorted(
            (self._distance(old, new), i, j)
            for i, old in enumerate(known)
            for j, new in enumerate(boxes)
        )
        continued = set()
        for distance, i, j in pairs:
            if distance < math.inf and i not in continued and not boxes[j].agent_id:
                continued.add(i)
                boxes[j].agent_id = known[i].agent_id
                boxes[j].rigid = known[i].rigid is not False and known[i].size == boxes[j].size
        for box in boxes:
            if not box.agent_id:
                self._issued[label] += 1
                box.agent_id = (
                    label if self._issued[label] == 1 else f"{label}#{self._issued[label]}"
                )
        self._known[label] = boxes + [box for i, box in enumerate(known) if i not in continued]

    def states(self, boxes: list[Box], logged: int) -> _core.States:
        stamp, frame_id = header_of_boxes(boxes, logged)
        by_label = defaultdict(list)
        for box in boxes:
            box.stamp = stamp
            by_label[box.label].append(box)
        for label, sharing in by_label.items():
            self._identify(label, sharing)
        return _core.States(
            stamp,
            frame_id,
            [box.agent_id for box in boxes],
            [box.agent_class for box in boxes],
            np.array([box.position for box in boxes]),
            np.array([box.yaw for box in boxes]),
            np.array([box.size for box in boxes]),
        )
