"""`cpdro node`, `play`, `planner` and `demo`: the commands that need ROS."""

import dataclasses
import importlib
import logging
import tempfile
import time
from argparse import Namespace
from pathlib import Path

import numpy as np
import yaml

from cpdro_ros.basics.arrays import Floats
from cpdro_ros.basics.atomic import write_file
from cpdro_ros.basics.formatting import as_text, finite, number
from cpdro_ros.cli.common import check_outputs, selection_of, show
from cpdro_ros.data.recognise import open_source
from cpdro_ros.data.source import Source
from cpdro_ros.data.stream import Selection
from cpdro_ros.data.tracks import Tracks
from cpdro_ros.evaluation import tables
from cpdro_ros.settings.parameter_file import read_settings, read_values
from cpdro_ros.settings.resolved import Settings

log = logging.getLogger(__name__)


def _require_ros() -> None:
    try:
        for module in (
            "rclpy",
            "cpdro_ros.msg",
            "nav_msgs.msg",
            "visualization_msgs.msg",
            "diagnostic_msgs.msg",
            "std_srvs.srv",
        ):
            importlib.import_module(module)
    except ImportError as error:
        raise ValueError(
            f"this command needs ROS 2 ({error}). Build cpdro_ros with colcon and source that "
            "workspace, "
            'or, on Linux x86-64 without a system ROS, run pip install ".[ros]" in its checkout'
        ) from None


def node(arguments: Namespace) -> None:
    _require_ros()
    from cpdro_ros.nodes import calibrator

    calibrator.main(read_values(arguments.config, arguments.set), arguments.ros)


def planner(arguments: Namespace) -> None:
    _require_ros()
    from cpdro_ros.nodes.planner import main

    main(arguments.ros)


def play(arguments: Namespace) -> None:
    _require_ros()
    from cpdro_ros.nodes import player

    settings = read_settings(arguments.config, arguments.set)
    source = open_source(arguments.source, selection_of(arguments), settings)
    playback = player.Playback(
        arguments.rate, arguments.loop, arguments.paused, arguments.lockstep_topic
    )
    player.main(source, playback, settings, arguments.ros)


def _as_flags(selection: Selection) -> list[str]:
    flags = []
    for name, value in dataclasses.asdict(selection).items():
        if value:
            flag = "nuscenes-version" if name == "version" else name.replace("_", "-")
            flags.append(f"--{flag}={','.join(value) if isinstance(value, list) else value}")
    return flags


def _across_the_flow(source: Source) -> Floats:
    """A start and a goal on either side of where the first scene's agents go."""
    tracks = source.tracks or Tracks.collect(source.events())
    points = tracks.state[tracks.scene == tracks.scene[0], :2]
    middle = points.mean(axis=0)
    across = np.linalg.eigh((points - middle).T @ (points - middle))[1][:, 0]
    sides = np.quantile((points - middle) @ across, [0.001, 0.999]) + np.array([-1, 1])
    return np.asarray(middle + np.outer(sides, across)).round(2)


def demo(arguments: Namespace) -> None:
    _require_ros()
    from cpdro_ros.evaluation.report.figures import demo_figure
    from cpdro_ros.evaluation.report.page import png
    from cpdro_ros.nodes.demo import Drive, run_demo

    # Only what shapes the tubes: a demo must not touch the node's own files and inputs.
    settings = Settings(read_settings(arguments.config, arguments.set).for_engine())
    check_outputs(arguments, ("picture", "json"))
    name, selection = (
        arguments.source or ("simulated-crowd" if arguments.planner else "simulated"),
        selection_of(arguments),
    )
    source = open_source(name, selection, settings)
    drive = Drive(_across_the_flow(source)) if arguments.planner else None
    log.info(f"playing {source.name} through the live node")
    began = time.monotonic()
    with tempfile.TemporaryDirectory() as folder:
        config = Path(folder) / "demo.yaml"
        config.write_text(yaml.safe_dump(settings.given), "utf-8")
        receiver = run_demo(
            source,
            settings,
            [name, f"--rate={arguments.rate}", *_as_flags(selection)],
            str(config),
            drive,
        )
    if not receiver.messages:
        raise ValueError(f"no tubes came back for {source.name}")
    if receiver.lost:
        log.warning(f"{receiver.lost} frames of tubes did not arrive whole")

    steps = {tube: receiver.audit.measured_steps(tube) for tube in settings.tubes}
    figures = {
        "source": source.name,
        "messages": receiver.messages,
        "tubes": {tube: {"steps": own} for tube, own in steps.items()},
    }
    levels = [1 - settings.tube(tube).delta for tube in settings.tubes]
    write_file(
        arguments.picture,
        png(
            demo_figure(
                f"Tubes from the live node: {source.name}", receiver.audit.snapshots, steps, levels
            )
        ),
    )
    lines = [
        f"{source.name}: {receiver.messages} messages of each tube received in "
        f"{time.monotonic() - began:.0f} s.",
        "Mean radius and measured coverage after warm-up (promised: "
        f"{', '.join(f'{level:g}' for level in dict.fromkeys(levels))}):",
        "",
        as_text(tables.step_table(steps)),
        "",
    ]
    if drive:
        nearest = finite(min(drive.nearest))
        figures["planner"] = {"crossings": drive.crossings, "nearest_agent": nearest}
        lines.append(
            f"The planner crossed {drive.crossings} times; no agent's centre came nearer than "
            f"{number(nearest, 2)} m."
        )
    show("\n".join([*lines, f"Picture: {arguments.picture}"]), figures, arguments.json)
