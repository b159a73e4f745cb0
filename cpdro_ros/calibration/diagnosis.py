"""Why an engine is scoring nothing, in words that say what to change."""

from cpdro_ros.calibration.records import Counters
from cpdro_ros.settings.resolved import Settings


def why_nothing_is_scored(
    counters: Counters, rejected: dict[str, int], lag: float, settings: Settings
) -> str:
    """The likeliest reason. `lag` is how many seconds the predictions are ahead of the truth."""
    if not counters.truth_messages:
        return "no ground truth has arrived"
    if not counters.prediction_messages:
        return "no predictions have arrived"
    if rejected.get("frame_mismatch"):
        return "frames differ: predictions and ground truth must have one frame_id"
    if rejected.get("zero_stamp"):
        return "messages have a zero stamp"
    if rejected.get("late_truth") or abs(lag) > settings.horizon + settings.max_delay:
        return (
            f"clocks differ: predictions are stamped {lag:+.1f} s from the ground truth; "
            "check use_sim_time on their publishers, and max_delay"
        )
    if not counters.predictions:
        if rejected:
            return (
                "every prediction is rejected, mostly as "
                f"{max(rejected, key=lambda c: rejected[c])}"
            )
        return (
            "the predictions hold no agents; with a built-in predictor, check that time is in "
            "seconds"
        )
    if counters.predictions_without_truth == counters.predictions:
        return "ids never match: no predicted agent_id appears in the ground truth"
    if rejected.get("id_jump"):
        return (
            f"agents jump faster than max_speed, {settings.max_speed:g} m/s; check that "
            "positions are metres"
        )
    return (
        "agents vanish before a step falls due, or the ground truth has gaps over max_gap, "
        f"{settings.max_gap:g} s"
    )
