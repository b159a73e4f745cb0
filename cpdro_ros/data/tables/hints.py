"""How to read a source's tables: the user's options, and what was detected while reading."""

import logging
from dataclasses import dataclass, field, replace

from cpdro_ros.data.stream import Selection
from cpdro_ros.data.tables.table import column_key
from cpdro_ros.data.tables.units import parse_units

SKIPPED = "-"
NAMES = (
    *("t", "frame", "agent_id", "x", "y", "longitude", "latitude", "scene", "yaw", "class"),
    *("length", "width", "is_target", "sample_token", "split", "location"),
    *("lookahead", "step", "mode", "probability", "score", "label"),
)
_BY_KEY = {column_key(name): name for name in NAMES}
_BY_KEY |= {"time": "t", "id": "agent_id", "heading": "yaw", "lon": "longitude", "lat": "latitude"}

log = logging.getLogger(__name__)


@dataclass
class FileLayout:
    """What was detected in the first piece of a file, and is reused for the rest."""

    columns: dict[str, tuple[str, str]] = field(default_factory=dict)  # key and unit, by name
    ticks: float = 0  # time units per second
    placeholders: set[str] = field(default_factory=set)


@dataclass(frozen=True)
class Hints:
    in_order: list[str] = field(default_factory=list)  # titles, for a file without a header
    mapped: dict[str, str] = field(default_factory=dict)  # the file's title for each of our names
    units: dict[str, str] = field(default_factory=dict)  # by quantity
    frame_rate: float | None = None
    default_units: dict[str, str] = field(default_factory=dict)  # the format's default units
    whole_seconds: bool = False  # whether `step` is whole seconds, so integer times are plausible
    layout: FileLayout = field(default_factory=FileLayout)
    # Shared by all files of the source, and its predictions.
    doubts: list[str] = field(default_factory=list)  # with any of these, no tube is recommended
    origins: dict[str, tuple[float, float]] = field(default_factory=dict)  # by scene
    _logged: set[str] = field(default_factory=set)

    @classmethod
    def of(cls, selection: Selection) -> "Hints":
        pairs = [entry.partition("=") for entry in selection.columns]
        mapped = {}
        for name, equals, title in pairs if any(equals for _, equals, _ in pairs) else ():
            if not (equals and title.strip()):
                raise ValueError(
                    f"--columns has {name!r}; give either all names in order, as "
                    "frame,agent_id,x,y, or only pairs, as agent_id=ped,x=east"
                )
            if column_key(name) not in _BY_KEY:
                raise ValueError(
                    f"--columns has {name}={title}; before the = comes one of: {', '.join(NAMES)}"
                )
            mapped[_BY_KEY[column_key(name)]] = title.strip()
        in_order = [] if mapped else selection.columns
        return cls(in_order, mapped, parse_units(selection.units), selection.frame_rate)

    def with_defaults(
        self, mapped: dict[str, str], units: list[str], frame_rate: float | None = None
    ) -> "Hints":
        """Adds a format's defaults. The user's options take precedence."""
        return replace(
            self,
            mapped=mapped | self.mapped,
            default_units=parse_units(units),
            frame_rate=self.frame_rate or frame_rate,
        )

    def log_once(self, text: str) -> None:
        """Logs each text only once for all files of the source."""
        if text not in self._logged:
            self._logged.add(text)
            log.info(text)

    def add_doubt(self, text: str) -> None:
        if text not in self.doubts:
            self.doubts.append(text)
