"""An input topic whose message type is either configured or detected from its publishers."""

from collections.abc import Callable, Iterator

from rclpy.node import Node

from cpdro_ros.inputs.codecs import Codec, Codecs
from cpdro_ros.nodes.ros.definitions import installed_fields
from cpdro_ros.nodes.ros.runtime import Inbox


class InputTopic:
    """Without a `kind`, subscribes with the first of `types` that a publisher offers."""

    def __init__(
        self,
        node: Node,
        name: str,
        kind: str | None,
        types: list[str],
        codecs: Codecs,
        wake: Callable[[], None],
    ) -> None:
        self._node, self._name, self._codecs, self._wake = node, name, codecs, wake
        self._types = [kind] if kind else types
        self._inbox: Inbox | None = None
        self._unusable: dict[str, str] = {}  # the reason, by type
        self._offered: set[str] = set()
        self.topic: str = node.resolve_topic_name(name)
        self.kind = ""
        if kind:
            self._subscribe(kind)

    def _subscribe(self, kind: str) -> None:
        codec = self._codecs.open(kind, installed_fields)
        if self._inbox:
            self._inbox.close()
        self.kind, self._codec = kind, codec
        self._inbox = Inbox(self._node, kind, self._name, self._wake)

    def adapt(self) -> None:
        if self._inbox:
            self._inbox.adapt()
            self._offered = self._inbox.offered_types
        else:
            offers = self._node.get_publishers_info_by_topic(self.topic)
            self._offered = {offer.topic_type for offer in offers}
        for kind in self._types:
            if kind in self._offered - set(self._unusable) and self.kind not in self._offered:
                try:
                    self._subscribe(kind)
                    self._node.get_logger().info(f"{self.topic} carries {kind}")
                except ValueError as error:
                    self._unusable[kind] = str(error)

    def take(self) -> Iterator[tuple[Codec, bytes, int]]:
        """What has arrived, as `Listener.take` gives it, each with its codec."""
        for data, sent in self._inbox.take() if self._inbox else ():
            yield self._codec, data, sent

    def connection_problem(self) -> str:
        """Why no message can arrive; empty if the topic is connected."""
        if not self._offered:
            return "it has no publisher"
        if self.kind in self._offered:
            return ""
        if reasons := [self._unusable[kind] for kind in self._offered & set(self._unusable)]:
            return reasons[0]
        offered = f"it carries {', '.join(sorted(self._offered))}"
        if len(self._types) > 1:
            return f"{offered}, which has no mapping for this input; see docs/trackers.md"
        return f"{offered}, not {self.kind}; see truth_input and prediction_input"
