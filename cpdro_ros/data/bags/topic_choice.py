"""Chooses a bag's ground-truth topic and its prediction topic."""

import contextlib
import logging
import re
from collections.abc import Callable, Sequence

from cpdro_ros import _core
from cpdro_ros.data.bags.containers import Bag
from cpdro_ros.data.bags.decoding import BOX_TYPES, Parser, Parsers
from cpdro_ros.data.bags.topic import Topic
from cpdro_ros.data.stream import Event
from cpdro_ros.inputs.codecs import NO_TRANSFORM

_ANNOTATIONS = "/markers/annotations"
_USUAL_NAMES = (
    _ANNOTATIONS,
    "/perception/object_recognition/objects",
    "/perception/object_recognition/tracking/objects",
)
_GOAL = re.compile(r"goal|initial_?pose|waypoint|setpoint|clicked")
_AGENT_TYPE = re.compile(
    r"Object|Track(?!ing(Status|Error))|People|Person|Obstacle|Agent|Detection3D"
)
_RARE_SHARE = 1 / 20  # a pose topic this much rarer than the busiest one holds goals, not a track

log = logging.getLogger(__name__)


def _listing(bag: Bag) -> str:
    lines = [
        f"\n  {t.name}  {t.type}  ({t.count} messages)"
        for t in sorted(bag.topics.values(), key=lambda t: t.name)
    ]
    return ". The bag has:" + ("".join(lines) or " no topics")


def _named(bag: Bag, name: str, flag: str, types: Sequence[str]) -> Topic:
    topic = bag.topics.get(name) or bag.topics.get(f"/{name}")
    if topic is None:
        raise ValueError(f"{flag} {name} is not a topic{_listing(bag)}")
    if topic.type not in types:
        raise ValueError(
            f"{flag} {name} carries {topic.type}, which has no mapping for this input; "
            f"docs/trackers.md shows how to give one{_listing(bag)}"
        )
    return topic


def _first(
    bag: Bag, flag: str, types: Sequence[str], usable: Callable[[Topic], bool]
) -> Topic | None:
    """Returns the usable topic of the first type in `types` that has one."""
    for kind in types:
        found = [topic for topic in bag.topics.values() if topic.type == kind and usable(topic)]
        found = [topic for topic in found if topic.name in _USUAL_NAMES] or found
        if len(found) > 1:
            raise ValueError(
                f"{bag.path} has several {kind} topics; choose with {flag}{_listing(bag)}"
            )
        if found:
            return found[0]
    return None


def _any_message(
    bag: Bag, topic: Topic, parser_of: Callable[[Topic], Parser], holds: Callable[[Event], bool]
) -> bool:
    """Whether any message on the topic satisfies `holds`. Stops reading at the first match."""
    try:
        parser = parser_of(topic)
    except ValueError as error:
        log.warning(f"skipped {error}")
        return False
    for _, logged, data in bag.records([topic.name], quiet=True):
        with contextlib.suppress(_core.WireError):
            if holds(parser(data, logged).event(NO_TRANSFORM)):
                return True
    return False


def _has_agents(event: Event) -> bool:
    return isinstance(event, _core.States) and any(event.ids)


def _has_paths(event: Event) -> bool:
    return isinstance(event, _core.Predictions) and any(
        len(event.arrays(agent)[0]) for agent in range(len(event))
    )


def choose_truth(bag: Bag, named: str | None, parsers: Parsers) -> Topic:
    codecs, flag = parsers.codecs, "--truth-topic"
    single = [kind for kind in codecs.truth_types if kind in codecs.single_agent_types]
    many = [kind for kind in codecs.truth_types if kind not in single]
    # Most markers are drawings, so only the annotations topic is preferred to single poses.
    annotated = [t.type for t in bag.topics.values() if t.name == _ANNOTATIONS]
    types = list(dict.fromkeys([*many, *set(annotated) & set(BOX_TYPES), *single, *BOX_TYPES]))
    if named:
        return _named(bag, named, flag, types)
    busiest = max((t.count for t in bag.topics.values() if t.type in single), default=0)

    def is_goal(topic: Topic) -> bool:
        seldom = topic.count < _RARE_SHARE * busiest
        return topic.type in single and (seldom or bool(_GOAL.search(topic.name)))

    def usable(topic: Topic) -> bool:
        if topic.type in many:
            return _any_message(bag, topic, parsers.truth, _has_agents)
        return topic.count > 0 and not is_goal(topic)

    # If no topic is usable, take the best candidate: reading it reports what is wrong.
    chosen = (
        _first(bag, flag, types, usable)
        or _first(bag, flag, types, lambda topic: topic.count > 0)
        or _first(bag, flag, types, lambda _: True)
    )
    if chosen is None:
        raise ValueError(
            f"{bag.path} has no ground truth of a known type; docs/trackers.md lists them, and "
            f"shows how to map another{_listing(bag)}"
        )
    return chosen


def choose_predictions(bag: Bag, named: str | None, truth: Topic, parsers: Parsers) -> Topic | None:
    single, flag = parsers.codecs.single_agent_types, "--prediction-topic"
    types = [k for k in parsers.codecs.prediction_types if (k in single) == (truth.type in single)]
    if named:
        return _named(bag, named, flag, types)

    def usable(topic: Topic) -> bool:
        return _any_message(bag, topic, parsers.predictions, _has_paths)

    if truth.type in types and usable(truth):
        return truth
    return _first(bag, flag, types, lambda topic: topic is not truth and usable(topic))


def unread_agents_warning(bag: Bag, truth: Topic, parsers: Parsers) -> str:
    """Returns a warning if `truth` is a single pose while another topic seems to hold agents."""
    if truth.type in parsers.codecs.single_agent_types:
        for topic in bag.topics.values():
            if topic.count and _AGENT_TYPE.search(topic.type.rpartition("/")[2]):
                return (
                    f"{truth.name} is one pose, likely the robot's own, while {topic.name} "
                    f"({topic.type}) seems to hold other agents but was not read. "
                    "docs/trackers.md shows how to map its type. To use the single pose, "
                    f"give --truth-topic {truth.name}"
                )
    return ""
