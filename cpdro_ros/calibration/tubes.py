"""Tubes as arrays, and what a planner asks of them."""

import enum
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cpdro_ros import _core
from cpdro_ros.basics.arrays import Bools, Floats
from cpdro_ros.basics.stamps import SECOND
from cpdro_ros.calibration.messages import Numbers, TubeArrayMessage, TubeMessage

_REGION = ("x", "y", "semi_along", "semi_across", "yaw")


class Status(enum.IntEnum):
    """The constants of `cpdro_ros/msg/Tube`."""

    UNCALIBRATED = 0
    CALIBRATED = 1
    POOLED = 2
    DRIFT = 3
    INVALID = 4
    FALLBACK = 5


@dataclass(eq=False, kw_only=True)
class Tubes:
    """One named tube for every agent of a prediction. Made by `predict` or `from_message`.

    The five arrays of the regions have the shape (agents, modes, steps). `x` is NaN where there
    is no region; the semi-axes are infinite where it is uncalibrated.
    """

    name: str
    guarantee: str
    status: Status
    t: float
    agent_ids: list[str]
    agent_classes: list[str]
    positions: Floats  # (agents, 2) at time t; NaN when unknown
    sizes: Floats  # (agents, 2): length and width
    lookahead: Floats
    mode_probability: Floats  # (agents, modes)
    x: Floats
    y: Floats
    semi_along: Floats
    semi_across: Floats
    yaw: Floats
    step_status: NDArray[np.uint8]  # (agents, steps)
    sample_count: NDArray[np.uint32]  # (agents, steps)
    coverage: str = "per_step"  # with conflict and plan, bodies are boxes along `yaw`

    @classmethod
    def from_message(cls, message: TubeArrayMessage) -> "Tubes":
        """From a `cpdro_ros/msg/TubeArray`, received or read from a bag."""
        tubes = message.tubes
        lookahead = np.unique(np.concatenate([[], *(tube.lookahead for tube in tubes)]))
        modes = [_modes_of(tube) for tube in tubes]
        shape = (
            len(tubes),
            1 + max((max(own, default=0) for own in modes), default=0),
            len(lookahead),
        )
        regions = np.full((len(_REGION), *shape), np.nan)
        probability = np.zeros(shape[:2])
        status = np.full(shape[::2], Status.INVALID, np.uint8)
        count = np.zeros(shape[::2], np.uint32)
        for agent, (tube, own) in enumerate(zip(tubes, modes, strict=True)):
            if not own:
                status[agent] = (
                    Status.FALLBACK if tube.status == Status.FALLBACK else Status.INVALID
                )
                continue
            steps = np.searchsorted(lookahead, tube.lookahead)
            values = [getattr(tube, field) for field in _REGION]
            if any(len(column) != len(own) * len(steps) for column in values):
                raise ValueError(f"the tube of {tube.agent_id!r} has arrays of unequal length")
            regions[:, agent, np.array(own)[:, None], steps] = np.reshape(
                values, (len(_REGION), len(own), -1)
            )
            probability[agent, own] = _or(tube.mode_probability, 1 / len(own))
            status[agent, steps] = _or(tube.step_status, tube.status)
            count[agent, steps] = _or(tube.sample_count, 0)
        return cls(
            name=message.name,
            guarantee=message.guarantee,
            coverage=message.coverage or "per_step",
            status=Status(message.status),
            t=message.header.stamp.sec + message.header.stamp.nanosec / SECOND,
            agent_ids=[tube.agent_id for tube in tubes],
            agent_classes=[tube.agent_class for tube in tubes],
            positions=np.reshape(
                [(t.agent_x, t.agent_y) if t.has_position else (np.nan, np.nan) for t in tubes],
                (-1, 2),
            ),
            sizes=np.reshape([(tube.length, tube.width) for tube in tubes], (-1, 2)),
            lookahead=lookahead,
            mode_probability=probability,
            step_status=status,
            sample_count=count,
            **dict(zip(_REGION, regions, strict=True)),
        )

    def clearance(
        self,
        lookahead: ArrayLike,
        x: ArrayLike,
        y: ArrayLike,
        yaw: ArrayLike = 0.0,
        *,
        radius: float = 0.0,
        length: float = 0.0,
        width: float = 0.0,
        unknown: float = -math.inf,
        speed_limit: float | None = None,
    ) -> Floats:
        """A lower bound on the distance from a footprint to any agent's body inside its tube.

        The footprint is a `length` by `width` rectangle centred on (`x`, `y`), grown by `radius`,
        `lookahead` seconds after `t`; the four arrays broadcast. The bound is not positive where
        they may touch. An agent whose tube says nothing at that time (uncalibrated, invalid or
        past its end) counts as `unknown` away, which by default blocks everything.

        Before its first step, an agent without a position is no farther from that step's region
        than `speed_limit` allows, in m/s. By default that is the built-in limit of its class.
        """
        if not all(0 <= size < math.inf for size in (radius, length, width)) or math.isnan(unknown):
            raise ValueError(
                "radius, length and width must be finite and 0 or more, and unknown not NaN"
            )
        if not 0 <= (speed_limit or 0) < math.inf:
            raise ValueError(f"speed_limit is {speed_limit}; allowed: finite and 0 or more")
        query = np.broadcast_arrays(*(np.asarray(part, float) for part in (lookahead, x, y, yaw)))
        if not all(np.isfinite(part).all() for part in query):
            raise ValueError("lookahead, x, y and yaw must be finite")
        if self.status == Status.INVALID and not self.agent_ids:
            return np.full(query[0].shape, unknown)
        times, xs, ys, yaws = query
        limit = math.nan if speed_limit is None else speed_limit
        return _core.clearance(
            self, times, xs, ys, yaws, length, width, radius, unknown, limit
        ).reshape(times.shape)

    def touches(
        self,
        lookahead: ArrayLike,
        x: ArrayLike,
        y: ArrayLike,
        yaw: ArrayLike = 0.0,
        **footprint: float,
    ) -> Bools:
        """Whether `clearance`, with the same arguments, is 0 or less."""
        return self.clearance(lookahead, x, y, yaw, **footprint) <= 0


