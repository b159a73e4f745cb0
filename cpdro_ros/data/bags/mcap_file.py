"""Reads an MCAP file by its index, or sequentially if a crash left no index."""

import contextlib
from collections.abc import Collection, Iterator
from pathlib import Path

from mcap.reader import SeekingReader
from mcap.records import Channel, Chunk, McapRecord, Message, Schema
from mcap.stream_reader import StreamReader, breakup_chunk

from cpdro_ros.data.bags.topic import MAX_RECORD_BYTES, Record, Topic, check_size, ros2_type


class McapFile:
    def __init__(self, path: Path) -> None:
        self._path = path
        self.topics: dict[str, Topic] = {}
        self._channels: dict[int, Topic] = {}
        summary = None
        with contextlib.suppress(Exception), path.open("rb") as stream:
            summary = SeekingReader(stream, record_size_limit=MAX_RECORD_BYTES).get_summary()
        self._indexed = bool(summary and summary.chunk_indexes and summary.channels)
        if summary and self._indexed:
            check_size(max(chunk.uncompressed_size for chunk in summary.chunk_indexes))
            counts = summary.statistics.channel_message_counts if summary.statistics else {}
            for channel in summary.channels.values():
                self._add(channel, summary.schemas).count += counts.get(channel.id, 0)
        else:
            self._find_topics()

    def _add(self, channel: Channel, schemas: dict[int, Schema]) -> Topic:
        schema = schemas.get(channel.schema_id)
        topic = Topic(
            channel.topic,
            ros2_type(schema.name) if schema else "",
            channel.message_encoding,
            schema.data if schema else b"",
        )
        return self._channels.setdefault(channel.id, self.topics.setdefault(topic.name, topic))

    def _find_topics(self) -> None:
        schemas = {}
        try:
            for record in self._scan():
                if isinstance(record, Schema):
                    schemas[record.id] = record
                elif isinstance(record, Channel):
                    self._add(record, schemas)
                elif isinstance(record, Message):
                    self._channels[record.channel_id].count += 1
        except Exception as error:  # `records` hits the same error later and reports it
            if not self.topics:
                raise ValueError(f"it is cut off before its first whole chunk ({error})") from None

    def _scan(self) -> Iterator[McapRecord]:
        with self._path.open("rb") as stream:
            for record in StreamReader(
                stream, emit_chunks=True, record_size_limit=MAX_RECORD_BYTES
            ).records:
                if isinstance(record, Chunk):
                    check_size(record.uncompressed_size)
                    yield from breakup_chunk(record, validate_crc=True)
                else:
                    yield record

    def records(self, names: Collection[str]) -> Iterator[Record]:
        if self._indexed:
            with self._path.open("rb") as stream:
                for _, channel, message in SeekingReader(stream, validate_crcs=True).iter_messages(
                    topics=list(names)
                ):
                    yield channel.topic, message.log_time, message.data
            return
        for record in self._scan():
            if isinstance(record, Message) and self._channels[record.channel_id].name in names:
                yield self._channels[record.channel_id].name, record.log_time, record.data
