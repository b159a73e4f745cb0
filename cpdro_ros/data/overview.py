"""Logs a one-line summary of a source, and warnings if it may have been misread."""

import dataclasses
import logging
from collections.abc import Iterator

import numpy as np

from cpdro_ros import _core
from cpdro_ros.basics.arrays import Floats, Ints
from cpdro_ros.basics.formatting import counted
from cpdro_ros.basics.stamps import SECOND
from cpdro_ros.data.motion import Motion
from cpdro_ros.data.plausibility import Origin, Sample, plausibility_warnings, short_paths_warning
from cpdro_ros.data.score_files import Scores
from cpdro_ros.data.source import Source
from cpdro_ros.data.stream import Event, Selection
from cpdro_ros.data.tables.units import parse_units
from cpdro_ros.data.tracks import Tracks
from cpdro_ros.settings.resolved import Settings

_MOST_MESSAGES, _MOST_ROWS, _MOST_SAMPLES = 20_000, 200_000, 200
_MOVING = 0.1  # of the fast agents' speed

log = logging.getLogger(__name__)


def _first_parts(parts: Iterator[Tracks]) -> Iterator[Tracks]:
    rows = 0
    for part in parts:
        yield part.take(np.arange(len(part.stamp))[: _MOST_ROWS - rows])
        if (rows := rows + len(part.stamp)) >= _MOST_ROWS:
            return


class _Preview:
    """Reads the start of a source with warnings muted; the full pass reports them."""

    def __init__(self, source: Source) -> None:
        self.samples: list[Sample] = []
        self.frame_id, self.whole = "", True
        self.tracks = source.tracks
        logging.disable(logging.WARNING)
        try:
            if source.parts:
                self.whole, self.tracks = False, Tracks.joined(list(_first_parts(source.parts())))
            elif not self.tracks:
                self.tracks = Tracks.collect(self._events(source), empty_ok=True)
            elif not source.predictor:
                for _ in self._events(source):
                    if len(self.samples) == _MOST_SAMPLES:
                        break
                self.whole = True
        finally:
            logging.disable(logging.NOTSET)

    def _events(self, source: Source) -> Iterator[Event]:
        truth, messages, rows = None, 0, 0
        for event in source.events():
            if isinstance(event, _core.States):
                if messages == _MOST_MESSAGES or rows > _MOST_ROWS:
                    self.whole = False
                    return
                truth, messages, rows = event, messages + 1, rows + len(event)
                self.frame_id = self.frame_id or event.frame_id
            elif isinstance(event, _core.Predictions) and not source.predictor and len(event):
                self.samples += [Sample(event, truth)][: _MOST_SAMPLES - len(self.samples)]
            yield event


def _figure(value: float) -> str:
    return f"{value:.0f}" if value >= 100 else f"{value:.3g}"


def _describe(motion: Motion) -> str:
    tracks = motion.tracks
    starts = np.flatnonzero(np.diff(tracks.scene, prepend=-1))

    def spans(values: Floats | Ints) -> Floats:
        return np.asarray(np.maximum.reduceat(values, starts) - np.minimum.reduceat(values, starts))

    across = " by ".join(map(_figure, spans(tracks.state[:, :2]).max(axis=0)))
    parts = [counted(len(starts), "scene"), counted(len(np.unique(tracks.agent)), "agent")]
    if motion.interval > 0:
        parts.append(f"{_figure(1 / motion.interval)} Hz")
    parts += [f"{_figure(spans(tracks.stamp).sum() / SECOND)} s", f"{across} m"]
    moving = motion.speeds[motion.speeds > _MOVING * motion.speed(0.95)]
    speed = f"moving typically at {_figure(np.median(moving))} m/s" if len(moving) else "at rest"
    return ", ".join([*parts, speed] if len(motion.speeds) else parts)


def check_source(source: Source, selection: Selection, settings: Settings) -> Source:
    """Logs the overview and plausibility warnings. Returns the source with those as `doubts`."""
    preview, doubts = _Preview(source), list(source.doubts)
    if preview.tracks and len(preview.tracks.stamp):
        motion = Motion(preview.tracks)
        log.info(f"{'tracks' if preview.whole else 'the first tracks'}: {_describe(motion)}")
        stated = {*parse_units(selection.units), *["time"] * bool(selection.frame_rate)}
        origin = Origin(source.is_table, frozenset(stated))
        doubts += plausibility_warnings(motion, preview.samples, preview.frame_id, origin, settings)
    if ending := short_paths_warning(preview.samples):
        log.warning(ending)
    for doubt in doubts:
        log.warning(doubt)
    return dataclasses.replace(source, doubts=doubts)


def log_score_overview(scores: Scores) -> None:
    low, middle, high = np.quantile(scores.values, [0, 0.5, 1])
    log.info(
        f"{counted(len(scores.values), 'score')} from {low:.3g} to {high:.3g}, median {middle:.3g}"
    )
    if low < 0:
        log.warning(
            f"{(scores.values < 0).sum()} scores are negative, so the bound is one-sided: it "
            "limits only the large positive ones. For errors of either sign, "
            "give their absolute values"
        )
