"""Finds a message type's definition: in the bag, else installed, else among the built-in ones."""

import functools
import logging
import os
import re
from pathlib import Path

from rosbags.interfaces import Nodetype
from rosbags.interfaces.typing import FieldDesc, Typesdict
from rosbags.typesys import Stores, get_types_from_idl, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from cpdro_ros.data.bags.field_lists import FIELD_LISTS
from cpdro_ros.data.bags.topic import Topic
from cpdro_ros.inputs.definition import SEQUENCE, Definitions, FieldType

_IDL_PART = re.compile(r"(?m)^=+\nIDL: .*\n")
_IDL_MODULE = re.compile(r"(?m)^\s*module \w+\s*\{")
# Includes, comments and annotations, some of which the parser trips over.
_IDL_IGNORED = re.compile(
    r'(?s)#[^\n]*|//[^\n]*|/\*.*?\*/|@\w+\s*(?:\((?:"(?:\\.|[^"\\])*"|[^")])*\))?'
)
_PLACEHOLDER = "structure_needs_at_least_one_member"  # pads empty messages in ROS 2 only

log = logging.getLogger(__name__)


@functools.cache
def standard_types(ros1: bool = False) -> Typestore:
    return get_typestore(Stores.ROS1_NOETIC if ros1 else Stores.ROS2_HUMBLE)


def parse_definition(text: str, kind: str) -> Typesdict:
    """Parses a .msg or .idl text, which may be followed by its dependencies."""
    try:
        if not _IDL_MODULE.search(text):
            return get_types_from_msg(text, kind)
        parts = [_IDL_IGNORED.sub("", part) for part in _IDL_PART.split(text) if part.strip()]
        return {name: fields for part in parts for name, fields in get_types_from_idl(part).items()}
    except Exception as error:  # the parsers have errors of their own
        raise ValueError(f"the definition of {kind} does not parse ({error!r:.200})") from None


def _installed(kind: str) -> str:
    if re.fullmatch(r"\w+/msg/\w+", kind):
        for prefix in filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep)):
            for file in (Path(prefix, "share", kind + suffix) for suffix in (".msg", ".idl")):
                if file.is_file():
                    return file.read_text("utf-8")
    return ""


def _field_type(field: FieldDesc) -> FieldType:
    if field[0] == Nodetype.BASE:
        return FieldType(field[1][0])
    if field[0] == Nodetype.NAME:
        return FieldType(field[1])
    item, length = field[1]
    return FieldType(_field_type(item).name, length if field[0] == Nodetype.ARRAY else SEQUENCE)


def definitions_of(topic: Topic) -> Definitions:
    ros1, text = topic.encoding == "ros1", topic.schema.decode(errors="replace")
    types: Typesdict = {}
    try:
        types = parse_definition(text, topic.type) if text.strip() else {}
    except ValueError as error:
        log.warning(f"{topic.name}: {error}; looking for another")

    @functools.cache
    def fields_of(kind: str) -> dict[str, FieldType]:
        known = types
        if kind not in known:
            text = "" if ros1 else _installed(kind) or FIELD_LISTS.get(kind, "")
            known = parse_definition(text, kind) if text else standard_types(ros1).fielddefs
        if kind not in known:
            raise ValueError(
                f"the bag has no definition of {kind}; source the workspace that has "
                f"{kind.partition('/')[0]}, or record with MCAP storage"
            )
        return {
            name: _field_type(field)
            for name, field in known[kind][1]
            if not (ros1 and name == _PLACEHOLDER)
        }

    return fields_of


def _wire_shape(of: FieldType, definitions: Definitions) -> list[object]:
    """The layout of the serialised bytes, without the names of fields and messages."""
    if of.length:
        return [(of.length, _wire_shape(of.item, definitions))]
    if not of.is_message:
        return [of.basic]
    return [part for sub in definitions(of.name).values() for part in _wire_shape(sub, definitions)]


def equivalent_definitions(topic: Topic, definitions: Definitions) -> Definitions | None:
    """Returns the installed or built-in definition, if the bag's differs only in names."""
    usual = definitions_of(Topic(topic.name, topic.type, topic.encoding))
    message = FieldType(topic.type)
    try:
        return usual if _wire_shape(message, usual) == _wire_shape(message, definitions) else None
    except (ValueError, RecursionError):
        return None
