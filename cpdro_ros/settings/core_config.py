"""The settings as the core takes them. Each function raises ValueError on what the core refuses."""

from typing import TypeVar

from cpdro_ros import _core
from cpdro_ros.settings.declarations import EngineSettings, TubeSettings
from cpdro_ros.settings.setting import Margin

_Choice = TypeVar("_Choice")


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


def _class_rules(groups: list[str]) -> list[tuple[str, str]]:
    rules = []
    for entry in groups:
        group, _, members = (part.strip() for part in entry.partition("="))
        patterns = [pattern.strip() for pattern in members.split(",")]
        if not group or not all(patterns):
            raise ValueError(f"class_groups has {entry!r}; expected group=class,class,prefix*")
        rules += [(pattern, group) for pattern in patterns]
    return rules


def _per_step(key: str, margin: Margin, steps: int) -> list[float]:
    if not isinstance(margin, list):
        return [margin * (step + 1) / steps for step in range(steps)]
    if len(margin) != steps:
        raise ValueError(f"{key} has {len(margin)} values; allowed: one number, or {steps}")
    return margin


def _tube_config(tube: TubeSettings, steps: int) -> _core.TubeConfig:
    radius = _per_step(f"{tube.name}.radius", tube.radius, steps)
    eta = _per_step(f"{tube.name}.eta", tube.eta, steps)
    adaptive = tube.method == "adaptive"
    try:
        estimator = build_estimator(
            "exact" if adaptive else tube.method,
            tube.delta,
            tube.beta,
            rho=tube.rho,
            radius=max(radius),
            radius_rule=tube.radius_rule,
            density=tube.density,
        )
    except ValueError as error:
        raise ValueError(f"tube {tube.name!r}: {error}") from None
    return _core.TubeConfig(
        tube.name,
        ellipse=tube.shape == "ellipse",
        whole_path=tube.coverage == "whole_path",
        estimator=estimator,
        # A user who states a budget gets the paper's estimator for it.
        adaptive=adaptive and not (tube.rho or any(eta)),
        radius=radius,
        eta=eta,
    )


def build_tubes(settings: EngineSettings) -> list[_core.TubeConfig]:
    return [_tube_config(TubeSettings(name, settings), settings.steps) for name in settings.tubes]


def _config(settings: EngineSettings, tubes: list[_core.TubeConfig]) -> _core.Config:
    return _core.Config(
        step=settings.step,
        steps=settings.steps,
        window=settings.window,
        every_score=settings.sampling == "all",
        turnover=settings.turnover,
        max_gap=settings.max_gap,
        max_delay=settings.max_delay,
        max_speed=settings.max_speed,
        drift_alpha=settings.drift_alpha,
        move_centre=settings.move_centre,
        per_class=settings.per_class,
        class_rules=_class_rules(settings.class_groups),
        tubes=tubes,
    )


def build_config(settings: EngineSettings) -> _core.Config:
    return _config(settings, build_tubes(settings))


def build_tracking_config(settings: EngineSettings) -> _core.Config:
    """For what follows agents and calibrates nothing, whatever the window and the tubes."""
    # The core wants a tube, and a median fits any window.
    median = build_estimator("split", delta=0.5, beta=0.5)
    tube = _core.TubeConfig(
        "median",
        ellipse=False,
        whole_path=False,
        estimator=median,
        adaptive=False,
        radius=[],
        eta=[],
    )
    return _config(settings, [tube])


def memory(settings: EngineSettings) -> int:
    """After this many ns without a word, nothing about an agent can still be scored."""
    return build_tracking_config(settings).memory()
