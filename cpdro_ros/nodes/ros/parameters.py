"""The settings as ROS parameters."""

import array
import math
from collections.abc import Callable, Sequence
from pathlib import Path

from rcl_interfaces.msg import (
    FloatingPointRange,
    IntegerRange,
    ParameterDescriptor,
    SetParametersResult,
)
from rclpy.node import Node
from rclpy.parameter import Parameter

from cpdro_ros.settings.declarations import SHARED
from cpdro_ros.settings.parameter_file import ROS_OWN, read_values
from cpdro_ros.settings.resolved import Settings, is_foreign
from cpdro_ros.settings.setting import Setting, Value


def _plain(value: object) -> object:
    return value.tolist() if isinstance(value, array.array) else value


def given_parameters(node: Node) -> dict[str, object]:
    """Every parameter override, declared or not, so that misspelt names can be reported."""
    # The public way, automatic declaration, crashes on `[]`, which has no type.
    return {
        name: [] if parameter.value is None else _plain(parameter.value)
        for name, parameter in node._parameter_overrides.items()
        if not name.startswith(ROS_OWN)
    }


def read_settings(node: Node, config: Path | None, flags: Sequence[str]) -> Settings:
    """ROS parameters override `--config` and `--set`."""
    overrides = given_parameters(node)
    base = read_values(config, flags, overrides)
    # Launch files give some parameters to every node, so an unknown one is not fatal.
    if foreign := [name for name in overrides if is_foreign(name, base | overrides)]:
        node.get_logger().error(f"unknown parameters, left unused: {', '.join(foreign)}")
    return Settings({**base, **{name: v for name, v in overrides.items() if name not in foreign}})


def declare(node: Node, name: str, setting: Setting[Value], value: Value | None) -> None:
    descriptor = ParameterDescriptor(
        description=setting.help,
        additional_constraints=setting.allowed,
        read_only=not setting.live,
        dynamic_typing=True,  # 1 may stand for 1.0, and a margin is a number or a list
    )
    if setting.kind == "int":
        descriptor.integer_range = [
            IntegerRange(from_value=int(setting.low), to_value=int(setting.high))
        ]
    elif math.isfinite(setting.low):
        descriptor.floating_point_range = [
            FloatingPointRange(from_value=float(setting.low), to_value=float(setting.high))
        ]
    node.declare_parameter(name, None if value == [] else value, descriptor, ignore_override=True)


def expose(node: Node, settings: Settings, apply: Callable[[Settings], None]) -> None:
    """Declares every setting, and hands each accepted change to `apply`."""
    for name, setting in settings.declared.items():
        # A tube's own delta stays unset while it follows the common one.
        follows = "." in name and setting in SHARED and name not in settings.given
        declare(node, name, setting, None if follows else settings[name])

    def on_set(parameters: list[Parameter]) -> SetParametersResult:
        nonlocal settings
        given: dict[str, object] = dict(settings.given)
        for parameter in parameters:
            if parameter.name not in settings.declared:
                continue
            if parameter.type_ == Parameter.Type.NOT_SET:
                reason = f"{parameter.name} cannot be unset"
                return SetParametersResult(successful=False, reason=reason)
            given[parameter.name] = _plain(parameter.value)
        try:
            changed = Settings(given)
        except ValueError as error:
            return SetParametersResult(successful=False, reason=str(error))
        apply(changed)
        for name in (parameter.name for parameter in parameters):
            if name in settings.declared and changed[name] != settings[name]:
                node.get_logger().info(f"{name} changed from {settings[name]} to {changed[name]}")
        settings = changed
        return SetParametersResult(successful=True)

    node.add_on_set_parameters_callback(on_set)
