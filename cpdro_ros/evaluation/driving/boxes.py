"""Distances between oriented boxes, computed independently of the core in order to check it.

A box is the last axis of an array: x, y, yaw, length, width, and a radius that grows it.
"""

import numpy as np

from cpdro_ros.basics.arrays import Floats

X, Y, YAW, LENGTH, WIDTH, RADIUS = range(6)
_CORNERS = np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j]) / 2


def corners(boxes: Floats) -> Floats:
    """(..., 4, 2), without the radius."""
    x, y, yaw, length, width = (boxes[..., part, None] for part in range(RADIUS))
    local = _CORNERS.real * length + 1j * _CORNERS.imag * width
    points = x + 1j * y + np.exp(1j * yaw) * local
    return np.stack([points.real, points.imag], axis=-1)


def _gap_and_corner_distance(box: Floats, other: Floats) -> tuple[Floats, Floats]:
    """The widest gap along an axis of `box`, and the distance to the nearest corner of `other`."""
    offset = corners(other) - box[..., None, :YAW]
    turned = (offset[..., 0] + 1j * offset[..., 1]) * np.exp(-1j * box[..., None, YAW])
    local, half = (
        np.stack([turned.real, turned.imag]),
        np.moveaxis(box[..., LENGTH:RADIUS], -1, 0) / 2,
    )
    gap = np.maximum(local.min(axis=-1), -local.max(axis=-1)) - half
    outside = np.maximum(np.abs(local) - half[..., None], 0)
    return gap.max(axis=0), np.hypot(*outside).min(axis=-1)


def distance(one: Floats, other: Floats) -> Floats:
    """0 where they overlap, and NaN where either is unknown. The arrays broadcast."""
    one, other = np.broadcast_arrays(one, other)
    (gap, near), (other_gap, other_near) = (
        _gap_and_corner_distance(one, other),
        _gap_and_corner_distance(other, one),
    )
    apart = np.where(np.maximum(gap, other_gap) <= 0, 0, np.minimum(near, other_near))
    return np.asarray(np.maximum(apart - one[..., RADIUS] - other[..., RADIUS], 0))


def plan_distances(plans: Floats, agents: Floats, enough: float) -> Floats:
    """(plans, agents) from (plans, points, 6) and (agents, points, 6): the least over the points.

    A distance is infinite if it exceeds `enough`, or if the agent is unknown at every point.
    """

    def reach(boxes: Floats) -> Floats:
        return np.asarray(np.hypot(boxes[..., LENGTH], boxes[..., WIDTH]) / 2 + boxes[..., RADIUS])

    centres = np.hypot(*(plans[:, None, :, axis] - agents[..., axis] for axis in (X, Y)))
    plan, agent, point = np.nonzero(centres - reach(plans)[:, None] - reach(agents) <= enough)
    each = np.full(centres.shape, np.inf)
    if len(plan):
        each[plan, agent, point] = distance(plans[plan, point], agents[agent, point])
    least = each.min(axis=-1)
    return np.where(least <= enough, least, np.inf)
