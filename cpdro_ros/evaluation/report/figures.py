"""The pictures of the reports and the demo."""

from collections.abc import Sequence
from typing import Final, Literal, TypedDict

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from cpdro_ros.advice.coverage_text import group_label
from cpdro_ros.basics.formatting import counted
from cpdro_ros.calibration.tubes import Status, holds, outlines
from cpdro_ros.evaluation.replay.audit import Snapshot
from cpdro_ros.evaluation.replay.history import History
from cpdro_ros.evaluation.report import tables
from cpdro_ros.evaluation.report.verdict import study_advice
from cpdro_ros.evaluation.results import Replay, StepsByTube, Study
from cpdro_ros.visualization.palette import MISS, tube_colour

_CORNERS = 72  # of an outline
_BANDS_ABREAST = 3

_DASHES: Final = ("-", "--", "-.", ":")


class _Style(TypedDict):
    color: str
    linestyle: Literal["-", "--", "-.", ":"]


def _style(index: int) -> _Style:
    return {"color": tube_colour(index), "linestyle": _DASHES[index % len(_DASHES)]}


def label_axes(axes: Axes, x: str, y: str, title: str) -> None:
    axes.set(xlabel=x, ylabel=y)
    axes.set_title(title, loc="left", fontsize=11)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(alpha=0.25)


def _draw_promised_levels(axes: Axes, levels: Sequence[float]) -> None:
    for level in set(levels):
        axes.axhline(level, color="black", linewidth=0.8)


def _plot_steps(axes: Axes, lookahead: list[float], values: object, name: str, index: int) -> None:
    points = np.array(values, float)
    axes.plot(lookahead, points, marker="o", markersize=3, label=name, **_style(index))


def draw_steps(size: Axes, coverage: Axes, tubes: StepsByTube, levels: Sequence[float]) -> None:
    for index, (name, steps) in enumerate(tubes.items()):
        lookahead = [step["lookahead"] for step in steps]
        _plot_steps(size, lookahead, [step["mean_radius"] for step in steps], name, index)
        _plot_steps(coverage, lookahead, [step["coverage"] for step in steps], name, index)
    _draw_promised_levels(coverage, levels)
    coverage.set_ylim(min(coverage.get_ylim()[0], min(levels, default=1) - 0.03), 1.003)
    size.set_ylim(bottom=0)
    label_axes(size, "look-ahead (s)", "metres", "Mean radius")
    label_axes(
        coverage, "look-ahead (s)", "share of truths inside", "Measured coverage (black: promised)"
    )
    size.legend(frameon=False)


def steps_figure(tubes: StepsByTube, levels: Sequence[float]) -> Figure:
    figure = Figure(figsize=(10, 3.4), layout="constrained")
    draw_steps(figure.add_subplot(121), figure.add_subplot(122), tubes, levels)
    return figure


