"""Opens any SOURCE by what is in it."""

import dataclasses
from pathlib import Path

from cpdro_ros.basics.text import read_text
from cpdro_ros.data.bags.containers import is_bag
from cpdro_ros.data.datasets import nuscenes
from cpdro_ros.data.score_files import Scores, read_numpy_scores, read_text_scores
from cpdro_ros.data.simulated import SCENARIOS, simulate
from cpdro_ros.data.source import Source, from_tracks
from cpdro_ros.data.stream import Selection
from cpdro_ros.data.tables.track_table import read_track_table
from cpdro_ros.data.tracks import Tracks
from cpdro_ros.settings.resolved import Settings
from cpdro_ros.storage import saved

_NUMPY_MAGIC = (b"\x93NUMPY", b"PK\x03\x04")


def _open_bag(path: Path, selection: Selection, settings: Settings) -> Source:
    from cpdro_ros.data.bags.reader import open_bag  # the bag libraries are slow to import

    source = open_bag(path, selection, settings)
    filters = selection.split or selection.scenes or selection.locations or selection.classes
    if filters and not (selection.predictor or selection.predictions):
        raise ValueError(
            "filters drop a bag's own predictions, so they need --predictor or --predictions"
        )
    if filters or selection.predictions:
        return from_tracks(source.name, Tracks.collect(source.events()), settings, selection)
    return source


def open_source_or_scores(name: str, selection: Selection, settings: Settings) -> Source | Scores:
    path = Path(name)
    if not path.exists() and name not in SCENARIOS:
        raise FileNotFoundError(f"{name} does not exist; built-in sources: {', '.join(SCENARIOS)}")
    if path.exists() and is_bag(path):
        return _open_bag(path, selection, settings)
    if selection.truth_topic or selection.prediction_topic:
        raise ValueError(f"{name} is not a bag, so it has no topics to choose")
    if not path.exists():
        return from_tracks(f"{name.replace('-', ' ')} traffic", simulate(name), settings, selection)
    if path.is_dir():
        if not nuscenes.table_folders(path):
            raise ValueError(
                f"{name} is neither a bag (*.db3, *.mcap) nor a nuScenes dataroot "
                "(v1.0-*/scene.json)"
            )
        tracks = nuscenes.read_nuscenes(path, selection)
        return from_tracks(
            path.resolve().name, tracks, settings, dataclasses.replace(selection, split=None)
        )
    with path.open("rb") as stream:
        start = stream.read(len(saved.MAGIC))
    if start.startswith(_NUMPY_MAGIC):
        return read_numpy_scores(path)
    if start == saved.MAGIC:
        raise ValueError(f"{name} is a saved calibration; see cpdro inspect, or replay --load")
    text = read_text(path)
    if text.lstrip()[:2] in ("[{", "[\n", "[\r"):
        raise ValueError(
            f"{name} is JSON; a submission goes after --predictions, beside its ground truth"
        )
    return read_text_scores(path, text) or from_tracks(
        path.name, read_track_table(path, text), settings, selection
    )


def open_source(name: str, selection: Selection, settings: Settings) -> Source:
    source = open_source_or_scores(name, selection, settings)
    if isinstance(source, Scores):
        raise ValueError(f"{name} holds scores, not tracks, so only `cpdro evaluate` takes it")
    return source
