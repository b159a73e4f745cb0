"""`cpdro node`, `play` and `planner`: the commands that each run one ROS node."""

import logging
from argparse import Namespace

from cpdro_ros.cli.common import open_given
from cpdro_ros.nodes.ros.requirements import require_ros
from cpdro_ros.settings.parameter_file import read_settings


def node(arguments: Namespace) -> None:
    require_ros()
    from cpdro_ros.nodes.calibrator import node as calibrator

    calibrator.main(arguments.config, arguments.set, arguments.ros)


def planner(arguments: Namespace) -> None:
    require_ros()
    from cpdro_ros.nodes.planner import main

    main(arguments.ros)


def play(arguments: Namespace) -> None:
    require_ros()
    from cpdro_ros.nodes import player

    settings = read_settings(arguments.config, arguments.set)
    if arguments.lockstep_topic:  # the demo has already described the source
        logging.getLogger("cpdro_ros").setLevel(logging.ERROR)
    source = open_given(arguments, settings)
    playback = player.Playback(
        arguments.rate, arguments.loop, arguments.paused, arguments.lockstep_topic
    )
    player.main(source, playback, settings, arguments.ros)
