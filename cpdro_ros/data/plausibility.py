"""Detects input that may be misread. Each warning names the likely cause and the remedy."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from cpdro_ros import _core
from cpdro_ros.basics.arrays import Bools, Floats
from cpdro_ros.basics.stamps import SECOND
from cpdro_ros.data.motion import Motion
from cpdro_ros.inputs.fixed_frame import moving_frame_warning
from cpdro_ros.settings.resolved import Settings

_MIN_SAMPLES = 10  # moves, or predictions
_FAST_QUANTILE = 0.95  # the speed quantile that represents the fast agents
_METRES_PER_DEGREE = 111_000
_CRAWLING, _WALKING, _RUNNING, _SPRINTING = 0.05, 0.5, 3.0, 10.0  # m/s
_OF_MAX_SPEED = 0.5  # a median speed above this share of max_speed is implausible
_LONGEST_CAR, _LONGEST_BODY = 8.0, 30.0  # m
_SLOWEST_INTERVAL = 5.0  # s
_MIN_STRAIGHTNESS = 0.75  # a straightness: random points give about 0.35, traffic 0.99
_ALIGNED, _UNRELATED = 0.7, 0.2  # mean cosines
_LEAST_HEADINGS, _LEAST_AGENTS = 100, 5  # a few omnidirectional robots may head anywhere
_SLACK_METRES = 2.0
_SAME_SPEED, _FAR_SMOOTHER = 1.4, 3  # factors
_LEAST_ZIGZAG = 0.2  # m
_ON_FOOT = re.compile(
    r"(?i)^(human\.pedestrian\.(?!personal)|(ped|pedestrian|person|people|human|walker)$)"
)
_CAR = re.compile(r"(?i)^(vehicle\.)?car$")


@dataclass(frozen=True)
class Sample:
    """A message of predictions, with the last ground truth before it."""

    predictions: _core.Predictions
    truth: _core.States | None


@dataclass(frozen=True)
class Origin:
    """Where the input comes from, which decides the remedy that a warning suggests."""

    is_table: bool
    stated: frozenset[str] = frozenset()  # the quantities whose unit the user has given
    predictor_flag: str = "--predictor"

    def remedy(self, flags: str) -> str:
        if self.is_table:
            return f"If so, give {flags}"
        return "The publisher must use metres, radians and seconds"


def _of_class(motion: Motion, pattern: re.Pattern[str]) -> Bools:
    classes = motion.tracks.texts["class"][motion.rows]
    matching = {name for name in set(classes) if pattern.search(name)}
    return np.fromiter((name in matching for name in classes), bool, len(classes))


def _too_slow(motion: Motion, origin: Origin) -> Iterator[str]:
    top, positions = motion.speed(_FAST_QUANTILE), np.abs(motion.tracks.state[:, :2])
    # Noise on parked cars looks directed now and then, so judge by the median straightness.
    steady = np.nanmedian(np.append(motion.straightness, 0)) > _MIN_STRAIGHTNESS
    if motion.interval >= _SLOWEST_INTERVAL and "time" not in origin.stated:
        yield (
            f"an agent is seen only every {motion.interval:g} s: time looks like milliseconds or "
            f"frame numbers. {origin.remedy('--units ms, or --frame-rate')}"
        )
    elif not (steady and top < _CRAWLING) or "length" in origin.stated:
        return
    elif (
        top * _METRES_PER_DEGREE < 300
        and positions.max() <= 360
        and positions.min(axis=1).max() <= 90
    ):
        flags = "--columns longitude=x,latitude=y, with your own titles"
        yield (
            f"the positions look like degrees of longitude and latitude: agents move {top:.1g} a "
            f"second at most. {origin.remedy(flags)}"
        )
    else:
        yield (
            f"the fast agents move only {top:.1g} m/s: positions may be kilometres, or time "
            f"milliseconds. {origin.remedy('--units km or --units ms; if not, --units m')}"
        )


def _too_large(motion: Motion, origin: Origin, settings: Settings) -> Iterator[str]:
    moving = motion.directed & (motion.speeds > _WALKING)
    lengths = motion.tracks.state[motion.rows, 3]
    on_foot = np.zeros_like(moving) if settings.speed_limits else _of_class(motion, _ON_FOOT)
    # Walking in ft/s looks like running in m/s, but ROS messages are rarely in feet.
    fastest = _RUNNING if origin.is_table else _SPRINTING
    signs = (
        (
            "agents typically move at {:.3g} m/s",
            motion.speeds[moving],
            _OF_MAX_SPEED * settings.max_speed,
        ),
        ("people typically move at {:.3g} m/s", motion.speeds[moving & on_foot], fastest),
        ("cars are typically {:.3g} m long", lengths[_of_class(motion, _CAR)], _LONGEST_CAR),
        ("agents are typically {:.3g} m long", lengths, _LONGEST_BODY),
    )
    for sign, values, most in signs:
        if len(values) >= _MIN_SAMPLES and (typical := np.median(values)) > most:
            flags = "--units ft, cm or mm, or the metres in a pixel; if not, --units m"
            yield (
                f"{sign.format(typical)}: lengths look like feet, centimetres, millimetres or "
                f"pixels. {origin.remedy(flags)}"
            )
            return


def _jumping(motion: Motion, origin: Origin) -> Iterator[str]:
    judged = np.isfinite(motion.straightness)
    if judged.sum() < _MIN_SAMPLES:
        return
    speed, straightness = np.median(motion.speeds[judged]), np.median(motion.straightness[judged])
    if speed > _RUNNING and straightness < _MIN_STRAIGHTNESS:
        remedy = "Name the right column with --columns agent_id=NAME" if origin.is_table else ""
        yield (
            f"agents jump to and fro at {speed:.3g} m/s: the ids look like the numbers of "
            f"detections within a frame. {remedy or 'Detections need a tracker first'}"
        )


def _headings(motion: Motion, origin: Origin) -> Iterator[str]:
    yaw = motion.tracks.state[motion.rows, 2]
    judged = motion.directed & (motion.speeds > _WALKING) & np.isfinite(yaw)
    yaw, course = yaw[judged], motion.courses[judged]
    # Trackers without a heading report 0. Doubling the angle below accepts reversed headings.
    if len(yaw) < _MIN_SAMPLES or not np.ptp(yaw):
        return
    agreement = np.cos(2 * (yaw - course)).mean()
    if agreement > _ALIGNED:
        return
    readings: dict[tuple[str, str], Floats] = {
        ("degrees", "--units deg"): np.radians(yaw),
        ("degrees clockwise from north", "--units compass"): np.radians(90 - yaw),
        ("radians clockwise from north", "--columns yaw=- to leave them out"): np.pi / 2 - yaw,
        ("clockwise radians", "--columns yaw=- to leave them out"): -yaw,
    }
    fits = {reading: np.cos(angles - course).mean() for reading, angles in readings.items()}
    what, flags = max(fits, key=fits.__getitem__)
    if fits[what, flags] > _ALIGNED:
        yield f"the headings look like {what}. {origin.remedy(flags)}"
    elif (
        abs(agreement) < _UNRELATED
        and len(yaw) >= _LEAST_HEADINGS
        and len(np.unique(motion.agents[judged])) >= _LEAST_AGENTS
        and "angle" not in origin.stated
    ):
        yield (
            "the headings are unrelated to the way agents go, as when degrees are taken for "
            f"radians. {origin.remedy('--columns yaw=- to leave them out; if not, --units rad')}"
        )


def _paths(samples: Sequence[Sample]) -> Iterator[tuple[Floats, Floats, complex, float]]:
    """Yields look-aheads, points by mode, the last true position, and its age in seconds."""
    for sample in samples:
        known, age = {}, 0.0
        if truth := sample.truth:
            known = dict(zip(truth.ids, truth.rows()[:, :2] @ np.array([1, 1j]), strict=True))
            age = abs(sample.predictions.stamp - truth.stamp) / SECOND
        for index, name in enumerate(sample.predictions.ids[:_MIN_SAMPLES]):
            lookahead, x, y, *_ = sample.predictions.arrays(index)
            if len(lookahead) and len(x) == len(y) and len(x) and not len(x) % len(lookahead):
                points = (x + 1j * y).reshape(-1, len(lookahead))
                yield lookahead, points, known.get(name, np.nan), age


def _is_interleaved(points: Floats) -> bool:
    """Whether (modes, points) is far smoother if read as (points, modes)."""
    if len(points) % points.shape[1] == 0:
        return False  # the other order would compare modes at one time, which can be smooth too
    given, other = (
        np.abs(np.diff(order, 2)).sum() for order in (points, points.reshape(-1, len(points)).T)
    )
    return bool(given > _FAR_SMOOTHER * other + _LEAST_ZIGZAG)


def _predictions(samples: Sequence[Sample], motion: Motion, origin: Origin) -> Iterator[str]:
    paths = list(_paths(samples))
    if len(paths) < _MIN_SAMPLES:
        return
    if np.mean([len(times) > 1 and not np.ptp(times) for times, *_ in paths]) > 0.5:
        yield (
            "the predicted poses carry no times of arrival, as in a Nav2 plan: all have the same "
            f"stamp. Stamp each, or use a built-in predictor with {origin.predictor_flag}"
        )
        return
    several = [points for _, points, *_ in paths if len(points) > 1]
    if len(several) >= _MIN_SAMPLES and np.mean(list(map(_is_interleaved, several))) > 0.5:
        yield (
            "the predicted paths zigzag, as if x and y were listed point by point. List one mode's "
            "whole path, and then the next"
        )
        return
    top = np.fmax(motion.speed(_FAST_QUANTILE), _WALKING)
    starts = np.array(
        [
            (np.abs(points[:, 0] - at).min(), np.abs(points[:, 0]).min(), abs(times[0]) + age)
            for times, points, at, age in paths
            if np.isfinite(at)
        ]
    ).reshape(-1, 3)
    apart, from_origin, seconds = starts.T
    if len(apart) >= _MIN_SAMPLES and np.mean(apart > _SLACK_METRES + 2 * top * seconds) > 0.5:
        local = np.median(from_origin) < np.median(apart) / 2
        yield (
            f"the predicted paths start far from their agents, "
            f"typically {np.median(apart):.0f} m, as "
            + ("in each agent's own frame" if local else "in another frame or unit")
            + ". Give them in the frame of the ground truth"
        )
        return
    whole = [
        path
        for path in paths
        if len(path[0]) > 1 and (np.diff(path[0]) == 1).all() and not path[0][0] % 1
    ]
    speeds = np.array([np.abs(np.diff(points)).mean() for _, points, *_ in whole])
    if len(whole) > len(paths) / 2 and motion.interval < 1 and top > _WALKING:
        slower = top / np.fmax(np.quantile(speeds, _FAST_QUANTILE), _CRAWLING)
        if slower > _SAME_SPEED:
            flags = f"--columns step=NAME, with --set step={motion.interval:.3g} or your own"
            yield (
                f"the paths move {slower:.1f} times slower than their agents. Does lookahead or "
                f"horizon hold step numbers, not seconds? {origin.remedy(flags)}"
            )


def short_paths_warning(samples: Sequence[Sample]) -> str:
    """Returns a warning if many paths stop early and hold their last pose, as Autoware's do."""
    ends = []
    for times, points, *_ in _paths(samples):
        moves = np.diff(points) != 0
        last = [np.flatnonzero(moved)[-1] + 1 for moved in moves if moved.any()]
        ends += [times[at + 1] if at + 1 < len(times) else np.inf for at in last]
    early = np.isfinite(ends)
    if len(ends) < _MIN_SAMPLES or early.mean() < 0.5:
        return ""
    if early.all():
        return (
            f"no path reaches the step at {max(ends):g} s; each is held at its last pose, which "
            "makes the later tubes large. Lower horizon"
        )
    return (
        f"{early.mean():.0%} of the paths end early, typically before the step at "
        f"{np.median(np.array(ends)[early]):g} s, and are held at their last pose"
    )


def plausibility_warnings(
    motion: Motion, samples: Sequence[Sample], frame_id: str, origin: Origin, settings: Settings
) -> list[str]:
    if moving := moving_frame_warning(frame_id, settings.fixed_frame):
        return [moving]  # the robot's motion would distort every other check
    doubts = []
    if len(motion.speeds) >= _MIN_SAMPLES:
        doubts = [*_jumping(motion, origin)] or [*_too_slow(motion, origin)]
        if not doubts and "length" not in origin.stated:
            doubts += _too_large(motion, origin, settings)
        doubts += _headings(motion, origin)
    return [*doubts, *_predictions(samples, motion, origin)]
