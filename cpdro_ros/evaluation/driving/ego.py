"""Acts as the ego in a replay: sends candidate plans, and checks the tubes against the truth."""

from collections.abc import Callable, Container
from dataclasses import dataclass
from itertools import compress

import numpy as np

from cpdro_ros import _core
from cpdro_ros.basics.arrays import Bools, Floats
from cpdro_ros.basics.stamps import SECOND
from cpdro_ros.calibration.engine import Engine
from cpdro_ros.calibration.plans import Plans
from cpdro_ros.calibration.tubes import Status, Tubes, is_behind, only, unpack
from cpdro_ros.data.stream import Event, Scene
from cpdro_ros.data.tracks import Tracks
from cpdro_ros.evaluation.driving.boxes import LENGTH, RADIUS, YAW, plan_distances
from cpdro_ros.evaluation.driving.candidates import round_real_path
from cpdro_ros.evaluation.driving.margins import Scales, least_margins
from cpdro_ros.evaluation.driving.scene_truth import MOVING, SceneTruth, Sightings

NOMINAL_CAR = (4.5, 1.9)
_MAX_VIEWS = 24

# Makes plans from the ego's times (relative to now), its boxes, and the look-aheads.
Candidates = Callable[[Floats, Floats, Floats], Floats]


@dataclass(frozen=True, eq=False)
class Trial:
    """The results of one frame, or of all. Each margin or rate is the least that touches."""

    # Per conflict.
    moving: Bools
    caught: Bools  # conflicts, tubes
    catching_margin: Floats
    catching_rate: Scales  # conflicts, rules of growing margins
    # Per free plan.
    is_real_path: Bools  # whether the plan is the driver's real path
    blocked: Bools  # plans, tubes
    blocking_margin: Floats
    blocking_rate: Scales  # plans, rules


@dataclass(frozen=True, eq=False)
class View:
    """A frame to draw, with the agents that are not behind the ego."""

    scene: str
    seconds: float  # into the scene
    ego: Floats
    plans: Floats
    truth: Floats  # agents, now and each step, 6
    hits: Bools  # plans, agents
    tubes: Tubes
    blocked: Bools  # per plan


def _touching(tubes: Tubes, plans: Floats, lookahead: Floats) -> Bools:
    """Which plans touch a tube. As for a planner, an infinite or invalid tube blocks them all."""
    x, y, yaw = np.moveaxis(plans[..., :LENGTH], -1, 0)
    length, width, radius = plans[0, 0, LENGTH:].tolist()
    touching = tubes.touches(lookahead, x, y, yaw, length=length, width=width, radius=radius)
    return np.asarray(touching.any(axis=1))


def _of_agents(tubes: Tubes, names: Container[str]) -> Tubes:
    return only(tubes, np.flatnonzero([name in names for name in tubes.agent_ids]))


def _is_unbounded(tubes: Tubes) -> bool:
    if not tubes.agent_ids:
        return tubes.status == Status.INVALID
    return bool(np.isin(tubes.step_status, [Status.UNCALIBRATED, Status.INVALID]).any())


def _predictions(tube_set: _core.TubeSet, names: list[str]) -> Floats:
    """x and y of (agents, modes, steps), and NaN for an agent without a prediction."""
    paths = np.array(tube_set.predicted())
    blank = np.full((2, 1, *paths.shape[2:]), np.nan)
    # Of two entries with one id, the engine takes the first.
    rows = {name: row for row, name in reversed(list(enumerate(tube_set.ids)))}
    chosen = [rows.get(name, -1) for name in names]
    return np.asarray(np.concatenate([paths, blank], axis=1)[:, chosen])


