"""A replay's input, tubes and markers as a bag."""

from typing import Any

import numpy as np
from rosbags.interfaces import Nodetype

from cpdro_ros import _core
from cpdro_ros.basics.arrays import SECOND
from cpdro_ros.data.bags.writer import BagWriter
from cpdro_ros.data.stream import Event
from cpdro_ros.evaluation.replay import Observer
from cpdro_ros.settings.resolved import Settings
from cpdro_ros.visualization.markers import MarkerEncoder, Recent

_MARKERS = "visualization_msgs/msg/MarkerArray"


def build_message(store: Any, kind: str, **given: Any) -> Any:
    """Rosbags' message classes have no defaults, so this gives them those of ROS."""
    for name, (node, detail) in store.fielddefs[kind][1]:
        if name in given:
            continue
        if node == Nodetype.NAME:
            given[name] = build_message(store, detail)
        elif node == Nodetype.BASE:
            given[name] = "" if detail[0] == "string" else 0
        else:
            (item_node, item), length = detail
            numeric = item_node == Nodetype.BASE and item[0] != "string"
            given[name] = (
                np.zeros(length if node == Nodetype.ARRAY else 0, item[0]) if numeric else []
            )
    return store.types[kind](**given)


class TubeBag(Observer):
    def __init__(self, bag: BagWriter, engine: _core.Engine, settings: Settings) -> None:
        self._bag, self._settings = bag, settings
        self._recent = Recent(engine, settings)
        self._encoder = MarkerEncoder(
            settings,
            lambda kind, **given: build_message(bag.store, kind, **given),
            lambda message: bytes(bag.store.serialize_cdr(message, _MARKERS)),
        )
        self._drawn = 0

    def see(self, event: Event, tubes: _core.TubeSet | None) -> None:
        self._bag.write_event(event)
        if isinstance(event, _core.States):
            self._recent.add_truth(event)
        if tubes is None:
            return
        for index, name in enumerate(self._settings.tubes):
            self._bag.write(
                f"/cpdro/tubes/{name}", "cpdro_ros/msg/TubeArray", tubes.stamp, tubes.encode(index)
            )
        self._recent.add_tubes(tubes)
        if abs(tubes.stamp - self._drawn) >= SECOND / self._settings["marker_rate"]:
            self._drawn = tubes.stamp
            self._bag.write(
                "/cpdro/markers",
                _MARKERS,
                tubes.stamp,
                self._encoder.encode(self._recent.moment(tubes)),
            )
