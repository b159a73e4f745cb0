"""The events of a source: scenes, ground truth and predictions, in time order."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from cpdro_ros import _core
from cpdro_ros.calibration.engine import built_in_predictor
from cpdro_ros.settings.predictors import DEFAULT_PREDICTOR
from cpdro_ros.settings.resolved import Settings


@dataclass(frozen=True)
class Scene:
    """Comes before a scene's messages. A stamp minus `offset` is the source's own time, in ns."""

    name: str
    offset: int


Event = Scene | _core.States | _core.Predictions


@dataclass(frozen=True)
class Selection:
    """Which part of a source to take, how to read it, and where its predictions come from."""

    predictions: Path | None = None
    predictor: str | None = None
    version: str | None = None
    split: str | None = None
    scenes: list[str] = field(default_factory=list)
    locations: list[str] = field(default_factory=list)
    classes: list[str] = field(default_factory=list)
    truth_topic: str | None = None
    prediction_topic: str | None = None
    columns: list[str] = field(default_factory=list)
    units: list[str] = field(default_factory=list)
    frame_rate: float | None = None
    dataroot: Path | None = None

    def filters(self) -> dict[str, list[str]]:
        """Returns the user's filter patterns by column."""
        split = [self.split] if self.split else []
        every = {
            "split": split,
            "scene": self.scenes,
            "location": self.locations,
            "class": self.classes,
        }
        return {name: patterns for name, patterns in every.items() if patterns}


def with_predictor(
    events: Iterable[Event], predictor: str | None, settings: Settings
) -> Iterator[Event]:
    """Follows each message of ground truth with a built-in predictor's output."""
    model = built_in_predictor(predictor or DEFAULT_PREDICTOR, settings)
    for event in events:
        yield event
        if isinstance(event, _core.States):
            yield model.predict(event)
