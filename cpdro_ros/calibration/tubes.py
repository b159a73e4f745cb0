"""Tubes as arrays, with the queries that a planner makes on them."""

import enum
import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cpdro_ros import _core
from cpdro_ros.basics.arrays import Bools, Floats, Ints
from cpdro_ros.calibration.messages import TubeArrayMessage
from cpdro_ros.calibration.query import query_poses

_PER_AGENT = (
    *("positions", "sizes", "mode_probability", "step_status", "sample_count"),
    *("x", "y", "semi_along", "semi_across", "yaw"),
)


class Status(enum.IntEnum):
    """The constants of `cpdro_ros/msg/Tube`."""

    UNCALIBRATED = 0
    CALIBRATED = 1
    POOLED = 2
    DRIFT = 3
    INVALID = 4
    FALLBACK = 5
    GUESS = 6


@dataclass(eq=False, kw_only=True)
class Tubes:
    """One named tube for every agent of a prediction. Made by `predict` or `from_message`.

    A region is an ellipse, or a disc if its semi-axes are equal. Lengths are in metres.

    Attributes:
        name: The tube's name in the setting `tubes`.
        guarantee: What it promises, as in docs/guarantees.md.
        status: The worst status of any agent.
        t: The predictions' stamp, in seconds.
        agent_ids, agent_classes: (agents,) as text.
        positions: (agents, 2) x and y at `t`; NaN when unknown.
        sizes: (agents, 2) length and width; 0 when unknown.
        lookahead: (steps,) seconds after `t`.
        mode_probability: (agents, modes).
        x, y: (agents, modes, steps) the regions' centres; `x` is NaN where there is no region.
        semi_along, semi_across: (agents, modes, steps) along and across `yaw`; infinite where
            the tube is uncalibrated.
        yaw: (agents, modes, steps) in radians, anticlockwise from x.
        step_status: (agents, steps) values of `Status`.
        sample_count: (agents, steps) how many scores the region rests on.
        coverage: What counts as a miss. With `conflict` and `plan`, bodies are boxes along `yaw`.
    """

    name: str
    guarantee: str
    status: Status
    t: float
    agent_ids: list[str]
    agent_classes: list[str]
    positions: Floats
    sizes: Floats
    lookahead: Floats
    mode_probability: Floats
    x: Floats
    y: Floats
    semi_along: Floats
    semi_across: Floats
    yaw: Floats
    step_status: NDArray[np.uint8]
    sample_count: NDArray[np.uint32]
    coverage: str = "per_step"

    @classmethod
    def from_message(cls, message: TubeArrayMessage | bytes | bytearray | memoryview) -> "Tubes":
        """From a `cpdro_ros/msg/TubeArray`, received or read from a bag, or from its bytes.

        A subscription with `raw=True` gives the bytes, and saves the time that rclpy takes to
        build the message. One that is damaged raises ValueError.
        """
        fields = _core.tube_fields(
            bytes(message) if isinstance(message, bytearray | memoryview) else message
        )
        fields["status"] = Status(fields["status"])
        return cls(**fields)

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
        enough: float = math.inf,
    ) -> Floats:
        """A lower bound on the distance from a footprint to any agent's body inside its tube.

        Args:
            lookahead: Seconds after `t`. It broadcasts with `x`, `y` and `yaw`: for many paths,
                give it as (steps,) and those as (paths, steps).
            x, y: The footprint's centre, in metres, in the tubes' frame.
            yaw: Its heading, in radians.
            radius, length, width: The footprint, in metres: a rectangle, grown by the radius.
            unknown: How many metres away an agent counts where its tube says nothing
                (uncalibrated, invalid or past its end). By default it blocks everything.
            speed_limit: In m/s. Before its first step, an agent without a position is no farther
                from that step's region than this allows. By default its class's built-in limit.
            enough: In metres. No result is above it, which saves the work on farther agents.

        Returns:
            Metres, in the broadcast shape; not positive where they may touch. Where many poses
            share a look-ahead they are taken together, and the bound may be up to 1 mm lower
            than for one pose alone.
        """
        poses = lookahead, x, y, yaw
        return query_poses(
            self, np.float64, poses, radius, length, width, unknown, speed_limit, enough
        )

    def touches(
        self,
        lookahead: ArrayLike,
        x: ArrayLike,
        y: ArrayLike,
        yaw: ArrayLike = 0.0,
        **footprint: float,
    ) -> Bools:
        """Whether `clearance`, with the same arguments, is 0 or less. That is faster to find."""
        return query_poses(self, np.bool_, (lookahead, x, y, yaw), **footprint)

    def without_agents_behind(self, x: float, y: float, yaw: float) -> "Tubes":
        """A copy without the agents last seen behind the line through (x, y) across `yaw`.

        An agent without a position was last seen at the centre of its fallback disc. One with
        neither is kept. `status` stays that of the whole message.
        """
        if not all(map(math.isfinite, (x, y, yaw))):
            raise ValueError(f"the pose ({x}, {y}, {yaw}) is not finite")
        return only(self, np.flatnonzero(~is_behind(_last_seen(self), x, y, yaw)))


