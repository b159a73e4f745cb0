"""The message types that can be read, and a codec for each."""

from typing import Protocol

from cpdro_ros import _core
from cpdro_ros.inputs.definition import Definitions, type_table
from cpdro_ros.inputs.routes import Routes
from cpdro_ros.inputs.shipped import SHIPPED
from cpdro_ros.settings.inputs import AGENT_STATES, PREDICTION_ARRAY
from cpdro_ros.settings.mappings import Mapping, parse_mappings
from cpdro_ros.settings.resolved import Settings

NO_TRANSFORM = _core.Placement()


class Codec(Protocol):
    """Each method raises `_core.WireError` on bytes that it cannot read."""

    def header(self, data: bytes, /) -> tuple[int, str]:
        """The stamp and the frame."""

    def states(self, data: bytes, placement: _core.Placement, /) -> _core.States: ...

    def predictions(
        self, data: bytes, horizon: float, placement: _core.Placement, /
    ) -> _core.Predictions: ...


class _NativeCodec:
    def header(self, data: bytes) -> tuple[int, str]:
        return _core.decode_header(data)

    def states(self, data: bytes, placement: _core.Placement) -> _core.States:
        return _core.decode_agent_states(data, placement)

    def predictions(self, data: bytes, _: float, placement: _core.Placement) -> _core.Predictions:
        return _core.decode_predictions(data, placement)


def header_of(codec: Codec, data: bytes) -> tuple[int, str]:
    """Returns (0, "") for an unreadable header. Decoding the message reports the error later."""
    try:
        return codec.header(data)
    except _core.WireError:
        return 0, ""


def _missing_keys(mapping: Mapping) -> str:
    keys = set(mapping.rules)
    if not any(key.startswith(("path", "point")) for key in keys):
        needed = ["position"]
    else:
        timing = "path.time_step" if "path.time_step" in keys else "point.stamp"
        needed = ["path.points", "point.position", timing]
    return ", ".join(key for key in needed + ["id"] * ("list" in keys) if key not in keys)


class Codecs:
    """Prefers cpdro_ros's types, then the user's. A user's keys override a shipped mapping's."""

    def __init__(self, settings: Settings) -> None:
        given = parse_mappings(settings.mappings)
        self._mappings = {
            kind: given.get(kind, Mapping()).over(SHIPPED.get(kind, Mapping()))
            for kind in given | SHIPPED
        }
        for kind in given:
            if lacking := _missing_keys(self._mappings[kind]):
                raise ValueError(f"mappings: the mapping for {kind} lacks {lacking}")
        self.truth_types = [AGENT_STATES, *self._with("position")]
        self.prediction_types = [PREDICTION_ARRAY, *self._with("path.points")]
        self.single_agent_types = set(self._mappings) - set(self._with("id"))

    def _with(self, key: str) -> list[str]:
        return [kind for kind, mapping in self._mappings.items() if key in mapping.rules]

    def routes(self, kind: str, definitions: Definitions) -> Routes:
        return Routes(kind, definitions, self._mappings[kind])

    def decoder(self, kind: str, definitions: Definitions, ros1: bool = False) -> _core.Decoder:
        try:
            types, rules = type_table(kind, definitions), self.routes(kind, definitions).rules
            return _core.Decoder(types, ros1, rules, self._mappings[kind].labels)
        except ValueError as error:
            raise ValueError(f"{kind} cannot be read: {error}") from None

    def open(self, kind: str, definitions: Definitions, ros1: bool = False) -> Codec:
        if kind in (AGENT_STATES, PREDICTION_ARRAY):
            return _NativeCodec()
        return self.decoder(kind, definitions, ros1)
