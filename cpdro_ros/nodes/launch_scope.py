"""Keeps a launch file's arguments apart from those of the file that includes it."""

import inspect
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription, LogInfo
from launch.utilities import normalize_to_list_of_substitutions, perform_substitutions

from launch import Action, LaunchContext, LaunchDescription

Given = dict[str, str]
# Nearly every stack declares these two for its own nodes.
_NEVER_INHERITED = ("namespace", "params_file")


def _include_arguments() -> dict[str, str | None] | None:
    """The arguments of the include that is executing, each with the value that it will overwrite.

    An include merges its arguments into the parent's launch configurations, without telling the
    included file which they were. The call stack is the only way to find the include.
    """
    frame = inspect.currentframe()
    while frame:
        include, context = frame.f_locals.get("self"), frame.f_locals.get("context")
        if isinstance(include, IncludeLaunchDescription) and isinstance(context, LaunchContext):
            names = (
                perform_substitutions(context, normalize_to_list_of_substitutions(name))
                for name, _ in include.launch_arguments
            )
            return {name: context.launch_configurations.get(name) for name in names}
        frame = frame.f_back
    return None


class ScopedDescription(LaunchDescription):  # type: ignore[misc]
    """Runs `actions` on the arguments' values, and leaves the parent's configurations as they were.

    Each argument is (name, default, description). If a name repeats, the later one wins.
    """

    def __init__(
        self,
        arguments: Iterable[tuple[str, str, str]],
        actions: Callable[[Given, LaunchContext], list[Action]],
    ) -> None:
        rows = {row[0]: row for row in arguments}.values()
        # Declared only for --show-args. Executing these would leak their defaults to the parent.
        super().__init__(
            [DeclareLaunchArgument(n, default_value=v, description=d) for n, v, d in rows]
        )
        self._defaults = {name: default for name, default, _ in rows}
        self._actions = actions
        self._passed: dict[str, str | None] | None = None

    def get_launch_arguments_with_include_launch_description_actions(
        self, *arguments: Any, **keywords: Any
    ) -> Any:
        """Every include calls this just before it sets its arguments."""
        self._passed = _include_arguments()
        return super().get_launch_arguments_with_include_launch_description_actions(
            *arguments, **keywords
        )

    def visit(self, context: LaunchContext) -> list[Action]:
        shared = context.launch_configurations
        given = {name: shared.get(name, default) for name, default in self._defaults.items()}
        passed, self._passed = self._passed, None
        notes = []
        # If no include was found, every configuration that is set applies to this file.
        if passed is not None:
            for name, default in self._defaults.items():
                if name in passed:
                    del shared[name]
                    if passed[name] is not None:
                        shared[name] = passed[name]
                elif name in _NEVER_INHERITED and given[name] != default:
                    note = f"cpdro does not take its parent's {name} ({given[name]!r})"
                    notes.append(LogInfo(msg=f"{note}; if it should, pass it to the include"))
                    given[name] = default
        # launch_ros would only warn, and start the node with its defaults.
        if given["params_file"] and not Path(given["params_file"]).is_file():
            raise FileNotFoundError(f"params_file is not a file: {given['params_file']}")
        return [*notes, *self._actions(given, context)]
