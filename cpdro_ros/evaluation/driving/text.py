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

_EXAMPLE_SPEED = 10  # m/s
_RATES = ["conflicts caught", "of moving agents", "free plans blocked", "own paths blocked"]


def rate_cells(rates: Rates) -> list[str]:
    values = rates["caught"], rates["caught_moving"], rates["blocked"], rates["own_blocked"]
    return list(map(number, values))


def driving_note(driving: Driving) -> str:
    """Explains the driving table, and why its counts differ from the table of groups."""
    note = (
        'These counts differ from "scored" in the table by speed, which leaves out warm-up and '
        "agents without a prediction, and includes agents behind the ego."
    )
    if any(tube["growing_margin_at_level"] for tube in driving["tubes"].values()):
        note += (
            ' A margin "to catch" a share must reach it in both of the first two columns, so it '
            "may catch more in one of them."
        )
    return note


def driving_line(driving: Driving) -> str:
    unbounded = driving["unbounded_frames"]
    return (
        f"The ego's plans in {driving['frames']} frames, against all agents but those last seen "
        f"behind it: {driving['conflicts']} conflicts "
        f"({driving['moving_conflicts']} with moving agents), and "
        f"{driving['free_plans']} free plans ({driving['own_paths']} of them its own path)."
        + (
            f" In {unbounded} frames an infinite or invalid tube blocked every plan."
            if unbounded
            else ""
        )
    )


def growing_margins(name: str, tube: ComparedRates) -> list[tuple[str, GrowingRates | None]]:
    """The tube's two growing margins, each with its label."""
    at_level = f"growing margin, to catch {tube['level']:g} of moving agents too"
    return [
        (f"growing margin, to match {name}", tube["growing_margin"]),
        (at_level, tube["growing_margin_at_level"]),
    ]


def driving_table(driving: Driving) -> Table:
    """Each tube, and under it the best margins that catch as many conflicts, or 1 - delta."""
    table = [["steering by", *_RATES]]
    for name, tube in driving["tubes"].items():
        table.append([name, *rate_cells(tube)])
        if margin := tube["matching_margin"]:
            table.append(
                [f"  {margin['margin']:.2f} m margin, to match {name}", *rate_cells(margin)]
            )
        table += [[f"  {label}", *rate_cells(m)] for label, m in growing_margins(name, tube) if m]
    return table


def margin_table(driving: Driving) -> Table:
    rows = [[f"{rates['margin']:g} m", *rate_cells(rates)] for rates in driving["margins"]]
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
    """The margin's rule in words, with its growth at two speeds in place of the formula."""
    rate, across = margin["rate"], margin["across"]
    path = "predicted path" if margin["path"] == "predicted" else "last velocity"
    start = f"starts {margin['fixed']:g} m larger all round, and " if margin["fixed"] else ""
    growth = f"{rate:.2f} m per second of look-ahead"
    if gain := margin["speed_gain"]:
        fast = rate * (1 + gain * _EXAMPLE_SPEED**0.5)
        growth += f" if the agent stands, {fast:.2f} if it moves at {_EXAMPLE_SPEED} m/s,"
    sides = "as fast" if across == 1 else f"{across:.0%} as fast"
    return (
        f"Each agent's box follows its {path}. The box {start}grows at each end by {growth} and "
        f"{rate * margin['new_gain']:.2f} if the agent is new. Its sides grow {sides}."
    )


def _growing_comparison(tube: ComparedRates) -> str:
    if (margin := tube["growing_margin"]) is None:
        return ""
    blocked = margin["blocked"] or 0
    return (
        f" A margin that grows with time and speed, tuned likewise, blocks {blocked:.1%}"
        + (", and so does better" if blocked < (tube["blocked"] or 0) else "")
        + f". {growing_rule(margin)}"
    )


def driving_verdict(driving: Driving, name: str | None) -> str:
    """Compares a tube with the margins: the named tube, or else the one that caught most."""
    if not driving["conflicts"] or not driving["free_plans"]:
        lacking = "free plan" if driving["conflicts"] else "conflict"
        return f"No {lacking} was measured, so this data cannot say whether to drive by the tubes."
    tubes = driving["tubes"]
    name = name or max(tubes, key=lambda tube: tubes[tube]["caught"] or 0)
    text, predicted = f"Tube {name} {_comparison(tubes[name])}", driving["with_prediction"][name]
    text += _growing_comparison(tubes[name])
    if predicted["caught"] is not None and rate_cells(predicted) != rate_cells(tubes[name]):
        text += f" Leaving out agents without a prediction, the tube {_comparison(predicted)}"
    return text
