"""Records which predictors a calibration came from, as its scores hold for no other predictor."""

from collections.abc import Iterable
from pathlib import Path

from cpdro_ros.settings.predictors import PREDICTORS
from cpdro_ros.settings.resolved import Settings

UNNAMED = "unnamed"  # a user's own predictor, without `predictor_name`


def predictor_in_use(settings: Settings, built_in: str | None = None) -> str:
    """The name to record: `built_in` if that is a built-in predictor, else `predictor_name`."""
    return built_in if built_in in PREDICTORS else settings.predictor_name or UNNAMED


def listed(predictors: Iterable[str]) -> str:
    return " and ".join(predictors)


def joined(recorded: Iterable[str], in_use: Iterable[str]) -> tuple[str, ...]:
    """The predictors to record after a loaded calibration has continued with those `in_use`."""
    earlier, now = set(recorded), set(in_use)
    if now - {UNNAMED, *PREDICTORS}:  # the user has given their predictor a name since
        earlier.discard(UNNAMED)
    return tuple(sorted(earlier | now))


def mismatch(path: Path, recorded: tuple[str, ...], in_use: Iterable[str]) -> str | None:
    """A warning, if the file at `path` has been calibrated with a predictor that is not in use."""
    now = sorted(set(in_use))
    if not recorded or len(joined(recorded, now)) == 1:
        return None
    advice = "Keep one file for each predictor"
    if UNNAMED in now and len(named := set(recorded) - {UNNAMED}) == 1:
        advice += f", or set predictor_name to {named.pop()} if it is the same one"
    return (
        f"{path} was calibrated with the predictor {listed(recorded)}, and is now used with "
        f"{listed(now)}, so its tubes may miss more than they claim. {advice}"
    )
