"""Pools the scores of several saved calibrations."""

import itertools
import logging
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from cpdro_ros.calibration.engine import Engine
from cpdro_ros.settings.resolved import Settings
from cpdro_ros.storage.predictors import listed
from cpdro_ros.storage.saved import Saved

_NOTABLE_RISE = 0.005
_BATCH = 64

log = logging.getLogger(__name__)


def _pool(engines: Sequence[Engine], settings: Settings) -> Engine:
    pooled = Engine(settings)
    pooled.pool(engines)
    return pooled


def _saved_with_wide_window(path: Path, pooled: Engine, predictors: tuple[str, ...]) -> Saved:
    parts = pooled.save(in_flight=False)
    sizes = (max(parts["scores"][f"set.{name}.count"]) for name in ("scores", "time_uniform"))
    window = max(pooled.settings.window, *map(int, sizes))
    return Saved(path, pooled.settings.changed({"window": window}), parts, predictors)


def merge_many(
    calibrations: Sequence[Saved], path: Path, predictors: tuple[str, ...] = ()
) -> Saved:
    """Merges calibrations of one run, which need no comparability check, a batch at a time."""
    settings = calibrations[0].settings
    while True:
        calibrations = [
            _saved_with_wide_window(
                path, _pool([saved.engine() for saved in batch], settings), predictors
            )
            for batch in (calibrations[i : i + _BATCH] for i in range(0, len(calibrations), _BATCH))
        ]
        if len(calibrations) == 1:
            return calibrations[0]


def merge(files: Sequence[Saved], path: Path) -> Saved:
    """Pools all scores in `files`, with the first file's settings and a window that holds them."""
    # Files without speed bands can join those with them.
    first = next((saved for saved in files if saved.settings.speed_bands), files[0])
    engines = [saved.engine() for saved in files]
    for index, saved in enumerate(files):
        saved.check_comparable(first.settings)
        for other in files[:index]:
            if np.array_equal(
                saved.parts["scores"]["set.scores"], other.parts["scores"]["set.scores"]
            ):
                raise ValueError(
                    f"{saved.path} has the same scores as {other.path}; they would count twice"
                )
    scores = [set(engine.scores(0, 0).tolist()) for engine in engines]
    for (one, first_set), (other, second_set) in itertools.combinations(
        zip(files, scores, strict=True), 2
    ):
        if len(first_set & second_set) > max(10, min(len(first_set), len(second_set)) / 4):
            log.warning(f"{one.path} and {other.path} share many scores, which now count twice")
    for saved, engine in zip(files, engines, strict=True):
        if saved.region_model != first.region_model:
            raise ValueError(
                f"{saved.path} and {first.path} have different region models, "
                f"{saved.region_model} and {first.region_model}, so their scores cannot be merged"
            )
        if engine.mode_level() != engines[0].mode_level():
            raise ValueError(
                f"{saved.path} has scores that are not comparable: it was started with another "
                f"least delta than {first.path}, which weighs modes differently"
            )
    try:
        pooled = _pool(engines, first.settings)
    except ValueError as error:
        raise ValueError(f"these files cannot be merged: {error}") from None
    *before, after = (float(e.scores(0, 0, repeats=False).sum()) for e in (*engines, pooled))
    if sum(before) and (raised := after / sum(before) - 1) > _NOTABLE_RISE:
        log.info(
            f"the files' regions differ, so their scores are raised by {raised:.0%} on average"
        )
    predictors = tuple(sorted({name for saved in files for name in saved.predictors}))
    if len(predictors) > 1:
        examples = {saved.predictors: saved.path for saved in files if saved.predictors}
        log.warning(
            "the files were calibrated with different predictors, so the merged tubes may miss "
            "more than they claim: "
            + ", ".join(f"{file} with {listed(names)}" for names, file in examples.items())
        )
    return _saved_with_wide_window(path, pooled, predictors)
