"""Runs the engine over a source, in stream order."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from cpdro_ros import _core
from cpdro_ros.advice.diagnosis import (
    fate_of_unpredicted,
    why_nothing_is_scored,
    why_steps_stay_empty,
)
from cpdro_ros.advice.frozen_tracker import FrozenTracker, frozen_warning
from cpdro_ros.advice.predictor_choice import PredictorAdvice
from cpdro_ros.basics.arrays import Floats, ratio
from cpdro_ros.basics.formatting import finite
from cpdro_ros.basics.progress import Progress
from cpdro_ros.calibration.engine import Engine
from cpdro_ros.calibration.summary import Summary, TubeSummary
from cpdro_ros.data.source import Source
from cpdro_ros.data.stream import Event
from cpdro_ros.evaluation.results import Replay, ReplayStep, ReplayTube, on_plans
from cpdro_ros.settings.predictors import DEFAULT_PREDICTOR, KALMAN_PREDICTOR
from cpdro_ros.settings.resolved import Settings


class Observer(Protocol):
    def see(self, event: Event, tubes: _core.TubeSet | None) -> None:
        """Called after the engine has handled `event`, with the tubes that resulted."""


def blank_sizes(settings: Settings) -> Floats:
    """Zeroed totals per tube and step: the count of finite regions, their radii and their areas."""
    return np.zeros((len(settings.tubes), settings.steps, 3))


def replay(
    source: Source, engine: Engine, observers: Sequence[Observer] = (), sizes: Floats | None = None
) -> Replay:
    """Feeds the whole source and returns the summary. Pending predictions stay in the engine.

    A caller that collects the `sizes` of many replays shows its own progress.
    """
    settings = engine.settings
    progress = Progress(source.name, source.truth_messages, silent=sizes is not None)
    sizes = blank_sizes(settings) if sizes is None else sizes
    advice = PredictorAdvice(settings) if source.predictor == DEFAULT_PREDICTOR else None
    frozen, longest_frozen = FrozenTracker(), 0.0
    for event in source.events():
        tubes = None
        if isinstance(event, _core.States):
            engine.observe(event)
            tubes = engine.without_predictions()
            if advice:
                advice.observe(event)
            frozen.add(event)
            longest_frozen = max(longest_frozen, frozen.seconds)
            progress.advance()
        elif isinstance(event, _core.Predictions):
            tubes = engine.predict(event)
            tubes.add_sizes(sizes)
        for observer in observers:
            observer.see(event, tubes)
    progress.close()
    engine.flush()

    summary = as_replay(source.name, engine.summary(), sizes, settings)
    summary["warnings"], summary["doubts"] = _warnings(summary, engine), source.doubts
    if longest_frozen:
        summary["warnings"].append(frozen_warning(longest_frozen))
    if advice and not source.doubts and (text := advice.text(f"--predictor {KALMAN_PREDICTOR}")):
        summary["warnings"].append(text)
    return summary


def as_replay(name: str, totals: Summary, sizes: Floats, settings: Settings) -> Replay:
    means = ratio(sizes[..., 1:], sizes[..., :1])
    return {
        "source": name,
        **totals,
        "tubes": {
            name: _with_sizes(tube, tube_means)
            for (name, tube), tube_means in zip(totals["tubes"].items(), means, strict=True)
        },
        "settings": settings.for_engine(),
        "warnings": [],
        "doubts": [],
    }


def _with_sizes(tube: TubeSummary, means: Floats) -> ReplayTube:
    steps: list[ReplayStep] = [
        {**step, "mean_radius": finite(radius), "mean_area": finite(area)}
        for step, (radius, area) in zip(tube["steps"], means, strict=True)
    ]
    return {**tube, "steps": steps}


def _warnings(summary: Replay, engine: Engine) -> list[str]:
    settings = engine.settings
    warnings = [
        f"rejected as {cause}: {fault.count}, last {fault.detail}"
        for cause, fault in engine.faults().items()
        if fault.count
    ]
    if overlooked := engine.counters().overlooked:
        warnings.append(
            f"agents tracked for a second or more had no prediction {overlooked} times: "
            f"{fate_of_unpredicted(settings)}"
        )
    waiting = [name for name, tube in summary["tubes"].items() if on_plans(tube)]
    if waiting and not engine.counters().plan_messages:
        warnings.append(
            f"got no plans to calibrate on, for {', '.join(waiting)}: name the robot with --ego"
        )
    if not summary["scored_steps"]:
        return [
            *warnings,
            "nothing was scored: "
            f"{why_nothing_is_scored(engine, engine.counters(), summary['rejected'])}",
        ]
    short = [
        (name, step, tube["least_scores"])
        for name, tube in summary["tubes"].items()
        for step in tube["steps"]
        if step["mean_radius"] is None
    ]
    if short:
        # Prefer to report a step with no scores, as it points to the cause more clearly.
        name, step, least = min(short, key=lambda entry: entry[1]["sample_count"] > 0)
        count = step["sample_count"]
        if not count and (cause := why_steps_stay_empty(engine)):
            hint = cause
        elif summary["rejected"]:
            hint = (
                "see the rejected input, and check that positions are metres and look-aheads "
                "count from t"
            )
        elif count >= least:
            hint = "enough scores arrived only at the end, so replay more data"
        elif not count:
            hint = f"no prediction has ground truth then, within max_gap, {settings.max_gap:g} s"
        else:
            hint = "with few agents, try a shorter horizon or --set sampling=all"
        warnings.append(
            f"tube {name} was never calibrated at {step['lookahead']:g} s ({count} scores, "
            f"{least} needed): {hint}"
        )
    return warnings
