"""A complete, checked set of settings."""

import difflib
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import cast

import numpy as np

from cpdro_ros import _core
from cpdro_ros.basics.arrays import Floats
from cpdro_ros.basics.stamps import NANOSECOND_DIGITS
from cpdro_ros.settings import core_config
from cpdro_ros.settings.declarations import (
    ENGINE,
    INPUT,
    NODE,
    PER_TUBE,
    SHARED,
    EngineSettings,
    InputSettings,
    NodeSettings,
    SharedSettings,
    TubeSettings,
)
from cpdro_ros.settings.mappings import parse_mappings
from cpdro_ros.settings.setting import Setting, Value

_GLOBAL = {setting.name: setting for setting in (*ENGINE, *SHARED, *INPUT, *NODE)}
_TUBE = {setting.name: setting for setting in (*SHARED, *PER_TUBE)}
_DEFAULT_METHODS = {name: name for name in _TUBE["method"].choices} | {"shift": "adaptive"}
_TUBE_NAME = re.compile(r"[A-Za-z][A-Za-z0-9]*(_[A-Za-z0-9]+)*")
_LEVEL_NAMES = ("alpha", "confidence", "coverage", "probability")
_NUMBER = re.compile(r"[\d.,]+ ?%?")
_MOST_NESTING = 8
_TYPO_SIMILARITY = 0.8  # the least difflib ratio between a typo and a setting's name
_TYPO_LETTERS = 2  # the most letters that a typo adds or leaves out
_STEP_TOLERANCE = 1e-4  # in steps: how far the horizon may be from a whole number of steps


def flatten(values: Mapping[str, object], prefix: str = "") -> Iterator[tuple[str, object]]:
    """Nested keys as dotted ones, in lower case."""
    for key, value in values.items():
        name = prefix + str(key).strip().lower()
        if isinstance(value, Mapping) and prefix.count(".") < _MOST_NESTING:
            yield from flatten(value, f"{name}.")
        else:
            yield name, value


def _tube_names(values: Mapping[str, object]) -> list[str]:
    tubes = cast(Setting[list[str]], _GLOBAL["tubes"])
    return tubes.parse("tubes", values.get("tubes", tubes.default))


def _resembles(word: str, names: Iterable[str]) -> bool:
    alike = [name for name in names if abs(len(name) - len(word)) <= _TYPO_LETTERS]
    swapped = any(sorted(name) == sorted(word) for name in alike)
    return swapped or bool(difflib.get_close_matches(word, alike, cutoff=_TYPO_SIMILARITY))


def is_foreign(key: str, given: Mapping[str, object]) -> bool:
    """Whether a parameter is meant for other nodes, rather than a misspelt setting.

    `given` holds all of the node's parameters, and supplies the tubes' names.
    """
    head, _, last = key.lower().rpartition(".")
    if not head:
        return not _resembles(last, [*_GLOBAL, *_TUBE])
    tubes = [name.lower() for name in _tube_names(dict(flatten(given)))]
    if head in tubes:
        return False
    return not (last in _TUBE and (head in ("cp", *_DEFAULT_METHODS) or _resembles(head, tubes)))


def _unknown(key: str, known: Iterable[str], tubes: list[str]) -> ValueError:
    head, _, last = key.rpartition(".")
    if head and head not in map(str.lower, tubes):
        return ValueError(f"unknown setting {key!r}: {head!r} is not in tubes ({', '.join(tubes)})")
    if not head and last in _TUBE:
        return ValueError(
            f"unknown setting {key!r}: it belongs to one tube, as in {tubes[0]}.{key}"
        )
    close = difflib.get_close_matches(key, list(known), n=1)
    hint = f"did you mean {close[0]!r}? " if close else ""
    return ValueError(
        f"unknown setting {key!r}; {hint}allowed: {', '.join(_TUBE if head else _GLOBAL)}"
    )


def _reject_level_alias(key: str, value: object) -> None:
    """Points to `delta` if the user set the level under another library's name for it."""
    name = key.rpartition(".")[2]
    if name in _LEVEL_NAMES and _NUMBER.fullmatch(str(value)):
        raise ValueError(
            f"{key} is {value}, but the level is set by delta, the share of misses: "
            "0.05 gives a coverage of 95%"
        )


