"""A typed wrapper of the core's engine and predictors, used by the node and the replay."""

from collections.abc import Sequence
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from cpdro_ros import _core
from cpdro_ros.basics.arrays import Floats
from cpdro_ros.calibration.lag import TruthLag
from cpdro_ros.calibration.plans import Plans
from cpdro_ros.calibration.records import (
    Columns,
    Counters,
    Drift,
    Fault,
    GroupCounts,
    GroupTallies,
    Outcomes,
    StepCounts,
    Tallies,
)
from cpdro_ros.calibration.summarising import Record, TubeRecord, summarise, total_tallies
from cpdro_ros.calibration.summary import Claim, Summary
from cpdro_ros.settings import core_config
from cpdro_ros.settings.mistakes import warn_of_likely_mistakes
from cpdro_ros.settings.predictors import KALMAN_PREDICTOR, TURNING_PREDICTOR
from cpdro_ros.settings.resolved import Settings

ALL_CLASSES = ""  # the group in `sample_counts` that pools every class

# Mirrors cpdro::Outcome.
_OUTCOME = np.dtype(
    [
        ("serial", "u8"),
        ("stamp", "i8"),
        ("agent", "u4"),
        ("step", "u4"),
        ("evaluated", "u4"),
        ("covered", "u4"),
        ("x", "f8"),
        ("y", "f8"),
        ("error", "f8"),
    ]
)


def built_in_predictor(name: str, settings: Settings) -> _core.Predictor | _core.KalmanPredictor:
    """`name` is one of `PREDICTORS`."""
    config = core_config.build_tracking_config(settings)
    if name == KALMAN_PREDICTOR:
        return _core.KalmanPredictor(config)
    return _core.Predictor(config, turning=name == TURNING_PREDICTOR)


