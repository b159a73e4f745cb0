"""The separate recordings in a folder."""

from pathlib import Path
from typing import NamedTuple

from cpdro_ros.data.bags.containers import recordings
from cpdro_ros.data.bags.source import open_recordings
from cpdro_ros.data.recognise import open_source
from cpdro_ros.data.request import Request
from cpdro_ros.data.source import Source
from cpdro_ros.data.stream import Selection
from cpdro_ros.data.table_folder import table_files
from cpdro_ros.settings.resolved import Settings


class Log(NamedTuple):
    name: str
    files: list[Path]  # absolute; a split bag has several
    is_bag: bool


def find_logs(folder: Path) -> list[Log]:
    """Returns the folder's bags, or else its tables, sorted by name."""
    if not folder.is_dir():
        raise ValueError(f"{folder} is not a folder of logs")
    folder = folder.resolve()
    logs = [Log(name, files, True) for name, files in recordings(folder).items()]
    logs = logs or [Log(name, [file], False) for name, file in table_files(folder).items()]
    if not logs:
        raise ValueError(f"{folder} has no bag and no track table")
    return logs


def open_log(log: Log, selection: Selection, settings: Settings) -> Source:
    name = str(log.files[0])
    if log.is_bag:
        return open_recordings(Request(name, selection, settings), {log.name: log.files})
    return open_source(name, selection, settings)
