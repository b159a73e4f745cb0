"""The columns that tables of tracks and of predictions share, and the titles they go by."""

from cpdro_ros.data.tables.csv_table import CsvTable
from cpdro_ros.data.tables.time_column import TIME_KEYS

_ANGLES = ("yaw", "heading", "psi", "theta", "orientation")
ALIASES = {
    "t": TIME_KEYS,
    "agent_id": (
        "agentid",
        "trackid",
        "objectid",
        "instancetoken",
        "vehicleid",
        "pedestrianid",
        "pedid",
        "agent",
        "track",
        "instance",
        "id",
    ),
    **{
        a: (
            a,
            f"{a}m",
            f"pos{a}",
            f"position{a}",
            f"{a}pos",
            f"{a}center",
            f"center{a}",
            f"{a}centre",
        )
        for a in "xy"
    },
    "scene": ("scene", "sceneid", "scenename", "scenarioid", "caseid", "recordingid", "sequence"),
    "yaw": tuple(angle + unit for unit in ("rad", "", "deg") for angle in _ANGLES),
    "class": ("class", "agentclass", "agenttype", "objecttype", "category", "type", "label"),
    "length": ("length", "lengthm"),
    "width": ("width", "widthm"),
    "is_target": ("istarget",),
    "sample_token": ("sampletoken",),
}
REQUIRED = ("t", "agent_id", "x", "y")


def read_ids(table: CsvTable) -> list[str]:
    ids = table.texts("agent_id")
    if "" in ids:
        raise table.error(ids.index(""), "agent_id is empty")
    return ids
