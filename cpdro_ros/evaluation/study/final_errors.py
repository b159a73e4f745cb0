"""The scores of the paper's driving study: each prediction's error at the horizon."""

import numpy as np

from cpdro_ros import _core
from cpdro_ros.basics.arrays import Bools, Floats, Ints
from cpdro_ros.basics.stamps import SECOND
from cpdro_ros.calibration.engine import Engine
from cpdro_ros.data.score_files import Scores
from cpdro_ros.data.source import Source
from cpdro_ros.data.stream import Event, Scene
from cpdro_ros.data.tracks import Tracks
from cpdro_ros.evaluation.replay.run import replay
from cpdro_ros.settings.resolved import Settings

TURNING_DEGREES = 20
TRACK_SETTINGS = ("step", "horizon", "max_gap", "max_delay", "max_speed")
# The errors are to the nearest of all modes, and a tube with a tiny delta drops none.
_KEEP_ALL_MODES = {"tubes": ["all"], "all.method": "split", "delta": 1e-6, "window": 10**6}


class _Collector:
    def __init__(self, engine: Engine) -> None:
        self.keys: list[tuple[str, str]] = []
        self.stamps: list[int] = []
        self.first_rows: list[int] = []
        self.modes = 1
        self._scene = Scene("", 0)
        engine.record_outcomes(True)

    def see(self, event: Event, tubes: _core.TubeSet | None) -> None:
        if isinstance(event, Scene):
            self._scene = event
        elif tubes is not None:
            self.first_rows.append(len(self.keys))
            self.keys += [(self._scene.name, name) for name in event.ids]
            self.stamps += [event.stamp - self._scene.offset] * len(event)
            self.modes = max(self.modes, tubes.predicted()[0].shape[1])


class RowFinder:
    """Finds an agent's last row at or before a time."""

    def __init__(self, tracks: Tracks) -> None:
        self._tracks = tracks
        self._times = np.unique(tracks.stamp)
        keys = self._key(tracks.agent, tracks.stamp)
        self._order = np.argsort(keys)
        self._keys = keys[self._order]

    def _key(self, agent: Ints, stamp: Ints) -> Ints:
        return agent * (len(self._times) + 1) + np.searchsorted(self._times, stamp, side="right")

    def at(self, agent: Ints, stamp: Ints) -> Ints:
        """For a time before the agent's track starts, returns the track's first row."""
        place = np.maximum(
            np.searchsorted(self._keys, self._key(agent, stamp), side="right") - 1, 0
        )
        place += self._tracks.agent[self._order[place]] != agent
        return np.asarray(self._order[np.minimum(place, len(self._keys) - 1)])


def agent_numbers(tracks: Tracks) -> dict[tuple[str, str], int]:
    """Each agent's number in `tracks.agent`, by scene and id."""
    keys = zip(tracks.column("scene"), tracks.texts["agent_id"], strict=True)
    return dict(zip(keys, tracks.agent.tolist(), strict=True))


def heading_change(tracks: Tracks, rows: Ints, settings: Settings) -> tuple[Floats, Bools]:
    """Degrees turned over the horizon from each row, and whether the track lasts that long.

    Without a yaw, the heading is the direction of travel over one step.
    """
    finder, step = RowFinder(tracks), round(settings.step * SECOND)
    due = tracks.stamp[rows] + round(settings.horizon * SECOND)
    later = finder.at(tracks.agent[rows], due + step // 2)

    def heading(at: Ints) -> Floats:
        moved = (
            tracks.state[at]
            - tracks.state[finder.at(tracks.agent[at], tracks.stamp[at] - step // 2)]
        )
        return np.where(
            np.isnan(tracks.state[at, 2]), np.arctan2(moved[:, 1], moved[:, 0]), tracks.state[at, 2]
        )

    turn = np.degrees(np.abs((heading(later) - heading(rows) + np.pi) % (2 * np.pi) - np.pi))
    return turn, tracks.stamp[later] > due - step // 2


def final_errors(source: Source, settings: Settings) -> Scores:
    plain = {key: settings[key] for key in TRACK_SETTINGS}
    plain_settings = Settings({**plain, **_KEEP_ALL_MODES})
    engine = Engine(plain_settings)
    collector = _Collector(engine)
    summary = replay(source, engine, [collector])
    outcomes = engine.take_outcomes()
    final = outcomes.step == settings.steps - 1
    errors = np.full(len(collector.keys), np.nan)
    rows = np.array(collector.first_rows, np.int64)[outcomes.serial] + outcomes.agent
    errors[rows[final]] = outcomes.error[final]
    scored = np.flatnonzero(~np.isnan(errors))
    if not len(scored):
        cause = summary["warnings"][-1] if not summary["scored_steps"] else "try a shorter horizon"
        raise ValueError(f"no prediction has ground truth at {settings.horizon:g} s; {cause}")

    tracks = source.all_tracks()
    agents = agent_numbers(tracks)
    agent = np.array([agents[collector.keys[index]] for index in scored])
    rows = RowFinder(tracks).at(agent, np.array(collector.stamps)[scored])
    if "is_target" in tracks.texts:
        targets = tracks.texts["is_target"][rows] == "1"
        if not targets.any():
            raise ValueError(
                "no row marked is_target has a prediction with ground truth at the horizon"
            )
        scored, rows = scored[targets], rows[targets]
    columns = {name: tracks.column(name)[rows] for name in ("scene", *tracks.texts)}
    turning = heading_change(tracks, rows, settings)[0] >= TURNING_DEGREES
    columns.setdefault("manoeuvre", np.where(turning, "turning", "straight").astype(object))
    return Scores(errors[scored], columns, "m", modes=collector.modes)
