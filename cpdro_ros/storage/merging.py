"""Pools the scores of several saved calibrations."""

import itertools
import logging
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from cpdro_ros.calibration.engine import Engine
from cpdro_ros.storage.comparability import tube_kinds
from cpdro_ros.storage.saved import Saved

log = logging.getLogger(__name__)


def merge(files: Sequence[Saved], path: Path) -> Saved:
    """All the scores of `files` under the settings of the first, in a window that holds them."""
    first, engines = files[0], [saved.engine() for saved in files]
    for index, saved in enumerate(files):
        saved.check_comparable(first.settings)
        if any(kind != ("per_step", "disc") for _, kind in tube_kinds(saved.settings)):
            raise ValueError(
                f"{saved.path} has scores that are not comparable with another file's: ellipse and "
                "whole_path scores are relative to the model learned with them. "
                "Replay the logs one after another, with --load and --save"
            )
        for other in files[:index]:
            if np.array_equal(
                saved.parts["scores"]["set.scores"], other.parts["scores"]["set.scores"]
            ):
                raise ValueError(
                    f"{saved.path} has the same scores as {other.path}; they would count twice"
                )
    scores = [set(engine.scores(0, 0).tolist()) for engine in engines]
    for (one, ours), (other, theirs) in itertools.combinations(zip(files, scores, strict=True), 2):
        if len(ours & theirs) > max(10, min(len(ours), len(theirs)) / 4):
            log.warning(f"{one.path} and {other.path} share many scores, which now count twice")
    total = sum(max(map(max, engine.sample_counts(0).values())) for engine in engines)
    settings = first.settings.changed({"window": max(total, first.settings.window)})
    pooled = Engine(settings)
    for saved, engine in zip(files, engines, strict=True):
        if engine.mode_level() != engines[0].mode_level():
            raise ValueError(
                f"{saved.path} has scores that are not comparable: it was started with another "
                f"least delta than {first.path}, which weighs modes differently"
            )
    pooled.pool(engines)
    return Saved.of(path, pooled, in_flight=False)
