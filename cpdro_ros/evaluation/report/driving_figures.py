"""The pictures of a replay with an ego."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Patch

from cpdro_ros.basics.arrays import Floats
from cpdro_ros.calibration.tubes import Status, Tubes, outlines
from cpdro_ros.evaluation.driving.boxes import RADIUS, YAW, corners
from cpdro_ros.evaluation.driving.ego import View
from cpdro_ros.evaluation.driving.measures import Driving, Rates
from cpdro_ros.evaluation.driving.text import growing_margins
from cpdro_ros.evaluation.report.figures import label_axes
from cpdro_ros.visualization.palette import MISS, tube_colour

_CORNERS = 48  # of an outline
_SCENES = 4
_SURROUNDINGS = 12.0  # metres shown round the plans
_GREY, _PALE = "#57606a", "#c8d1da"
_STATUS_WORDS = {
    Status.FALLBACK: "some agents have only a fallback disc",
    Status.GUESS: "some tubes are still a guess",
    Status.POOLED: "some tubes use a pooled calibration",
    Status.DRIFT: "the predictor's errors have drifted",
    Status.UNCALIBRATED: "some tubes are still infinite",
    Status.INVALID: "the input was invalid",
}
# The key is whether a plan would hit an agent, and whether it touches a tube.
_PLANS = {
    (False, False): ("free and clear", "#009e73"),
    (False, True): ("free, but blocked", "#e69f00"),
    (True, True): ("conflict, blocked", "#7b3294"),
    (True, False): ("conflict, missed", MISS),
}


def _points(rates: Sequence[Rates], moving: bool) -> Floats:
    pairs = [(r["blocked"], r["caught_moving"] if moving else r["caught"]) for r in rates]
    return np.array(pairs, float)


def trade_off_figure(driving: Driving) -> Figure:
    figure = Figure(figsize=(10, 4.6))
    levels = [tube["level"] for tube in driving["tubes"].values()]
    for moving, title in enumerate(("All agents", "Moving agents")):
        axes = figure.add_subplot(1, 2, moving + 1)
        sweep = _points(driving["margins"], bool(moving))
        axes.plot(*sweep.T, color=_GREY, marker=".", label="fixed margins")
        for rates, point in list(zip(driving["margins"], sweep, strict=True))[::2]:
            label = f"{rates['margin']:g} m"
            axes.annotate(label, point, (5, -9), textcoords="offset points", fontsize=8)
        for index, (name, tube) in enumerate(driving["tubes"].items()):
            # Hollow markers of different sizes stay visible where tubes coincide.
            colour, marker, size = tube_colour(index), "osD^"[index % 4], 6 + 4 * (index % 4)
            point = _points([tube], bool(moving))[0]
            axes.plot(*point, marker, color=colour, fillstyle="none", markersize=size, label=name)
            # Tubes with the same delta share the second margin, and the first one's colour for it.
            styles = (("x", colour, size), ("+", tube_colour(levels.index(tube["level"])), 10))
            for (label, margin), style in zip(growing_margins(name, tube), styles, strict=True):
                if margin:
                    point = _points([margin], bool(moving))[0]
                    axes.plot(*point, style[0], color=style[1], markersize=style[2], label=label)
        title += " (up and left is better)"
        label_axes(axes, "share of free plans blocked", "share of conflicts caught", title)
        axes.set_xlim(left=0)
    by_label = {str(line.get_label()): line for line in axes.lines}
    figure.legend(
        by_label.values(), by_label, frameon=False, loc="lower center", ncol=3, fontsize=9
    )
    figure.tight_layout(rect=(0, 0.02 + 0.05 * math.ceil(len(by_label) / 3), 1, 1))
    return figure


def _with_bodies(tubes: Tubes) -> Floats:
    """Outlines of (agents, modes, steps, corners, 2), each grown by the body as `clearance` is."""
    angle = np.linspace(0, 2 * np.pi, _CORNERS, endpoint=False)
    length, width = tubes.sizes.T[..., None, None, None] / 2
    body = np.hypot(length, width) * np.exp(1j * angle)
    if tubes.coverage in ("conflict", "plan"):
        box = np.copysign(length, np.cos(angle)) + 1j * np.copysign(width, np.sin(angle))
        fallback = (tubes.step_status == Status.FALLBACK).any(axis=1)
        body = np.where(fallback[:, None, None, None], body, box)
    body = body * np.exp(1j * tubes.yaw[..., None])
    return np.asarray(outlines(tubes, _CORNERS) + np.stack([body.real, body.imag], axis=-1))


def _draw_body(axes: Axes, box: Floats, origin: Floats, colour: str) -> None:
    if box[RADIUS] > 0:
        x, y = box[:YAW] - origin
        axes.add_patch(Circle((x, y), box[RADIUS], color=colour, zorder=3))
    axes.fill(*(corners(box) - origin).T, color=colour, zorder=3)


def _draw_view(axes: Axes, view: View) -> None:
    origin = view.ego[:YAW]
    rings = _with_bodies(view.tubes) - origin
    # The fallback's discs would hide the scene, so they are only hatched.
    fallback = (view.tubes.step_status == Status.FALLBACK).any(axis=1)
    for ring in rings[fallback, :, -1].reshape(-1, _CORNERS, 2):
        axes.fill(*ring.T, facecolor="none", edgecolor=_PALE, hatch="/", zorder=0)
    for ring in rings[~fallback].reshape(-1, _CORNERS, 2):
        axes.fill(*ring.T, color=tube_colour(0), alpha=0.07, linewidth=0)
    for ring in rings[~fallback, :, -1].reshape(-1, _CORNERS, 2):
        axes.fill(*ring.T, edgecolor=tube_colour(0), facecolor="none", linewidth=0.6)
    for boxes in view.truth:
        if not np.isnan(boxes[0]).any():  # a lost agent has a tube, and no true place
            _draw_body(axes, boxes[0], origin, _GREY)
        axes.plot(*(boxes[:, :YAW] - origin).T, ".-", color=_GREY, markersize=3, linewidth=0.8)
    _draw_body(axes, view.ego, origin, "black")
    paths = np.insert(view.plans[..., :YAW] - origin, 0, 0, axis=1)
    for path, hit, blocked in zip(paths, view.hits.any(axis=1), view.blocked, strict=True):
        colour = _PLANS[bool(hit), bool(blocked)][1]
        axes.plot(*path.T, "o-", color=colour, markevery=[-1], markersize=4, linewidth=1, zorder=4)
    low, high = paths.min(axis=(0, 1)), paths.max(axis=(0, 1))
    (x, y), half = (low + high) / 2, (high - low).max() / 2 + _SURROUNDINGS
    axes.set(xlim=(x - half, x + half), ylim=(y - half, y + half), aspect="equal")
    axes.set_xlabel("metres", fontsize=8)
    title = f"{view.scene[-30:]} at {view.seconds:.1f} s".strip()
    if view.tubes.status != Status.CALIBRATED:
        title += f"\n{_STATUS_WORDS.get(view.tubes.status, view.tubes.status.name.lower())}"
    axes.set_title(title, loc="left", fontsize=10, parse_math=False)
    axes.tick_params(labelsize=8)


def scenes_figure(views: Sequence[View]) -> Figure:
    count = min(_SCENES, len(views))
    rows = (count + 1) // 2
    figure = Figure(figsize=(10, 5 * rows + 0.7))
    for place in range(count):
        view = views[(2 * place + 1) * len(views) // (2 * count)]
        _draw_view(figure.add_subplot(rows, 2, place + 1), view)
    figure.tight_layout(rect=(0, 0.6 / figure.get_figheight(), 1, 0.99), h_pad=2.5)
    handles = [
        Patch(color="black", label="ego"),
        Patch(color=_GREY, label="agent now"),
        Line2D([], [], color=_GREY, marker=".", label="agent's true path"),
        Patch(color=tube_colour(0), alpha=0.3, label=f"{views[0].tubes.name} tube, with the body"),
        Patch(facecolor="none", edgecolor=_PALE, hatch="//", label="fallback disc"),
        *(Line2D([], [], color=colour, marker="o", label=text) for text, colour in _PLANS.values()),
    ]
    figure.legend(handles=handles, loc="lower center", ncol=5, frameon=False)
    return figure