class Settings(EngineSettings, SharedSettings, InputSettings, NodeSettings):
    """Values are typed attributes, as `step` and `tube("cp").delta`, or items, as `["cp.delta"]`.

    Raises ValueError on an unknown key or an impossible value. Unless `calibrating`, the window
    may be too small for the tubes.
    """

    def __init__(
        self, given: Mapping[str, object] | None = None, *, calibrating: bool = True
    ) -> None:
        raw = dict(flatten(given or {}))
        self.tubes = _tube_names(raw)
        self._check_tube_names()
        self.declared: dict[str, Setting[Value]] = _GLOBAL | {
            f"{tube}.{key}": setting for tube in self.tubes for key, setting in _TUBE.items()
        }
        by_lower_case = {key.lower(): key for key in self.declared}
        self.given: dict[str, Value] = {}
        for key, value in raw.items():
            _reject_level_alias(key, value)
            if key not in by_lower_case:
                raise _unknown(key, by_lower_case, self.tubes)
            self.given[by_lower_case[key]] = self.declared[by_lower_case[key]].parse(key, value)
        self._check_steps()
        self._check_bands()
        multiples = np.arange(1, self.steps + 1, dtype=np.float64)
        self.lookahead: Floats = (self.step * multiples).round(NANOSECOND_DIGITS)
        self._check_node()
        parse_mappings(self.mappings)
        core_config.build_tubes(self)
        self.memory = core_config.memory(self)
        if calibrating:
            core_config.build_config(self)

    def tube(self, name: str) -> TubeSettings:
        return TubeSettings(name, self)

    def __getitem__(self, key: str) -> Value:
        if key in self.given:
            return self.given[key]
        tube, _, name = key.rpartition(".")
        if tube and name in _GLOBAL:
            return self[name]
        if name == "method":
            return _DEFAULT_METHODS.get(tube.lower(), "exact")
        if name == "radius":
            return float(self[f"{tube}.method"] == "dro")
        return self.declared[key].default

    def changed(self, changes: Mapping[str, object]) -> "Settings":
        return Settings({**self.given, **changes})

    def for_engine(self) -> dict[str, Value]:
        """Every value that shapes the tubes, defaults included."""
        others = (*INPUT, *NODE, _GLOBAL["predictor_name"])
        return {key: self[key] for key, setting in self.declared.items() if setting not in others}

    def _check_tube_names(self) -> None:
        names = {name.lower() for name in self.tubes if _TUBE_NAME.fullmatch(name)}
        if not 1 <= len(names) == len(self.tubes) <= _core.MAX_TUBES:
            raise ValueError(
                f"tubes is {self.tubes}; allowed: 1 to {_core.MAX_TUBES} different names of "
                "letters, digits and underscores"
            )

    def _check_steps(self) -> None:
        step, horizon, steps = self.step, self.horizon, self.steps
        whole = abs(steps * step - horizon) <= _STEP_TOLERANCE * step
        if not (whole and 1 <= steps <= _core.MAX_STEPS):
            raise ValueError(
                f"horizon is {horizon:g}; allowed: 1 to {_core.MAX_STEPS} whole steps of {step:g} s"
            )

    def _check_bands(self) -> None:
        bands = self.speed_bands
        if bands != sorted(set(bands)) or len(bands) >= _core.MAX_BANDS:
            raise ValueError(
                f"speed_bands is {bands}; allowed: up to {_core.MAX_BANDS - 1} rising speeds"
            )

    def _check_node(self) -> None:
        for key, needed in (
            ("truth_input", self.truth_input == "predictions"),
            ("objects_tube", self.objects_tube),
        ):
            if needed and self.prediction_input not in ("autoware", "auto"):
                raise ValueError(
                    f"{key} is {self[key]!r}, which needs prediction_input: autoware, or auto"
                )
        for output, tube, seconds in (
            ("grid", self.grid_tube, self.grid_horizon),
            ("objects", self.objects_tube, self.objects_horizon),
        ):
            if tube not in ("", *self.tubes):
                raise ValueError(f"{output}_tube is {tube!r}; allowed: {', '.join(self.tubes)}")
            if tube and seconds > self.horizon:
                raise ValueError(f"{output}_horizon is {seconds:g}; allowed: up to the horizon")
        if len(self.grid_centre) not in (0, 2):
            raise ValueError(f"grid_centre is {self.grid_centre}; allowed: [x, y]")
