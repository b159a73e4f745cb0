"""Settings from a ROS parameter file and from `--set`."""

import fnmatch
import logging
import re
from collections.abc import Hashable, Iterator, Mapping, Sequence
from pathlib import Path

import yaml

from cpdro_ros.basics.text import read_text
from cpdro_ros.settings.resolved import Settings, flatten, is_foreign

_MAX_BYTES = 1 << 20
# Comments in another code page decode to these control characters, which YAML rejects.
_CONTROLS = re.compile("[\x80-\x9f]")
_SECTION = "ros__parameters"
_NODE = "cpdro"
ROS_OWN = ("use_sim_time", "start_type_description_service", "qos_overrides")


log = logging.getLogger(__name__)


class _Loader(yaml.BaseLoader):
    """Leaves every value as text, for its setting to read: YAML 1.1 takes 010 for 8."""

    def compose_node(self, parent: yaml.Node | None, index: int) -> yaml.Node | None:
        if self.check_event(yaml.AliasEvent):
            mark = self.get_mark()
            raise yaml.MarkedYAMLError(
                problem="ROS parameter files cannot hold aliases", problem_mark=mark
            )
        return super().compose_node(parent, index)

    def construct_mapping(
        self, node: yaml.MappingNode, deep: bool = False
    ) -> dict[Hashable, object]:
        seen = set()
        for key, _ in node.value:
            if str(key.value).lower() in seen:
                raise yaml.MarkedYAMLError(
                    problem=f"{key.value} is given twice", problem_mark=key.start_mark
                )
            seen.add(str(key.value).lower())
        return super().construct_mapping(node, deep)


def _load(text: str, origin: str) -> object:
    try:
        return yaml.load(_CONTROLS.sub("?", text).expandtabs(4).replace("\u00a0", " "), _Loader)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise ValueError(f"{origin}{line}: {error.problem}") from None
    except (yaml.YAMLError, RecursionError) as error:
        raise ValueError(f"{origin} is not valid YAML: {error}") from None


def _sections(tree: Mapping[str, object], name: str = "") -> Iterator[tuple[str, object]]:
    for key, value in tree.items():
        if key.lower() == _SECTION:
            yield name, value
        elif isinstance(value, Mapping):
            yield from _sections(value, key.rsplit("/", 1)[-1])


def read_parameter_file(path: Path, later: Mapping[str, object] | None = None) -> dict[str, object]:
    """The values for the calibrator node; a plain mapping of settings will do too.

    `later` holds values that will override the file's, and may therefore name other tubes.
    """
    tree = _load(read_text(path, _MAX_BYTES), str(path)) or {}
    if not isinstance(tree, dict):
        raise ValueError(f"{path} is not a parameter file: expected keys with values")
    sections = list(_sections(tree)) or [(_NODE, tree)]
    matching = [section for section in sections if fnmatch.fnmatchcase(_NODE, section[0].lower())]
    if not matching and len(sections) > 1:
        raise ValueError(
            f"{path} has no section for {_NODE} or /**; it has: {', '.join(n for n, _ in sections)}"
        )
    if any(_sections(tree)) and (outside := list(_keys_outside(tree))):
        raise ValueError(f"{path}: {outside[0]} stands outside {_SECTION}; indent it")
    if not matching:
        log.warning(
            f"{path} is for a node called {sections[0][0]}; given to ROS, it would not reach "
            f"{_NODE}"
        )
    values, for_all_nodes = {}, {}
    for name, section in sorted(matching or sections, key=lambda entry: "*" not in entry[0]):
        section = section or {}
        if not isinstance(section, dict):
            raise ValueError(f"{path}: {_SECTION} must hold keys with values")
        for key, value in flatten(section):
            if not key.startswith(ROS_OWN):
                values[key], for_all_nodes[key] = value, name == "**"
    if not values:
        log.warning(f"{path} sets nothing for {_NODE}, so the defaults apply")
    given = {**values, **(later or {})}
    for key, shared in for_all_nodes.items():
        if shared and is_foreign(key, given):
            log.warning(f"{path}: unknown parameter {key}, left unused")
            del values[key]
    return values


def _keys_outside(tree: Mapping[str, object]) -> Iterator[str]:
    for key, value in tree.items():
        if key.lower() != _SECTION:
            yield from _keys_outside(value) if isinstance(value, Mapping) else [key]


def _line_of(path: Path, key: str) -> str:
    name = key.rpartition(".")[2]
    lines = [line.strip(" \t\"'").lower() for line in read_text(path, _MAX_BYTES).splitlines()]
    for start in (key, name):
        found = [
            number
            for number, line in enumerate(lines, 1)
            if line.partition(":")[0].strip(" \"'") == start
        ]
        if len(found) == 1:
            return f", line {found[0]}"
    return ""


def read_values(
    config: Path | None, overrides: Sequence[str], later: Mapping[str, object] | None = None
) -> dict[str, object]:
    values: dict[str, object] = {}
    for override in overrides:
        key, equals, text = override.replace(":=", "=", 1).partition("=")
        if not equals:
            raise ValueError(f"--set {override}: expected KEY=VALUE")
        values.update(flatten({key: _load(text, f"--set {override}") or ""}))
    from_file = read_parameter_file(config, {**values, **(later or {})}) if config else {}
    return {**from_file, **values}


def read_settings(
    config: Path | None, overrides: Sequence[str], *, calibrating: bool = True
) -> Settings:
    from_flags = read_values(None, overrides)
    from_file = read_values(config, (), from_flags)
    try:
        return Settings({**from_file, **from_flags}, calibrating=calibrating)
    except ValueError as error:
        named = [key for key in from_file if f"{key} " in str(error) or repr(key) in str(error)]
        if config and named and named[0] not in from_flags:
            raise ValueError(f"{config}{_line_of(config, named[0])}: {error}") from None
        raise
