"""A rosbag2 sqlite3 file, with or without its metadata."""

import contextlib
import sqlite3
from collections.abc import Collection, Iterator
from pathlib import Path

from cpdro_ros.data.bags.topic import Record, Topic


class SqliteFile:
    # Uses sqlite3 directly, because rosbags refuses a file that a crash has truncated.
    def __init__(self, path: Path) -> None:
        self._path = path
        with self._connect() as database:
            rows = database.execute(
                "SELECT id, name, type, serialization_format FROM topics"
            ).fetchall()
            self._names = {row[0]: row[1] for row in rows}
            self.topics = {name: Topic(name, kind, encoding) for _, name, kind, encoding in rows}
            # Bags from before Iron have no message_definitions table.
            with contextlib.suppress(sqlite3.DatabaseError):
                query = "SELECT topic_type, encoded_message_definition FROM message_definitions"
                schemas = dict(database.execute(query))
                for topic in self.topics.values():
                    topic.schema = schemas.get(topic.type, "").encode()
            self._whole = True
            try:
                for number, count in database.execute(
                    "SELECT topic_id, count(*) FROM messages GROUP BY topic_id"
                ):
                    self.topics[self._names[number]].count += count
            except sqlite3.DatabaseError:
                self._whole = False

    def _connect(self) -> "contextlib.closing[sqlite3.Connection]":
        # Without a write-ahead log to recover, open as immutable, which works in read-only folders.
        logged = self._path.with_name(f"{self._path.name}-wal").exists()
        uri = f"{self._path.resolve().as_uri()}?{'mode=ro' if logged else 'immutable=1'}"
        database = sqlite3.connect(uri, uri=True)
        database.execute("PRAGMA writable_schema = ON")  # opens a file shorter than its header says
        return contextlib.closing(database)

    def records(self, names: Collection[str]) -> Iterator[Record]:
        wanted = [topic for topic, name in self._names.items() if name in names]
        # A truncated file may have lost its index, but its rows are still in order.
        order = "timestamp, id" if self._whole else "id"
        query = (
            "SELECT topic_id, timestamp, data FROM messages WHERE topic_id IN "
            f"({','.join('?' * len(wanted))}) ORDER BY {order}"
        )
        with self._connect() as database:
            for topic, logged, data in database.execute(query, wanted):
                yield self._names[topic], logged, data
        if not self._whole:
            raise EOFError("the database is malformed")
