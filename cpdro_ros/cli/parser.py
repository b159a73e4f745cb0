"""The command line. Imports nothing heavy, so that --help is quick."""

import argparse
import math
from collections.abc import Callable
from pathlib import Path

from cpdro_ros import __version__
from cpdro_ros.settings.predictors import PREDICTORS

_SOURCE = (
    "a track table, a data set's file, a bag, a folder of those, a nuScenes dataroot, or the word "
    "simulated or simulated-crowd"
)


def _at_least(kind: Callable[[str], float], least: float) -> Callable[[str], float]:
    def parse(text: str) -> float:
        try:
            if least <= kind(text) < math.inf:
                return kind(text)
        except ValueError:
            pass
        raise argparse.ArgumentTypeError(
            f"{text!r} is not a {'whole ' * (kind is int)}number of {least} or more"
        )

    return parse


def _words(text: str) -> list[str]:
    return [word.strip() for word in text.split(",") if word.strip()]


def _add_list(group: argparse._ArgumentGroup, flag: str, metavar: str, text: str) -> None:
    group.add_argument(flag, type=_words, action="extend", default=[], metavar=metavar, help=text)


def _add_settings(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("settings (docs/settings.md)")
    group.add_argument("--config", type=Path, metavar="FILE", help="the node's ROS parameter file")
    group.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="override one setting; the value is YAML",
    )


def _add_source(parser: argparse.ArgumentParser, optional: bool = False, also: str = "") -> None:
    parser.add_argument(
        "source", metavar="SOURCE", nargs="?" if optional else None, help=_SOURCE + also
    )
    _add_settings(parser)
    group = parser.add_argument_group("choosing from the source (docs/sources.md)")
    origin = group.add_mutually_exclusive_group()
    origin.add_argument(
        "--predictions",
        type=Path,
        metavar="FILE",
        help="a nuScenes submission, or a CSV of predicted points",
    )
    origin.add_argument(
        "--predictor",
        choices=PREDICTORS,
        help="a built-in predictor; the first is used when there are no predictions",
    )
    origin.add_argument("--prediction-topic", metavar="TOPIC", help="the bag's predictions")
    group.add_argument("--truth-topic", metavar="TOPIC", help="the bag's ground truth")
    group.add_argument(
        "--nuscenes-version",
        dest="version",
        metavar="NAME",
        help="as v1.0-mini; detected if left out",
    )
    group.add_argument(
        "--split", metavar="NAME", help="a nuScenes split, or a value of the split column"
    )
    for name in ("scenes", "locations", "classes"):
        _add_list(group, f"--{name}", "A,B", f"only these {name}; * is a wildcard")
    group.add_argument(
        "--dataroot", type=Path, metavar="FOLDER", help="for nuScenes tracking results outside it"
    )
    _add_reading(parser)


def _add_reading(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading a table (docs/tables.md)")
    _add_list(
        group,
        "--columns",
        "NAMES",
        "in order, as frame,agent_id,x,y (- skips one); or by title, as agent_id=ped,x=east",
    )
    group.add_argument(
        "--frame-rate",
        type=_at_least(float, 0.001),
        metavar="HZ",
        help="how many frame numbers make a second",
    )
    _add_list(
        group,
        "--units",
        "A,B",
        "of lengths (cm, ft, or metres per unit), time (ms) and headings (deg, compass)",
    )


def _add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--json", metavar="FILE", help="write the figures as JSON; - for standard output"
    )


def _add_outputs(parser: argparse.ArgumentParser) -> None:
    _add_json(parser)
    parser.add_argument(
        "--report", type=Path, metavar="FILE", help="write a self-contained HTML report"
    )


