"""Warnings about settings that are allowed but probably not what the user meant."""

import logging

from cpdro_ros.basics.formatting import percent
from cpdro_ros.settings.resolved import Settings

_LARGEST_LIKELY_DELTA = 0.5  # above it, the user has probably given the coverage
_SAME_SECONDS = 1e-6

log = logging.getLogger(__name__)
_warned: set[str] = set()  # names of the tubes whose horizon has been warned of


def warn_of_likely_mistakes(settings: Settings, before: Settings | None = None) -> None:
    for name in settings.tubes:
        tube = settings.tube(name)
        if (
            tube.method == "adaptive"
            and not tube.adapts
            and (not before or before.tube(name).adapts)
        ):
            log.warning(
                f"tube {name} no longer adapts: eta or rho selects the exact estimator for that "
                "budget. To widen the tube and keep it adaptive, use truth_margin instead"
            )
        if tube.delta > _LARGEST_LIKELY_DELTA and (
            not before or before.tube(name).delta != tube.delta
        ):
            log.warning(
                f"tube {name} aims to cover only {percent(1 - tube.delta)}, as delta is the share "
                f"of misses. For {percent(tube.delta)}, set delta to {1 - tube.delta:g}"
            )


def warn_if_beyond_horizon(name: str, horizon: float, farthest: float) -> None:
    if farthest > horizon + _SAME_SECONDS and name not in _warned:
        _warned.add(name)
        log.warning(
            f"tube {name} ends at {horizon:g} s, and was asked about {farthest:g} s, where "
            "any agent blocks every place. Look less far ahead, or raise horizon"
        )
