"""Opens any SOURCE by what is in it."""

from collections.abc import Callable

from cpdro_ros.data.bags.source import open_bag_source
from cpdro_ros.data.datasets.nuscenes import open_nuscenes
from cpdro_ros.data.request import Request
from cpdro_ros.data.score_files import Scores, open_numpy_scores, open_text_scores
from cpdro_ros.data.simulated import SCENARIOS, open_simulated
from cpdro_ros.data.source import Source, from_tracks
from cpdro_ros.data.stream import Selection
from cpdro_ros.data.tables.track_table import read_track_table
from cpdro_ros.settings.resolved import Settings
from cpdro_ros.storage.container import MAGIC


def _refuse_topics(request: Request) -> None:
    if request.selection.truth_topic or request.selection.prediction_topic:
        raise ValueError(f"{request.name} is not a bag, so it has no topics to choose")


def _refuse_folder(request: Request) -> None:
    if request.path.is_dir():
        raise ValueError(
            f"{request.name} is neither a bag (*.db3, *.mcap) nor a nuScenes dataroot "
            "(v1.0-*/scene.json)"
        )


def _refuse_saved_calibration(request: Request) -> None:
    if request.start.startswith(MAGIC):
        raise ValueError(
            f"{request.name} is a saved calibration; see cpdro inspect, or replay --load"
        )


def _refuse_submission(request: Request) -> None:
    if request.text.lstrip()[:2] in ("[{", "[\n", "[\r"):
        raise ValueError(
            f"{request.name} is JSON; a submission goes after --predictions, beside its ground "
            "truth"
        )


# Tried in order. Each gives None for what is not its own; what is left is a track table.
FORMATS: tuple[Callable[[Request], Source | Scores | None], ...] = (
    open_bag_source,
    _refuse_topics,
    open_simulated,
    # Folders.
    open_nuscenes,
    _refuse_folder,
    # Binary files.
    open_numpy_scores,
    _refuse_saved_calibration,
    # Text.
    _refuse_submission,
    open_text_scores,
)


def open_source_or_scores(name: str, selection: Selection, settings: Settings) -> Source | Scores:
    request = Request(name, selection, settings)
    if not request.path.exists() and name not in SCENARIOS:
        raise FileNotFoundError(f"{name} does not exist; built-in sources: {', '.join(SCENARIOS)}")
    for open_format in FORMATS:
        if opened := open_format(request):
            return opened
    tracks = read_track_table(request.path, request.text)
    return from_tracks(request.path.name, tracks, settings, selection)


def open_source(name: str, selection: Selection, settings: Settings) -> Source:
    source = open_source_or_scores(name, selection, settings)
    if isinstance(source, Scores):
        raise ValueError(f"{name} holds scores, not tracks, so only `cpdro evaluate` takes it")
    return source
