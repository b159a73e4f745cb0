"""Runs a command, and reports an error in one line."""

import importlib
import logging
import os
import sys
from collections.abc import Sequence

from cpdro_ros.cli.parser import build_parser

_MODULES = {
    **dict.fromkeys(("replay", "evaluate", "convert"), "offline"),
    **dict.fromkeys(("inspect", "merge"), "files"),
    **dict.fromkeys(("node", "play", "planner"), "live"),
    "demo": "demo",
}
_TAKE_ROS_ARGUMENTS = ("node", "play", "planner")
# The shell's exit codes for a usage error, SIGINT and SIGPIPE.
_REFUSED, _INTERRUPTED, _PIPE_CLOSED = 2, 130, 141


class _Formatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return ("warning: " if record.levelno >= logging.WARNING else "") + record.getMessage()


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    if "--columns" in words[:-1]:  # argparse would take a leading "-," for a flag
        at = words.index("--columns")
        words[at : at + 2] = [f"--columns={words[at + 1]}"]
    takes_ros = words[:1] and words[0] in _TAKE_ROS_ARGUMENTS and "--ros-args" in words
    split = words.index("--ros-args") if takes_ros else len(words)
    arguments = build_parser().parse_args(words[:split])
    arguments.ros = words[split:]
    handler = logging.StreamHandler()
    handler.setFormatter(_Formatter())
    log = logging.getLogger("cpdro_ros")
    log.handlers, log.propagate = [handler], False
    log.setLevel(logging.INFO)
    # Nothing here multiplies large matrices, and idle BLAS threads slow the start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        module = importlib.import_module(f"cpdro_ros.cli.{_MODULES[arguments.command]}")
        getattr(module, arguments.command)(arguments)
        sys.stdout.flush()
    except KeyboardInterrupt:
        return _INTERRUPTED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _PIPE_CLOSED
    except MemoryError:
        cause = "out of memory; take a part of the source, or lower window or --trials"
    except OSError as error:
        cause = f"{error.filename}: {error.strerror}" if error.filename else str(error)
    except ValueError as error:
        cause = str(error)
    else:
        return 0
    print(f"cpdro {arguments.command}: error: {cause}", file=sys.stderr)
    return _REFUSED