class Engine:
    """Whole messages in, tubes out. A `tube` argument is an index into `settings.tubes`."""

    def __init__(self, settings: Settings, without: Sequence[str] = ()) -> None:
        self.settings = settings
        self.truth_lag = TruthLag()
        # The last message with agents on each input, for diagnostics to quote.
        self.last_truth: _core.States | None = None
        self.last_predictions: _core.Predictions | None = None
        self._core = _core.Engine(core_config.build_config(settings, without))
        warn_of_likely_mistakes(settings)

    def observe(self, states: _core.States) -> None:
        self.truth_lag.add_truth(states.stamp)
        self.last_truth = states or self.last_truth
        self._core.observe(states)

    def predict(self, predictions: _core.Predictions) -> _core.TubeSet:
        self.truth_lag.add_predictions(predictions.stamp)
        self.last_predictions = predictions or self.last_predictions
        return self._core.predict(predictions)

    def add_plans(self, plans: Plans) -> Fault | None:
        """Adds plans to the newest tubes not stamped after them. Only tubes on plans use them.

        Returns the fault if the plans are rejected.
        """
        fault = self._core.add_plans(_core.Plans(**vars(plans)))
        return None if fault is None else Fault(*fault)

    def without_predictions(self) -> _core.TubeSet | None:
        """Fallback tubes, if any are due because predictions have stopped. Call after `observe`."""
        return self._core.without_predictions()

    def refuse(self, stamp: int, frame_id: str, fault: str, detail: str) -> _core.TubeSet:
        """Invalid tubes, in answer to a message that could not be decoded."""
        return self._core.refuse(stamp, frame_id, fault, detail)

    def refuse_truth(self) -> None:
        """Records unreadable ground truth. No place counts as free until the next message."""
        self._core.refuse_truth()

    def newest_truth_stamp(self) -> int | None:
        return self._core.newest_truth_stamp()

    def note_fault(self, fault: str, detail: str) -> None:
        self._core.note_fault(fault, detail)

    def flush(self) -> None:
        """Scores against the truth that is newer than the last prediction."""
        self._core.flush()

    def finish(self) -> None:
        """Ends the stream: nothing stays pending, and the calibration is kept."""
        self._core.finish()

    def reset(self) -> None:
        self.truth_lag = TruthLag()
        self._core.reset()

    def retune(self, settings: Settings) -> None:
        """Applies `settings`, in which only live settings may have changed."""
        self._core.retune(core_config.build_tubes(settings))
        warn_of_likely_mistakes(settings, self.settings)
        self.settings = settings

    def save(self, in_flight: bool) -> dict[str, Columns]:
        """The state by part. `in_flight` adds agents, queued truth and pending predictions."""
        return self._core.save(in_flight)

    def save_gains(self) -> dict[str, Columns]:
        """As `save`, with only the scores that came after `load`."""
        return self._core.save_gains()

    def load(self, parts: dict[str, Columns]) -> list[str]:
        """Returns a note for each part that does not fit. Unusable scores raise ValueError."""
        return self._core.load(parts)

    def pool(self, sources: Sequence["Engine"]) -> None:
        self._core.pool([source._core for source in sources])

    def record_outcomes(self, on: bool) -> None:
        self._core.record_outcomes(on)

    def take_outcomes(self) -> Outcomes:
        """The outcomes recorded since the last call."""
        rows: NDArray[Any] = np.frombuffer(self._core.take_outcomes(), _OUTCOME)
        return Outcomes(**{name: rows[name] for name in rows.dtype.names or ()})

    def counters(self) -> Counters:
        return Counters(**self._core.counters())

    def faults(self) -> dict[str, Fault]:
        """The faults by cause, including causes with a count of 0."""
        return {cause: Fault(*fault) for cause, fault in self._core.faults().items()}

    def assumed_sizes(self) -> dict[str, tuple[float, float]]:
        """The default length and width used for each class that lacked sizes; 0 for a point."""
        return self._core.assumed_sizes()

    def group_tallies(self) -> list[GroupTallies]:
        """Tallies for each class and band seen, pooled or not. Entries are only appended."""
        return [
            GroupTallies(agent_class, band, agents, new, Tallies(counts[..., 0], counts[..., 1]))
            for agent_class, band, agents, new, counts in self._core.group_tallies()
        ]

    def tallies(self) -> Tallies:
        """The tallies summed over all agents."""
        return total_tallies(self.group_tallies(), self.settings)

    def step_counts(self) -> StepCounts:
        return StepCounts(*map(np.array, self._core.step_counts()))

    def ordinary(self, tube: int) -> int:
        """The tube's index or, for a tube on plans, that of its unpublished per-step tube."""
        return self._core.ordinary(tube)

    def claim(self, tube: int) -> Claim:
        return cast(Claim, self._core.claim(tube))

    def drift(self, tube: int) -> Drift:
        return Drift(*self._core.drift(tube))

    def group_counts(self, tube: int) -> list[GroupCounts]:
        """The calibration set sizes of each group, starting with the pool of all agents."""
        return [GroupCounts(*group) for group in self._core.sample_counts(tube)]

    def sample_counts(self, tube: int) -> dict[str, list[int]]:
        """The sizes in `group_counts` by class, for agents of any speed."""
        return {g.agent_class: g.sizes for g in self.group_counts(tube) if g.band is None}

    def band_counts(self, tube: int) -> list[list[int]]:
        """The sizes in `group_counts` by band, slowest first, for agents of any class."""
        groups = self.group_counts(tube)
        return [g.sizes for g in groups if g.agent_class == ALL_CLASSES and g.band is not None]

    def scores(self, tube: int, step: int, repeats: bool = True) -> Floats:
        """The calibration set of all classes at that step index."""
        return self._core.scores(tube, step, repeats)

    def mode_level(self) -> float:
        return self._core.mode_level()

    def record(self) -> Record:
        tubes = range(len(self.settings.tubes))
        return Record(
            self.counters(),
            self.step_counts(),
            {cause: fault.count for cause, fault in self.faults().items() if fault.count},
            self.group_tallies(),
            [
                TubeRecord(self.claim(i), self.drift(i).alarms, self.sample_counts(i)[ALL_CLASSES])
                for i in tubes
            ],
        )

    def summary(self) -> Summary:
        return summarise(self.record(), self.settings)
