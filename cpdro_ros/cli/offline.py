"""`cpdro replay`, `evaluate` and `convert`. Matplotlib and the bag writer load only when needed."""

import contextlib
import gzip
import logging
from argparse import Namespace
from pathlib import Path
from typing import BinaryIO, cast

from cpdro_ros.basics.atomic import replacing, write_file
from cpdro_ros.basics.formatting import as_text
from cpdro_ros.calibration.engine import Engine
from cpdro_ros.cli.common import check_outputs, selection_of, show
from cpdro_ros.data.recognise import open_source, open_source_or_scores
from cpdro_ros.data.source import Source
from cpdro_ros.data.tables.track_table import write_track_table
from cpdro_ros.data.tables.tube_table import TubeTable
from cpdro_ros.data.tracks import Tracks
from cpdro_ros.evaluation import tables
from cpdro_ros.evaluation.advice import replay_advice, study_advice
from cpdro_ros.evaluation.final_errors import final_errors
from cpdro_ros.evaluation.history import History
from cpdro_ros.evaluation.replay import Observer
from cpdro_ros.evaluation.replay import replay as run_replay
from cpdro_ros.evaluation.study import StudyProtocol, run_study
from cpdro_ros.settings.parameter_file import read_settings
from cpdro_ros.storage.saved import Saved, check_replaceable

_STUDY_SETTINGS = (
    "delta",
    "beta",
    "step",
    "horizon",
    "max_gap",
    "max_delay",
    "max_speed",
    "window",
)

log = logging.getLogger(__name__)


def replay(arguments: Namespace) -> None:
    settings = read_settings(arguments.config, arguments.set)
    check_outputs(arguments, ("tubes", "json", "report", "bag", "save"))
    engine = Engine(settings)
    if arguments.load:
        Saved.read(arguments.load).load_into(engine)
    if arguments.save:
        check_replaceable(arguments.save, settings)
    source = open_source(arguments.source, selection_of(arguments), settings)
    history = History(engine)
    observers: list[Observer] = [history] if arguments.report else []
    with contextlib.ExitStack() as outputs:
        if arguments.tubes:
            table = outputs.enter_context(replacing(arguments.tubes))
            if arguments.tubes.suffix == ".gz":
                table = cast(BinaryIO, outputs.enter_context(gzip.GzipFile("", "wb", 1, table, 0)))
            observers.append(TubeTable(table))
        if arguments.bag:
            from cpdro_ros.data.bags.writer import writing_bag
            from cpdro_ros.evaluation.tube_bag import TubeBag

            observers.append(TubeBag(outputs.enter_context(writing_bag(arguments.bag)), engine))
        summary = run_replay(source, engine, observers)
    for warning in summary["warnings"]:
        log.warning(warning)
    if arguments.save:
        if not (summary["scored_steps"] or arguments.load):
            raise ValueError(f"{arguments.save} is not written, because nothing was scored")
        Saved.of(arguments.save, engine).write()
    if arguments.report:
        from cpdro_ros.evaluation.report.page import replay_report

        write_file(arguments.report, replay_report(summary, history))
    steps = tables.step_table({name: tube["steps"] for name, tube in summary["tubes"].items()})
    parts = [
        f"{source.name}: {tables.replay_line(summary)}",
        as_text(steps),
        as_text(tables.tube_table(summary)),
        replay_advice(summary).text,
    ]
    show("\n\n".join(parts), summary, arguments.json)


def evaluate(arguments: Namespace) -> None:
    # The study has no buffer, so no delta is too small for the window.
    settings = read_settings(arguments.config, arguments.set, calibrating=bool(arguments.report))
    check_outputs(arguments, ("json", "report"))
    if unused := [key for key in settings.given if key not in _STUDY_SETTINGS]:
        log.warning(
            f"the study does not use {', '.join(unused)}; it takes delta, beta, --radius, --eta "
            "and --rho"
        )
    source = open_source_or_scores(arguments.source, selection_of(arguments), settings)
    scores = final_errors(source, settings) if isinstance(source, Source) else source
    protocol = StudyProtocol(
        delta=settings.delta,
        beta=settings.beta,
        size=arguments.k,
        radii=arguments.radius,
        etas=arguments.eta,
        rhos=arguments.rho,
        **{
            key: getattr(arguments, key)
            for key in ("trials", "seed", "calibrate_on", "test_on", "recent")
        },
    )
    name = source.name if isinstance(source, Source) else Path(arguments.source).name
    study = run_study(scores, protocol, name)
    if arguments.report:
        from cpdro_ros.evaluation.report.page import study_report

        stream = None
        if isinstance(source, Source):
            engine = Engine(settings)
            history = History(engine)
            stream = run_replay(source, engine, [history]), history
        write_file(arguments.report, study_report(study, stream))
    parts = [
        "\n".join([name, *tables.study_lines(study)]),
        as_text(tables.study_table(study)),
        study_advice(study).text,
    ]
    show("\n\n".join(parts), study, arguments.json)


def convert(arguments: Namespace) -> None:
    settings = read_settings(arguments.config, arguments.set)
    check_outputs(arguments, ("out",))
    source = open_source(arguments.source, selection_of(arguments), settings)
    if arguments.out.name.lower().endswith((".csv", ".csv.gz")):
        write_track_table(source.tracks or Tracks.collect(source.events()), arguments.out)
        log.info(f"wrote {arguments.out}; a track table holds ground truth only, no predictions")
        return
    from cpdro_ros.data.bags.writer import writing_bag

    with writing_bag(arguments.out) as bag:
        for event in source.events():
            bag.write_event(event)
    log.info(f"wrote {arguments.out}")
