"""Finds the fields that a mapping names in a type's definition."""

import itertools
import re
from typing import NamedTuple

from cpdro_ros import _core
from cpdro_ros.inputs.definition import SEQUENCE, Definitions, FieldType
from cpdro_ros.settings.mappings import KEYS, Mapping, Rule

_HEADER = Mapping({"stamp": [Rule(["header.stamp"])], "frame": [Rule(["header.frame_id"])]})
_LISTS = ("list", "paths", "path.points", "footprint", "outline")
_NAMES = ("id", "class", "frame")
_TIMES = ("stamp", "path.time_step", "point.stamp")
_VECTORS = ("position", "offset", "size", "diagonal", "point")
_STEP = re.compile(r"(\w+)(?:\[(?:(\d+)|max ([\w.]+))\])?")


class _Step(NamedTuple):
    to: str
    where: int | tuple[int, ...]


class _Place(NamedTuple):
    steps: list[_Step]
    type: FieldType


class NoSuchFieldError(ValueError):
    pass


def _route(steps: list[_Step]) -> list[_core.Step]:
    return [getattr(_core.Step, step.to)(step.where) for step in steps]


def _is_number(place: _Place) -> bool:
    return place.type.basic not in ("", "string")


class Routes:
    """Raises ValueError on a mapping that does not fit the type."""

    def __init__(self, kind: str, definitions: Definitions, mapping: Mapping) -> None:
        self._definitions, self._given = definitions, mapping.over(_HEADER).rules
        self.rules: dict[str, list[_core.Rule]] = {}
        message = FieldType(kind)
        self._object = self._items("list", message)
        path = self._items("paths", self._object)
        scopes = {"path": path, "point": self._items("path.points", path)}
        for name in self._given.keys() & {"footprint", "outline"}:
            corner = self._items(name, self._object)
            self.rules[f"{name}.point"] = [self._rule("point", corner, Rule(["."]))]
        for key in (key for key in KEYS if key in self._given and key not in _LISTS):
            scope = scopes.get(key.partition(".")[0], self._object)
            self._add(key, message if key in _HEADER.rules else scope)

    def from_object(self, field: str) -> list[_core.Step]:
        return _route(self._find(_Place([], self._object), field).steps)

    def _items(self, key: str, scope: FieldType) -> FieldType:
        """The item type of the list `key`, or `scope` if the mapping has no such list."""
        if key not in self._given:
            return scope
        lists = [self._find(_Place([], scope), rule.fields[0]) for rule in self._add(key, scope)]
        if any(other.type.item != lists[0].type.item for other in lists):
            raise ValueError(f"the lists of {key} must hold the same type")
        return lists[0].type.item

    def _add(self, key: str, scope: FieldType) -> list[Rule]:
        """Adds and returns the rules for `key`, skipping those whose fields the type lacks."""
        fitting, lacking = [], []
        for rule in self._given[key]:
            try:
                self.rules.setdefault(key, []).append(self._rule(key, scope, rule))
                fitting.append(rule)
            except NoSuchFieldError as error:
                # Skipping a conditional rule would apply the wrong rule to its objects.
                lacking.append(f"{key}={', '.join(rule.fields)}: {error}")
                if rule.guard:
                    raise ValueError(lacking[-1]) from None
            except ValueError as error:
                raise ValueError(f"{key}={', '.join(rule.fields)}: {error}") from None
            if key in _LISTS and key != "outline" and fitting:
                break
        if not fitting:
            raise ValueError(lacking[0])
        return fitting

    def _rule(self, key: str, scope: FieldType, rule: Rule) -> _core.Rule:
        start = _Place([], scope)
        parts = self._parts(key, [self._find(start, field) for field in rule.fields])
        guard = self._find(start, rule.guard or ".")
        if rule.guard and key == "outline":
            raise ValueError("an outline takes no condition")
        if rule.guard and not _is_number(guard):
            raise ValueError(f"{rule.guard} is {guard.type}; a condition needs a number")
        by_depth = zip(*(part.steps for part in parts), strict=False)
        base = [steps[0] for steps in itertools.takewhile(lambda s: len(set(s)) == 1, by_depth)]
        below = [_route(part.steps[len(base) :]) for part in parts]
        return _core.Rule(_route(base), below, _route(guard.steps), rule.when)

    def _fields(self, place: _Place) -> dict[str, FieldType]:
        return self._definitions(place.type.name) if place.type.is_message else {}

    def _find(self, place: _Place, field: str) -> _Place:
        for name, index, by in _STEP.findall(field):
            fields = self._fields(place)
            if name not in fields:
                others = f"; it has: {', '.join(fields)}" if fields else ""
                raise NoSuchFieldError(f"{place.type} has no field {name}{others}")
            place = _Place([*place.steps, _Step("field", list(fields).index(name))], fields[name])
            if index or by:
                place = self._item(place, int(index or 0), by)
        return place

    def _item(self, place: _Place, index: int, by: str = "") -> _Place:
        if place.type.length != SEQUENCE and index >= place.type.length:
            raise ValueError(f"{place.type} has no item {index}")
        step = _Step("item", index)
        if by:
            key = self._find(_Place([], place.type.item), by)
            if not _is_number(key):
                raise ValueError(f"{by} is {key.type}; max needs a number")
            step = _Step("greatest", tuple(s.where for s in key.steps if isinstance(s.where, int)))
        return _Place([*place.steps, step], place.type.item)

    def _expand(self, place: _Place, *choices: tuple[str, ...]) -> list[_Place]:
        """Expands a message into the first of `choices` whose fields it has."""
        names = next((names for names in choices if set(names) <= set(self._fields(place))), ())
        return [self._find(place, name) for name in names] or [place]

    def _parts(self, key: str, places: list[_Place]) -> list[_Place]:
        """Expands a quantity into its scalar fields, and checks their number and types."""
        first, quantity = places[0], key.rpartition(".")[2]
        if key in _LISTS:
            fits, wanted = len(places) == 1 and bool(first.type.length), "one list"
        elif key in _NAMES:
            places = places[1:] + self._expand(first, ("uuid",), ("data",))
            found = places[0].type
            whole = found.basic == "string" or "int" in found.basic or found.item.basic == "uint8"
            fits, wanted = len(places) == 1 and whole, "a string, a whole number or a UUID"
        else:
            counts: tuple[int, ...] = (1,)
            spread, wanted = [first], "a number"
            if quantity in _VECTORS:
                counts, wanted = (2, 3), "a message with x and y, an array, or two or three numbers"
                spread = self._expand(first, ("x", "y", "z"), ("x", "y"))
                if first.type.length:
                    spread = [self._item(first, i) for i in range(2 + (first.type.length != 2))]
            elif quantity == "heading":
                counts, wanted = (1, 4), "a quaternion, or a number of radians"
                spread = self._expand(first, ("x", "y", "z", "w"))
            elif key in _TIMES:
                counts, wanted = (1, 2), "a Time, a Duration, or a float of seconds"
                spread = self._expand(first, ("sec", "nanosec"))
                if len(places) == len(spread) == 1 and "float" not in first.type.basic:
                    counts = ()
            places = spread if len(places) == 1 else places
            fits = len(places) in counts and all(map(_is_number, places))
        if not fits:
            raise ValueError(f"the field is {first.type}; expected {wanted}")
        return places
