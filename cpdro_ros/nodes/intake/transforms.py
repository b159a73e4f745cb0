"""The node's view of /tf and /tf_static."""

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy

from cpdro_ros import _core
from cpdro_ros.calibration.engine import Engine
from cpdro_ros.inputs.fixed_frame import TF, TF_STATIC, TF_TYPE
from cpdro_ros.nodes.ros.runtime import Listener, Polled

_DEPTH = 4096  # /tf often has hundreds of messages a second


class Transforms:
    """Reads its messages only when a transform is needed; they do not wake the executor."""

    def __init__(self, node: Node, engine: Engine) -> None:
        self.tree = _core.TransformTree()
        self.problem = ""  # appended to errors about a missing transform
        self._engine = engine
        self._listeners: list[Listener] = []
        if not (engine.settings.fixed_frame or engine.settings.robot_frame):
            return
        try:
            self._listeners = [
                Listener(node, TF_TYPE, TF, lambda data: self._add(data, False), Polled(), _DEPTH),
                Listener(
                    node,
                    TF_TYPE,
                    TF_STATIC,
                    lambda data: self._add(data, True),
                    Polled(),
                    durability=DurabilityPolicy.TRANSIENT_LOCAL,
                ),
            ]
        except ValueError as error:
            # Input that is in the fixed frame already, as the player's, needs no transform.
            self.problem = f" ({error})"
            node.get_logger().warning(f"no transforms can be read: {error}")

    def _add(self, data: bytes, static: bool) -> None:
        try:
            self.tree.add(data, static)
        except _core.WireError as error:
            cause, fault = error.args
            self._engine.note_fault(fault, f"{TF_STATIC if static else TF}: {cause}")

    def update(self) -> None:
        for listener in self._listeners:
            listener.drain()

    def tick(self) -> None:
        self.update()
        for listener in self._listeners[:1]:  # /tf_static must stay reliable
            listener.adapt()
