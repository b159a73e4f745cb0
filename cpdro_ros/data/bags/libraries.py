"""Tells the user what to install when a bag library is missing or too old."""

import functools
import importlib
import importlib.metadata
import re

# Maps each pip name to its module and its lowest version, which must match pyproject.toml.
LIBRARIES = {
    "rosbags": ("rosbags.rosbag2", "0.11"),
    "mcap": ("mcap.reader", "1.2.1"),
    "protobuf": ("google.protobuf.message_factory", "3.12.4"),
    "lz4": ("lz4.frame", "3.1.3"),
    "zstandard": ("zstandard", "0.16"),
}


class MissingLibrary(ValueError):
    """A library is missing or too old. Callers must not report this as a damaged bag."""


def _numbers(version: str) -> list[int]:
    return [int(number) for number in re.findall(r"\d+", version)]


def _problem(name: str) -> str | None:
    module, lowest = LIBRARIES[name]
    try:
        version = importlib.metadata.version(name)
    except importlib.metadata.PackageNotFoundError:
        version = lowest  # the module may be importable without package metadata
    if _numbers(version) < _numbers(lowest):
        return f"{name} {version} is too old"
    try:
        importlib.import_module(module)
    except ImportError as error:
        return f"{name} cannot be imported ({' '.join(str(error).split())})"
    return None


@functools.cache  # some callers ask for every message
def require(*names: str) -> None:
    if problems := {name: problem for name in names if (problem := _problem(name))}:
        wanted = " ".join(f'"{name}>={LIBRARIES[name][1]}"' for name in problems)
        raise MissingLibrary(
            f"for this bag, {' and '.join(problems.values())}. Run: python3 -m pip install "
            f"{wanted} (outside a venv on Ubuntu 24.04, add --user --break-system-packages)"
        )
