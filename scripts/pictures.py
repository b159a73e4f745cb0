"""Draws the pictures of the README and of docs/concepts.md, from simulated traffic."""

import io
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Rectangle
from PIL import Image

from cpdro_ros import Estimator, Status, Tubes, _core
from cpdro_ros.basics.arrays import Floats
from cpdro_ros.calibration.engine import Engine
from cpdro_ros.calibration.tubes import outlines, unpack
from cpdro_ros.data.simulated import simulate
from cpdro_ros.data.source import from_tracks
from cpdro_ros.planning.steering import ARRIVED, Plan, Robot, plan
from cpdro_ros.settings.parameter_file import read_settings
from cpdro_ros.settings.resolved import Settings
from cpdro_ros.visualization.palette import MISS, tube_colour

ROOT = Path(__file__).resolve().parent.parent
TUBE, PALE_TUBE, ROBOT, INK = tube_colour(0), "#a6cee4", tube_colour(1), "#1c2128"
TICK, WARM_UP, SEARCHED, SHOWN = 0.2, 200, 400, 24  # seconds


def stream(scenario: str, engine: Engine, seconds: float) -> Iterator[tuple[float, Tubes]]:
    began = None
    for event in from_tracks("", simulate(scenario, seconds=seconds), engine.settings).events():
        if isinstance(event, _core.States):
            engine.observe(event)
        elif isinstance(event, _core.Predictions):
            tubes = unpack(engine.predict(event))["cp"]
            began = began or tubes.t
            yield tubes.t - began, tubes


def swept(tubes: Tubes) -> list[Floats]:
    """Outlines at and between the steps that the planner heeds, from each agent's position on."""
    soon = tubes.lookahead <= Robot.foresight
    sure = (tubes.step_status != Status.FALLBACK)[:, soon].all(axis=1)
    rims = outlines(tubes, 24)[:, 0, soon]
    starts = np.broadcast_to(tubes.positions[:, None, None], rims[:, :1].shape)
    before = np.concatenate([starts, rims[:, :-1]], axis=1)
    between = np.linspace(before[sure], rims[sure], 16).reshape(-1, 24, 2)
    return [rim for rim in between if np.isfinite(rim).all()]


def draw_crowd(tubes: Tubes, trail: Floats, goal: Floats, chosen: Plan) -> Image.Image:
    figure, position = Figure(figsize=(7.2, 4.8), dpi=80), trail[-1]
    axes = figure.add_axes((0, 0, 1, 1), xlim=(-10.2, 10.2), ylim=(-6.8, 6.8))
    axes.axis("off")
    axes.add_collection(PolyCollection(swept(tubes), color=PALE_TUBE))
    axes.plot(*trail.T, ":", color=ROBOT)
    axes.plot(*tubes.positions.T, "o", color=INK, markersize=8, label="people")
    axes.plot([], [], "o", color=PALE_TUBE, markersize=12, label="their tubes, 2 s ahead")
    axes.plot(*np.vstack([position, chosen.path]).T, color=ROBOT, lw=2, label="the robot's plan")
    axes.add_patch(Circle(tuple(position), Robot.radius, color=ROBOT, zorder=3))
    axes.plot(*goal, "*", color=ROBOT, markersize=13)
    axes.legend(loc="lower left", edgecolor="white", framealpha=1, fontsize=10)
    data = io.BytesIO()
    figure.savefig(data, format="png")
    return Image.open(data).convert("RGB")


