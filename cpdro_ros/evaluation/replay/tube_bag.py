"""A replay's input, tubes and markers as a bag."""

from cpdro_ros import _core
from cpdro_ros.basics.stamps import SECOND
from cpdro_ros.calibration.engine import Engine
from cpdro_ros.data.bags.writer import BagWriter, build_message
from cpdro_ros.data.stream import Event
from cpdro_ros.visualization.markers import MarkerEncoder
from cpdro_ros.visualization.recent import Recent

_MARKERS = "visualization_msgs/msg/MarkerArray"


class TubeBag:
    def __init__(self, bag: BagWriter, engine: Engine) -> None:
        settings = engine.settings
        self._bag, self._settings = bag, settings
        self._recent = Recent(engine)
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
        if abs(tubes.stamp - self._drawn) >= SECOND / self._settings.marker_rate:
            self._drawn = tubes.stamp
            self._bag.write(
                "/cpdro/markers",
                _MARKERS,
                tubes.stamp,
                self._encoder.encode(self._recent.view(tubes)),
            )
