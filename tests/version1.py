"""The saved calibrations in data/version1, and the stream that they were made from.

They were written by f17c304 and stand for what users have stored: never make them again, and never
change the stream.
"""

import json
import math

import numpy as np
from checkout import ROOT

from cpdro_ros import Status, TubeCalibrator

FOLDER = ROOT / "tests/data/version1"
NAMES = ("discs", "ellipses_with_classes", "whole_path")
STEP, LOOKAHEAD = 0.5, (0.5, 1.0, 1.5)
_CHECKED = range(600, 608)  # the files were saved after the frames before these
_LIFETIME = 9  # frames; one agent arrives in each
# Class, speed, length and width.
_KINDS = (
    ("vehicle.car", 0.0, 4.5, 1.8),
    ("human.adult", 1.4, 0.6, 0.6),
    ("vehicle.car", 9.0, 4.5, 1.8),
    ("human.child", 1.0, 0.4, 0.4),
    ("vehicle.truck", 6.0, 9.0, 2.5),
)


def _noise(*keys):
    """Between -1 and 1, from integers alone, so that no NumPy release can change it."""
    state = 0
    for key in keys:
        state = ((state + key + 1) * 48271) ** 3 % 2147483579
    return state / 2147483579 * 2 - 1


def _pose(agent, frame):
    speed, age = _KINDS[agent % len(_KINDS)][1], (frame - agent) * STEP
    yaw = 3 * _noise(agent, 0) + 0.015 * speed * _noise(agent, 1) * age
    way = speed * age * (1 + 0.05 * _noise(agent, 2) * age)
    x = 40 * _noise(agent, 3) + way * math.cos(yaw) + 0.02 * _noise(agent, 4, frame)
    y = 40 * _noise(agent, 5) + way * math.sin(yaw) + 0.02 * _noise(agent, 6, frame)
    # Rounded, so that the last bit of a sine cannot matter.
    return round(x, 3), round(y, 3), round(yaw, 3)


def traffic(frame):
    """Parked, walking and driving agents: ids, classes, (x, y, yaw) and (length, width)."""
    ids = list(range(frame, frame - _LIFETIME, -1))
    kinds = [_KINDS[agent % len(_KINDS)] for agent in ids]
    poses = np.array([_pose(agent, frame) for agent in ids])
    return ids, [kind[0] for kind in kinds], poses, np.array([kind[2:] for kind in kinds])


def frames(calibrator, numbers):
    """Feeds these frames and returns the tubes of each. The modes go straight on, and brake."""
    published = []
    for frame in numbers:
        ids, classes, poses, sizes = traffic(frame)
        here = poses[:, :2]
        velocity = (here - [_pose(agent, frame - 1)[:2] for agent in ids]) / STEP
        seconds = np.outer([1.0, 0.75], LOOKAHEAD)
        paths = here[:, None, None] + seconds[..., None] * velocity[:, None, None]
        t, chances = frame * STEP, np.tile([0.75, 0.25], (len(ids), 1))
        calibrator.observe(t, ids, here, yaw=poses[:, 2], classes=classes, sizes=sizes)
        published.append(calibrator.predict(t, ids, paths, mode_probability=chances))
    return published


def recorded(name):
    """The fixture's `settings`, and the `tubes` that f17c304 gave after loading it."""
    return json.loads((FOLDER / f"{name}.json").read_text())


def load(name, path=None, **changes):
    """A calibrator with the fixture's settings, started from the fixture or else from `path`."""
    calibrator = TubeCalibrator(recorded(name)["settings"] | changes)
    calibrator.load(path or FOLDER / f"{name}.cpdro")
    return calibrator


def assert_gives_the_recorded_tubes(calibrator, name, banded=True):
    """With speed bands, what was calibrated is pooled, as the file knows no speeds."""
    for found, expected in zip(frames(calibrator, _CHECKED), recorded(name)["tubes"], strict=True):
        assert list(found) == list(expected)
        for tube, fields in expected.items():
            for field, values in fields.items():
                if banded and "status" in field:
                    values = np.where(np.equal(values, Status.CALIBRATED), Status.POOLED, values)
                # Recorded to nine decimals.
                np.testing.assert_allclose(
                    getattr(found[tube], field), values, 0, 1e-9, err_msg=f"{tube}.{field}"
                )
