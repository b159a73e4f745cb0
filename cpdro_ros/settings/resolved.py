"""A complete, checked set of settings."""

import difflib
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from cpdro_ros import _core
from cpdro_ros.basics.arrays import Floats
from cpdro_ros.calibration.estimator import Estimator, to_core
from cpdro_ros.settings.declarations import ENGINE, NODE, PER_TUBE, SHARED
from cpdro_ros.settings.setting import Setting

_GLOBAL = {setting.name: setting for setting in (*ENGINE, *SHARED, *NODE)}
_TUBE = {setting.name: setting for setting in (*SHARED, *PER_TUBE)}
_DEFAULT_METHODS = {name: name for name in _TUBE["method"].choices} | {"shift": "adaptive"}
_TUBE_NAME = re.compile(r"[A-Za-z][A-Za-z0-9]*(_[A-Za-z0-9]+)*")


def flatten(values: Mapping[Any, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Nested keys as dotted ones, in lower case."""
    for key, value in values.items():
        name = prefix + str(key).strip().lower()
        if isinstance(value, Mapping) and prefix.count(".") < 8:
            yield from flatten(value, f"{name}.")
        else:
            yield name, value


def is_foreign(key: str) -> bool:
    """Whether a parameter given to every node is meant for others, and is no typo of ours."""
    head, _, last = key.lower().rpartition(".")
    if head:
        return head not in ("cp", *_DEFAULT_METHODS) and last not in _TUBE
    return not difflib.get_close_matches(last, [*_GLOBAL, *_TUBE], cutoff=0.75)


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


def _class_rules(groups: list[str]) -> list[tuple[str, str]]:
    rules = []
    for entry in groups:
        group, _, members = (part.strip() for part in entry.partition("="))
        patterns = [pattern.strip() for pattern in members.split(",")]
        if not group or not all(patterns):
            raise ValueError(f"class_groups has {entry!r}; expected group=class,class,prefix*")
        rules += [(pattern, group) for pattern in patterns]
    return rules


class Settings:
    """Raises ValueError on an unknown key or an impossible value."""

    def __init__(self, given: Mapping[str, Any] | None = None) -> None:
        raw = dict(flatten(given or {}))
        self.tubes: list[str] = _GLOBAL["tubes"].parse(
            "tubes", raw.get("tubes", _GLOBAL["tubes"].default)
        )
        self._check_tube_names()
        self.declared: dict[str, Setting] = _GLOBAL | {
            f"{tube}.{key}": setting for tube in self.tubes for key, setting in _TUBE.items()
        }
        spelled = {key.lower(): key for key in self.declared}
        self.given: dict[str, Any] = {}
        for key, value in raw.items():
            if key not in spelled:
                raise _unknown(key, spelled, self.tubes)
            self.given[spelled[key]] = self.declared[spelled[key]].parse(key, value)
        self.steps = self._count_steps()
        self.lookahead: Floats = np.round(self["step"] * np.arange(1, self.steps + 1), 9)
        self._check_node()
        self.config = _core.Config(
            steps=self.steps,
            every_score=self["sampling"] == "all",
            class_rules=_class_rules(self["class_groups"]),
            tubes=[self._tube_config(tube) for tube in self.tubes],
            **{
                key: self[key]
                for key in (
                    "step",
                    "window",
                    "turnover",
                    "max_gap",
                    "max_delay",
                    "max_speed",
                    "drift_alpha",
                    "move_centre",
                    "per_class",
                )
            },
        )

    def __getitem__(self, key: str) -> Any:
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

    def changed(self, changes: Mapping[str, Any]) -> "Settings":
        return Settings({**self.given, **changes})

    def for_engine(self) -> dict[str, Any]:
        """Every value that shapes the tubes, defaults included."""
        return {key: self[key] for key, setting in self.declared.items() if setting not in NODE}

    def _check_tube_names(self) -> None:
        names = {name.lower() for name in self.tubes if _TUBE_NAME.fullmatch(name)} - set(_GLOBAL)
        if not 1 <= len(names) == len(self.tubes) <= _core.MAX_TUBES:
            raise ValueError(
                f"tubes is {self.tubes}; allowed: 1 to {_core.MAX_TUBES} different names of "
                "letters, digits and underscores, none of them the name of a setting"
            )

    def _count_steps(self) -> int:
        step, horizon = self["step"], self["horizon"]
        steps: int = round(horizon / step)
        if abs(steps * step - horizon) > 1e-4 * step or not 1 <= steps <= _core.MAX_STEPS:
            raise ValueError(
                f"horizon is {horizon:g}; allowed: 1 to {_core.MAX_STEPS} whole steps of {step:g} s"
            )
        return steps

    def _check_node(self) -> None:
        if self["truth_input"] == "predictions" and self["prediction_input"] != "autoware":
            raise ValueError("truth_input is 'predictions', which needs prediction_input: autoware")
        if self["grid_tube"] not in ("", *self.tubes):
            raise ValueError(
                f"grid_tube is {self['grid_tube']!r}; allowed: {', '.join(self.tubes)}"
            )
        if self["grid_tube"] and self["grid_horizon"] > self["horizon"]:
            raise ValueError(
                f"grid_horizon is {self['grid_horizon']:g}; allowed: up to the horizon"
            )
        if len(self["grid_centre"]) not in (0, 2):
            raise ValueError(f"grid_centre is {self['grid_centre']}; allowed: [x, y]")

    def _per_step(self, key: str) -> list[float]:
        value = self[key]
        if not isinstance(value, list):
            return [value * (step + 1) / self.steps for step in range(self.steps)]
        if len(value) != self.steps:
            raise ValueError(f"{key} has {len(value)} values; allowed: one number, or {self.steps}")
        return value

    def _tube_config(self, tube: str) -> _core.TubeConfig:
        own = {key: self[f"{tube}.{key}"] for key in _TUBE}
        radius, eta = self._per_step(f"{tube}.radius"), self._per_step(f"{tube}.eta")
        adaptive = own["method"] == "adaptive"
        try:
            estimator = Estimator(
                "exact" if adaptive else own["method"],
                radius=max(radius),
                **{key: own[key] for key in ("delta", "beta", "rho", "radius_rule", "density")},
            )
        except ValueError as error:
            raise ValueError(f"tube {tube!r}: {error}") from None
        return _core.TubeConfig(
            tube,
            ellipse=own["shape"] == "ellipse",
            whole_path=own["coverage"] == "whole_path",
            estimator=to_core(estimator),
            # A user who states a budget gets the paper's estimator for it.
            adaptive=adaptive and not (own["rho"] or any(eta)),
            radius=radius,
            eta=eta,
        )
