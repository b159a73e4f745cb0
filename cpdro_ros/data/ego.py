"""Chooses one agent of each scene as the robot, and removes it from the agents."""

import dataclasses
import re
from collections.abc import Iterator

import numpy as np

from cpdro_ros.basics.formatting import abridged
from cpdro_ros.data.source import Source
from cpdro_ros.data.stream import Event, Scene
from cpdro_ros.data.tracks import Tracks

LONGEST = "longest"
_VEHICLE = re.compile(r"(?i)(vehicle[._])?(car|van|truck|bus)\b|vehicle$|$")  # or an empty class
_MOST_LISTED = 8


def find_egos(tracks: Tracks, name: str) -> dict[str, str]:
    """Maps each scene to its ego's id. An agent named `longest` overrides that keyword."""
    ids = tracks.texts["agent_id"]
    if (named := ids == name).any():
        return {tracks.scenes[scene]: name for scene in np.unique(tracks.scene[named])}
    if name == LONGEST:
        return _longest_lived(tracks)
    listed = abridged(list(dict.fromkeys(ids)), _MOST_LISTED)
    raise ValueError(
        f"--ego: no agent has the id {name!r}; the source has: {listed}. "
        f"--ego {LONGEST} takes the longest-lived vehicle of each scene"
    )


def _longest_lived(tracks: Tracks) -> dict[str, str]:
    """Breaks ties by displacement, because parked cars are long-lived too."""
    first = np.unique(tracks.agent, return_index=True)[1]
    last = len(tracks.agent) - 1 - np.unique(tracks.agent[::-1], return_index=True)[1]
    displacement = np.linalg.norm(tracks.state[last, :2] - tracks.state[first, :2], axis=1)
    egos = {
        tracks.scenes[tracks.scene[row]]: tracks.texts["agent_id"][row]
        for row in first[np.lexsort((displacement, tracks.stamp[last] - tracks.stamp[first]))]
        if _VEHICLE.match(tracks.texts["class"][row])
    }
    if not egos:
        raise ValueError(
            f"--ego {LONGEST}: the source has no car, van, truck or bus; give an agent's id"
        )
    return egos


def without_egos(source: Source, egos: dict[str, str]) -> Source:
    def events() -> Iterator[Event]:
        ego = egos.get("")
        for event in source.events():
            if isinstance(event, Scene):
                ego = egos.get(event.name)
                yield event
            else:
                yield event if ego is None else event.without(ego)

    return dataclasses.replace(source, events=events, tracks=None, parts=None)
