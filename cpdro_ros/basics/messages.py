"""Protocols for the standard message fields that we read, from rclpy or from a bag."""

from dataclasses import dataclass
from typing import Protocol


# Frozen dataclasses make the fields read-only, so mypy accepts messages with narrower field types.
@dataclass(frozen=True)
class Time(Protocol):
    sec: int
    nanosec: int


@dataclass(frozen=True)
class Header(Protocol):
    stamp: Time
    frame_id: str
