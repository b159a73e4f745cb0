"""`cpdro inspect` and `cpdro merge`."""

from argparse import Namespace

from cpdro_ros.cli.common import check_outputs, show
from cpdro_ros.storage import merging
from cpdro_ros.storage.inspection import inspect_saved, inspection_text
from cpdro_ros.storage.saved import Saved


def _describe(saved: Saved, json_target: str | None) -> None:
    inspection = inspect_saved(saved)
    show(inspection_text(saved, inspection), inspection, json_target)


def inspect(arguments: Namespace) -> None:
    check_outputs(arguments, ("json",))
    _describe(Saved.read(arguments.file), arguments.json)


def merge(arguments: Namespace) -> None:
    merged = merging.merge([Saved.read(path) for path in arguments.files], arguments.out)
    merged.write()
    _describe(merged, None)
