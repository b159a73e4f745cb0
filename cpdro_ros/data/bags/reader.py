"""A bag as a stream of events, in the fixed frame if there is one."""

import json
import logging
import math
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from cpdro_ros import _core
from cpdro_ros.basics.stamps import SECOND
from cpdro_ros.data.bags.containers import Bag
from cpdro_ros.data.bags.decoding import Parsed, Parser, Parsers
from cpdro_ros.data.bags.definitions import standard_types
from cpdro_ros.data.bags.topic_choice import choose_predictions, choose_truth, unread_agents_warning
from cpdro_ros.data.request import Request
from cpdro_ros.data.source import Source
from cpdro_ros.data.stream import Event, Scene, with_predictor
from cpdro_ros.inputs.fixed_frame import TF, TF_STATIC, TF_TYPE, TransformQueue
from cpdro_ros.settings.predictors import DEFAULT_PREDICTOR
from cpdro_ros.settings.resolved import Settings

SCENE_TOPIC = "/cpdro/scene"
_MOST_LISTED = 8
_STRING_START = 8  # in a std_msgs/String, after its preamble and length

log = logging.getLogger(__name__)


def _parse_scene(data: bytes, _: int) -> Parsed:
    scene = json.loads(data[_STRING_START:].rstrip(b"\0"))
    return Parsed(0, "", lambda _: Scene(str(scene["name"]), int(scene["offset"])))


def _transform_topics(bag: Bag, truth: str) -> dict[str, bool]:
    """Maps each tf topic to whether it is static. Uses the namespaces that contain `truth`."""
    spaces = {
        name.removesuffix(end)
        for end in (TF, TF_STATIC)
        for name in bag.topics
        if name.endswith(end)
    }
    enclosing = {space for space in spaces if truth.startswith(f"{space}/")}
    chosen = enclosing or (spaces if len(spaces) == 1 else set())
    return {space + end: end == TF_STATIC for space in chosen for end in (TF, TF_STATIC)}


class _BagPass:
    """One pass over a bag. The log times replace the node's clock."""

    def __init__(self, bag: Bag, parsers: list[tuple[str, Parser]], settings: Settings) -> None:
        self._bag, self._settings = bag, settings
        self._parsers = [*parsers, (SCENE_TOPIC, _parse_scene)]
        self._transforms = _transform_topics(bag, parsers[0][0]) if settings.fixed_frame else {}
        self._tree = _core.TransformTree()
        self._queue = TransformQueue[tuple[str, Parsed]](self._tree, settings.fixed_frame)
        self._left_out: Counter[tuple[str, str]] = Counter()
        self._causes: dict[tuple[str, str], str] = {}
        self._placed = 0

    def _leave_out(self, topic: str, error: Exception | str) -> None:
        kind = topic, "are not in fixed_frame" if isinstance(error, str) else "cannot be read"
        self._left_out[kind] += 1
        cause = error if isinstance(error, str) else error.args[0] if error.args else repr(error)
        self._causes[kind] = cause

    def _enqueue(self, name: str, logged: int, data: bytes) -> None:
        if name in self._transforms:
            if self._bag.topics[name].encoding == "ros1":
                data = bytes(standard_types().ros1_to_cdr(data, TF_TYPE))
            self._tree.add(data, self._transforms[name])
        deadline = logged + self._settings.transform_timeout * SECOND
        for parser in (parser for topic, parser in self._parsers if topic == name):
            parsed = parser(data, logged)
            self._queue.add((name, parsed), parsed.stamp, parsed.frame_id, deadline)

    def _release(self, now: float) -> Iterator[Event]:
        for (name, parsed), placement in self._queue.release(now):
            if isinstance(placement, str):
                self._leave_out(name, placement)
                continue
            self._placed += bool(parsed.frame_id)
            try:
                event = parsed.event(placement)
            except Exception as error:  # each library has errors of its own
                self._leave_out(name, error)
            else:
                yield event

    def events(self) -> Iterator[Event]:
        names = {*self._transforms, *(name for name, _ in self._parsers)}
        for name, logged, data in self._bag.records(names):
            if self._queue.waiting:  # release messages that timed out before this one arrived
                yield from self._release(logged)
            try:
                self._enqueue(name, logged, data)
            except Exception as error:  # each library has errors of its own
                self._leave_out(name, error)
            yield from self._release(logged)
        yield from self._release(math.inf)
        for (name, why), count in self._left_out.items():
            text = f"{self._bag.path}: {count} messages on {name} {why}"
            if "fixed_frame" in why and not self._placed:
                raise ValueError(f"{text}: {self._causes[name, why]}")
            log.warning(f"{text} and are left out: {self._causes[name, why]}")


def _with_laps(events: Iterator[Event], settings: Settings) -> Iterator[Event]:
    """Starts a new scene when time jumps back, so that tables keep the laps apart."""
    latest, laps = None, 1
    for event in events:
        if isinstance(event, _core.States):
            if latest is not None and event.stamp < latest - settings.max_delay * SECOND:
                laps += 1
                yield Scene(f"lap {laps}", 0)
            latest = event.stamp
        yield event


def open_bag(name: str, files: list[Path], request: Request) -> Source:
    selection, settings, hints = request.selection, request.settings, request.hints
    bag, parsers = Bag(files), Parsers(settings)
    truth = choose_truth(bag, selection.truth_topic, parsers)
    predictions = None
    if not (selection.predictor or selection.predictions):
        predictions = choose_predictions(bag, selection.prediction_topic, truth, parsers)
    predictor = None if predictions else selection.predictor or DEFAULT_PREDICTOR
    origin = predictions.name if predictions else selection.predictions or predictor
    hints.log_once(f"ground truth: {truth.name}; predictions: {origin}")
    transforms = _transform_topics(bag, truth.name) if settings.fixed_frame else {}
    used = {truth.name, origin, SCENE_TOPIC, *transforms}
    if skipped := [topic for topic in sorted(bag.topics) if topic not in used]:
        more = f" and {len(skipped) - _MOST_LISTED} more" * (len(skipped) > _MOST_LISTED)
        hints.log_once(f"skipped: {', '.join(skipped[:_MOST_LISTED])}{more}")
    if not selection.truth_topic and (doubt := unread_agents_warning(bag, truth, parsers)):
        hints.add_doubt(doubt)

    def events() -> Iterator[Event]:
        steps = [(truth.name, parsers.truth(truth))]
        if predictions:
            steps.append((predictions.name, parsers.predictions(predictions)))
        recorded = _with_laps(_BagPass(bag, steps, settings).events(), settings)
        return recorded if predictions else with_predictor(recorded, selection.predictor, settings)

    return Source(name, events, truth.count, doubts=hints.doubts, predictor=predictor)
