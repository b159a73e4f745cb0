"""The `mappings` setting: which fields of a message type mean what. See docs/trackers.md."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

KEYS = (
    *("stamp", "frame", "list", "id", "class", "position", "heading", "offset", "forward_speed"),
    *("size", "radius", "diagonal", "footprint", "outline"),
    *("paths", "path.points", "path.probability", "path.time_step"),
    *("point.position", "point.heading", "point.offset", "point.stamp"),
)
_STEP = r"\w+(?:\[(?:\d+|max \w+(?:\.\w+)*)\])?"
_FIELD = rf"(?:\.|{_STEP}(?:\.{_STEP})*)"
_RULE = re.compile(rf"({_FIELD}(?: ?, ?{_FIELD})*)(?: if ({_FIELD}) is (-?\d+(?: ?\| ?-?\d+)*))?")
_TYPE = re.compile(r"(\w+)(?:/msg)?/(\w+)")


@dataclass(frozen=True)
class Rule:
    fields: list[str]
    guard: str = ""  # a field that must have one of the values in `when`
    when: tuple[int, ...] = ()


@dataclass
class Mapping:
    rules: dict[str, list[Rule]] = field(default_factory=dict)  # by key; the first that fits wins
    labels: dict[str, str] = field(default_factory=dict)

    def over(self, other: "Mapping") -> "Mapping":
        return Mapping(other.rules | self.rules, self.labels or other.labels)


def _labels(text: str) -> dict[str, str]:
    """Parses `labels=`. A name without a number gets the previous number plus one."""
    labels, value = {}, "-1"
    for item in text.split(","):
        given, colon, name = (part.strip() for part in item.rpartition(":"))
        if not name or not (given if colon else re.fullmatch(r"-?\d+", value)):
            raise ValueError("expected labels=name, name, 50:name")
        value = given if colon else str(int(value) + 1)
        labels[value] = name
    return labels


def _rule(text: str) -> Rule:
    if not (match := _RULE.fullmatch(text)):
        raise ValueError(
            "expected fields such as pose.position, state[0] or classes[max score].name, with "
            "commas between them, and perhaps 'if FIELD is 1|2'"
        )
    when = tuple(map(int, match[3].split("|"))) if match[3] else ()
    return Rule([name.strip() for name in match[1].split(",")], match[2] or "", when)


def parse_mappings(entries: Iterable[str]) -> dict[str, Mapping]:
    """The mappings by message type. Each `type=` entry begins a mapping."""
    mappings: dict[str, Mapping] = {}
    mapping = None
    for entry in entries:
        key, _, text = (" ".join(part.split()) for part in entry.partition("="))
        key = key.lower()
        try:
            if key == "type":
                if not (match := _TYPE.fullmatch(text)):
                    raise ValueError("expected type=package/msg/Name")
                mapping = mappings.setdefault(f"{match[1]}/msg/{match[2]}", Mapping())
            elif mapping is None:
                raise ValueError("a mapping begins with type=package/msg/Name")
            elif key == "labels":
                mapping.labels |= _labels(text)
            elif key in KEYS:
                mapping.rules.setdefault(key, []).append(_rule(text))
            else:
                raise ValueError(f"expected KEY=FIELD, with a key among labels, {', '.join(KEYS)}")
        except ValueError as error:
            raise ValueError(f"mappings has {entry!r}; {error}") from None
    return mappings