def bands_figure(summary: Replay) -> Figure:
    tubes, groups = summary["tubes"], tables.groups_of(summary)
    bands = [row for row, group in enumerate(groups) if group["agent_class"] is None]
    columns = min(len(bands), _BANDS_ABREAST)
    rows = -(-len(bands) // columns)
    figure = Figure(figsize=(10, 3 * rows), layout="constrained")
    levels = [1 - tube["delta"] for tube in tubes.values()]
    for place, band in enumerate(bands):
        first = figure.axes[0] if place else None
        axes = figure.add_subplot(rows, columns, place + 1, sharex=first, sharey=first)
        for index, (name, tube) in enumerate(tubes.items()):
            lookahead = [step["lookahead"] for step in tube["steps"]]
            _plot_steps(axes, lookahead, tube["groups"][band]["coverage_per_step"], name, index)
        _draw_promised_levels(axes, levels)
        agents = counted(groups[band]["agents"], "agent")
        title = f"{group_label(groups[band]).capitalize()}: {agents}"
        label_axes(
            axes, "look-ahead (s)", "" if place % columns else "share of truths inside", title
        )
    axes.set_ylim(min(axes.get_ylim()[0], min(levels) - 0.03), 1.003)
    figure.axes[columns - 1].legend(frameon=False, loc="center left", bbox_to_anchor=(1, 0.5))
    return figure


def time_figure(history: History, summary: Replay) -> Figure:
    figure = Figure(figsize=(10, 3), layout="constrained")
    axes = figure.add_subplot()
    steps = next(iter(summary["tubes"].values()))["steps"]
    last = max((index for index, step in enumerate(steps) if step["scored"]), default=0)
    times, coverage = history.coverage_over_time(last)
    for index, name in enumerate(summary["tubes"]):
        axes.plot(times, coverage[:, index], label=name, **_style(index))
    _draw_promised_levels(axes, [1 - tube["delta"] for tube in summary["tubes"].values()])
    label_axes(
        axes,
        "seconds of data",
        "share of truths inside",
        f"Coverage at {steps[last]['lookahead']:g} s, over time",
    )
    axes.legend(frameon=False, loc="center left", bbox_to_anchor=(1, 0.5))
    return figure


def draw_agents(axes: Axes, snapshot: Snapshot, agents: Sequence[int]) -> None:
    """Draws the first tube at every step, with its misses, and the others at their last step."""
    first = snapshot.first
    origin = np.nanmean(snapshot.truth[agents, 0], axis=0)
    for index, tubes in enumerate(snapshot.tubes.values()):
        rings = outlines(tubes, _CORNERS)[agents] - origin
        for ring in rings[:, :, -1].reshape(-1, _CORNERS, 2):
            axes.plot(*np.vstack([ring, ring[:1]]).T, linewidth=1, **_style(index))
        for ring in rings.reshape(-1, _CORNERS, 2) if index == 0 else ():
            axes.fill(*ring.T, color=tube_colour(0), alpha=0.07, linewidth=0)
    missed = ~holds(first, snapshot.truth).any(axis=1)
    for agent in agents:
        start, truth = first.positions[agent] - origin, snapshot.truth[agent] - origin
        for x, y in zip(first.x[agent] - origin[0], first.y[agent] - origin[1], strict=True):
            axes.plot([start[0], *x], [start[1], *y], color=tube_colour(0), linewidth=1)
        axes.plot(
            *np.vstack([start, truth]).T, color="black", marker=".", markersize=4, linewidth=1
        )
        axes.plot(*start, color="black", marker="s", markersize=5)
        axes.plot(
            *truth[missed[agent]].T, color=MISS, marker="x", linestyle="", markeredgewidth=1.6
        )
    axes.set_aspect("equal", adjustable="datalim")
    axes.set_xlabel("metres", fontsize=8)
    axes.tick_params(labelsize=8)


def _add_legend(figure: Figure, names: Sequence[str]) -> None:
    handles = [
        Line2D([], [], label=f"{name} tube", **_style(index)) for index, name in enumerate(names)
    ]
    handles.append(Line2D([], [], color="black", marker=".", label="true path, from the square"))
    handles.append(
        Line2D([], [], color=MISS, marker="x", linestyle="", label=f"outside {names[0]}")
    )
    figure.legend(handles=handles, loc="lower center", ncol=min(6, len(handles)), frameon=False)


def _examples(
    snapshots: Sequence[Snapshot], covered: int, misses: int
) -> list[tuple[Snapshot, int, bool]]:
    """Picks agents to draw, from the third that move most among those whose path is known."""
    found = []
    for snapshot in snapshots:
        inside = holds(snapshot.first, snapshot.truth).any(axis=1).all(axis=1)
        sizes = np.fmax.reduce(snapshot.first.semi_along, axis=1).sum(axis=1)
        # The area a path spans: large for one that goes far, larger for one that also turns.
        offsets = snapshot.truth - snapshot.truth[:, :1]
        travel = np.linalg.norm(offsets[:, -1], axis=1)
        travel += np.abs(
            offsets[..., 0] * offsets[:, -1:, 1] - offsets[..., 1] * offsets[:, -1:, 0]
        ).max(axis=1)
        usable = np.isfinite(sizes + snapshot.truth.sum(axis=(1, 2)))
        for tubes in snapshot.tubes.values():
            usable &= (tubes.step_status != Status.FALLBACK).all(axis=1)
        for missed in (False, True):
            agents = np.flatnonzero(usable & (inside != missed))
            if len(agents):
                found.append(
                    (travel[agents].max(), snapshot, int(agents[travel[agents].argmax()]), missed)
                )

    def spread(missed: bool, count: int) -> list[tuple[Snapshot, int, bool]]:
        ranked = sorted((example for example in found if example[3] == missed), key=lambda e: -e[0])
        pool = [example[1:] for example in ranked[: max(count, len(ranked) // 3)]]
        return [
            pool[(2 * i + 1) * len(pool) // (2 * min(count, len(pool)))]
            for i in range(min(count, len(pool)))
        ]

    wrong = spread(True, misses)
    return spread(False, covered + misses - len(wrong)) + wrong


def _draw_example(axes: Axes, snapshot: Snapshot, agent: int, missed: bool) -> None:
    draw_agents(axes, snapshot, [agent])
    name = (
        f"{snapshot.first.agent_classes[agent][-20:]} {snapshot.first.agent_ids[agent][:12]}"
    ).strip()
    axes.set_title(
        f"{'Missed' if missed else 'Covered'}: {name}", loc="left", fontsize=10, parse_math=False
    )


def examples_figure(snapshots: Sequence[Snapshot]) -> Figure | None:
    examples = _examples(snapshots, covered=3, misses=3)
    if not examples:
        return None
    rows = (len(examples) + 2) // 3
    figure = Figure(figsize=(10, 3.2 * rows + 0.4))
    for index, example in enumerate(examples):
        _draw_example(figure.add_subplot(rows, 3, index + 1), *example)
    figure.tight_layout(rect=(0, 0.1 / rows, 1, 1))
    _add_legend(figure, list(snapshots[0].tubes))
    return figure


def demo_figure(
    title: str,
    snapshots: Sequence[Snapshot],
    tubes: StepsByTube,
    levels: Sequence[float],
) -> Figure:
    figure = Figure(figsize=(11, 7))
    grid = figure.add_gridspec(2, 6, height_ratios=(3, 2))
    for index, example in enumerate(_examples(snapshots, covered=2, misses=1)):
        _draw_example(figure.add_subplot(grid[0, 2 * index : 2 * index + 2]), *example)
    draw_steps(figure.add_subplot(grid[1, :3]), figure.add_subplot(grid[1, 3:]), tubes, levels)
    figure.suptitle(title, parse_math=False)
    figure.tight_layout(rect=(0, 0.05, 1, 1))
    _add_legend(figure, list(tubes))
    return figure


def methods_figure(study: Study) -> Figure:
    rows = study["results"][::-1]
    figure = Figure(figsize=(10, 1.2 + 0.28 * len(rows)), layout="constrained")
    unit, best = study["scores"]["unit"], study_advice(study).choice
    size = (
        ("set_size", "Mean set size")
        if "set_size" in rows[0]
        else ("radius", f"Radius ({unit})" if unit else "Threshold")
    )
    panels = (
        (*size, None),
        ("mean_coverage", "Mean coverage", study["delta"]),
        ("two_level_rate", "Two-level rate", study["beta"]),
    )
    for index, (key, title, risk) in enumerate(panels):
        axes = figure.add_subplot(1, 3, index + 1)
        values = np.array([row.get(key) for row in rows], float)
        axes.scatter(
            values,
            range(len(rows)),
            color=[tube_colour(1 if row is best else 0) for row in rows],
            zorder=3,
        )
        axes.set_yticks(
            range(len(rows)), [tables.method_label(row) if index == 0 else "" for row in rows]
        )
        axes.set_ylim(-0.6, len(rows) - 0.4)
        if risk is not None:
            axes.axvline(1 - risk, color="black", linewidth=0.8)
        label_axes(axes, "", "", title)
    return figure
