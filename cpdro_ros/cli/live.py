"""`cpdro node`, `play` and `planner`: the commands that each run one ROS node."""

from argparse import Namespace

from cpdro_ros.cli.common import selection_of
from cpdro_ros.data.recognise import open_source
from cpdro_ros.nodes.requirements import require_ros
from cpdro_ros.settings.parameter_file import read_settings


def node(arguments: Namespace) -> None:
    require_ros()
    from cpdro_ros.nodes import calibrator

    calibrator.main(arguments.config, arguments.set, arguments.ros)


def planner(arguments: Namespace) -> None:
    require_ros()
    from cpdro_ros.nodes.planner import main

    main(arguments.ros)


def play(arguments: Namespace) -> None:
    require_ros()
    from cpdro_ros.nodes import player

    settings = read_settings(arguments.config, arguments.set)
    source = open_source(arguments.source, selection_of(arguments), settings)
    playback = player.Playback(
        arguments.rate, arguments.loop, arguments.paused, arguments.lockstep_topic
    )
    player.main(source, playback, settings, arguments.ros)
