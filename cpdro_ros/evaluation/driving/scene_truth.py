"""Where every body of one scene really was, at any time."""

from dataclasses import dataclass

import numpy as np

from cpdro_ros.basics.arrays import Floats, Ints
from cpdro_ros.basics.stamps import SECOND
from cpdro_ros.data.tracks import Tracks, numbered
from cpdro_ros.evaluation.driving.boxes import LENGTH, RADIUS, WIDTH, YAW

MOVING = 0.5  # m/s; below it, noise sets the direction of travel
_SAME_INSTANT = 2e-6
_HALF_WINDOW = 0.5  # seconds to either side, for speed and course


@dataclass(frozen=True, eq=False)
class Sightings:
    """Agents as they were last seen."""

    boxes: Floats
    age: Floats  # seconds since then; infinite for one that has not been seen
    velocity: Floats  # over the half second before; NaN after a single sighting

    def take(self, agents: Ints) -> "Sightings":
        """An index of -1 gives a point that has not been seen, and has no place."""
        known = agents >= 0
        return Sightings(
            np.where(known[:, None], self.boxes[agents], [np.nan, np.nan, 0, 0, 0, 0]),
            np.where(known, self.age[agents], np.inf),
            np.where(known[:, None], self.velocity[agents], np.nan),
        )


class SceneTruth:
    """Times are seconds from the scene's first stamp, and agents are indices into `ids`.

    A body without a yaw is aligned with its course. If it never moves, its enclosing disc is used.
    """

    def __init__(self, tracks: Tracks, max_gap: float) -> None:
        self.start = int(tracks.stamp[0])
        self.ids, agent = numbered(tracks.texts["agent_id"].tolist())
        self.index = {name: place for place, name in enumerate(self.ids)}
        order = np.argsort(agent, kind="stable")
        self._agent, self._max_gap = agent[order], max_gap
        self._time = (tracks.stamp[order] - self.start) / SECOND
        # Each agent gets a separate range of keys, so one sorted search finds rows for all agents.
        self._stride = 2 * self._time.max() + 1
        self._key = self._agent * self._stride + self._time
        self._bounds = np.searchsorted(self._agent, np.arange(len(self.ids) + 1))
        self._boxes = np.column_stack([tracks.state[order], np.zeros(len(order))])
        self._boxes[:, LENGTH:RADIUS] = np.fmax(self._boxes[:, LENGTH:RADIUS], 0)
        self._speed = self._orient()

    def _orient(self) -> Floats:
        """Fills in the missing yaws, and returns each row's speed."""
        boxes, rows = self._boxes, np.arange(len(self._agent))
        first, last = self._bounds[self._agent], self._bounds[self._agent + 1] - 1
        early = np.searchsorted(self._key, self._key - _HALF_WINDOW + _SAME_INSTANT, "right") - 1
        late = np.searchsorted(self._key, self._key + _HALF_WINDOW - _SAME_INSTANT)
        early, late = np.maximum(early, first), np.minimum(late, last)
        way = boxes[late, :YAW] - boxes[early, :YAW]
        speed = np.hypot(*way.T) / np.maximum(self._time[late] - self._time[early], _HALF_WINDOW)
        course = np.where(speed > MOVING, np.arctan2(way[:, 1], way[:, 0]), np.nan)
        yaw = np.where(np.isfinite(boxes[:, YAW]), boxes[:, YAW], course)
        before = np.maximum.accumulate(np.where(np.isnan(yaw), -1, rows))
        after = np.minimum.accumulate(np.where(np.isnan(yaw), len(rows), rows)[::-1])[::-1]
        nearest = np.where(before >= first, before, np.minimum(after, last))
        boxes[:, YAW] = yaw[nearest]
        round_ = np.isnan(boxes[:, YAW])
        boxes[round_, RADIUS] = np.hypot(boxes[round_, LENGTH], boxes[round_, WIDTH]) / 2
        boxes[round_, YAW:RADIUS] = 0
        return np.asarray(speed)

    def track(self, agent: int) -> tuple[Floats, Floats]:
        """The times and boxes of all the agent's rows."""
        rows = slice(*self._bounds[agent : agent + 2])
        return self._time[rows], self._boxes[rows]

    def _row_from(self, agents: Ints, times: Floats) -> Ints:
        rows = np.searchsorted(self._key, agents * self._stride + times - _SAME_INSTANT)
        return np.asarray(np.clip(rows, self._bounds[agents], self._bounds[agents + 1] - 1))

    def sightings(self, time: float) -> Sightings:
        """Each agent's last row at or before `time`, with no look at later positions."""
        agents, first = np.arange(len(self.ids)), self._bounds[:-1]

        def row_until(times: Floats) -> Ints:
            rows = np.searchsorted(self._key, agents * self._stride + times + _SAME_INSTANT) - 1
            return np.asarray(np.clip(rows, first, self._bounds[1:] - 1))

        last = row_until(np.array(time))
        earlier = row_until(self._time[last] - _HALF_WINDOW)
        seconds = np.where(earlier < last, self._time[last] - self._time[earlier], np.nan)
        age = time - self._time[last]
        return Sightings(
            self._boxes[last],
            np.where(age < -_SAME_INSTANT, np.inf, np.maximum(age, 0)),
            (self._boxes[last, :YAW] - self._boxes[earlier, :YAW]) / seconds[:, None],
        )

    def tracked(self, seen: Sightings) -> Ints:
        """The agents that were seen within `max_gap`."""
        return np.flatnonzero(seen.age <= self._max_gap + _SAME_INSTANT)

    def speeds(self, agents: Ints, time: float) -> Floats:
        return self._speed[self._row_from(agents, np.array(time))]

    def boxes(self, agents: Ints, times: Floats) -> Floats:
        """(agents, times, 6); NaN outside a track, and across gaps over `max_gap`."""
        after = self._row_from(agents[:, None], times)
        before = np.maximum(after - 1, self._bounds[agents, None])
        ahead, gap = self._time[after] - times, self._time[after] - self._time[before]
        exact = np.abs(ahead) <= _SAME_INSTANT
        between = (ahead > 0) & (ahead <= gap) & (gap <= self._max_gap + _SAME_INSTANT)
        back = np.where(exact, 0, np.where(between, ahead / np.maximum(gap, _SAME_INSTANT), np.nan))
        change = self._boxes[before] - self._boxes[after]
        change[..., YAW] = (change[..., YAW] + np.pi) % (2 * np.pi) - np.pi
        return np.asarray(self._boxes[after] + back[..., None] * change)
