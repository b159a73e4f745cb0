"""Reads, writes and loads saved calibrations. docs/saved-calibration.md has the format."""

import logging
from collections.abc import Callable, Collection
from dataclasses import dataclass
from pathlib import Path

from cpdro_ros import _core
from cpdro_ros.basics.atomic import check_folder
from cpdro_ros.calibration.engine import Engine
from cpdro_ros.calibration.records import Columns
from cpdro_ros.settings.resolved import Settings
from cpdro_ros.storage import container, version1
from cpdro_ros.storage.comparability import check_comparable
from cpdro_ros.storage.container import Contents, Part
from cpdro_ros.storage.predictors import joined, mismatch
from cpdro_ros.storage.saved_settings import read_saved_settings

# Raise a part's version when a reader that knows only the old one would misread it.
PART_VERSIONS = {"scores": 1, "models": 2, "drift": 1, "trackers": 1, "misses": 1, "in_flight": 1}
_REQUIRED_PARTS = ("scores", "models")

log = logging.getLogger(__name__)


def _region_model(parts: dict[str, Columns]) -> str:
    """Files name their model unless it is the first that was released."""
    return str(next(iter(parts.get("models", {}).get("region_model", ())), "regression"))


@dataclass(frozen=True)
class Saved:
    path: Path
    settings: Settings
    parts: dict[str, Columns]
    predictors: tuple[str, ...] = ()  # the scores' source; earlier releases record none
    version: int = container.VERSION  # of the file's format
    notes: tuple[str, ...] = ()  # what was skipped while reading

    @classmethod
    def of(
        cls, path: Path, engine: Engine, in_flight: bool = True, predictors: tuple[str, ...] = ()
    ) -> "Saved":
        """A snapshot, which another thread can write while the engine goes on."""
        return cls(path, engine.settings, engine.save(in_flight), predictors)

    @classmethod
    def read(cls, path: Path) -> "Saved":
        version, body = container.read_checked(path)
        notes: list[str] = []
        try:
            contents = (
                version1.migrate(body, notes)
                if version == 1
                else container.unpack(body, PART_VERSIONS)
            )
        except ValueError as error:
            raise ValueError(f"{path} is damaged: {error}") from None
        parts = {}
        for name, part in contents.parts.items():
            if part.version <= PART_VERSIONS.get(name, -1):
                parts[name] = part.columns
            elif part.required:
                raise container.newer(path, f"it needs the part {name}, version {part.version}")
            else:
                notes.append(f"the unknown part {name}, version {part.version}, is skipped")
        if (model := _region_model(parts)) not in _core.REGION_MODELS:
            raise container.newer(path, f"it needs the region model {model}")
        settings = read_saved_settings(path, contents.settings, notes)
        return cls(path, settings, parts, contents.predictors, version, tuple(notes))

    @property
    def region_model(self) -> str:
        """The one that made the scores, whatever the settings name."""
        return _region_model(self.parts)

    def write(self) -> None:
        check_replaceable(self.path, self.settings)
        # Version 2 of the models only adds their name, so earlier releases can open the others.
        versions = PART_VERSIONS | ({"models": 1} if self.region_model == "regression" else {})
        parts = {
            name: Part(versions[name], name in _REQUIRED_PARTS, columns)
            for name, columns in self.parts.items()
        }
        container.write(
            self.path, Contents(dict(self.settings.for_engine()), parts, self.predictors)
        )

    def check_comparable(self, settings: Settings) -> None:
        check_comparable(self.path, self.settings, settings)

    def load_into(self, engine: Engine) -> None:
        """Loads the state into `engine`, and logs a warning for each item that is skipped."""
        self.check_comparable(engine.settings)
        try:
            dropped = engine.load(self.parts)
        except ValueError as error:
            raise ValueError(f"{self.path} is damaged: {error}") from None
        for note in (*self.notes, *dropped):
            log.warning(f"{self.path}: {note}")

    def used_with(
        self, predictors: Collection[str], warn: Callable[[str], object]
    ) -> tuple[str, ...]:
        """The predictors for the next save to record. Warns if they differ from the file's."""
        if warning := mismatch(self.path, self.predictors, predictors):
            warn(warning)
        return joined(self.predictors, predictors)

    def engine(self) -> Engine:
        engine = Engine(self.settings)
        self.load_into(engine)
        return engine


def check_replaceable(path: Path, settings: Settings) -> None:
    """Raises unless `path` is absent, empty, or an intact calibration with comparable scores."""
    check_folder(path)
    if path.is_file() and path.stat().st_size:
        try:
            Saved.read(path).check_comparable(settings)
        except ValueError as error:
            raise ValueError(f"{error}. It is left as it is: move it, or save elsewhere") from None
