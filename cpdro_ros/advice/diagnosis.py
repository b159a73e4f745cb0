"""Explains why an engine scores nothing or leaves agents without a tube, and what to change."""

import math

import numpy as np

from cpdro_ros import _core
from cpdro_ros.basics.arrays import Floats
from cpdro_ros.calibration.engine import ALL_CLASSES, Engine
from cpdro_ros.calibration.records import Counters
from cpdro_ros.settings.bands import band_label
from cpdro_ros.settings.resolved import Settings

# In seconds. A longer lag is taken for a clock offset, as stamps cannot tell it from a delay.
_LONGEST_DELAY = 60
_LEAST_AGENTS = 3  # needed to report that agents leave early; fewer may be chance


def why_nothing_is_scored(engine: Engine, counters: Counters, rejected: dict[str, int]) -> str:
    """The likeliest reason, given the counts of a recent period."""
    settings, lag = engine.settings, engine.truth_lag.seconds()
    if rejected.get("no_transform"):
        return "transforms to fixed_frame are missing; the rejected input names the link"
    if not counters.truth_messages:
        return "no ground truth has arrived"
    if not counters.prediction_messages:
        return "no predictions have arrived"
    if rejected.get("frame_mismatch"):
        return (
            "frames differ: predictions and ground truth must have one frame_id, or set fixed_frame"
        )
    if rejected.get("zero_stamp"):
        return "messages have a zero stamp"
    if not counters.predictions and set(rejected) - {"late_truth", "stamp_outlier"}:
        return f"every prediction is rejected, mostly as {max(rejected, key=lambda c: rejected[c])}"
    if rejected.get("late_truth") and 0 < lag <= _LONGEST_DELAY:
        enough = math.ceil(max(lag, settings.max_delay) + 1)
        return (
            f"ground truth is late: it arrives {lag:.1f} s behind the predictions, and max_delay "
            f"is {settings.max_delay:g} s; set max_delay: {enough}"
        )
    if (
        lag > max(_LONGEST_DELAY, settings.max_delay)
        or -lag > settings.horizon + settings.max_delay
    ):
        return (
            f"clocks differ: predictions are stamped {lag:+.1f} s from the ground truth; "
            "check use_sim_time on their publishers"
        )
    if not counters.predictions:
        return (
            "the predictions hold no agents; with a built-in predictor, check that time is in "
            "seconds"
        )
    if counters.predictions_without_truth == counters.predictions:
        predicted, tracked = engine.last_predictions, engine.last_truth
        if not (predicted and tracked):
            return "the ground truth holds no agents"
        return (
            "ids never match: no predicted agent_id appears in the ground truth. Predictions have "
            f"ids like {predicted.ids[0]!r:.40}, and the ground truth like {tracked.ids[0]!r:.40}"
        )
    if rejected.get("id_jump"):
        return (
            f"agents jump faster than max_speed, {settings.max_speed:g} m/s; check that "
            "positions are metres"
        )
    return (
        "agents vanish before a step can be scored, or the ground truth has gaps over max_gap, "
        f"{settings.max_gap:g} s"
    )


def _steps_text(lookaheads: Floats) -> str:
    first, last = lookaheads[[0, -1]]
    return (
        f"the step at {first:g} s" if first == last else f"the steps from {first:g} to {last:g} s"
    )


def why_steps_stay_empty(engine: Engine) -> str:
    """Names the steps that will never calibrate, and the fix; empty if there are none."""
    settings, counts = engine.settings, engine.step_counts()
    lookahead, scored = settings.lookahead, np.flatnonzero(counts.scored)
    reached = np.flatnonzero(counts.predicted + counts.scored)
    if not len(reached):
        return ""
    first, last = reached[[0, -1]]
    beyond = [
        _steps_text(steps) for steps in (lookahead[:first], lookahead[last + 1 :]) if len(steps)
    ]
    causes = [f"no prediction reaches {' or '.join(beyond)}"] if beyond else []
    agents = sum(group.new_to_class for group in engine.group_tallies())
    if len(scored) and agents >= _LEAST_AGENTS and counts.unscored[scored[-1] + 1 :].any():
        missed = _steps_text(lookahead[scored[-1] + 1 : last + 1])
        causes.append(f"agents leave before {missed} can fall due")
        last = scored[-1]
    changes = [f"step: {lookahead[first]:g}"] if first else []
    last -= (last + 1) % (first + 1)  # the horizon is a whole number of steps
    if last + 1 < len(lookahead):
        changes.append(f"horizon: {lookahead[last]:g}")
    return f"{', and '.join(causes)}; set {' and '.join(changes)}" if causes else ""


def why_nothing_is_known(tubes: _core.TubeSet) -> str:
    """Why tubes that are not `complete` show no place as free."""
    return {
        "stale": "the ground truth is too old, and no agent is predicted",
        "missing": "no ground truth has arrived, and no agent is predicted",
        "unusable": "an input's last message, or an agent in it, was rejected; the status "
        "`rejected input` names the cause",
    }[tubes.input_state]


def fate_of_unpredicted(settings: Settings) -> str:
    if settings.fallback:
        return "they have only fallback discs"
    return "they have no tube, so a planner sees free space; set fallback: true"


def assumed_sizes(engine: Engine) -> str:
    """Lists the default sizes given to agents without one; empty if all had a size."""
    sizes = [
        f"{name or 'no class'}: {f'{length:g} by {width:g} m' if length or width else 'a point'}"
        for name, (length, width) in engine.assumed_sizes().items()
    ]
    if not sizes:
        return ""
    return (
        f"agents without a size get their class's default ({'; '.join(sizes)}); see default_sizes"
    )


def lacking_conflicts(engine: Engine, tube: int) -> str:
    """The bands with agents in which a `conflict` tube has too few scores; empty if none."""
    least, edges = engine.claim(tube)["least_scores"], engine.settings.speed_bands
    if not edges:
        count = engine.sample_counts(tube)[ALL_CLASSES][0]
        return f"it has {count} of {least} scores" if count < least else ""
    seen = {group.band for group in engine.group_tallies()}
    return "; ".join(
        f"{band_label(edges, band)} has {count} of {least} scores"
        for band, (count,) in enumerate(engine.band_counts(tube))
        if count < least and band in seen
    )
