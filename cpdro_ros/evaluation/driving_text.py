"""Whether one can drive by the tubes, as tables and sentences."""

from cpdro_ros.basics.formatting import Table, number
from cpdro_ros.evaluation.driving import Driving, Rates, TubeRates
from cpdro_ros.evaluation.ego_driver import LARGEST_MARGIN

_RATES = ["conflicts caught", "of moving agents", "free plans blocked", "own paths blocked"]


def _cells(rates: Rates) -> list[str]:
    values = rates["caught"], rates["caught_moving"], rates["blocked"], rates["own_blocked"]
    return list(map(number, values))


def driving_line(driving: Driving) -> str:
    left_out = driving["unbounded_frames"]
    return (
        f"The ego's plans in {driving['frames']} frames, against the agents not behind it: "
        f"{driving['conflicts']} conflicts ({driving['moving_conflicts']} with moving agents), and "
        f"{driving['free_plans']} free plans ({driving['own_paths']} of them its own path)."
        + (f" Left out, as a tube was infinite: {left_out} frames." if left_out else "")
    )


def driving_table(driving: Driving) -> Table:
    """Each tube, and under it the least fixed margin that catches as many."""
    table = [["steering by", *_RATES]]
    for name, tube in driving["tubes"].items():
        table.append([name, *_cells(tube)])
        if margin := tube["matching_margin"]:
            table.append([f"  {margin['margin']:.2f} m margin, to match {name}", *_cells(margin)])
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


def driving_verdict(driving: Driving, name: str | None) -> str:
    """On the named tube, or else on the one that caught most."""
    if not driving["conflicts"] or not driving["free_plans"]:
        lacking = "free plan" if driving["conflicts"] else "conflict"
        return f"No {lacking} was measured, so this data cannot say whether to drive by the tubes."
    tubes = driving["tubes"]
    name = name or max(tubes, key=lambda own: tubes[own]["caught"] or 0)
    text, predicted = f"Tube {name} {_comparison(tubes[name])}", driving["with_prediction"][name]
    if predicted != tubes[name] and predicted["caught"] is not None:
        text += f" Leaving out agents that had no prediction yet, it {_comparison(predicted)}"
    return text
