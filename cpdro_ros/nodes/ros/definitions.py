"""The definitions of the message types that are installed."""

import functools
import re

from cpdro_ros.inputs.definition import SEQUENCE, FieldType
from cpdro_ros.nodes.ros.runtime import message_class

# As `double[36]`, `string<10>` or `sequence<geometry_msgs/Pose, 100>`.
_FIELD = re.compile(r"(sequence<)?([\w/ ]+)(?:<\d+>)?(?:\[(\d+)\])?")


def _field_type(text: str) -> FieldType:
    match = _FIELD.match(text)
    assert match, text
    return FieldType(match[2].replace("/", "/msg/"), SEQUENCE if match[1] else int(match[3] or 0))


@functools.cache
def installed_fields(kind: str) -> dict[str, FieldType]:
    fields = message_class(kind).get_fields_and_field_types()  # type: ignore[attr-defined]
    # An empty message is sent as one byte.
    return {name: _field_type(text) for name, text in fields.items()} or {"": FieldType("uint8")}
