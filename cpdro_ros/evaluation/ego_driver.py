"""Plays the ego of a replay: shares its candidate plans, and holds the tubes against the truth."""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from cpdro_ros import _core
from cpdro_ros.basics.arrays import Bools, Floats, Ints
from cpdro_ros.basics.stamps import SECOND
from cpdro_ros.calibration.engine import Engine
from cpdro_ros.calibration.plans import Plans
from cpdro_ros.calibration.tubes import Status, Tubes, unpack
from cpdro_ros.data.stream import Event, Scene
from cpdro_ros.data.tracks import Tracks
from cpdro_ros.evaluation.boxes import LENGTH, RADIUS, YAW, plan_distances
from cpdro_ros.evaluation.candidates import round_real_path
from cpdro_ros.evaluation.scene_truth import MOVING, SceneTruth

LARGEST_MARGIN = 20.0  # metres
NOMINAL_CAR = (4.5, 1.9)
_KEPT = 24
_PER_AGENT = (
    *("positions", "sizes", "mode_probability", "step_status", "sample_count"),
    *("x", "y", "semi_along", "semi_across", "yaw"),
)

# From the ego's times, which count from now, its boxes, and the look-aheads.
Candidates = Callable[[Floats, Floats, Floats], Floats]


@dataclass(frozen=True, eq=False)
class Trial:
    """One frame's plans, or all frames' end to end. A margin is the least one that touches."""

    # Per conflict.
    moving: Bools
    caught: Bools  # conflicts, tubes
    catching_margin: Floats
    # Per free plan.
    own: Bools  # whether it is the driver's real path
    blocked: Bools  # plans, tubes
    blocking_margin: Floats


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


def only(tubes: Tubes, agents: Ints) -> Tubes:
    fields = {name: getattr(tubes, name)[agents] for name in _PER_AGENT}
    for name in ("agent_ids", "agent_classes"):
        fields[name] = [getattr(tubes, name)[agent] for agent in agents.tolist()]
    return dataclasses.replace(tubes, **fields)


def _touching(tubes: Tubes, agents: Ints, plans: Floats) -> Bools:
    if not len(agents) or not len(plans):
        return np.zeros(len(plans), bool)
    x, y, yaw = np.moveaxis(plans[..., :LENGTH], -1, 0)
    length, width, radius = plans[0, 0, LENGTH:].tolist()
    # A tube that ends early says nothing there, as a bare prediction does.
    gap = only(tubes, agents).clearance(
        tubes.lookahead, x, y, yaw, length=length, width=width, radius=radius, unknown=np.inf
    )
    return np.asarray((gap <= 0).any(axis=1))


def _bare_bodies(now: Floats, x: Floats, y: Floats, step: float) -> Floats:
    """(agents, modes, steps, 6): true boxes, carried along the predictions and turning with them.

    An agent without a prediction stays where it is.
    """
    start = now[:, 0, None, None] + 1j * now[:, 1, None, None]
    path = np.where(np.isnan(x).all(axis=(1, 2), keepdims=True), start, x + 1j * y)
    moves = np.diff(path, prepend=np.broadcast_to(start, (*path.shape[:2], 1)))
    moves = np.where(np.abs(moves) > MOVING * step, moves, np.nan)
    turn = np.nan_to_num(np.angle(moves[..., 1:] * moves[..., :-1].conj()))
    boxes = np.empty((*path.shape, RADIUS + 1))
    boxes[:] = now[:, None, None]
    boxes[..., 0], boxes[..., 1] = path.real, path.imag
    boxes[..., 1:, YAW] += np.cumsum(turn, axis=-1)
    return boxes


