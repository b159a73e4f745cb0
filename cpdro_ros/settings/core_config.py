"""The settings as the core takes them. Each function raises ValueError on what the core refuses."""

import re
from collections.abc import Iterator, Sequence
from typing import TypeVar

from cpdro_ros import _core
from cpdro_ros.settings.declarations import ENGINE, EngineSettings, TubeSettings
from cpdro_ros.settings.setting import Margin, Setting

_Choice = TypeVar("_Choice")
# Every other setting of the engine is an attribute of the core's Config, by the same name.
_TRANSLATED = (
    "tubes",
    "horizon",
    "sampling",
    "class_groups",
    "speed_limits",
    "default_sizes",
    "predictor_name",
)
_SIDE = Setting("float", 0.0, "A length or width in metres.", 0, 1000)
_SPEED = Setting("float", 0.0, "A speed limit in m/s.", 0, 1e6)


def _choose(name: str, value: str, choices: dict[str, _Choice]) -> _Choice:
    if value not in choices:
        raise ValueError(f"{name} is {value!r}; allowed: {', '.join(choices)}")
    return choices[value]


def build_estimator(
    method: str,
    delta: float,
    beta: float,
    eta: float = 0.0,
    rho: float = 0.0,
    radius: float = 0.0,
    radius_rule: str = "fixed",
    density: float = 0.0,
) -> _core.Estimator:
    estimator = _core.Estimator(
        _choose("method", method, _core.Method.__members__),
        delta,
        beta,
        eta,
        rho,
        radius,
        _choose("radius_rule", radius_rule, _core.RadiusRule.__members__),
        density,
    )
    if method != "dro" and (radius or density or radius_rule != "fixed"):
        raise ValueError(
            f"radius, radius_rule and density belong to the method dro, not {method}; "
            "eta adds a margin to any method"
        )
    return estimator


def _class_rules(groups: list[str]) -> list[_core.ClassRule]:
    rules = []
    for entry in groups:
        group, _, members = (part.strip() for part in entry.partition("="))
        patterns = [pattern.strip() for pattern in members.split(",")]
        if not group or not all(patterns):
            raise ValueError(f"class_groups has {entry!r}; expected group=class,class,prefix*")
        rules += [_core.ClassRule(pattern, group) for pattern in patterns]
    return rules


def _by_class(name: str, entries: list[str], form: str) -> Iterator[tuple[str, str]]:
    """Each pattern of entries like `class,prefix*=value`, with the value's text."""
    for entry in entries:
        members, equals, text = entry.rpartition("=")
        patterns = [pattern.strip() for pattern in members.split(",")]
        if not (equals and all(patterns)):
            raise ValueError(f"{name} has {entry!r}; expected class,prefix*={form}")
        yield from ((pattern, text) for pattern in patterns)


def _speed_limits(entries: list[str]) -> list[_core.SpeedLimit]:
    return [
        _core.SpeedLimit(pattern, _SPEED.parse(f"in speed_limits, the speed of {pattern}", text))
        for pattern, text in _by_class("speed_limits", entries, "m/s")
    ]


def _default_sizes(entries: list[str]) -> list[_core.DefaultSize]:
    sizes = []
    prefixes: list[str] = []
    for pattern, text in _by_class("default_sizes", entries, "LENGTHxWIDTH"):
        if earlier := [prefix for prefix in prefixes if pattern.startswith(prefix)]:
            raise ValueError(
                f"in default_sizes, {pattern} can never match, as {earlier[0]}* comes before it; "
                "put it first"
            )
        prefixes += [pattern[:-1]] if pattern.endswith("*") else []
        sides = re.split("[xX\N{MULTIPLICATION SIGN}]", text)
        if len(sides) != 2:
            raise ValueError(
                f"in default_sizes, the size of {pattern} is {text!r}; expected its length and "
                "width in metres, as 0.6x0.5"
            )
        length, width = (_SIDE.parse(f"in default_sizes, a side of {pattern}", s) for s in sides)
        sizes.append(_core.DefaultSize(pattern, length, width))
    return sizes


def _per_step(key: str, margin: Margin, steps: int) -> list[float]:
    if not isinstance(margin, list):
        return [margin * (step + 1) / steps for step in range(steps)]
    if len(margin) != steps:
        raise ValueError(f"{key} has {len(margin)} values; allowed: one number, or {steps}")
    return margin


def _tube_config(tube: TubeSettings, steps: int) -> _core.TubeConfig:
    radius = _per_step(f"{tube.name}.radius", tube.radius, steps)
    eta = _per_step(f"{tube.name}.eta", tube.eta, steps)
    try:
        estimator = build_estimator(
            "exact" if tube.method == "adaptive" else tube.method,
            tube.delta,
            tube.beta,
            rho=tube.rho,
            radius=max(radius),
            radius_rule=tube.radius_rule,
            density=tube.density,
        )
    except ValueError as error:
        raise ValueError(f"tube {tube.name!r}: {error}") from None
    config = _core.TubeConfig(
        tube.name, _core.Shape.__members__[tube.shape], _core.Coverage.__members__[tube.coverage]
    )
    config.estimator, config.radius, config.eta = estimator, radius, eta
    config.truth_margin = tube.truth_margin
    config.adaptive = tube.adapts
    if tube.threshold_rule != "auto":
        config.threshold_rule = tube.threshold_rule
    elif tube.on_plans:  # plans give too few scores for a quantile of the newest
        config.threshold_rule = "quantile_tracker"
    return config


def build_tubes(settings: EngineSettings) -> list[_core.TubeConfig]:
    return [_tube_config(TubeSettings(name, settings), settings.steps) for name in settings.tubes]


def build_tracking_config(settings: EngineSettings) -> _core.Config:
    """Without tubes: for what follows agents and calibrates nothing."""
    config = _core.Config()
    for setting in ENGINE:
        if setting.name not in _TRANSLATED:
            setattr(config, setting.name, settings[setting.name])
    config.steps, config.reported_bands = settings.steps, settings.reported_bands
    config.sampling = _core.Sampling.__members__[settings.sampling]
    config.class_rules = _class_rules(settings.class_groups)
    config.speed_limits = _speed_limits(settings.speed_limits)
    config.default_sizes = _default_sizes(settings.default_sizes)
    return config


def build_config(settings: EngineSettings, without: Sequence[str] = ()) -> _core.Config:
    """`without` names adjustments of the thresholds to switch off, for tests and benchmarks."""
    if settings.initial_guess and settings.region_model == "regression":
        raise ValueError(
            "initial_guess needs `region_model: motion`, as regression makes no guess; "
            "change the model, or set initial_guess to false"
        )
    config = build_tracking_config(settings)
    config.switched_off = [_core.Adjustment.__members__[name] for name in without]
    config.tubes = build_tubes(settings)
    config.validate()
    return config


def memory(settings: EngineSettings) -> int:
    """After this many ns without a word, nothing about an agent can still be scored."""
    return build_tracking_config(settings).memory()