def _modes_of(tube: TubeMessage) -> list[int]:
    if tube.status == Status.INVALID or not len(tube.lookahead):
        return []
    return list(map(int, tube.mode)) or list(range(len(tube.x) // len(tube.lookahead)))


def _or(values: Numbers, default: float) -> Numbers | float:
    return values if len(values) else default


def unpack(tube_set: _core.TubeSet) -> dict[str, Tubes]:
    shared, each = tube_set.fields()
    for own in each:
        own["status"] = Status(own["status"])
    return {own["name"]: Tubes(**shared, **own) for own in each}


def holds(tubes: Tubes, paths: Floats) -> Bools:
    """Per agent, mode and step: whether the region has the point of `paths` (agents, steps, 2)."""
    dx, dy = paths[:, None, :, 0] - tubes.x, paths[:, None, :, 1] - tubes.y
    cos, sin = np.cos(tubes.yaw), np.sin(tubes.yaw)
    with np.errstate(invalid="ignore", divide="ignore"):
        along = (cos * dx + sin * dy) / tubes.semi_along
        across = (cos * dy - sin * dx) / tubes.semi_across
    return np.asarray((along**2 + across**2 <= 1) | ((dx == 0) & (dy == 0)))


def outlines(tubes: Tubes, corners: int) -> Floats:
    """Points round every region: (agents, modes, steps, corners, 2), NaN where none is finite."""
    angle = np.linspace(0, 2 * np.pi, corners, endpoint=False)
    along = np.where(np.isfinite(tubes.semi_along), tubes.semi_along, np.nan)[..., None] * np.cos(
        angle
    )
    across = np.where(np.isfinite(tubes.semi_across), tubes.semi_across, np.nan)[
        ..., None
    ] * np.sin(angle)
    cos, sin = np.cos(tubes.yaw)[..., None], np.sin(tubes.yaw)[..., None]
    x = tubes.x[..., None] + cos * along - sin * across
    y = tubes.y[..., None] + sin * along + cos * across
    return np.stack([x, y], axis=-1)
