"""A folder of track tables, each with scenes of its own."""

import dataclasses
import logging
import re
from collections.abc import Iterator
from pathlib import Path

from cpdro_ros.basics.folders import files_below
from cpdro_ros.data import unsupported_formats
from cpdro_ros.data.request import Request
from cpdro_ros.data.source import Source, from_pieces
from cpdro_ros.data.spilled_tracks import without_repeats
from cpdro_ros.data.table_files import read_table_file
from cpdro_ros.data.tables import parquet
from cpdro_ros.data.tracks import Tracks

_TABLE = re.compile(r"(?i)\.(csv|tsv|txt|parquet|ndjson|jsonl|xml)(\.gz)?$")
_NOT_TRACKS = re.compile(r"(?i)^(readme|licen[cs]e|info\.)|meta\.csv|\.(net|rou|add)\.xml")
_MOST_WARNINGS = 5

log = logging.getLogger(__name__)


def table_files(folder: Path) -> dict[str, Path]:
    """Maps scene names to the table files below `folder`."""
    files: dict[str, Path] = {}
    for file in files_below(folder):
        if _TABLE.search(file.name) and not _NOT_TRACKS.search(file.name):
            name = file.relative_to(folder).as_posix()
            files[name if _TABLE.sub("", name) in files else _TABLE.sub("", name)] = file
    return files


def _read(request: Request, name: str, file: Path) -> Tracks:
    hints = dataclasses.replace(request.hints, origins={})
    file_request = dataclasses.replace(request, name=str(file), shared_hints=hints)
    unsupported_formats.refuse_binary(file_request)
    if not file_request.start.startswith(parquet.MAGIC):
        unsupported_formats.refuse_text(file_request)
    tracks = without_repeats(Tracks.joined(list(read_table_file(file_request))), str(file))
    # Prefix the file's name, so that scenes with the same name in two files stay apart.
    several = len(tracks.scenes) > 1
    scenes = [f"{name}/{scene}" if several else name for scene in tracks.scenes]
    request.hints.origins.update(
        (new, hints.origins[old])
        for new, old in zip(scenes, tracks.scenes, strict=True)
        if old in hints.origins
    )
    return dataclasses.replace(tracks, scenes=scenes)


def _read_all(request: Request, files: dict[str, Path]) -> Iterator[Tracks]:
    problems = []
    for name, file in files.items():
        try:
            yield _read(request, name, file)
        except (ValueError, OSError) as error:
            problems.append(str(error))
    if len(problems) == len(files):
        raise ValueError(f"no table in {request.name} can be read. {problems[0]}")
    for problem in problems[:_MOST_WARNINGS]:
        log.warning(f"left out: {problem}")
    left_out = f"; {len(problems)} more are left out" if problems else ""
    request.hints.log_once(f"{len(files) - len(problems)} files are read{left_out}")


def open_table_folder(request: Request) -> Source | None:
    if not request.path.is_dir():
        return None
    if not (files := table_files(request.path)):
        kinds = sorted({file.suffix or file.name for file in files_below(request.path)})
        raise ValueError(
            f"{request.name} has no bag, no track table and no nuScenes tables "
            "(v1.0-*/scene.json); "
            + (f"its files are {', '.join(kinds):.200}" if kinds else "it is empty")
        )
    name = request.path.resolve().name
    return from_pieces(
        name, _read_all(request, files), request.settings, request.selection, request.hints
    )
