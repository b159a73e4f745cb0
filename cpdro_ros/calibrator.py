"""The public Python interface: checks arrays, and passes them to the engine as messages."""

import logging
import math
import operator
import os
from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from cpdro_ros import _core
from cpdro_ros.basics.arrays import Floats
from cpdro_ros.basics.stamps import to_stamp
from cpdro_ros.calibration.engine import Engine
from cpdro_ros.calibration.plans import Plans, courses
from cpdro_ros.calibration.summary import Summary
from cpdro_ros.calibration.tubes import Tubes, unpack
from cpdro_ros.settings.declarations import INPUT, NODE
from cpdro_ros.settings.resolved import Settings
from cpdro_ros.storage.predictors import predictor_in_use
from cpdro_ros.storage.saved import Saved

log = logging.getLogger(__name__)


def _shaped(name: str, values: ArrayLike, *shape: int) -> Floats:
    array = np.asarray(values, float)
    if array.shape != shape and (array.size or shape[0]):
        raise ValueError(f"{name} has the shape {array.shape}; expected {shape}")
    return array.reshape(shape)


def _names(name: str, values: Iterable[object]) -> list[object]:
    if isinstance(values, str):
        raise ValueError(f"{name} is one string; expected one for each agent")
    return values if isinstance(values, list) else list(values)


class TubeCalibrator:
    """Ground truth and predictions in, calibrated tubes out, with time taken from the data.

    Takes the settings of docs/settings.md, as keywords or as a mapping with dotted or nested
    keys. Ids match by their text, so 1 and 1.0 differ.
    Arrays of the wrong shape raise ValueError. An agent with bad values gets no tube, and is
    counted in `summary()`.
    """

    def __init__(self, settings: Mapping[str, object] | None = None, /, **keywords: object) -> None:
        checked = Settings({**(settings or {}), **keywords})
        if node_settings := [
            setting.name for setting in (*INPUT, *NODE) if setting.name in checked.given
        ]:
            raise ValueError(
                f"{node_settings[0]} is a setting of the node; here, call load and save for files"
            )
        self._engine = Engine(checked)
        self._predictors: tuple[str, ...] = (predictor_in_use(checked),)

    def observe(
        self,
        t: float,
        agent_ids: Iterable[object],
        positions: ArrayLike,
        *,
        yaw: ArrayLike | None = None,
        classes: Iterable[object] | None = None,
        sizes: ArrayLike | None = None,
    ) -> None:
        """Takes ground truth. It is scored once a prediction reaches `t`, or at `flush`.

        Args:
            t: Seconds, on the clock of the predictions.
            agent_ids: (agents,) each agent's id, the same from call to call.
            positions: (agents, 2) x and y of the centres, in metres, in a frame that stays still.
            yaw: (agents,) headings in radians, anticlockwise from x.
            classes: (agents,) names such as "pedestrian".
            sizes: (agents, 2) length and width in metres.
        """
        ids = _names("agent_ids", agent_ids)
        states = _core.States(
            to_stamp(t),
            "",
            ids,
            None if classes is None else _names("classes", classes),
            _shaped("positions", positions, len(ids), 2),
            None if yaw is None else _shaped("yaw", yaw, len(ids)),
            None if sizes is None else _shaped("sizes", sizes, len(ids), 2),
        )
        self._engine.observe(states)

    def predict(
        self,
        t: float,
        agent_ids: Iterable[object],
        paths: ArrayLike,
        *,
        lookahead: ArrayLike | None = None,
        mode_probability: ArrayLike | None = None,
        covariance: ArrayLike | None = None,
        classes: Iterable[object] | None = None,
    ) -> dict[str, Tubes]:
        """Takes predictions, and returns the tubes round them.

        Args:
            t: When they were made, in seconds.
            agent_ids: (agents,) ids, as in `observe`.
            paths: (agents, points, 2) or (agents, modes, points, 2), in metres.
            lookahead: (points,) increasing seconds after `t`. By default the steps.
            mode_probability: (agents, modes) in any scale; a mode with 0 is padding.
            covariance: As `paths`, with a 2 by 2 matrix in m² for each point. For ellipses.
            classes: (agents,) names; by default those of the ground truth.

        Returns:
            A `Tubes` for each name in the setting `tubes`.
        """
        ids = _names("agent_ids", agent_ids)
        times = self._engine.settings.lookahead if lookahead is None else np.ravel(lookahead)
        points = np.asarray(paths, float)
        modes = points.shape[1:2] if points.ndim == 4 else ()
        shape = (len(ids), *modes, len(times))
        points = _shaped("paths", points, *shape, 2)
        count = math.prod(modes)
        if mode_probability is not None:
            mode_probability = _shaped("mode_probability", mode_probability, len(ids), count)
        if covariance is not None:
            covariance = _shaped("covariance", covariance, *shape, 2, 2)[..., [0, 0, 1], [0, 1, 1]]
        predictions = _core.Predictions(to_stamp(t), "")
        predictions.extend(
            ids,
            None if classes is None else _names("classes", classes),
            times,
            points.reshape(len(ids), count, len(times), 2),
            mode_probability,
            covariance,
        )
        return unpack(self._engine.predict(predictions))

    def add_plans(
        self,
        t: float,
        paths: ArrayLike,
        *,
        lookahead: ArrayLike | None = None,
        yaw: ArrayLike | None = None,
        length: float = 0.0,
        width: float = 0.0,
        radius: float = 0.0,
        chosen: int | None = None,
    ) -> None:
        """The plans that a planner considered at time `t`, after `predict` at that time.

        They calibrate tubes whose coverage is `conflict` or `plan`; other tubes ignore them.

        Args:
            t: That prediction's time, in seconds.
            paths: (plans, points, 2) the robot's centre, in metres.
            lookahead: (points,) increasing seconds after `t`. By default the steps.
            yaw: (plans, points) in radians. By default the direction of travel.
            length, width, radius: The robot, in metres: a rectangle, grown by the radius.
            chosen: The index of the plan that it follows, which the coverage `plan` needs.
        """
        times = self._engine.settings.lookahead if lookahead is None else np.ravel(lookahead)
        count = len(np.atleast_1d(np.asarray(paths, float)))
        points = _shaped("paths", paths, count, len(times), 2)
        headings = courses(points) if yaw is None else _shaped("yaw", yaw, count, len(times))
        if not all(0 <= size < math.inf for size in (length, width, radius)):
            raise ValueError("length, width and radius must be finite and 0 or more")
        if chosen is not None and not 0 <= (chosen := operator.index(chosen)) < count:
            raise ValueError(f"chosen is {chosen}; allowed: the index of one of {count} plans")
        seconds = np.asarray(times, float)
        self._engine.add_plans(
            Plans(to_stamp(t), "", seconds, points, headings, length, width, radius, chosen)
        )

    def flush(self) -> None:
        """Scores against the truth that is newer than the last prediction."""
        self._engine.flush()

    def summary(self) -> Summary:
        """Counts, measured coverage and rejected input so far, as plain data."""
        return self._engine.summary()

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the calibration and all that is pending, atomically."""
        Saved.of(Path(path), self._engine, predictors=self._predictors).write()

    def load(self, path: str | os.PathLike[str]) -> None:
        """Continues from a saved calibration. Incomparable scores raise ValueError."""
        saved = Saved.read(Path(path))
        saved.load_into(self._engine)
        self._predictors = saved.used_with([predictor_in_use(self._engine.settings)], log.warning)
