"""TrajNet++. Its scenes are overlapping windows on one recording, which is read whole."""

from pathlib import Path
from typing import Any

from cpdro_ros.data.datasets.eth_ucy import SAMPLE_RATE, frames_per_sample
from cpdro_ros.data.tables.hints import Hints
from cpdro_ros.data.tables.table import Table


def is_trajnet(record: dict[str, Any]) -> bool:
    return any(isinstance(record.get(kind), dict) for kind in ("scene", "track"))


def prepare(path: Path, records: list[dict[str, Any]], hints: Hints) -> tuple[Table, Hints]:
    hints.log_once("format: TrajNet++")
    try:
        rates = {
            float(entry["scene"].get("fps") or SAMPLE_RATE) for entry in records if "scene" in entry
        }
        rows = [
            {"frame": track["f"], "agent_id": track["p"], "x": track["x"], "y": track["y"]}
            for track in (entry["track"] for entry in records if "track" in entry)
            if track.get("prediction_number") is None
        ]
    except (KeyError, AttributeError, TypeError, ValueError) as error:
        raise ValueError(
            f"{path}: in TrajNet++ a track has f, p, x and y, and fps is a number ({error!r})"
        ) from None
    if not rows:
        raise ValueError(f"{path} is TrajNet++ without recorded tracks")
    if not hints.frame_rate and (len(rates) > 1 or not min(rates, default=1) > 0):
        raise ValueError(f"{path} has the fps {sorted(rates)}; give one rate with --frame-rate")
    table = Table.of_records(path, rows)
    # `fps` is the sample rate, while `f` counts video frames.
    step = frames_per_sample(table.numbers("frame"), table.texts("agentid"))
    return table, hints.with_defaults({}, [], step * min(rates, default=SAMPLE_RATE))
