"""A source's ground truth in memory, and the timeline that puts its scenes on one clock."""

import fnmatch
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cpdro_ros import _core
from cpdro_ros.basics.arrays import Bools, Floats, Ints
from cpdro_ros.basics.formatting import abridged
from cpdro_ros.basics.stamps import LATEST_SECOND, SECOND
from cpdro_ros.data.stream import Event, Scene, Selection
from cpdro_ros.settings.resolved import Settings

# Times that count from about zero start here, because ROS reads a zero stamp as "not set".
_ORIGIN = 1000 * SECOND
_WALL_CLOCK = 1_000_000 * SECOND
_MOST_LISTED = 25
NOTHING_SELECTED = "no row is in all of the chosen split, scenes, locations and classes"

Texts = NDArray[np.object_]


def yaw_of(w: float, x: float, y: float, z: float) -> float:
    """The heading of a quaternion on the ground plane."""
    return math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)


def frame_of_tables(settings: Settings) -> str:
    return settings.fixed_frame or "map"


def numbered(names: Sequence[str], in_order_of_appearance: bool = False) -> tuple[list[str], Ints]:
    """Returns the distinct names, and each input's index among them."""
    distinct = list(dict.fromkeys(names)) if in_order_of_appearance else sorted(set(names))
    places = {name: place for place, name in enumerate(distinct)}
    return distinct, np.fromiter(map(places.__getitem__, names), np.int64, len(names))


