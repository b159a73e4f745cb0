"""A predictor's own output: a nuScenes challenge submission, or a CSV of predicted points."""

import json
import logging
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from cpdro_ros import _core
from cpdro_ros.basics.arrays import Floats
from cpdro_ros.basics.stamps import SECOND
from cpdro_ros.basics.text import read_text
from cpdro_ros.data.stream import Event, Scene
from cpdro_ros.data.tables.csv_table import CsvTable
from cpdro_ros.data.tables.hints import FileLayout, Hints
from cpdro_ros.data.tables.positions import read_positions
from cpdro_ros.data.tables.table import Table
from cpdro_ros.data.tables.time_column import read_stamps
from cpdro_ros.data.tables.track_columns import TRACK_NAMES, Columns, best_header, take_units_row
from cpdro_ros.data.tables.track_table import read_ids
from cpdro_ros.data.tracks import Tracks, frame_of_tables
from cpdro_ros.settings.resolved import Settings

_CHALLENGE_STEP = 0.5
_COVARIANCE = ("cov_xx", "cov_xy", "cov_yy")
_ALIASES = {
    **{
        name: TRACK_NAMES[name]
        for name in ("t", "frame", "agent_id", "x", "y", "longitude", "latitude", "scene")
    },
    "lookahead": ("lookahead", "horizon", "dt"),
    "step": ("step", "stepindex", "futurestep"),
    "mode": ("mode", "modeid"),
    "probability": ("probability", "modeprobability", "prob", "confidence"),
    **{name: (name.replace("_", ""),) for name in _COVARIANCE},
}

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Prediction:
    agent_id: str
    lookahead: Floats
    paths: Floats  # modes, points, 2
    probabilities: Floats | None
    covariance: Floats | None = None


# By scene name, then by stamp in the source's own time.
Predicted = dict[str, dict[int, list[Prediction]]]


def _empty() -> Predicted:
    return defaultdict(lambda: defaultdict(list))


def _read_submission(path: Path, text: str, tracks: Tracks) -> Predicted:
    try:
        entries = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{path} is not valid JSON: {error}") from None
    if not isinstance(entries, list):
        raise ValueError(f"{path} is not a submission: expected a JSON list of predictions")
    if "sample_token" not in tracks.texts:
        raise ValueError(
            f"{path} names samples, so it needs a nuScenes dataroot or a sample_token column"
        )
    rows = {
        key: row
        for row, key in enumerate(
            zip(tracks.texts["agent_id"], tracks.texts["sample_token"], strict=True)
        )
    }
    predicted, unmatched = _empty(), 0
    for index, entry in enumerate(entries):
        try:
            row = rows.get((entry["instance"], entry["sample"]))
            paths, probabilities = (
                np.array(entry[key], float) for key in ("prediction", "probabilities")
            )
            if paths.ndim != 3 or paths.shape[2] != 2 or probabilities.shape != paths.shape[:1]:
                raise ValueError
        except (KeyError, TypeError, ValueError):
            raise ValueError(
                f"{path}, entry {index}: expected instance, sample, prediction[modes][points][2] "
                "and probabilities[modes]"
            ) from None
        if row is None:
            unmatched += 1
            continue
        lookahead = _CHALLENGE_STEP * np.arange(1, paths.shape[1] + 1)
        prediction = Prediction(entry["instance"], lookahead, paths, probabilities)
        predicted[tracks.scenes[tracks.scene[row]]][int(tracks.stamp[row])].append(prediction)
    if predicted and unmatched:
        log.warning(
            f"{path}: {unmatched} of {len(entries)} predictions are for samples outside the source"
        )
    return predicted


def _read_lookahead(table: Table, columns: Columns, hints: Hints, step: float) -> Floats:
    if "step" in columns.chosen and ("step" in hints.mapped or "lookahead" not in columns.chosen):
        hints.log_once(f"look-aheads: step numbers times the setting step, {step:g} s")
        return table.numbers("step") * step
    if "lookahead" not in columns.chosen:
        raise table.error(
            -1, "no column lookahead. Say --columns lookahead=NAME, or step=NAME for step numbers"
        )
    return table.numbers("lookahead") / columns.factor("lookahead")


