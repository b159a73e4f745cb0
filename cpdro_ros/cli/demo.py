"""`cpdro demo`."""

import dataclasses
from argparse import Namespace

from cpdro_ros.basics.atomic import write_file
from cpdro_ros.cli.common import check_outputs, open_given, selection_of, show
from cpdro_ros.data.stream import Selection
from cpdro_ros.nodes.ros.requirements import require_ros
from cpdro_ros.settings.declarations import INPUT
from cpdro_ros.settings.parameter_file import read_settings
from cpdro_ros.settings.resolved import Settings

_SMALL_TUBES = {"shape": "ellipse", "region_model": "motion", "initial_guess": True}


def _as_flags(selection: Selection) -> list[str]:
    flags = []
    for name, value in dataclasses.asdict(selection).items():
        if value:
            flag = "nuscenes-version" if name == "version" else name.replace("_", "-")
            flags.append(f"--{flag}={','.join(value) if isinstance(value, list) else value}")
    return flags


def demo(arguments: Namespace) -> None:
    require_ros()
    from cpdro_ros.evaluation.report.figures import demo_figure
    from cpdro_ros.evaluation.report.page import png
    from cpdro_ros.nodes.demo import run_demo

    # Take only the settings that shape tubes, so the demo leaves a real node's files alone.
    given = read_settings(arguments.config, arguments.set)
    if not arguments.config and _SMALL_TUBES.keys().isdisjoint(given.given):
        given = given.changed(_SMALL_TUBES)
    settings = Settings(
        given.for_engine() | {setting.name: given[setting.name] for setting in INPUT}
    )
    if arguments.planner and "fallback" not in given.given:
        settings = settings.changed({"fallback": True})
    check_outputs(arguments, ("picture", "json"))
    name = arguments.source or ("simulated-crowd" if arguments.planner else "simulated")
    selection = selection_of(arguments)
    play = [name, f"--rate={arguments.rate}", *_as_flags(selection)]
    result = run_demo(open_given(arguments, settings, name), settings, play, arguments.planner)
    title = f"Tubes from the live node: {result.source}"
    write_file(
        arguments.picture, png(demo_figure(title, result.snapshots, result.steps, result.levels))
    )
    text = "\n".join([*result.lines(), f"Picture: {arguments.picture}"])
    show(text, result.figures(), arguments.json)
