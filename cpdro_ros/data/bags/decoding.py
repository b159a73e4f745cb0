"""Decodes a bag's messages in two steps: the header at once, the body after its transform."""

from collections.abc import Callable
from typing import NamedTuple, cast

from rosbags.typesys import Stores, get_typestore

from cpdro_ros import _core
from cpdro_ros.data.bags import annotations
from cpdro_ros.data.bags.box_messages import MarkerArray, SceneUpdate
from cpdro_ros.data.bags.definitions import (
    definitions_of,
    equivalent_definitions,
    parse_definition,
    standard_types,
)
from cpdro_ros.data.bags.topic import Topic
from cpdro_ros.data.stream import Event
from cpdro_ros.inputs.codecs import Codec, Codecs
from cpdro_ros.settings.resolved import Settings

BOX_TYPES = (annotations.SCENE_UPDATE, annotations.MARKER_ARRAY)


class Parsed(NamedTuple):
    stamp: int
    frame_id: str
    event: Callable[[_core.Placement], Event]


# Takes a message and the time it was logged.
Parser = Callable[[bytes, int], Parsed]


def _box_parser(topic: Topic) -> Callable[[bytes], list[annotations.Box]]:
    if topic.type == annotations.SCENE_UPDATE:
        from google.protobuf import descriptor_pb2, message_factory

        files = descriptor_pb2.FileDescriptorSet.FromString(topic.schema).file
        classes = message_factory.GetMessages(list({file.name: file for file in files}.values()))
        parse = cast(Callable[[bytes], SceneUpdate], classes[topic.type].FromString)
        return lambda data: annotations.boxes_of_scene_update(parse(data))
    store = standard_types()
    if b"MSG:" in topic.schema:
        store = get_typestore(Stores.EMPTY)
        store.register(parse_definition(topic.schema.decode(), topic.type))
    load = store.deserialize_ros1 if topic.encoding == "ros1" else store.deserialize_cdr
    return lambda data: annotations.boxes_of_markers(cast(MarkerArray, load(data, topic.type)))


class Parsers:
    """Makes a parser per topic. Raises ValueError on an unreadable or mismatched definition."""

    def __init__(self, settings: Settings) -> None:
        self.codecs = Codecs(settings)
        self._settings = settings
        self._open: dict[str, Codec] = {}

    def _codec(self, topic: Topic) -> Codec:
        if topic.name not in self._open:
            recorded, ros1 = definitions_of(topic), topic.encoding == "ros1"
            try:
                self._open[topic.name] = self.codecs.open(topic.type, recorded, ros1)
            except ValueError as error:
                if not (usual := equivalent_definitions(topic, recorded)):
                    raise ValueError(f"{topic.name}: {error}") from None
                self._open[topic.name] = self.codecs.open(topic.type, usual, ros1)
        return self._open[topic.name]

    def truth(self, topic: Topic) -> Parser:
        if topic.type not in self.codecs.truth_types:
            return self._boxes(topic)
        codec = self._codec(topic)
        return lambda data, _: Parsed(*codec.header(data), lambda place: codec.states(data, place))

    def predictions(self, topic: Topic) -> Parser:
        codec, horizon = self._codec(topic), self._settings.horizon
        return lambda data, _: Parsed(
            *codec.header(data), lambda place: codec.predictions(data, horizon, place)
        )

    def _boxes(self, topic: Topic) -> Parser:
        identities = annotations.Identities(self._settings.max_speed)
        try:
            parse = _box_parser(topic)
        except ImportError:
            raise
        except Exception as error:  # each library has errors of its own
            raise ValueError(f"{topic.name}: its definition cannot be read ({error!r})") from None

        def parse_boxes(data: bytes, logged: int) -> Parsed:
            boxes = parse(data)
            return Parsed(
                *annotations.header_of_boxes(boxes, logged),
                lambda place: identities.states(annotations.placed(boxes, place), logged),
            )

        return parse_boxes
