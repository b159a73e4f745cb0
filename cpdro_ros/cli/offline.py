"""`cpdro replay`, `evaluate` and `convert`. Matplotlib and the bag writer load only when needed."""

import contextlib
import logging
from argparse import Namespace
from pathlib import Path

from cpdro_ros.advice.diagnosis import assumed_sizes
from cpdro_ros.basics.atomic import write_file
from cpdro_ros.calibration.engine import Engine
from cpdro_ros.cli.common import check_outputs, open_given, selection_of, show
from cpdro_ros.cli.fleet import replay_fleet
from cpdro_ros.data.bags.libraries import require
from cpdro_ros.data.convert import write_source
from cpdro_ros.data.ego import find_egos, without_egos
from cpdro_ros.data.overview import check_source, log_score_overview
from cpdro_ros.data.recognise import open_source_or_scores
from cpdro_ros.data.source import Source
from cpdro_ros.data.tables.tube_table import writing_tube_table
from cpdro_ros.evaluation.driving.ego import EgoDriver
from cpdro_ros.evaluation.driving.measures import driving_warnings, summarise_driving
from cpdro_ros.evaluation.replay.history import History
from cpdro_ros.evaluation.replay.run import Observer
from cpdro_ros.evaluation.replay.run import replay as run_replay
from cpdro_ros.evaluation.report.terminal import replay_text, study_text
from cpdro_ros.evaluation.study.final_errors import TRACK_SETTINGS, final_errors
from cpdro_ros.evaluation.study.protocol import StudyProtocol, run_study
from cpdro_ros.settings.declarations import INPUT
from cpdro_ros.settings.parameter_file import read_settings
from cpdro_ros.storage.predictors import predictor_in_use
from cpdro_ros.storage.saved import Saved, check_replaceable

_STUDY_SETTINGS = ("delta", "beta", "window", *TRACK_SETTINGS, *(setting.name for setting in INPUT))

log = logging.getLogger(__name__)


def replay(arguments: Namespace) -> None:
    settings = read_settings(arguments.config, arguments.set)
    check_outputs(arguments, ("tubes", "json", "report", "bag", "save"))
    engine = Engine(settings)
    loaded = Saved.read(arguments.load) if arguments.load else None
    if loaded:
        loaded.load_into(engine)
    if arguments.save:
        check_replaceable(arguments.save, settings)
    if arguments.workers or arguments.dask:
        return replay_fleet(arguments, engine, loaded)
    source = open_given(arguments, settings)
    history = History(engine)
    observers: list[Observer] = [history] if arguments.report else []
    driver = None
    if arguments.ego is not None:
        tracks = source.all_tracks()
        egos = find_egos(tracks, arguments.ego)
        source, driver = without_egos(source, egos), EgoDriver(engine, tracks, egos)
        observers.append(driver)
    with contextlib.ExitStack() as outputs:
        if arguments.tubes:
            observers.append(outputs.enter_context(writing_tube_table(arguments.tubes)))
        if arguments.bag:
            require("rosbags")
            from cpdro_ros.data.bags.writer import writing_bag
            from cpdro_ros.evaluation.replay.tube_bag import TubeBag

            observers.append(TubeBag(outputs.enter_context(writing_bag(arguments.bag)), engine))
        summary = run_replay(source, engine, observers)
        if sizes := assumed_sizes(engine):
            log.info(sizes)
    predictors: tuple[str, ...] = (predictor_in_use(settings, source.predictor),)
    if loaded:
        predictors = loaded.used_with(predictors, summary["warnings"].append)
    driving = None
    if driver:
        driving = summarise_driving(driver, arguments.ego, list(settings.tubes))
        summary["warnings"] += driving_warnings(driver)
    for warning in summary["warnings"]:
        log.warning(warning)
    if arguments.save:
        if not (summary["scored_steps"] or arguments.load):
            raise ValueError(f"{arguments.save} is not written, because nothing was scored")
        Saved.of(arguments.save, engine, predictors=predictors).write()
    if arguments.report:
        from cpdro_ros.evaluation.report.page import replay_report

        write_file(
            arguments.report,
            replay_report(summary, history, driving, driver.views if driver else ()),
        )
    summary["warnings"] = [*summary["doubts"], *summary["warnings"]]
    figures = {**summary, "driving": driving} if driving else summary
    show(replay_text(summary, driving), figures, arguments.json)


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
    if isinstance(source, Source):
        source = check_source(source, selection_of(arguments), settings)
        scores = final_errors(source, settings)
    else:
        log_score_overview(scores := source)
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
    study["doubts"] = source.doubts if isinstance(source, Source) else []
    if arguments.report:
        from cpdro_ros.evaluation.report.page import study_report

        stream = None
        if isinstance(source, Source):
            engine = Engine(settings)
            history = History(engine)
            stream = run_replay(source, engine, [history]), history
        write_file(arguments.report, study_report(study, stream))
    show(study_text(study), study, arguments.json)


def convert(arguments: Namespace) -> None:
    settings = read_settings(arguments.config, arguments.set)
    check_outputs(arguments, ("out",))
    write_source(open_given(arguments, settings), arguments.out)
