"""Recognises the format of a SOURCE from its content, and opens it."""

from collections.abc import Callable

from cpdro_ros.data import unsupported_formats
from cpdro_ros.data.bags.source import open_bag_source
from cpdro_ros.data.datasets.nuscenes import open_nuscenes
from cpdro_ros.data.datasets.nuscenes_tracking import open_tracking_results
from cpdro_ros.data.request import Request
from cpdro_ros.data.score_files import (
    Scores,
    open_numpy_scores,
    open_parquet_scores,
    open_text_scores,
)
from cpdro_ros.data.simulated import SCENARIOS, open_simulated
from cpdro_ros.data.source import Source, from_pieces
from cpdro_ros.data.stream import Selection
from cpdro_ros.data.table_files import read_table_file
from cpdro_ros.data.table_folder import open_table_folder
from cpdro_ros.data.tables import parquet
from cpdro_ros.settings.resolved import Settings


def _refuse_topics(request: Request) -> None:
    if request.selection.truth_topic or request.selection.prediction_topic:
        raise ValueError(f"{request.name} is not a bag, so it has no topics to choose")


def _open_table(request: Request) -> Source:
    pieces = read_table_file(request)
    return from_pieces(
        request.path.name, pieces, request.settings, request.selection, request.hints
    )


def _open_parquet(request: Request) -> Source | None:
    return _open_table(request) if request.start.startswith(parquet.MAGIC) else None


# Tried in order. Each returns None for other formats. The default is a track table.
FORMATS: tuple[Callable[[Request], Source | Scores | None], ...] = (
    open_nuscenes,
    open_bag_source,
    _refuse_topics,
    open_simulated,
    open_table_folder,
    # Binary files.
    unsupported_formats.refuse_binary,
    open_numpy_scores,
    open_parquet_scores,
    _open_parquet,
    # Text.
    open_tracking_results,
    unsupported_formats.refuse_text,
    open_text_scores,
)


def _open(request: Request) -> Source | Scores:
    if not request.path.exists() and request.name not in SCENARIOS:
        raise FileNotFoundError(
            f"{request.name} does not exist; built-in sources: {', '.join(SCENARIOS)}"
        )
    for open_format in FORMATS:
        if opened := open_format(request):
            return opened
    return _open_table(request)


def open_source_or_scores(name: str, selection: Selection, settings: Settings) -> Source | Scores:
    return _open(Request(name, selection, settings, takes_scores=True))


def open_source(name: str, selection: Selection, settings: Settings) -> Source:
    source = _open(Request(name, selection, settings))
    if isinstance(source, Scores):
        raise ValueError(f"{name} holds scores, not tracks, so only `cpdro evaluate` takes it")
    return source
