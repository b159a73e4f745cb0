"""What the readers of all bag formats have in common."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Protocol

# The largest uncompressed record or chunk. A larger one is refused before it is read.
MAX_RECORD_BYTES = 1 << 30

# The topic's name, the time it was logged in ns, and the message.
Record = tuple[str, int, bytes]


@dataclass
class Topic:
    name: str
    type: str
    encoding: str  # cdr, ros1 or protobuf
    schema: bytes = b""
    count: int = 0


class Container(Protocol):
    topics: dict[str, Topic]

    def records(self, names: Collection[str]) -> Iterator[Record]:
        """Yields records in log order. May raise any exception part-way through a damaged file."""


def check_size(size: int) -> None:
    if size > MAX_RECORD_BYTES:
        raise ValueError(
            f"a chunk of {size >> 20} MiB is over the limit of {MAX_RECORD_BYTES >> 20} MiB"
        )


def ros2_type(name: str) -> str:
    package, slash, message = name.partition("/")
    return f"{package}/msg/{message}" if slash and "/" not in message else name
