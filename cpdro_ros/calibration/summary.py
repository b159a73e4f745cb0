"""What an engine has done so far, as plain data."""

import math
from typing import Any

from cpdro_ros import _core
from cpdro_ros.settings.resolved import Settings


def share(part: float, whole: float) -> float | None:
    return float(part / whole) if whole else None


def finite(value: float) -> float | None:
    """JSON has no infinity or NaN."""
    return float(value) if math.isfinite(value) else None


def summarise(engine: _core.Engine, settings: Settings) -> dict[str, Any]:
    counters, tallies = engine.counters(), engine.tallies().tolist()
    tubes = {}
    for index, name in enumerate(settings.tubes):
        *steps, (paths, paths_held) = tallies[index]
        counts = engine.sample_counts(index)
        tubes[name] = {
            **engine.claim(index),
            "drift_alarms": engine.drift(index)[1],
            "path_coverage": share(paths_held, paths),
            "steps": [
                {
                    "lookahead": float(settings.lookahead[step]),
                    "sample_count": counts[""][min(step, len(counts[""]) - 1)],
                    "scored": claimed,
                    "coverage": share(hit, claimed),
                }
                for step, (claimed, hit) in enumerate(steps)
            ],
        }
    return {
        "predictions": counters["predictions"],
        "scored_steps": counters["scored"],
        "unscored_share": share(counters["unscored"], counters["scored"] + counters["unscored"]),
        "rejected": {cause: count for cause, (count, _) in engine.faults().items() if count},
        "tubes": tubes,
    }


def why_nothing_is_scored(
    counters: dict[str, int], rejected: dict[str, int], lag: float, settings: Settings
) -> str:
    """The likeliest reason. `lag` is how many seconds the predictions are ahead of the truth."""
    if not counters["truth_messages"]:
        return "no ground truth has arrived"
    if not counters["prediction_messages"]:
        return "no predictions have arrived"
    if rejected.get("frame_mismatch"):
        return "frames differ: predictions and ground truth must have one frame_id"
    if rejected.get("zero_stamp"):
        return "messages have a zero stamp"
    if rejected.get("late_truth") or abs(lag) > settings["horizon"] + settings["max_delay"]:
        return (
            f"clocks differ: predictions are stamped {lag:+.1f} s from the ground truth; "
            "check use_sim_time on their publishers, and max_delay"
        )
    if not counters["predictions"]:
        if rejected:
            return (
                "every prediction is rejected, mostly as "
                f"{max(rejected, key=lambda c: rejected[c])}"
            )
        return (
            "the predictions hold no agents; with a built-in predictor, check that time is in "
            "seconds"
        )
    if counters["predictions_without_truth"] == counters["predictions"]:
        return "ids never match: no predicted agent_id appears in the ground truth"
    if rejected.get("id_jump"):
        return (
            f"agents jump faster than max_speed, {settings['max_speed']:g} m/s; check that "
            "positions are metres"
        )
    return (
        "agents vanish before a step falls due, or the ground truth has gaps over max_gap, "
        f"{settings['max_gap']:g} s"
    )