def driving(path: Path) -> None:
    engine = Engine(read_settings(ROOT / "config/planner.yaml", []))
    played = stream("simulated-crowd", engine, WARM_UP + SEARCHED)
    later, count = [tubes for seconds, tubes in played if seconds >= WARM_UP], round(SHOWN / TICK)
    busiest = np.convolve([len(own.agent_ids) for own in later], np.ones(count), "valid").argmax()
    trail, goal, frames = [np.array([0.0, -6.0])], np.array([0.0, 6.0]), []
    for tubes in later[busiest : busiest + count]:
        chosen = plan(tubes, trail[-1], goal, Robot())
        frames.append(draw_crowd(tubes, np.array(trail), goal, chosen))
        trail.append(trail[-1] + TICK * chosen.velocity)
        if np.linalg.norm(goal - trail[-1]) < ARRIVED:
            trail, goal = trail[-1:], -goal
    palette = frames[len(frames) // 2].quantize(12)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    first.save(path, save_all=True, append_images=rest, duration=500 * TICK, loop=0, optimize=True)


def bare(axes: Axes, title: str) -> None:
    axes.set_title(title, loc="left", fontsize=11)
    axes.set(xticks=[], yticks=[], aspect="equal")
    axes.spines[:].set_visible(False)


def score(path: Path) -> None:
    engine = Engine(Settings({"tubes": ["cp"], "horizon": 2, "speed_bands": []}))
    *_, (_, tubes) = stream("simulated-crowd", engine, 600)
    figure = Figure(figsize=(10, 2.7), layout="constrained")
    one, many, tube = figure.subplots(1, 3)
    thresholds = [Estimator().threshold(engine.scores(0, step)) for step in range(4)]
    ahead = 1.3 * tubes.lookahead

    bare(one, "1. A score is one past error")
    one.plot([0, *ahead], [0] * 5, "o--", color=TUBE, label="predicted")
    one.plot([0, *0.93 * ahead], [0, *0.07 * ahead**2], "o-", color=INK, label="what happened")
    end = 0.93 * ahead[-1], 0.07 * ahead[-1] ** 2
    one.plot([ahead[-1], end[0]], [0, end[1]], color=MISS, lw=3, label="the score at 2 s")
    one.set(xlim=(-0.2, 3.4), ylim=(-1.2, 1))
    one.legend(loc="lower left", frameon=False, fontsize=9)

    many.set_title("2. The calibration set gives a threshold", loc="left", fontsize=11)
    many.hist(engine.scores(0, 3), 25, color="#b6bec8")
    many.axvline(thresholds[-1], color=TUBE, lw=2)
    many.annotate(" above nearly all", (thresholds[-1], 0.85), xycoords=many.get_xaxis_transform())
    many.set(xlabel="scores at 2 s (m)", yticks=[])
    many.spines[["top", "right", "left"]].set_visible(False)

    bare(tube, "3. Each step's threshold is its radius")
    tube.plot([0, *ahead], [0] * 5, "o--", color=TUBE)
    for x, radius in zip(ahead, thresholds, strict=True):
        tube.add_patch(Circle((x, 0), radius, color=TUBE, alpha=0.2))
    tube.set(xlim=(-0.2, 3.6), ylim=(-1.2, 1))
    figure.savefig(path, dpi=100, metadata={"Software": None})


def change(path: Path) -> None:
    """Agents stand at the origin, so that a prediction is its own error."""
    settings = {"step": 1, "horizon": 1, "speed_bands": [], "dro.radius": 0.3}
    engine, rng = Engine(Settings(settings)), np.random.default_rng(0)
    seconds, count = np.arange(1, 420), 6
    errors = (
        rng.normal(0, 0.3, (len(seconds), count, 2)) * np.where(seconds < 200, 1, 2)[:, None, None]
    )
    radii = []
    for t, error in zip(seconds.tolist(), errors, strict=True):
        ids = [f"{k} {(t + k) // 4}" for k in range(count)]
        engine.observe(_core.States(t * 10**9, "", ids, None, np.zeros((count, 2)), None, None))
        predictions = _core.Predictions(t * 10**9, "")
        predictions.extend(ids, None, [1.0], error[:, None, None], None, None)
        radii.append(
            [own.semi_along[0, 0, 0] for own in unpack(engine.predict(predictions)).values()]
        )
    figure = Figure(figsize=(10, 2.9), layout="constrained")
    axes = figure.add_subplot(xlabel="seconds", ylabel="metres", xlim=(0, 420), ylim=(0, 2.2))
    axes.plot(
        seconds.repeat(count), np.linalg.norm(errors, axis=2).ravel(), ".", ms=2, color="#b6bec8"
    )
    for index, (name, own) in enumerate(
        zip(engine.settings.tubes, np.transpose(radii), strict=True)
    ):
        axes.plot(seconds, own, color=tube_colour(index), lw=2, label=name)
    axes.set_title(
        "Each tube's radius among the errors, which double at 200 s", loc="left", fontsize=11
    )
    axes.legend(loc="upper left", ncol=3, frameon=False)
    axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(path, dpi=100, metadata={"Software": None})


def coverages(path: Path) -> None:
    """A sketch, and no measurement."""
    figure = Figure(figsize=(10, 2.7), layout="constrained")
    steps = np.arange(1.0, 5.0)
    true = np.array([[0, *steps], [0, 0.1, 0.45, 0.75, 0.6]])
    titles = {
        "per_step: each step, mostly": 0.2,
        "whole_path: all steps at once": 0.28,
        "conflict, plan: what would hit you": 0.1,
    }
    for axes, (title, growth) in zip(figure.subplots(1, 3), titles.items(), strict=True):
        bare(axes, title)
        axes.set(xlim=(-0.3, 5.4), ylim=(-2, 1.5))
        for x in steps:
            axes.add_patch(Circle((x, 0), growth * x + 0.05, color=TUBE, alpha=0.2))
        axes.plot(*true, "o-", color=INK, markersize=4)
        if growth == 0.2:
            axes.plot(*true[:, 3], "o", color=MISS)
            axes.annotate(
                "a miss",
                true[:, 3],
                (1.6, 1.1),
                color=MISS,
                arrowprops={"arrowstyle": "-", "color": MISS},
            )
        elif growth == 0.1:
            axes.plot([3, 3], [-1.9, 0.6], color=ROBOT, lw=2)
            axes.add_patch(Rectangle((2.7, 0.1), 0.6, 0.9, color=ROBOT, alpha=0.6))
            axes.text(
                2.85, -1.75, "this plan would be hit,\nand touches the tube", ha="right", fontsize=9
            )
    figure.savefig(path, dpi=100, metadata={"Software": None})


if __name__ == "__main__":
    folder = Path(sys.argv[1]) if sys.argv[1:] else ROOT / "docs/pictures"
    folder.mkdir(exist_ok=True)
    driving(folder / "driving.gif")
    score(folder / "score.png")
    change(folder / "change.png")
    coverages(folder / "coverages.png")
