"""Reads a ROS 1 bag by its index, or sequentially if a crash left no index."""

import bz2
import contextlib
import io
import struct
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import BinaryIO

import lz4.frame
from rosbags.rosbag1 import Reader, ReaderError

from cpdro_ros.basics.stamps import SECOND
from cpdro_ros.data.bags.topic import Record, Topic, check_size, ros2_type

_MESSAGE, _CHUNK, _CONNECTION = b"\x02", b"\x05", b"\x07"
_Fields = dict[bytes, bytes]


def _block(stream: BinaryIO) -> bytes:
    (size,) = struct.unpack("<I", stream.read(4))
    check_size(size)
    data = stream.read(size)
    if len(data) < size:
        raise EOFError("it ends inside a record")
    return data


def _fields(data: bytes) -> _Fields:
    stream, fields = io.BytesIO(data), {}
    while stream.tell() < len(data):
        key, _, value = _block(stream).partition(b"=")
        fields[key] = value
    return fields


def _scan(stream: BinaryIO, end: int) -> Iterator[tuple[_Fields, bytes]]:
    while stream.tell() < end:
        header = _fields(_block(stream))
        if header[b"op"] != _CHUNK:
            yield header, _block(stream)
        elif header[b"compression"] == b"none":
            stream.read(4)  # the chunk's records follow inline, even if it was never closed
        else:
            (size,) = struct.unpack("<I", header[b"size"])
            check_size(size)
            bzip = header[b"compression"] == b"bz2"
            chunk = (
                bz2.BZ2Decompressor() if bzip else lz4.frame.LZ4FrameDecompressor()
            ).decompress(_block(stream), size)
            yield from _scan(io.BytesIO(chunk), len(chunk))


class Ros1File:
    def __init__(self, path: Path) -> None:
        self._path = path
        self.topics: dict[str, Topic] = {}
        self._connections: dict[bytes, Topic] = {}
        try:
            with Reader(path) as reader:
                for link in reader.connections:
                    topic = self._add(link.topic, link.msgtype, link.msgdef.data.encode())
                    topic.count += link.msgcount
            self._indexed = True
        except ReaderError:
            self._indexed = False
            # `records` hits the same error later and reports it.
            with contextlib.suppress(Exception):
                for name, _, _ in self._read_without_index():
                    self.topics[name].count += 1

    def _add(self, name: str, kind: str, definition: bytes) -> Topic:
        return self.topics.setdefault(name, Topic(name, ros2_type(kind), "ros1", definition))

    def _read_without_index(self) -> Iterator[Record]:
        with self._path.open("rb") as stream:
            stream.readline()
            for header, data in _scan(stream, self._path.stat().st_size):
                if header[b"op"] == _CONNECTION:
                    link = _fields(data)
                    self._connections[header[b"conn"]] = self._add(
                        header[b"topic"].decode(),
                        link[b"type"].decode(),
                        link[b"message_definition"],
                    )
                elif header[b"op"] == _MESSAGE:
                    seconds, nanoseconds = struct.unpack("<II", header[b"time"])
                    topic = self._connections[header[b"conn"]]
                    yield topic.name, seconds * SECOND + nanoseconds, data
        raise EOFError("it has no index")

    def records(self, names: Collection[str]) -> Iterator[Record]:
        if not self._indexed:
            yield from (record for record in self._read_without_index() if record[0] in names)
            return
        with Reader(self._path) as reader:
            for link, logged, data in reader.messages(
                [c for c in reader.connections if c.topic in names]
            ):
                yield link.topic, logged, bytes(data)