class EgoDriver:
    """An observer of a replay whose source lacks the egos. `tracks` still has them."""

    def __init__(
        self,
        engine: Engine,
        tracks: Tracks,
        egos: dict[str, str],
        candidates: Candidates = round_real_path,
    ) -> None:
        self.trials: list[Trial] = []
        # An agent that has just appeared has the fallback's disc, and a margin has nothing like it.
        self.trials_with_prediction: list[Trial] = []
        self.views: list[View] = []
        self.frames = 0  # with plans, whether or not the tubes were finite
        self.without_size = False
        self.scenes_without_ego = len(np.unique(tracks.scene)) - len(egos)
        self._engine, self._settings = engine, engine.settings
        self._tracks, self._egos, self._candidates = tracks, egos, candidates
        self._scene_numbers = {name: number for number, name in enumerate(tracks.scenes)}
        self._conflict_frames, self._stride = 0, 1
        self._enter(Scene("", 0))

    def _enter(self, scene: Scene) -> None:
        self._scene = scene
        if scene.name not in self._egos:
            return
        rows = np.searchsorted(self._tracks.scene, self._scene_numbers[scene.name] + np.arange(2))
        self._truth = SceneTruth(self._tracks.take(np.arange(*rows)), self._settings.max_gap)
        self._ego = self._truth.index[self._egos[scene.name]]
        self._times, track = self._truth.track(self._ego)
        self._track = track.copy()
        if track[:, LENGTH:].any():
            return  # the real path is free only for the real body
        settings = self._settings
        if any(footprint := (settings.ego_length, settings.ego_width, settings.ego_radius)):
            self._track[:, LENGTH:] = footprint
        else:
            self._track[:, LENGTH:RADIUS], self.without_size = NOMINAL_CAR, True

    def see(self, event: Event, tubes: _core.TubeSet | None) -> None:
        if isinstance(event, Scene):
            self._enter(event)
        if tubes is None or self._scene.name not in self._egos:
            return
        lookahead = self._settings.lookahead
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
        self.frames += 1
        self._measure(tubes, times, real[0], plans)

    def _measure(self, tube_set: _core.TubeSet, times: Floats, ego: Floats, plans: Floats) -> None:
        known = np.array([self._truth.index.get(name, -1) for name in tube_set.ids], np.int64)
        truth = self._truth.boxes(np.maximum(known, 0), times)
        ahead = (truth[:, 0, :YAW] - ego[:YAW]) @ [np.cos(ego[YAW]), np.sin(ego[YAW])] >= 0
        agents = np.flatnonzero(ahead & (known >= 0))
        truth, named = truth[agents], list(unpack(tube_set).values())
        unbounded = (Status.UNCALIBRATED, Status.INVALID)
        if any(
            np.isinf(t.semi_along[agents]).any() or (t.status in unbounded and not len(known))
            for t in named
        ):
            return
        hits = plan_distances(plans, truth[:, 1:], 0) == 0
        x, y = (part[agents] for part in tube_set.predicted())
        bare = _bare_bodies(truth[:, 0], x, y, self._settings.step)
        margins = plan_distances(plans, bare.reshape(-1, *bare.shape[2:]), LARGEST_MARGIN)
        margins = margins.reshape(len(plans), *bare.shape[:2]).min(axis=2, initial=np.inf)
        predicted = ~np.isnan(x).all(axis=(1, 2))

        def by_tube(among: Ints, these: Floats) -> Bools:
            return np.column_stack([_touching(tubes, among, these) for tubes in named])

        caught = np.zeros((*hits.shape, len(named)), bool)
        for agent in np.flatnonzero(hits.any(axis=0)):
            caught[hits[:, agent], agent] = by_tube(agents[agent, None], plans[hits[:, agent]])
        by_predicted = by_tube(agents[predicted], plans)
        blocked = by_predicted | by_tube(agents[~predicted], plans)
        free = ~hits.any(axis=1)
        moving = self._truth.speeds(known[agents], times[0]) > MOVING
        for trials, among, blocks in (
            (self.trials, np.ones_like(predicted), blocked),
            (self.trials_with_prediction, predicted, by_predicted),
        ):
            conflicts = hits & among
            trials.append(
                Trial(
                    moving[np.nonzero(conflicts)[1]],
                    caught[conflicts],
                    margins[conflicts],
                    np.flatnonzero(free) == 0,
                    blocks[free],
                    margins[free].min(axis=1, initial=np.inf, where=among),
                )
            )
        if hits.any() and free.any() and self._wants_view():
            tubes = only(named[0], agents)
            self.views.append(
                View(self._scene.name, times[0], ego, plans, truth, hits, tubes, blocked[:, 0])
            )

    def _wants_view(self) -> bool:
        """Evenly spread over the frames with a conflict, however many they turn out to be."""
        if len(self.views) > _KEPT:
            self.views, self._stride = self.views[::2], 2 * self._stride
        self._conflict_frames += 1
        return (self._conflict_frames - 1) % self._stride == 0
