"""Replays one log, in a local process or on a Dask worker."""

import contextlib
import logging
import threading
from collections.abc import Iterator
from dataclasses import dataclass, field

from cpdro_ros.basics.arrays import Floats
from cpdro_ros.calibration.engine import Engine
from cpdro_ros.calibration.records import Columns
from cpdro_ros.calibration.summarising import Record
from cpdro_ros.data.ego import find_egos, without_egos
from cpdro_ros.data.logs import Log, open_log
from cpdro_ros.data.overview import check_source
from cpdro_ros.data.stream import Selection
from cpdro_ros.evaluation.driving.ego import EgoDriver
from cpdro_ros.evaluation.replay.run import blank_sizes, replay
from cpdro_ros.settings.resolved import Settings
from cpdro_ros.settings.setting import Value
from cpdro_ros.storage.predictors import predictor_in_use

# Logging handlers are shared by the whole process, and a worker may have several threads.
_ONE_AT_A_TIME = threading.Lock()


@dataclass(frozen=True)
class Task:
    """The inputs that are the same for every log."""

    settings: dict[str, Value]
    selection: Selection
    start: dict[str, Columns] | None  # a saved calibration's parts
    ego: str | None
    keeps_scores: bool


@dataclass(frozen=True)
class Measured:
    record: Record
    sizes: Floats
    predictor: str
    gained: dict[str, Columns] | None


@dataclass(frozen=True)
class Outcome:
    measured: Measured | None = None
    problem: str = ""  # why `measured` is None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


class _Collector(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self.notes: list[str] = []
        self.warnings: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        (self.warnings if record.levelno >= logging.WARNING else self.notes).append(
            record.getMessage()
        )


@contextlib.contextmanager
def _collecting() -> Iterator[_Collector]:
    log, collector = logging.getLogger("cpdro_ros"), _Collector()
    with _ONE_AT_A_TIME:
        handlers, propagate, level = log.handlers, log.propagate, log.level
        log.handlers, log.propagate = [collector], False
        log.setLevel(logging.INFO)
        try:
            yield collector
        finally:
            log.handlers, log.propagate = handlers, propagate
            log.setLevel(level)


def _measure(log: Log, task: Task, warnings: list[str]) -> Measured:
    settings = Settings(task.settings)
    source = check_source(open_log(log, task.selection, settings), task.selection, settings)
    if source.doubts:  # a misread log would spoil the fleet's figures and scores
        raise ValueError(f"it may be misread: {source.doubts[0]}")
    engine, sizes, drivers = Engine(settings), blank_sizes(settings), []
    if task.start:
        engine.load(task.start)
    if task.ego is not None:
        tracks = source.all_tracks()
        egos = find_egos(tracks, task.ego)
        source = without_egos(source, egos)
        drivers = [EgoDriver(engine, tracks, egos, measures=False)]
    summary = replay(source, engine, drivers, sizes)
    if not summary["scored_steps"]:
        raise ValueError(summary["warnings"][-1])
    warnings += summary["warnings"]
    gained = engine.save_gains() if task.keeps_scores else None
    return Measured(engine.record(), sizes, predictor_in_use(settings, source.predictor), gained)


def replay_log(log: Log, task: Task) -> Outcome:
    with _collecting() as messages:
        try:
            return Outcome(
                _measure(log, task, messages.warnings), "", messages.notes, messages.warnings
            )
        except (ValueError, OSError) as error:
            return Outcome(problem=str(error))
        except Exception as error:  # one failing log must not stop the others
            return Outcome(problem=repr(error))
