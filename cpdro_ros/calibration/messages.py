"""The fields of this package's messages that `Tubes` reads, from rclpy or from a bag alike."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from cpdro_ros.basics.messages import Header

Numbers = Sequence[float] | NDArray[np.generic]


@dataclass(frozen=True)
class TubeMessage(Protocol):
    agent_id: str
    agent_class: str
    status: int
    lookahead: Numbers
    step_status: Numbers
    sample_count: Numbers
    mode: Numbers
    mode_probability: Numbers
    x: Numbers
    y: Numbers
    semi_along: Numbers
    semi_across: Numbers
    yaw: Numbers
    has_position: bool
    agent_x: float
    agent_y: float
    length: float
    width: float


@dataclass(frozen=True)
class TubeArrayMessage(Protocol):
    header: Header
    name: str
    coverage: str
    guarantee: str
    status: int
    tubes: Sequence[TubeMessage]
