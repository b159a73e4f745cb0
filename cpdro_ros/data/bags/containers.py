"""Finds the files of a bag, and reads them as one."""

import gzip
import io
import itertools
import logging
import re
import shutil
import tempfile
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import BinaryIO, cast

from cpdro_ros.basics.folders import files_below
from cpdro_ros.basics.text import is_gzip
from cpdro_ros.data.bags.libraries import MissingLibrary, require
from cpdro_ros.data.bags.topic import Container, Record, Topic

MAX_UNPACKED_BYTES = 64 << 30
_MAX_MESSAGE_BYTES = 64 << 20
_PIECE_BYTES = 1 << 16
_MAGIC_BYTES = 16
_MCAP, _SQLITE, _ROS1 = b"\x89MCAP", b"SQLite format 3", b"#ROSBAG V2.0"
_METADATA = "metadata.yaml"
_BAG_NAME = re.compile(r"\.(db3|mcap|bag|bag\.active)(\.zstd|\.gz)?$")
# ROS 1 and ROS 2 both number the parts of a split bag; ROS 1 also adds a date.
_PART = re.compile(r"(.*?)(?:\d{4}(?:-\d\d){5})?_(\d+)")
_ZSTD = b"\x28\xb5\x2f\xfd"

log = logging.getLogger(__name__)


def _open_zstd(packed: Path | BinaryIO) -> io.BufferedIOBase:
    require("zstandard")
    import zstandard

    return cast(io.BufferedIOBase, zstandard.open(packed))


def _open_unpacked(path: Path) -> io.BufferedIOBase:
    if is_gzip(path):
        return gzip.open(path)
    return _open_zstd(path) if path.suffix == ".zstd" else path.open("rb")


def _magic(path: Path) -> bytes:
    try:
        with _open_unpacked(path) as stream:
            return bytes(stream.read(_MAGIC_BYTES))
    except MissingLibrary:
        raise
    except Exception:  # not a bag; the next reader to try the file reports the cause
        return b""


def _is_bag_file(file: Path) -> bool:
    magic = _magic(file)
    if magic.startswith(_SQLITE) and not is_gzip(file) and file.suffix != ".zstd":
        with file.open("rb") as stream:  # the first page names the tables
            return b"topics" in stream.read(_PIECE_BYTES) or file.suffix == ".db3"
    return magic.startswith((_MCAP, _SQLITE, _ROS1))


def recordings(path: Path) -> dict[str, list[Path]]:
    """Maps the name of each bag at or below `path` to the files that it is split into."""
    if path.name == _METADATA:
        path = path.parent
    if not path.is_dir():
        return {path.name: [path]} if _is_bag_file(path) else {}
    files = [file for file in files_below(path) if _BAG_NAME.search(file.name)]
    found: dict[str, list[Path]] = {}
    latest: dict[tuple[Path, str], tuple[str, int]] = {}  # each series' name, and its last part
    for file in files:
        if file.suffix == ".zstd" and file.with_suffix("").exists():
            continue
        stem = _BAG_NAME.sub("", file.name)
        name = (file.parent.relative_to(path) / stem).as_posix()
        if (file.parent / _METADATA).exists():
            name = file.parent.relative_to(path).as_posix()
        elif part := _PART.fullmatch(stem):
            before, number = latest.get((file.parent, part[1]), ("", -1))
            name = before if before and int(part[2]) > number else name
            latest[file.parent, part[1]] = name, int(part[2])
        found.setdefault(name, []).append(file)
    # If any file is a valid bag, keep the damaged ones too, so that they are reported.
    return found if any(map(_is_bag_file, itertools.chain(*found.values()))) else {}


class Bag:
    """The topics and records of all the bag's files. A damaged file yields its readable part."""

    def __init__(self, files: list[Path]) -> None:
        self.path = files[0].parent if len(files) > 1 else files[0]
        self.topics: dict[str, Topic] = {}
        self._scratch: tempfile.TemporaryDirectory[str] | None = None
        self._parts: list[tuple[Path, Container]] = []
        problem = None
        for file in files:
            try:
                self._parts.append((file, self._open(file)))
            except MissingLibrary:
                raise
            except Exception as error:  # each library has errors of its own
                problem = f"{file} cannot be read: {error}"
                if len(files) > 1:
                    log.warning(problem)
        if not self._parts:
            raise ValueError(problem)
        for _, part in self._parts:
            for name, topic in part.topics.items():
                if self.topics.setdefault(name, topic) is not topic:
                    self.topics[name].count += topic.count
        if any(topic.encoding == "protobuf" for topic in self.topics.values()):
            require("protobuf")

    def _open(self, file: Path) -> Container:
        magic = _magic(file)
        if is_gzip(file) or file.suffix == ".zstd":
            file = self._unpack(file)
        if magic.startswith(_MCAP):
            require("mcap", "lz4", "zstandard")
            from cpdro_ros.data.bags.mcap_file import McapFile

            return McapFile(file)
        if magic.startswith(_ROS1):
            require("rosbags", "lz4")
            from cpdro_ros.data.bags.ros1_file import Ros1File

            return Ros1File(file)
        from cpdro_ros.data.bags.sqlite_file import SqliteFile

        return SqliteFile(file)

    def _unpack(self, file: Path) -> Path:
        self._scratch = self._scratch or tempfile.TemporaryDirectory(prefix="cpdro-")
        unpacked = Path(self._scratch.name) / file.stem
        limit = min(MAX_UNPACKED_BYTES, shutil.disk_usage(unpacked.parent).free // 2)
        with _open_unpacked(file) as packed, unpacked.open("wb") as stream:
            try:
                while piece := packed.read1(_PIECE_BYTES):
                    if stream.write(piece) and stream.tell() > limit:
                        raise ValueError(
                            f"it unpacks to over {limit >> 20} MiB; unpack it yourself"
                        )
            except EOFError:
                log.warning(f"{file} is cut off; reading what is there")
        return unpacked

    def records(self, names: Collection[str], quiet: bool = False) -> Iterator[Record]:
        for file, part in self._parts:
            read = 0
            try:
                for name, logged, data in part.records(
                    [name for name in names if name in part.topics]
                ):
                    read += 1
                    # rosbag2 can compress each message. CDR data never starts with the zstd magic.
                    if data.startswith(_ZSTD) and self.topics[name].encoding == "cdr":
                        data = _open_zstd(io.BytesIO(data)).read(_MAX_MESSAGE_BYTES)
                    yield name, logged, data
            except MissingLibrary:
                raise
            except Exception as error:  # each library has errors of its own
                if quiet:
                    continue
                log.warning(
                    f"{file} is cut off or damaged after {read} usable messages "
                    f"({error or type(error).__name__})"
                )