def _last_seen(tubes: Tubes) -> Floats:
    places = np.array(tubes.positions, float)
    for agent in np.flatnonzero(~np.isfinite(places).all(axis=1)):
        discs = (tubes.step_status[agent] == Status.FALLBACK) & ~np.isnan(tubes.x[agent])
        centres = np.column_stack([tubes.x[agent][discs], tubes.y[agent][discs]])
        places[agent] = centres[0] if len(centres) else np.nan
    return places


def is_behind(places: Floats, x: float, y: float, yaw: float) -> Bools:
    """Which `places` (agents, 2) lie behind the pose. False where a place is not finite."""
    with np.errstate(invalid="ignore"):
        ahead = (places[:, 0] - x) * math.cos(yaw) + (places[:, 1] - y) * math.sin(yaw)
    return np.asarray(np.isfinite(ahead) & (ahead < 0))


def only(tubes: Tubes, agents: Ints) -> Tubes:
    fields = {name: getattr(tubes, name)[agents] for name in _PER_AGENT}
    for name in ("agent_ids", "agent_classes"):
        fields[name] = [getattr(tubes, name)[agent] for agent in agents.tolist()]
    return replace(tubes, **fields)


def unpack(tube_set: _core.TubeSet) -> dict[str, Tubes]:
    shared, each = tube_set.fields()
    for fields in each:
        fields["status"] = Status(fields["status"])
    return {fields["name"]: Tubes(**shared, **fields) for fields in each}


def holds(tubes: Tubes, paths: Floats) -> Bools:
    """Whether each region contains its point of `paths` (agents, steps, 2), for every mode."""
    dx, dy = paths[:, None, :, 0] - tubes.x, paths[:, None, :, 1] - tubes.y
    cos, sin = np.cos(tubes.yaw), np.sin(tubes.yaw)
    with np.errstate(invalid="ignore", divide="ignore"):
        along = (cos * dx + sin * dy) / tubes.semi_along
        across = (cos * dy - sin * dx) / tubes.semi_across
    return np.asarray((along**2 + across**2 <= 1) | ((dx == 0) & (dy == 0)))


def outlines(tubes: Tubes, corners: int) -> Floats:
    """Points round every region: (agents, modes, steps, corners, 2), NaN where none is finite."""
    angle = np.linspace(0, 2 * np.pi, corners, endpoint=False)
    semi_axes = np.array([tubes.semi_along, tubes.semi_across])[..., None]
    semi_along, semi_across = np.where(np.isfinite(semi_axes), semi_axes, np.nan)
    along, across = semi_along * np.cos(angle), semi_across * np.sin(angle)
    cos, sin = np.cos(tubes.yaw)[..., None], np.sin(tubes.yaw)[..., None]
    x = tubes.x[..., None] + cos * along - sin * across
    y = tubes.y[..., None] + sin * along + cos * across
    return np.stack([x, y], axis=-1)
