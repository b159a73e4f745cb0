"""Writes a ROS 2 bag that carries its own message definitions."""

import contextlib
import json
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Final

import numpy as np
from rosbags.interfaces import Connection, Nodetype
from rosbags.rosbag2 import StoragePlugin, Writer
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from cpdro_ros import _core
from cpdro_ros.basics.atomic import check_folder
from cpdro_ros.basics.share import shared_file
from cpdro_ros.data.bags.reader import SCENE_TOPIC
from cpdro_ros.data.stream import Event, Scene
from cpdro_ros.settings import inputs

_BAG_VERSION: Final = 8  # Humble cannot read the QoS fields of later ones


def package_typestore() -> Typestore:
    """The standard types, and this package's."""
    store = get_typestore(Stores.ROS2_HUMBLE)
    for file in shared_file("msg/Tube.msg").parent.glob("*.msg"):
        store.register(get_types_from_msg(file.read_text(), f"cpdro_ros/msg/{file.stem}"))
    return store


class BagWriter:
    def __init__(self, writer: Writer) -> None:
        self.store = package_typestore()
        self._writer = writer
        self._connections: dict[str, Connection] = {}
        self._scene: Scene | None = None
        self._logged = 0

    def write(self, topic: str, kind: str, stamp: int, data: bytes) -> None:
        if topic not in self._connections:
            self._connections[topic] = self._writer.add_connection(
                topic, kind, typestore=self.store
            )
        # Log times strictly increase, so that every reader keeps the order written.
        self._logged = max(self._logged + 1, stamp)
        self._writer.write(self._connections[topic], self._logged, data)

    def write_event(self, event: Event) -> None:
        if isinstance(event, Scene):
            self._scene = event
            return
        if self._scene:
            kind = "std_msgs/msg/String"
            text = self.store.types[kind](
                json.dumps({"name": self._scene.name, "offset": self._scene.offset})
            )
            self.write(SCENE_TOPIC, kind, event.stamp, bytes(self.store.serialize_cdr(text, kind)))
            self._scene = None
        if isinstance(event, _core.States):
            self.write("/cpdro/ground_truth", inputs.AGENT_STATES, event.stamp, event.encode())
        else:
            self.write("/cpdro/predictions", inputs.PREDICTION_ARRAY, event.stamp, event.encode())


@contextlib.contextmanager
def writing_bag(path: Path) -> Iterator[BagWriter]:
    """A folder with sqlite3 storage, or a bare file when `path` ends in .mcap or .db3."""
    if path.exists():
        raise FileExistsError(f"{path} exists, and a bag is never written over")
    if path.suffix.lower() in (".bag", ".gz", ".json", ".parquet", ".tsv", ".txt", ".xlsx"):
        raise ValueError(
            f"{path}: a bag is a folder, *.mcap or *.db3, and a table is *.csv or *.csv.gz"
        )
    check_folder(path)
    storage = StoragePlugin.MCAP if path.suffix == ".mcap" else StoragePlugin.SQLITE3
    with tempfile.TemporaryDirectory(prefix=f".{path.name}.", dir=path.parent) as scratch:
        draft = Path(scratch) / path.name
        with Writer(draft, version=_BAG_VERSION, storage_plugin=storage) as writer:
            yield BagWriter(writer)
        bare = path.suffix in (".mcap", ".db3")
        (next(draft.glob(f"*{path.suffix}")) if bare else draft).rename(path)


def build_message(store: Typestore, kind: str, **given: Any) -> object:
    """Builds a message with ROS's default values, which rosbags' classes lack."""
    for name, definition in store.fielddefs[kind][1]:
        if name in given:
            continue
        if definition[0] == Nodetype.NAME:
            given[name] = build_message(store, definition[1])
        elif definition[0] == Nodetype.BASE:
            given[name] = "" if definition[1][0] == "string" else 0
        else:
            (item_node, item), length = definition[1]
            numeric = item_node == Nodetype.BASE and item[0] != "string"
            count = length if definition[0] == Nodetype.ARRAY else 0
            if numeric:
                given[name] = np.zeros(count, item[0])
            elif isinstance(item, str):
                given[name] = [build_message(store, item) for _ in range(count)]
            else:
                given[name] = [""] * count
    return store.types[kind](**given)
