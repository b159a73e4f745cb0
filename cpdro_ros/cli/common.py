"""Argument handling that several commands share."""

import dataclasses
import json
import sys
from argparse import Namespace
from collections.abc import Iterable, Mapping
from pathlib import Path

from cpdro_ros.basics.atomic import check_folder, write_file
from cpdro_ros.data.overview import check_source
from cpdro_ros.data.recognise import open_source
from cpdro_ros.data.source import Source
from cpdro_ros.data.stream import Selection
from cpdro_ros.settings.resolved import Settings


def selection_of(arguments: Namespace) -> Selection:
    return Selection(**{f.name: getattr(arguments, f.name) for f in dataclasses.fields(Selection)})


def open_given(arguments: Namespace, settings: Settings, name: str | None = None) -> Source:
    """Opens the command's source, and logs how it was read."""
    selection = selection_of(arguments)
    source = open_source(name or arguments.source, selection, settings)
    return check_source(source, selection, settings)


def check_outputs(arguments: Namespace, names: Iterable[str]) -> None:
    """Checks early that each output has a folder, and overwrites no input or other output."""
    inputs = (
        getattr(arguments, name, None) for name in ("source", "predictions", "config", "file")
    )
    taken = {Path(path).resolve() for path in inputs if path}
    loaded = getattr(arguments, "load", None)
    for name in names:
        given = getattr(arguments, name)
        if not given or given == "-":
            continue
        path = Path(given)
        check_folder(path)
        if path.is_dir() and name not in ("bag", "out"):
            raise ValueError(f"{path} is a folder; give the name of a file")
        replaces_loaded = loaded and name != "save" and path.resolve() == loaded.resolve()
        if (path.resolve() in taken or replaces_loaded) and not path.is_char_device():
            raise ValueError(f"{path} is also an input or another output; choose another name")
        taken.add(path.resolve())


def show(text: str, figures: Mapping[str, object], json_target: str | None) -> None:
    """Prints the text, which moves to standard error when the JSON takes standard output."""
    stream = sys.stderr if json_target == "-" else sys.stdout
    print(text.encode(stream.encoding, "replace").decode(stream.encoding), file=stream)
    if not json_target:
        return
    encoded = json.dumps(figures, indent=2, allow_nan=False)
    if json_target == "-":
        print(encoded)
    else:
        write_file(Path(json_target), encoded.encode() + b"\n")
