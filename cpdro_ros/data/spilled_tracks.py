"""Tracks too large for memory: parsed once, kept on disk, and read back in order."""

import logging
import pickle
import tempfile
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from cpdro_ros.basics.arrays import Bools, Ints
from cpdro_ros.basics.stamps import seconds_text
from cpdro_ros.data.stream import Selection
from cpdro_ros.data.tracks import NOTHING_SELECTED, Tracks, matching

_WORTH_SORTING = 4  # sort the buffered rows only when at least one in this many can be emitted

log = logging.getLogger(__name__)


class _Piece(NamedTuple):
    first: tuple[int, int]  # the number of its first scene, and its first stamp there
    offset: int  # byte offset in the temporary file


def without_repeats(tracks: Tracks, name: str) -> Tracks:
    """Drops duplicate rows across the pieces of a file, where line numbers are no longer known."""
    repeats = np.flatnonzero(tracks.repeats())
    for row in repeats[(tracks.state[repeats, :2] != tracks.state[repeats - 1, :2]).any(axis=1)]:
        raise ValueError(
            f"{name}: agent {tracks.texts['agent_id'][row]!r} has two positions at t = "
            f"{seconds_text(int(tracks.stamp[row]))} in the scene "
            f"{tracks.column('scene')[row]!r}. If a column tells recordings apart, "
            "say --columns scene=NAME"
        )
    if not len(repeats):
        return tracks
    log.warning(f"{name}: {len(repeats)} rows repeat another and are left out")
    return tracks.take(~tracks.repeats())


class SpilledTracks:
    """Memory holds only the pieces that overlap in scene and time: two, if rows are in order."""

    def __init__(self, name: str, pieces: Iterable[Tracks], selection: Selection) -> None:
        self.frames = 0  # a frame that spans several pieces is counted once per piece
        self._name = name
        self._file = tempfile.TemporaryFile()  # noqa: SIM115 - open as long as this object lives
        self._numbers: dict[str, int] = {}  # of the scenes
        self._pieces: list[_Piece] = []
        filters = selection.filters()
        values: dict[str, set[str]] = {column: set() for column in filters}
        for tracks in pieces:
            keep = np.ones(len(tracks.stamp), bool)
            for column, patterns in filters.items():
                values[column].update(tracks.column(column))
                keep &= matching(tracks.column(column), patterns)
            if keep.any():
                self._add(tracks if keep.all() else tracks.take(keep))
        for column, patterns in filters.items():  # raises if a pattern matches no row
            matching(np.array(list(values[column]), object), patterns, column)
        if not self._pieces:
            raise ValueError(NOTHING_SELECTED)
        self._pieces.sort()

    def _add(self, tracks: Tracks) -> None:
        for name in tracks.scenes:
            self._numbers.setdefault(name, len(self._numbers))
        tracks = self._in_order(tracks)
        first = self._numbers[tracks.scenes[tracks.scene[0]]], int(tracks.stamp[0])
        self._pieces.append(_Piece(first, self._file.tell()))
        self.frames += len(tracks.frame_starts()) - 1
        try:
            pickle.dump(tracks, self._file, pickle.HIGHEST_PROTOCOL)
            self._file.flush()
        except OSError as error:
            raise OSError(
                f"{self._name} is sorted in {tempfile.gettempdir()} ({error.strerror}); set TMPDIR "
                "to a folder with room for it"
            ) from None

    def _scene_numbers(self, tracks: Tracks) -> Ints:
        return np.array([self._numbers[name] for name in tracks.scenes], np.int64)[tracks.scene]

    def _in_order(self, tracks: Tracks) -> Tracks:
        numbers = self._scene_numbers(tracks)
        ordered = (np.diff(numbers) >= 0).all()
        return tracks if ordered else tracks.take(np.argsort(numbers, kind="stable"))

    def _before(self, tracks: Tracks, first: tuple[int, int]) -> Bools:
        numbers = self._scene_numbers(tracks)
        return np.asarray(
            (numbers < first[0]) | ((numbers == first[0]) & (tracks.stamp < first[1]))
        )

    def parts(self) -> Iterator[Tracks]:
        """Yields the tracks in order, never splitting a frame between two parts."""
        waiting: list[Tracks] = []
        ends = [*(piece.first for piece in self._pieces[1:]), (len(self._numbers), 0)]
        for piece, end in zip(self._pieces, ends, strict=True):
            self._file.seek(piece.offset)
            waiting.append(pickle.load(self._file))
            due = sum(int(self._before(tracks, end).sum()) for tracks in waiting)
            if _WORTH_SORTING * due < sum(len(tracks.stamp) for tracks in waiting):
                continue
            tracks = without_repeats(self._in_order(Tracks.joined(waiting)), self._name)
            ready = self._before(tracks, end)
            waiting = [] if ready.all() else [tracks.take(~ready)]
            yield tracks.take(ready)
