"""Whether scores made under two sets of settings mean the same."""

from pathlib import Path

from cpdro_ros.settings.resolved import Settings
from cpdro_ros.settings.setting import Value

# The settings that `score_definition` reads.
DEFINING_SETTINGS = (
    "step",
    "horizon",
    "sampling",
    "per_class",
    "class_groups",
    "speed_bands",
    "move_centre",
    "shape",
    "coverage",
)


def score_definition(settings: Settings) -> dict[str, Value]:
    """The values that must be equal for two sets of scores to be comparable."""
    kinds = sorted({f"{t.coverage} {t.shape}" for t in map(settings.tube, settings.tubes)})
    definition = {key: settings[key] for key in ("step", "horizon", "sampling", "per_class")}
    definition["coverage and shape"] = ", ".join(kinds)
    if settings.speed_bands:  # scores saved without bands are used until the bands fill
        definition["speed_bands"] = settings.speed_bands
    if settings.per_class:
        definition["class_groups"] = [group.replace(" ", "") for group in settings.class_groups]
    if any("ellipse" in kind for kind in kinds):
        definition["move_centre"] = settings.move_centre
    return definition


def check_comparable(path: Path, made_with: Settings, settings: Settings) -> None:
    """Refuses the file at `path` unless its scores mean the same under `settings`."""
    saved, wanted = score_definition(made_with), score_definition(settings)
    for key, value in saved.items():
        if value != wanted.get(key, []):
            raise ValueError(
                f"{path} has scores that are not comparable: it was made with "
                f"{key} = {value}, not {wanted.get(key, [])}"
            )
