"""Builds what RViz shows of one moment, as a fixed set of drawings without ROS types."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from cpdro_ros import _core
from cpdro_ros.basics.arrays import Bools, Floats
from cpdro_ros.calibration.tubes import Status, Tubes
from cpdro_ros.visualization.palette import MISS, lighter, tube_colour

# The types of visualization_msgs/Marker.
LINES, DOTS, TEXT, TRIANGLES = 5, 7, 9, 11

# A point takes 24 bytes, so this leaves room for the markers' other fields within 1 MB.
_MOST_POINTS = 40_000
_MOST_LINE_POINTS = 5_000  # of the predicted paths, and of the trails
_LINE_ERRORS = (1 / 32, 1 / 8, 1 / 4, 1 / 2, 1, 2)  # in line widths; the first that fits is taken
_LARGEST = 1e6
NO_HEADING = 2 * np.pi  # as in Tube.msg
_GREY = "#999999"
_WHITE, _SKY = "#ffffff", "#56b4e9"
# Edges are grey for a pooled tube, red under drift, and white for a tube that claims no coverage.
_EDGES = {Status.CALIBRATED: "", Status.POOLED: _GREY, Status.DRIFT: MISS, Status.FALLBACK: _WHITE}
_TRAIL_POINTS = 12
_FILL_ALPHA, _EDGE_ALPHA, _TRAIL_ALPHA = 0.12, 0.7, 0.6
# Heights in metres, which decide what is drawn over what. Tubes lie below 0, one layer each.
_LAYER, _PREDICTED_HEIGHT, _TRAIL_HEIGHT, _AGENT_HEIGHT, _MISS_HEIGHT = 0.02, 0.02, 0.04, 0.06, 0.1
_LEGEND_HEIGHT = 1.0
_LINE_WIDTHS, _TEXT_SIZES = 200, 14  # in one view radius
# In view radii.
_LEGEND_LEFT, _LEGEND_TOP, _LEGEND_SPACING = -0.85, 0.95, 0.1
_SHARE_IN_VIEW = 0.9
LEAST_VIEW_RADIUS = 5.0
FARTHEST = 1e10  # the largest coordinate that is drawn


@dataclass(frozen=True)
class Drawing:
    """One marker. With no points and no text it is deleted."""

    namespace: str
    id: int
    type: int
    colour: str
    alpha: float
    size: float
    points: Floats = field(default_factory=lambda: np.empty((0, 2)))
    height: float = 0.0
    text: str = ""


@dataclass(frozen=True)
class View:
    stamp: int
    frame_id: str
    tubes: dict[str, Tubes]
    predicted: tuple[Floats, Floats]  # x and y
    truth: Sequence[_core.States]  # the last seconds, oldest first
    misses: Floats
    coverage: Sequence[str]  # a line for each tube
    warning: str  # empty unless the scene is old or unknown


def _segments(lines: Floats, tolerance: float = 0.0) -> Floats:
    """The finite segments of polylines (..., points, 2), as pairs of points."""
    return _core.segments(lines.reshape(-1, *lines.shape[-2:]), tolerance)


def _simplified(lines: Floats, width: float) -> Floats:
    for error in _LINE_ERRORS:
        if len(points := _segments(lines, error * width)) <= _MOST_LINE_POINTS:
            break
    return points


def _distinct(dots: Floats, spacing: float) -> Floats:
    """Keeps one dot per grid cell, as the same place is often missed at several look-aheads."""
    return dots[np.unique(np.round(dots / spacing), axis=0, return_index=True)[1]]


def _bodies(tubes: Tubes) -> Floats:
    """Half length, half width and radius (3, agents) of the body that is drawn round each region.

    Only tubes on plans cover bodies, as in `clearance`. Other tubes cover centres, and get 0.
    """
    if tubes.coverage not in ("conflict", "plan"):
        return np.zeros((3, len(tubes.sizes)))
    half = np.minimum(tubes.sizes.T / 2, _LARGEST)
    turns_freely = (tubes.step_status == Status.FALLBACK).any(axis=1)
    is_round = (tubes.yaw == NO_HEADING).any(axis=(1, 2))
    radius = np.where(turns_freely, np.hypot(*half), half[0] * is_round)
    return np.vstack([half * ~(turns_freely | is_round), radius])


def _steps_by_edge(tubes: Tubes) -> Bools:
    drawn_as = np.where(tubes.step_status == Status.GUESS, Status.FALLBACK, tubes.step_status)
    return np.stack([drawn_as == status for status in _EDGES])


def _tube_drawings(all_tubes: Sequence[Tubes], line: float, most_points: int) -> list[Drawing]:
    """A fill and an edge for each tube and status."""
    meshes = iter(
        _core.outlines(
            [np.stack([t.x, t.y, t.yaw, t.semi_along, t.semi_across], axis=-1) for t in all_tubes],
            [_bodies(tubes).T for tubes in all_tubes],
            [_steps_by_edge(tubes) for tubes in all_tubes],
            most_points,
        )
    )
    drawings = []
    for index, tubes in enumerate(all_tubes):
        colour, name, height = tube_colour(index), f"tube/{tubes.name}", -_LAYER * (index + 1)
        for status, status_colour in _EDGES.items():
            (fill, edges), edge = next(meshes), status_colour or colour
            inside = colour if len(edges) else edge  # so that the status shows without edges too
            drawings += [
                Drawing(name, 2 * status, TRIANGLES, inside, _FILL_ALPHA, 1.0, fill, height),
                Drawing(name, 2 * status + 1, LINES, edge, _EDGE_ALPHA, line / 2, edges, height),
            ]
    return drawings


def _boxes(states: _core.States, least: float) -> Floats:
    x, y, yaw, length, width = states.rows().T[..., None]
    along = np.fmax(length, least) / 2 * np.array([1, -1, -1, 1, 1])
    across = np.fmax(width, least) / 2 * np.array([1, 1, -1, -1, 1])
    cos, sin = np.cos(np.nan_to_num(yaw)), np.sin(np.nan_to_num(yaw))
    with np.errstate(invalid="ignore"):
        return np.stack([x + cos * along - sin * across, y + sin * along + cos * across], axis=-1)


def _trails(truth: Sequence[_core.States]) -> Floats:
    places = {name: place for place, name in enumerate(truth[-1].ids)}
    chosen = truth[:: -max(1, len(truth) // _TRAIL_POINTS)]
    # The extra row collects agents that have since vanished.
    trails = np.full((len(truth[-1]) + 1, len(chosen), 2), np.nan)
    for index, states in enumerate(chosen):
        trails[[places.get(name, -1) for name in states.ids], index] = states.rows()[:, :2]
    return trails[:-1]


def traffic_bounds(view: View) -> Floats | None:
    """The centre of the agents, and how far most of them are from it."""
    x, y = view.predicted
    points = np.concatenate(
        [np.column_stack([x.ravel(), y.ravel()]), *(s.rows()[:, :2] for s in view.truth[-1:])]
    )
    points = points[(np.abs(points) < FARTHEST).all(axis=1)]
    if not len(points):
        return None
    centre = np.median(points, axis=0)
    radius = np.quantile(np.abs(points - centre).max(axis=1), _SHARE_IN_VIEW)
    return np.array([*centre, max(LEAST_VIEW_RADIUS, radius)])


def draw(view: View, centre: Floats, view_radius: float) -> list[Drawing]:
    named = view.tubes
    first, line = next(iter(named.values())), view_radius / _LINE_WIDTHS
    paths = np.stack(view.predicted, axis=-1)
    paths = np.concatenate(
        [np.broadcast_to(first.positions[:, None, None], (*paths.shape[:2], 1, 2)), paths], axis=2
    )
    uncalibrated = (first.step_status == Status.UNCALIBRATED).any(axis=1)
    drawings = []
    for index, (colour, agents) in enumerate([(_SKY, ~uncalibrated), (_GREY, uncalibrated)]):
        points = _simplified(paths[agents], line)
        drawings.append(
            Drawing("predicted_paths", index, LINES, colour, 1.0, line, points, _PREDICTED_HEIGHT)
        )

    boxes, trails, invalid = np.empty((0, 5, 2)), np.empty((0, 2)), np.zeros(0, bool)
    if view.truth:
        boxes, trails = _boxes(view.truth[-1], 4 * line), _simplified(_trails(view.truth), line)
        refused = {
            name
            for name, steps in zip(first.agent_ids, first.step_status, strict=True)
            if (steps == Status.INVALID).all()
        }
        invalid = np.array([name in refused for name in view.truth[-1].ids], bool)
    accepted, rejected = _segments(boxes[~invalid]), _segments(boxes[invalid])
    misses = _distinct(view.misses, line)
    drawings += [
        Drawing("true_paths", 0, LINES, _WHITE, _TRAIL_ALPHA, line, trails, _TRAIL_HEIGHT),
        Drawing("agents", 0, LINES, _WHITE, 1.0, 1.5 * line, accepted, _AGENT_HEIGHT),
        Drawing("agents", 1, LINES, MISS, 1.0, 3 * line, rejected, _AGENT_HEIGHT),
        Drawing("misses", 0, DOTS, MISS, 1.0, 4 * line, misses, _MISS_HEIGHT),
    ]
    left = max(0, _MOST_POINTS - sum(len(drawing.points) for drawing in drawings))
    drawings = _tube_drawings(list(named.values()), line, left) + drawings
    return drawings + _legend(view, centre, view_radius)


def _legend(view: View, centre: Floats, view_radius: float) -> list[Drawing]:
    lines = [
        (f"{tubes.name}: {coverage}, {tubes.status.name.lower()}", lighter(tube_colour(index)))
        for index, (tubes, coverage) in enumerate(
            zip(view.tubes.values(), view.coverage, strict=True)
        )
    ]
    drawings = []
    for index, (text, colour) in enumerate([*lines, (view.warning, MISS)]):
        place = centre + view_radius * np.array(
            [[_LEGEND_LEFT, _LEGEND_TOP - _LEGEND_SPACING * index]]
        )
        size, points = view_radius / _TEXT_SIZES, place if text else place[:0]
        drawings.append(
            Drawing("legend", index, TEXT, colour, 1.0, size, points, _LEGEND_HEIGHT, text)
        )
    return drawings
