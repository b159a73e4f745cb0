"""A source: a stream of events that can be played more than once."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from cpdro_ros.data.prediction_files import read_predictions, with_predictions
from cpdro_ros.data.spilled_tracks import SpilledTracks, without_repeats
from cpdro_ros.data.stream import Event, Selection, with_predictor
from cpdro_ros.data.tables.hints import Hints
from cpdro_ros.data.tracks import Tracks, events_of
from cpdro_ros.settings.predictors import DEFAULT_PREDICTOR
from cpdro_ros.settings.resolved import Settings

ROWS_IN_MEMORY = 200_000


@dataclass(frozen=True)
class Source:
    name: str
    events: Callable[[], Iterator[Event]]
    truth_messages: int  # for progress; 0 when unknown
    tracks: Tracks | None = None  # set if all ground truth is already in memory
    predictor: str | None = None  # the built-in predictor in use, if any
    doubts: list[str] = field(default_factory=list)  # with any of these, no tube is recommended
    is_table: bool = False  # whether --columns and --units apply
    parts: Callable[[], Iterator[Tracks]] | None = None  # streams a table too large for memory

    def all_tracks(self) -> Tracks:
        if self.parts:
            return Tracks.joined(list(self.parts()))
        return self.tracks or Tracks.collect(self.events())


def from_tracks(
    name: str,
    tracks: Tracks,
    settings: Settings,
    selection: Selection | None = None,
    hints: Hints | None = None,
) -> Source:
    selection = selection or Selection()
    hints = hints or Hints.of(selection)
    tracks = tracks.select(selection)
    predicted = (
        read_predictions(selection.predictions, tracks, hints, settings)
        if selection.predictions
        else None
    )
    if predicted:
        tracks = tracks.take(
            np.array([scene in predicted for scene in tracks.scenes])[tracks.scene]
        )

    def events() -> Iterator[Event]:
        if predicted:
            return with_predictions(tracks, predicted, settings)
        return with_predictor(tracks.events(settings), selection.predictor, settings)

    predictor = None if predicted else selection.predictor or DEFAULT_PREDICTOR
    return Source(
        name, events, len(tracks.frame_starts()) - 1, tracks, predictor, hints.doubts, True
    )


def from_pieces(
    name: str, pieces: Iterator[Tracks], settings: Settings, selection: Selection, hints: Hints
) -> Source:
    """A large table is streamed, unless a file of predictions must be matched with it."""
    held, rows = [], 0
    for piece in pieces:
        held.append(piece)
        rows += len(piece.stamp)
        if rows > ROWS_IN_MEMORY and not selection.predictions:
            break
    else:
        tracks = without_repeats(Tracks.joined(held), name)
        return from_tracks(name, tracks, settings, selection, hints)
    spilled = SpilledTracks(name, itertools.chain(held, pieces), selection)
    return Source(
        name,
        lambda: with_predictor(events_of(spilled.parts(), settings), selection.predictor, settings),
        spilled.frames,
        predictor=selection.predictor or DEFAULT_PREDICTOR,
        doubts=hints.doubts,
        is_table=True,
        parts=spilled.parts,
    )
