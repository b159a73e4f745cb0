"""Declares a setting, and parses a user's value for it."""

import math
import numbers
from dataclasses import dataclass, field
from typing import Generic, Literal, TypeVar, cast

import numpy as np

Kind = Literal["float", "int", "bool", "text", "texts", "floats", "margin"]
Value = float | int | bool | str | list[str] | list[float]
Margin = float | list[float]  # at the horizon, or one per step
_T = TypeVar("_T", bound=Value, covariant=True)

_BOOLEANS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


def _number(value: object) -> float:
    if isinstance(value, str):
        return float(value.replace(",", ".") if _has_decimal_comma(value) else value)
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise ValueError
    return float(value)


def _has_decimal_comma(text: str) -> bool:
    whole, _, fraction = text.strip().partition(",")
    # "1,000" may as well be a thousand.
    return fraction.isdigit() and (len(fraction) != 3 or whole == "0")


class Group:
    """Settings declared as class attributes. On an instance, each reads as its typed value."""

    def __getitem__(self, key: str) -> Value:
        raise NotImplementedError

    @classmethod
    def declarations(cls) -> "tuple[Setting[Value], ...]":
        """The settings of this class without inherited ones, in the order of declaration."""
        return tuple(member for member in vars(cls).values() if isinstance(member, Setting))


@dataclass(frozen=True)
class Setting(Generic[_T]):
    name: str = field(init=False)  # of the attribute that holds it
    kind: Kind
    default: _T
    help: str
    low: float = -math.inf
    high: float = math.inf
    exclusive: bool = False  # whether the ends of the range are left out
    choices: tuple[str, ...] = ()
    live: bool = False  # whether it can change while the node runs

    def __set_name__(self, _: type[Group], name: str) -> None:
        object.__setattr__(self, "name", name)

    def __get__(self, group: Group, _: type[Group]) -> _T:
        return cast(_T, self if group is None else group[self.name])

    @property
    def allowed(self) -> str:
        if self.choices:
            return ", ".join(self.choices)
        low, high = f"{self.low:.10g}", f"{self.high:.10g}"
        span = f"above {low} and below {high}" if self.exclusive else f"{low} to {high}"
        return {
            "float": span,
            "int": f"a whole number, {span}",
            "bool": "true, false",
            "text": "text",
            "texts": "a list of texts",
            "floats": "a list of numbers" + f", each {span}" * math.isfinite(self.low),
            "margin": f"{span}, or a list of those",
        }[self.kind]

    def parse(self, key: str, value: object) -> _T:
        """The value in its proper type. `key` is the name as the user wrote it."""
        try:
            return cast(
                _T, self._convert(value.tolist() if isinstance(value, np.ndarray) else value)
            )
        except (ValueError, KeyError, OverflowError):
            raise ValueError(f"{key} is {value!r:.80}; allowed: {self.allowed}") from None

    def _convert(self, value: object) -> Value:
        if self.kind == "bool":
            return value if isinstance(value, bool) else _BOOLEANS[str(value).strip().lower()]
        if self.kind == "text":
            return self._text(value)
        items = list(value) if isinstance(value, list | tuple) else None
        if self.kind == "texts":
            texts = [self._text(item) for item in ([value] if items is None else items)]
            return [text for text in texts if text]  # ROS cannot pass an empty list, only [""]
        if self.kind == "floats" and (value == "" or items == [""]):
            return []
        if self.kind in ("floats", "margin") and items is not None:
            return [self._in_range(item) for item in items]
        number = self._in_range(value)
        if self.kind == "floats" or (self.kind == "int" and not number.is_integer()):
            raise ValueError
        return int(number) if self.kind == "int" else number

    def _text(self, value: object) -> str:
        if not isinstance(value, str):
            raise ValueError
        if not self.choices:
            return value.strip()
        return {choice: choice for choice in self.choices}[value.strip().lower().replace("-", "_")]

    def _in_range(self, value: object) -> float:
        number = _number(value)
        at_end = number in (self.low, self.high)
        if not (math.isfinite(number) and self.low <= number <= self.high) or (
            at_end and self.exclusive
        ):
            raise ValueError
        return number
