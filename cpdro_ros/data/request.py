"""A request to open a SOURCE, which is passed to each format's reader in turn."""

import functools
from dataclasses import dataclass, replace
from pathlib import Path

from cpdro_ros.basics.text import read_start, read_text
from cpdro_ros.data.stream import Selection
from cpdro_ros.data.tables.hints import Hints
from cpdro_ros.settings.resolved import Settings

_START_BYTES = 512


@dataclass(frozen=True)
class Request:
    name: str  # as the user gave it
    selection: Selection
    settings: Settings
    takes_scores: bool = False
    shared_hints: Hints | None = None  # the folder's hints, for a file within a folder

    @property
    def path(self) -> Path:
        return Path(self.name)

    @functools.cached_property
    def hints(self) -> Hints:
        whole_seconds = self.settings.step.is_integer()
        return self.shared_hints or replace(Hints.of(self.selection), whole_seconds=whole_seconds)

    @functools.cached_property
    def start(self) -> bytes:
        """The file's first bytes, where a magic number would be."""
        with self.path.open("rb") as stream:
            return stream.read(_START_BYTES)

    @functools.cached_property
    def head(self) -> str:
        """Enough of the text to recognise its format."""
        return read_start(self.path)

    @functools.cached_property
    def text(self) -> str:
        """The whole text, for the formats that are not read in pieces."""
        return read_text(self.path)
