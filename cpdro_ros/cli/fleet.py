"""`cpdro replay --workers` and `--dask`."""

import dataclasses
import logging
from argparse import Namespace
from pathlib import Path

import numpy as np

from cpdro_ros.basics.atomic import write_file
from cpdro_ros.basics.progress import Progress
from cpdro_ros.calibration.engine import Engine
from cpdro_ros.cli.common import selection_of, show
from cpdro_ros.data.logs import Log, find_logs
from cpdro_ros.data.tracks import matching
from cpdro_ros.evaluation.fleet import workers
from cpdro_ros.evaluation.fleet.job import Outcome, Task
from cpdro_ros.evaluation.fleet.summary import fleet_warnings, summarise_fleet
from cpdro_ros.evaluation.report.terminal import fleet_text
from cpdro_ros.storage.merging import merge_many
from cpdro_ros.storage.predictors import listed
from cpdro_ros.storage.saved import Saved

_MOST_WARNINGS = 10

log = logging.getLogger(__name__)


def _run(logs: list[Log], task: Task, arguments: Namespace) -> dict[str, Outcome]:
    if arguments.dask:
        finished = workers.on_dask(logs, task, arguments.dask)
    else:
        finished = workers.on_processes(logs, task, arguments.workers)
    progress, outcomes = Progress(arguments.source, len(logs), "log"), {}
    for index, outcome in finished:
        outcomes[index] = outcome
        progress.advance()
    progress.close()
    return {item.name: outcomes[index] for index, item in enumerate(logs)}


def replay_fleet(arguments: Namespace, engine: Engine, loaded: Saved | None) -> None:
    """`engine` holds the starting calibration, read from `loaded` if that is given."""
    for flag in ("tubes", "bag", "predictions"):
        if getattr(arguments, flag):
            raise ValueError(f"--{flag} is for one stream; give it without --workers and --dask")
    settings, selection, folder = engine.settings, selection_of(arguments), Path(arguments.source)
    logs = find_logs(folder)
    if selection.scenes:
        chosen = matching(np.array([item.name for item in logs], object), selection.scenes, "log")
        logs = [item for item, keep in zip(logs, chosen, strict=True) if keep]
    log.info(f"{len(logs)} {'bags' if logs[0].is_bag else 'tables'}")
    if not loaded:
        log.warning("without --load each log starts uncalibrated, so short logs measure little")
    start = engine.save(in_flight=False) if loaded else None
    whole = dataclasses.replace(selection, scenes=[])
    outcomes = _run(
        logs, Task(settings.given, whole, start, arguments.ego, bool(arguments.save)), arguments
    )

    summary, fleet = summarise_fleet(folder.resolve().name, outcomes, settings)
    first = fleet["logs"][0]["name"]
    for note in outcomes[first].notes:
        log.info(f"{first}: {note}")
    summary["warnings"] = fleet_warnings(fleet, _MOST_WARNINGS)
    measured = [item.measured for item in outcomes.values() if item.measured]
    predictors = tuple(sorted({item.predictor for item in measured}))
    if len(predictors) > 1:
        summary["warnings"].append(
            f"the logs mix the predictors {listed(predictors)}. Give --predictor, or a folder of "
            "one kind"
        )
    if loaded:
        predictors = loaded.used_with(predictors, summary["warnings"].append)
    for warning in summary["warnings"]:
        log.warning(warning)
    if arguments.save:
        gains = [item.gained for item in measured]
        parts = [Saved(arguments.save, settings, item) for item in (start, *gains) if item]
        merge_many(parts, arguments.save, predictors).write()
    if arguments.report:
        from cpdro_ros.evaluation.report.page import fleet_report

        write_file(arguments.report, fleet_report(summary, fleet))
    show(fleet_text(summary, fleet), {**summary, **fleet}, arguments.json)
