"""The definition of a topic's type: the bag's own, else the installed one, else a known one."""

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
_IDL_ASIDES = re.compile(
    r'(?s)#[^\n]*|//[^\n]*|/\*.*?\*/|@\w+\s*(?:\((?:"(?:\\.|[^"\\])*"|[^")])*\))?'
)
_PLACEHOLDER = "structure_needs_at_least_one_member"  # in an empty message; ROS 1 sends nothing

log = logging.getLogger(__name__)


@functools.cache
def standard_types(ros1: bool = False) -> Typestore:
    return get_typestore(Stores.ROS1_NOETIC if ros1 else Stores.ROS2_HUMBLE)


def parse_definition(text: str, kind: str) -> Typesdict:
    """A .msg or an .idl, alone or followed by those that it uses."""
    try:
        if not _IDL_MODULE.search(text):
            return get_types_from_msg(text, kind)
        parts = [_IDL_ASIDES.sub("", part) for part in _IDL_PART.split(text) if part.strip()]
        return {name: own for part in parts for name, own in get_types_from_idl(part).items()}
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
    """All that decides the bytes: the names of fields and of messages do not."""
    if of.length:
        return [(of.length, _wire_shape(of.item, definitions))]
    if not of.is_message:
        return [of.basic]
    return [part for own in definitions(of.name).values() for part in _wire_shape(own, definitions)]


def usual_names(topic: Topic, definitions: Definitions) -> Definitions | None:
    """The known definition of the type, if the bag's differs from it only in its names."""
    usual = definitions_of(Topic(topic.name, topic.type, topic.encoding))
    message = FieldType(topic.type)
    try:
        return usual if _wire_shape(message, usual) == _wire_shape(message, definitions) else None
    except (ValueError, RecursionError):
        return None