class Timeline:
    """Puts scenes on one clock, so far apart that the engine forgets one before the next."""

    def __init__(self, settings: Settings) -> None:
        self._pause = (math.ceil(settings.memory / SECOND) + 1) * SECOND
        self._latest: int | None = None

    def begin(self, stamp: int) -> int:
        """Returns the time offset for a scene whose first stamp is `stamp`."""
        if self._latest is not None:
            return -((stamp - self._latest - self._pause) // SECOND) * SECOND
        return _ORIGIN - min(0, stamp) // SECOND * SECOND if stamp < _WALL_CLOCK else 0

    def reach(self, stamp: int, scene: str) -> None:
        if stamp > LATEST_SECOND * SECOND:
            raise ValueError(f"scene {scene!r} ends too late for a ROS stamp; is time in seconds?")
        self._latest = max(stamp, self._latest or stamp)


@dataclass(frozen=True)
class Tracks:
    """One row per agent and moment, sorted by scene, time and id."""

    scenes: list[str]
    scene: Ints
    stamp: Ints  # ns in the source's own time
    agent: Ints  # the same number for one id within one scene
    state: Floats  # x, y, yaw, length, width
    texts: dict[str, Texts]  # agent_id, class, and any other column
    original_row: Ints  # where each row stood before sorting

    @classmethod
    def of(
        cls,
        scenes: Sequence[str],
        stamp: Ints,
        state: Floats,
        texts: Mapping[str, Sequence[str] | Texts],
    ) -> "Tracks":
        names, scene = numbered(scenes, in_order_of_appearance=True)
        ids, agent = numbered(list(texts["agent_id"]))
        columns = {name: np.array(column, object) for name, column in texts.items()}
        columns.setdefault("class", np.full(len(stamp), "", object))
        unsorted = cls(
            names, scene, stamp, scene * len(ids) + agent, state, columns, np.arange(len(stamp))
        )
        return unsorted.take(np.lexsort((agent, stamp, scene)))

    @classmethod
    def collect(cls, events: Iterable[Event], empty_ok: bool = False) -> "Tracks":
        """Collects a stream's ground truth. Keeps the first of an agent's states at one stamp."""
        scene = Scene("", 0)
        scenes: list[str] = []
        stamps: list[int] = []
        rows = [np.empty((0, 5))]
        texts: dict[str, list[str]] = {"agent_id": [], "class": []}
        for event in events:
            if isinstance(event, Scene):
                scene = event
            elif isinstance(event, _core.States):
                scenes += [scene.name] * len(event)
                stamps += [event.stamp - scene.offset] * len(event)
                rows.append(event.rows())
                texts["agent_id"] += event.ids
                texts["class"] += event.classes
        tracks = cls.of(scenes, np.array(stamps, np.int64), np.concatenate(rows), texts)
        usable = np.isfinite(tracks.state[:, :2]).all(axis=1) & (tracks.texts["agent_id"] != "")
        tracks = tracks.take(usable & ~tracks.repeats())
        if not (len(tracks.stamp) or empty_ok):
            raise ValueError("the source holds no ground truth")
        return tracks

    @classmethod
    def joined(cls, parts: Sequence["Tracks"]) -> "Tracks":
        """Concatenates the parts, filling missing columns with empty strings."""
        if len(parts) == 1:
            return parts[0]
        texts = {
            name: np.concatenate(
                [p.texts.get(name, np.full(len(p.stamp), "", object)) for p in parts]
            )
            for name in dict.fromkeys(name for part in parts for name in part.texts)
        }
        scenes = np.concatenate([part.column("scene") for part in parts]).tolist()
        stamp, state = (
            np.concatenate([getattr(p, key) for p in parts]) for key in ("stamp", "state")
        )
        return cls.of(scenes, stamp, state, texts)

    def take(self, rows: Ints | Bools) -> "Tracks":
        texts = {name: column[rows] for name, column in self.texts.items()}
        return Tracks(
            self.scenes,
            self.scene[rows],
            self.stamp[rows],
            self.agent[rows],
            self.state[rows],
            texts,
            self.original_row[rows],
        )

    def repeats(self) -> Bools:
        """Marks the rows that have the same agent and stamp as the previous row."""
        repeats = np.zeros(len(self.stamp), bool)
        repeats[1:] = (np.diff(self.agent) == 0) & (np.diff(self.stamp) == 0)
        return repeats

    def column(self, name: str) -> Texts:
        if name == "scene":
            return np.array(self.scenes, object)[self.scene]
        if name not in self.texts:
            raise ValueError(
                f"the source has no column {name!r}; it has: scene, {', '.join(self.texts)}"
            )
        return self.texts[name]

    def select(self, selection: Selection) -> "Tracks":
        keep = np.ones(len(self.stamp), bool)
        for name, patterns in selection.filters().items():
            keep &= matching(self.column(name), patterns, name)
        if not keep.any():
            raise ValueError(NOTHING_SELECTED)
        return self if keep.all() else self.take(keep)

    def frame_starts(self) -> Ints:
        changes = (np.diff(self.scene) != 0) | (np.diff(self.stamp) != 0)
        return np.concatenate([[0], np.flatnonzero(changes) + 1, [len(self.stamp)]]).astype(
            np.int64
        )

    def events(self, settings: Settings) -> Iterator[Event]:
        return events_of([self], settings)


def events_of(parts: Iterable[Tracks], settings: Settings) -> Iterator[Event]:
    """`parts` must be in order, with no frame split between two of them."""
    timeline, scene, offset = Timeline(settings), None, 0
    for part in parts:
        ids, classes = part.texts["agent_id"].tolist(), part.texts["class"].tolist()
        state = part.state
        everyone = _core.States(
            0, frame_of_tables(settings), ids, classes, state[:, :2], state[:, 2], state[:, 3:]
        )
        starts = part.frame_starts()
        frames = zip(
            starts[:-1].tolist(),
            starts[1:].tolist(),
            part.scene[starts[:-1]].tolist(),
            part.stamp[starts[:-1]].tolist(),
            strict=True,
        )
        for begin, end, index, stamp in frames:
            if part.scenes[index] != scene:
                scene, offset = part.scenes[index], timeline.begin(stamp)
                yield Scene(scene, offset)
            timeline.reach(stamp + offset, part.scenes[index])
            yield everyone.slice(begin, end, stamp + offset)


def matching(column: Texts, patterns: Sequence[str], name: str = "") -> Bools:
    """The rows whose value fits a shell pattern, or lies under it as `a.b` under `a`.

    With the column's `name`, a pattern that fits no row is an error.
    """
    values, places = numbered(column.tolist())
    chosen = np.zeros(len(values), bool)
    for pattern in patterns:
        fits = [
            v == pattern or fnmatch.fnmatchcase(v, pattern) or v.startswith(f"{pattern}.")
            for v in values
        ]
        if name and not any(fits):
            listed = abridged(values, _MOST_LISTED)
            raise ValueError(f"no {name} matches {pattern!r}; the source has: {listed or 'none'}")
        chosen |= fits
    return chosen[places]
