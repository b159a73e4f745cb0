"""Message definitions, independent of whether they come from rclpy or from a bag."""

from collections.abc import Callable
from typing import NamedTuple

from cpdro_ros import _core

SEQUENCE = -1
_KINDS = _core.Kind.__members__
_SAME_BYTES = {
    **dict.fromkeys(("bool", "boolean", "byte", "char", "octet"), "uint8"),
    "float": "float32",
    "double": "float64",
}
_MOST_NESTING = 32


class FieldType(NamedTuple):
    name: str  # as `float64` or `geometry_msgs/msg/Pose`
    length: int = 0  # of an array; SEQUENCE; or 0 for a single value

    @property
    def item(self) -> "FieldType":
        return FieldType(self.name)

    @property
    def is_message(self) -> bool:
        return "/" in self.name and not self.length

    @property
    def basic(self) -> str:
        """The canonical name of a number or string type; empty for any other type."""
        return "" if self.length or "/" in self.name else _SAME_BYTES.get(self.name, self.name)

    def __str__(self) -> str:
        return self.name + {0: "", SEQUENCE: "[]"}.get(self.length, f"[{self.length}]")


# The fields of each message type, in their order. Raises ValueError on a type that it lacks.
Definitions = Callable[[str], dict[str, FieldType]]


def type_table(kind: str, definitions: Definitions) -> list[_core.Type]:
    """Lists the types for the core's decoder, each after the types that it contains."""
    table: list[_core.Type] = []
    places: dict[FieldType, int] = {}

    def place(of: FieldType, depth: int) -> int:
        if of in places:
            return places[of]
        if depth > _MOST_NESTING:
            raise ValueError(f"{of} contains itself, or is nested too deeply")
        if of.length:
            name, members = "sequence" if of.length == SEQUENCE else "array", [of.item]
        elif of.is_message:
            name, members = "record", list(definitions(of.name).values())
        elif of.basic in _KINDS:
            name, members = of.basic, []
        else:
            raise ValueError(f"it has a field of the type {of}, which is not read")
        indices = [place(member, depth + 1) for member in members]
        table.append(_core.Type(_KINDS[name], indices, max(of.length, 0)))
        return places.setdefault(of, len(table) - 1)

    place(FieldType(kind), 0)
    return table