def _add_evaluate(parser: argparse.ArgumentParser) -> None:
    _add_source(parser, also="; or a file of scores or of class probabilities")
    _add_outputs(parser)
    count, size = _at_least(int, 1), _at_least(float, 0)
    group = parser.add_argument_group("the study")
    group.add_argument(
        "--k",
        type=count,
        help="calibration scores per trial (1000; half of them if there are fewer)",
    )
    group.add_argument("--trials", type=count, default=1000, help="random splits (1000)")
    group.add_argument("--seed", type=_at_least(int, 0), default=0, help="of the splits (0)")
    group.add_argument("--radius", type=size, nargs="+", metavar="R", help="DRO radii (1 and 3 m)")
    group.add_argument(
        "--eta",
        type=size,
        nargs="+",
        default=[0.0],
        help="shift budgets in value; each runs with each rho",
    )
    group.add_argument("--rho", type=size, nargs="+", default=[0.0], help="shift budgets in mass")
    group.add_argument(
        "--calibrate-on",
        metavar="COLUMN=A,B",
        help="a group, as manoeuvre=straight or location=boston*",
    )
    group.add_argument(
        "--test-on", metavar="COLUMN=A,B", help="another group; if left out, the other rows"
    )
    group.add_argument(
        "--recent",
        type=count,
        metavar="N",
        help="test scores from which the budget is estimated (K)",
    )


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="cpdro",
        description="Calibrated uncertainty tubes round trajectory predictions.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"cpdro_ros {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str) -> argparse.ArgumentParser:
        return commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)

    rate = "seconds of data per second; 0 is as fast as the node answers"
    demo = command("demo", "run player and node on this machine, and measure the tubes")
    _add_source(demo, optional=True)
    demo.add_argument("--rate", type=_at_least(float, 0), default=0.0, help=f"{rate} (0)")
    demo.add_argument(
        "--planner",
        action="store_true",
        help="also run the example planner, by default in a simulated crowd and with fallback",
    )
    demo.add_argument(
        "--picture",
        type=Path,
        default=Path("cpdro_demo.png"),
        metavar="FILE",
        help="where to save the picture (cpdro_demo.png)",
    )
    _add_json(demo)

    _add_settings(command("node", "the calibrator node; takes --ros-args"))
    command("planner", "the example planner node; takes --ros-args")

    play = command(
        "play", "publish a source on the node's input topics, with /clock; takes --ros-args"
    )
    _add_source(play)
    play.add_argument("--rate", type=_at_least(float, 0), default=1.0, help=f"{rate} (1)")
    play.add_argument("--loop", action="store_true", help="start again at the end")
    play.add_argument(
        "--paused", action="store_true", help="start paused; space or the service ~/pause resumes"
    )
    play.add_argument("--lockstep-topic", help=argparse.SUPPRESS)

    replay = command("replay", "run the engine offline, in stream order")
    _add_source(replay)
    _add_outputs(replay)
    replay.add_argument(
        "--ego",
        metavar="ID",
        help="take this agent as the robot, and judge the tubes on its plans; longest takes the "
        "longest-lived vehicle of each scene",
    )
    replay.add_argument("--tubes", type=Path, metavar="FILE", help="write every tube as CSV")
    replay.add_argument(
        "--bag", type=Path, metavar="OUT", help="write input, tubes and markers as a ROS 2 bag"
    )
    replay.add_argument("--load", type=Path, metavar="FILE", help="start from a saved calibration")
    replay.add_argument("--save", type=Path, metavar="FILE", help="save the calibration at the end")

    side_by_side = replay.add_mutually_exclusive_group()
    side_by_side.add_argument(
        "--workers",
        type=_at_least(int, 1),
        metavar="N",
        help="replay a folder's logs side by side in N processes, each from the same calibration",
    )
    side_by_side.add_argument(
        "--dask", metavar="ADDRESS", help="the same on a Dask cluster, as tcp://127.0.0.1:8786"
    )

    _add_evaluate(command("evaluate", "compare the methods on random splits, as the paper does"))

    convert = command("convert", "write a source as a ROS 2 bag or a track table")
    _add_source(convert)
    convert.add_argument(
        "out",
        type=Path,
        metavar="OUT",
        help="*.csv or *.csv.gz for a table; *.mcap, *.db3 or a new folder for a bag",
    )

    inspect = command("inspect", "show a saved calibration")
    inspect.add_argument("file", type=Path, metavar="FILE")
    _add_json(inspect)

    merge = command("merge", "pool the scores of several saved calibrations")
    merge.add_argument("files", type=Path, nargs="+", metavar="FILE")
    merge.add_argument(
        "-o", "--out", type=Path, required=True, metavar="OUT", help="where to save the result"
    )
    return parser