class EgoDriver:
    """Observes a replay whose source has had the egos removed. `tracks` still includes them."""

    def __init__(
        self,
        engine: Engine,
        tracks: Tracks,
        egos: dict[str, str],
        candidates: Candidates = round_real_path,
        *,
        measures: bool = True,
    ) -> None:
        self._measures = measures  # if False, the driver only sends plans to the engine
        self.trials: list[Trial] = []
        # Trials without new and lost agents, to show how much their fallback discs block.
        self.trials_with_prediction: list[Trial] = []
        self.views: list[View] = []
        self.unbounded_frames = 0  # in which an infinite or invalid tube blocked every plan
        self.without_size = False
        self.scenes_without_ego = len(np.unique(tracks.scene)) - len(egos)
        self._engine, self.settings = engine, engine.settings
        self._tracks, self._egos, self._candidates = tracks, egos, candidates
        self._scene_numbers = {name: number for number, name in enumerate(tracks.scenes)}
        self._conflict_frames, self._stride = 0, 1
        self._enter(Scene("", 0))

    def _enter(self, scene: Scene) -> None:
        self._scene = scene
        if scene.name not in self._egos:
            return
        rows = np.searchsorted(self._tracks.scene, self._scene_numbers[scene.name] + np.arange(2))
        self._truth = SceneTruth(self._tracks.take(np.arange(*rows)), self.settings.max_gap)
        self._ego = self._truth.index[self._egos[scene.name]]
        self._times, track = self._truth.track(self._ego)
        self._track = track.copy()
        if track[:, LENGTH:].any():
            return  # the real path is free only for the real body
        settings = self.settings
        if any(footprint := (settings.ego_length, settings.ego_width, settings.ego_radius)):
            self._track[:, LENGTH:] = footprint
        else:
            self._track[:, LENGTH:RADIUS], self.without_size = NOMINAL_CAR, True

    def see(self, event: Event, tubes: _core.TubeSet | None) -> None:
        if isinstance(event, Scene):
            self._enter(event)
        if tubes is None or self._scene.name not in self._egos:
            return
        lookahead = self.settings.lookahead
        now = (tubes.stamp - self._scene.offset - self._truth.start) / SECOND
        times = now + np.concatenate([[0], lookahead])
        real = self._truth.boxes(np.array([self._ego]), times)[0]
        if np.isnan(real).any():
            return
        near = slice(
            max(0, np.searchsorted(self._times, now) - 1),
            np.searchsorted(self._times, now + 2 * lookahead[-1]) + 1,
        )
        plans = self._candidates(self._times[near] - now, self._track[near], lookahead)
        length, width, radius = real[0, LENGTH:] = plans[0, 0, LENGTH:]
        if isinstance(event, _core.Predictions):
            paths, yaw = plans[..., :YAW], plans[..., YAW]
            self._engine.add_plans(
                Plans(tubes.stamp, tubes.frame_id, lookahead, paths, yaw, length, width, radius, 0)
            )
        if self._measures:
            self._measure(tubes, times, real[0], plans)

    def _agents(self, tubes: Tubes, sent: list[str], seen: Sightings, ego: Floats) -> list[str]:
        """The agents not behind the ego: those with a tube, then tracked ones without a tube."""
        tracked = self._truth.tracked(seen)
        tracked = tracked[~is_behind(seen.boxes[tracked, :YAW], *ego[:LENGTH])]
        others = {self._truth.ids[agent] for agent in tracked.tolist() if agent != self._ego}
        return list(dict.fromkeys([*tubes.agent_ids, *sorted(others.difference(sent))]))

    def _measure(self, tube_set: _core.TubeSet, times: Floats, ego: Floats, plans: Floats) -> None:
        lookahead, sent = self.settings.lookahead, tube_set.ids
        named = [tubes.without_agents_behind(*ego[:LENGTH]) for tubes in unpack(tube_set).values()]
        seen = self._truth.sightings(times[0])
        names = self._agents(named[0], sent, seen, ego)
        known = np.array([self._truth.index.get(name, -1) for name in names], np.int64)
        truth = np.where(known[:, None, None] < 0, np.nan, self._truth.boxes(known.clip(0), times))
        hits = plan_distances(plans, truth[:, 1:], 0) == 0
        free = ~hits.any(axis=1)
        moving = self._truth.speeds(known.clip(0), times[0]) > MOVING
        self.unbounded_frames += any(map(_is_unbounded, named))

        x, y = _predictions(tube_set, names)
        predicted = ~np.isnan(x).all(axis=(1, 2))
        margins, rates = least_margins(plans, seen.take(known), x, y, lookahead)

        def by_tube(among: Container[str]) -> Bools:
            return np.column_stack(
                [_touching(_of_agents(tubes, among), plans, lookahead) for tubes in named]
            )

        caught = np.zeros((*hits.shape, len(named)), bool)
        for agent in np.flatnonzero(hits.any(axis=0)):
            caught[:, agent] = by_tube({names[agent]})
        blocked = np.column_stack([_touching(tubes, plans, lookahead) for tubes in named])
        by_predicted = blocked if predicted.all() else by_tube(set(compress(names, predicted)))
        for trials, among, blocks, kept_rates in (
            (self.trials, np.ones_like(predicted), blocked, rates),
            # Growing margins take much memory, and are compared on the whole message only.
            (self.trials_with_prediction, predicted, by_predicted, rates[..., :0]),
        ):
            conflicts = hits & among
            trials.append(
                Trial(
                    moving[np.nonzero(conflicts)[1]],
                    caught[conflicts],
                    margins[conflicts],
                    kept_rates[conflicts],
                    np.flatnonzero(free) == 0,
                    blocks[free],
                    margins[free].min(axis=1, initial=np.inf, where=among),
                    kept_rates[free].min(axis=1, initial=np.inf),
                )
            )
        if hits.any() and free.any() and self._wants_view():
            self.views.append(
                View(self._scene.name, times[0], ego, plans, truth, hits, named[0], blocked[:, 0])
            )

    def _wants_view(self) -> bool:
        """Whether to keep this frame, so that the views spread evenly over a run of any length."""
        if len(self.views) > _MAX_VIEWS:
            self.views, self._stride = self.views[::2], 2 * self._stride
        self._conflict_frames += 1
        return (self._conflict_frames - 1) % self._stride == 0
