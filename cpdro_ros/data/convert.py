"""Writes a source in another format."""

import logging
from pathlib import Path

from cpdro_ros.data.bags.libraries import require
from cpdro_ros.data.source import Source
from cpdro_ros.data.tables.track_table import write_track_table

log = logging.getLogger(__name__)


def write_source(source: Source, path: Path) -> None:
    """Writes a track table or a bag, depending on the suffix of `path`."""
    if path.name.lower().endswith((".csv", ".csv.gz")):
        write_track_table(source.all_tracks(), path)
        log.info(f"wrote {path}; a track table holds ground truth only, no predictions")
        return
    require("rosbags")
    from cpdro_ros.data.bags.writer import writing_bag  # the bag libraries are slow to import

    with writing_bag(path) as bag:
        for event in source.events():
            bag.write_event(event)
    log.info(f"wrote {path}")
