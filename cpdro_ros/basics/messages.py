"""The fields of standard ROS messages that are read here, from rclpy or from a bag alike."""

from dataclasses import dataclass
from typing import Protocol


# The fields of a frozen dataclass are read-only, so a message's own types may be narrower.
@dataclass(frozen=True)
class Time(Protocol):
    sec: int
    nanosec: int


@dataclass(frozen=True)
class Header(Protocol):
    stamp: Time
    frame_id: str