def _read_points(path: Path, text: str, tracks: Tracks, hints: Hints, step: float) -> Predicted:
    # --columns describes the source, and this file may have other titles, so try without it first.
    header = best_header(text, Hints(), _ALIASES) or best_header(text, hints, _ALIASES)
    if not header:
        raise ValueError(
            f"{path}: found no header with the columns t, agent_id, lookahead, x and y"
        )
    table = CsvTable(path, text, header)
    hints = replace(hints, layout=FileLayout())
    take_units_row(table)
    columns = Columns(table, hints, _ALIASES)
    hints.log_once(f"columns of the predictions: {columns.describe()}")
    if "scene" not in columns.chosen and len(tracks.scenes) > 1:
        raise ValueError(
            f"{path} has no scene column, and the source has {len(tracks.scenes)} scenes"
        )
    scenes = (
        table.texts("scene")
        if "scene" in columns.chosen and tracks.scenes != [""]
        else tracks.scenes * table.size
    )
    modes = table.texts("mode") if "mode" in table else [""] * table.size
    lookahead = _read_lookahead(table, columns, hints, step)
    points = read_positions(table, columns, hints, scenes)
    probability = table.numbers("probability") if "probability" in table else None
    given = [name for name in _COVARIANCE if name in table]
    if given and len(given) < len(_COVARIANCE):
        raise ValueError(
            f"{path} has {', '.join(given)}; a covariance needs {', '.join(_COVARIANCE)}"
        )
    covariance = np.column_stack([table.numbers(name) for name in given]) if given else None
    if covariance is not None and "x" in columns.chosen:
        covariance *= columns.factor("x") ** 2

    grouped: dict[tuple[str, int, str], dict[str, list[int]]] = defaultdict(
        lambda: defaultdict(list)
    )
    keys = list(
        zip(scenes, read_stamps(table, columns, hints).tolist(), read_ids(table), strict=True)
    )
    for row in np.argsort(lookahead, kind="stable").tolist():
        grouped[keys[row]][modes[row]].append(row)
    predicted = _empty()
    for (scene, stamp, agent_id), by_mode in sorted(grouped.items()):
        rows = [by_mode[mode] for mode in sorted(by_mode, key=lambda name: (len(name), name))]
        times = lookahead[rows[0]]
        for mode_rows in rows:
            if not np.array_equal(lookahead[mode_rows], times) or (np.diff(times) == 0).any():
                raise table.error(
                    mode_rows[-1],
                    f"each mode of {agent_id!r} needs the same look-aheads, each once",
                )
        index = np.array(rows)  # before 1.23, NumPy takes a list of lists for one index per axis
        predicted[scene][stamp].append(
            Prediction(
                agent_id,
                times,
                points[index],
                None if probability is None else probability[index[:, 0]],
                None if covariance is None else covariance[index],
            )
        )
    return predicted


def read_predictions(path: Path, tracks: Tracks, hints: Hints, settings: Settings) -> Predicted:
    text = read_text(path)
    if text.lstrip()[:1] in ("[", "{"):
        predicted = _read_submission(path, text, tracks)
    else:
        predicted = _read_points(path, text, tracks, hints, settings.step)
    if not any(tracks.scenes[index] in predicted for index in np.unique(tracks.scene)):
        raise ValueError(f"{path}: no prediction is for a scene and agent of the source")
    return predicted


def _message(stamp: int, predictions: list[Prediction], frame_id: str) -> _core.Predictions:
    message = _core.Predictions(stamp, frame_id)
    for one in predictions:
        message.extend(
            [one.agent_id], None, one.lookahead, one.paths[None], one.probabilities, one.covariance
        )
    return message


def with_predictions(tracks: Tracks, predicted: Predicted, settings: Settings) -> Iterator[Event]:
    """Emits each prediction after the ground truth of its stamp. Drops any outside its scene."""
    waiting: list[tuple[int, list[Prediction]]] = []
    latest = 0

    def release(until: int) -> Iterator[Event]:
        while waiting and waiting[-1][0] <= until:
            yield _message(*waiting.pop(), frame_of_tables(settings))

    step = round(settings.step * SECOND)
    for event in tracks.events(settings):
        if isinstance(event, Scene):
            yield from release(latest + step)
            by_stamp = predicted.get(event.name, {})
            waiting = [
                (stamp + event.offset, by_stamp[stamp]) for stamp in sorted(by_stamp, reverse=True)
            ]
            latest = 0
            yield event
            continue
        if not latest:
            waiting = [entry for entry in waiting if entry[0] >= event.stamp - step]
        latest = event.stamp
        yield from release(latest - 1)
        yield event
        yield from release(latest)
    yield from release(latest + step)
