"""`objects_tube`: republishes Autoware's objects, each grown to contain its tube."""

import math
import re
import uuid

from rclpy.node import Node
from rclpy.serialization import deserialize_message

from cpdro_ros import _core
from cpdro_ros.inputs.codecs import Codecs
from cpdro_ros.inputs.shipped import SHIPPED
from cpdro_ros.nodes.ros.definitions import installed_fields
from cpdro_ros.nodes.ros.runtime import USUAL_DEPTH, message_class, publisher
from cpdro_ros.settings.resolved import Settings

_SHAPE = ("shape.type", "shape.dimensions.x", "shape.dimensions.y")
_CYLINDER = 1
_HEXAGON = math.cos(math.pi / 6)  # Autoware checks a cylinder as the hexagon inside it
_HEIGHT = 2.0  # metres, of an added object; the tracks have none


class GrownObjects:
    def __init__(self, node: Node, settings: Settings, codecs: Codecs, kind: str) -> None:
        self._settings, self._kind = settings, kind
        routes = codecs.routes(kind, installed_fields)
        self._shape = [routes.from_object(field) for field in _SHAPE]
        self._decoder = codecs.decoder(kind, installed_fields)
        self._labels = {name: int(label) for label, name in SHIPPED[kind].labels.items()}
        self._publisher = publisher(node, kind, "~/objects", USUAL_DEPTH)

    def publish(self, data: bytes, placement: _core.Placement, tubes: _core.TubeSet) -> None:
        if self._publisher.get_subscription_count() and (
            message := self.grow(data, placement, tubes)
        ):
            self._publisher.publish(message)

    def grow(self, data: bytes, placement: _core.Placement, tubes: _core.TubeSet) -> object:
        """The grown message or its bytes; None if it would show unknown space as free.

        PredictedObjects cannot mark the scene as unknown, so nothing is published then.
        """
        settings = self._settings
        if settings.fallback and not (
            tubes.complete and tubes.stamp == self._decoder.header(data)[0]
        ):
            return None
        tube, seconds = settings.tubes.index(settings.objects_tube), settings.objects_horizon
        grown = self._decoder.grow(
            self._shape, data, placement, tubes, tube, seconds, settings.ego_id
        )
        left_out = tubes.left_out(seconds) if settings.fallback else []
        if not left_out:
            return grown
        message = deserialize_message(grown, message_class(self._kind))
        # The objects stay in the input's frame.
        ((origin_x, origin_y, height, turn),) = placement.move([[0, 0, 0, 0]])
        for agent_id, agent_class, x, y, reach in left_out:
            place = complex(x - origin_x, y - origin_y) * complex(math.cos(turn), -math.sin(turn))
            message.objects.append(
                self._reach_cylinder(agent_id, agent_class, place, -height, reach)
            )
        return message

    def _reach_cylinder(
        self, agent_id: str, agent_class: str, place: complex, z: float, radius: float
    ) -> object:
        """A stationary cylinder that contains every place an unpredicted agent can reach."""
        package = self._kind.rpartition("/")[0]
        item, label, path = (
            message_class(f"{package}/{name}")()
            for name in ("PredictedObject", "ObjectClassification", "PredictedPath")
        )
        is_uuid = re.fullmatch("[0-9a-f]{32}", agent_id)
        object_id = uuid.UUID(agent_id) if is_uuid else uuid.uuid5(uuid.NAMESPACE_OID, agent_id)
        item.object_id.uuid = list(object_id.bytes)
        item.existence_probability = label.probability = path.confidence = 1.0
        label.label = self._labels.get(agent_class, 0)
        item.classification = [label]
        pose = item.kinematics.initial_pose_with_covariance.pose
        pose.position.x, pose.position.y, pose.position.z = place.real, place.imag, float(z)
        path.path, path.time_step.sec = [pose, pose], math.ceil(self._settings.horizon)
        item.kinematics.predicted_paths = [path]
        size = item.shape.dimensions
        item.shape.type, size.x, size.y, size.z = _CYLINDER, *[2 * radius / _HEXAGON] * 2, _HEIGHT
        return item
