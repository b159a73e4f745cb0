"""Whether one can drive by the tubes, as tables and sentences."""

from cpdro_ros.basics.formatting import Table, number
from cpdro_ros.evaluation.driving.margins import LARGEST_MARGIN
from cpdro_ros.evaluation.driving.measures import (
    ComparedRates,
    Driving,
    GrowingRates,
    Rates,
    TubeRates,
)

_RATES = ["conflicts caught", "of moving agents", "free plans blocked", "own paths blocked"]


def _cells(rates: Rates) -> list[str]:
    values = rates["caught"], rates["caught_moving"], rates["blocked"], rates["own_blocked"]
    return list(map(number, values))


def driving_line(driving: Driving) -> str:
    unbounded = driving["unbounded_frames"]
    return (
        f"The ego's plans in {driving['frames']} frames, against all agents but those last seen "
        f"behind it: {driving['conflicts']} conflicts "
        f"({driving['moving_conflicts']} with moving agents), and "
        f"{driving['free_plans']} free plans ({driving['own_paths']} of them its own path)."
        + (f" In {unbounded} frames an infinite or invalid tube blocked all." if unbounded else "")
    )


def driving_table(driving: Driving) -> Table:
    """Each tube, and under it the best margins that catch as many, or 1 - delta."""
    table = [["steering by", *_RATES]]
    for name, tube in driving["tubes"].items():
        table.append([name, *_cells(tube)])
        if margin := tube["matching_margin"]:
            table.append([f"  {margin['margin']:.2f} m margin, to match {name}", *_cells(margin)])
        if growing := tube["growing_margin"]:
            table.append([f"  growing margin, to match {name}", *_cells(growing)])
        if growing := tube["growing_margin_at_level"]:
            table.append([f"  growing margin, to catch {tube['level']:g}", *_cells(growing)])
    return table


def margin_table(driving: Driving) -> Table:
    rows = [[f"{rates['margin']:g} m", *_cells(rates)] for rates in driving["margins"]]
    return [["fixed margin", *_RATES], *rows]


def _comparison(tube: TubeRates) -> str:
    blocked, margin = tube["blocked"] or 0, tube["matching_margin"]
    text = f"caught {tube['caught']:.1%} of conflicts and blocked {blocked:.1%} of free plans"
    if margin is None:
        return f"{text}; no fixed margin up to {LARGEST_MARGIN:g} m catches as many."
    by_margin = margin["blocked"] or 0
    return (
        f"{text}; the fixed margin tuned afterwards to catch as many, {margin['margin']:.2f} m, "
        f"blocks {by_margin:.1%}" + (", and so does better." if by_margin < blocked else ".")
    )


def growing_rule(margin: GrowingRates) -> str:
    rate = margin["rate"]
    return (
        f"{margin['fixed']:g} + ({rate:.2g} + {rate * margin['speed_gain']:.2g} sqrt(v)) t metres "
        f"round {margin['path']} paths, growing {margin['across']:g} times as fast sideways, "
        f"and by {rate * margin['new_gain']:.2g} t for new agents"
    )


def _growing_comparison(tube: ComparedRates) -> str:
    if (margin := tube["growing_margin"]) is None:
        return ""
    blocked = margin["blocked"] or 0
    return (
        f" A margin that grows with time and speed, tuned likewise, blocks {blocked:.1%}"
        + (", and so does better" if blocked < (tube["blocked"] or 0) else "")
        + f": {growing_rule(margin)}."
    )


def driving_verdict(driving: Driving, name: str | None) -> str:
    """On the named tube, or else on the one that caught most."""
    if not driving["conflicts"] or not driving["free_plans"]:
        lacking = "free plan" if driving["conflicts"] else "conflict"
        return f"No {lacking} was measured, so this data cannot say whether to drive by the tubes."
    tubes = driving["tubes"]
    name = name or max(tubes, key=lambda own: tubes[own]["caught"] or 0)
    text, predicted = f"Tube {name} {_comparison(tubes[name])}", driving["with_prediction"][name]
    text += _growing_comparison(tubes[name])
    if predicted["caught"] is not None and _cells(predicted) != _cells(tubes[name]):
        text += f" Leaving out agents without a prediction, the tube {_comparison(predicted)}"
    return text
