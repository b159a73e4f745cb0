"""Turns received bytes into tubes. This module uses no ROS, and the caller passes in the time."""

from collections.abc import Iterator

from cpdro_ros import _core
from cpdro_ros.advice.frozen_tracker import FrozenTracker
from cpdro_ros.advice.predictor_choice import AdvisingPredictor
from cpdro_ros.basics.frames import tf_name
from cpdro_ros.calibration.engine import Engine
from cpdro_ros.inputs.codecs import NO_TRANSFORM, Codec
from cpdro_ros.inputs.fixed_frame import TransformQueue
from cpdro_ros.nodes.intake.backlog import PREDICTIONS, TRUTH, Backlog, Message
from cpdro_ros.nodes.intake.stale_filter import Answer, StaleFilter
from cpdro_ros.settings.predictors import PREDICTORS

# Input that the engine has taken, or tubes to publish.
Event = _core.States | _core.Predictions | Answer


class InputPath:
    def __init__(self, engine: Engine, tree: _core.TransformTree, tf_problem: str = "") -> None:
        """`tf_problem` is added to the cause of a missing transform."""
        settings = engine.settings
        self._engine, self._settings, self._tf_problem = engine, settings, tf_problem
        self._truth_in_predictions = settings.truth_input == "predictions"
        self._predictor = None
        if settings.prediction_input in PREDICTORS:
            self._predictor = AdvisingPredictor(settings.prediction_input, settings)
        self._backlog = Backlog(settings.max_delay)
        self._gate = TransformQueue[Message](tree, settings.fixed_frame)
        self._filter = StaleFilter()
        self._idle = True
        self.frozen = FrozenTracker()

    @property
    def waiting(self) -> bool:
        """Whether `release` must be called again even if nothing arrives."""
        return self._backlog.waiting or self._gate.waiting or self._filter.waiting

    def add(self, topic: str, codec: Codec, data: bytes, transit: float | None, now: float) -> None:
        self._backlog.add(topic, codec, data, transit, now)
        self._idle = False

    def release(self, now: float) -> Iterator[Event]:
        idle, self._idle = self._idle, True
        for message in self._backlog.release(now):
            # After a stall, transforms arrive late too, so their timeout starts at the deadline.
            deadline = (message.deadline or now) + self._settings.transform_timeout
            self._gate.add(message, *message.header, deadline)
        for message, placement in self._gate.release(now):
            for event in self._handle(message, placement):
                if not isinstance(event, Answer) or self._passes(event):
                    yield event
        held = self._backlog.waiting or self._gate.waiting
        if not held and (newest := self._filter.release(now, idle)):
            yield newest

    def _passes(self, answer: Answer) -> bool:
        return not self._settings.skip_stale or self._filter.passes(answer)

    def _handle(self, message: Message, placement: _core.Placement | str) -> Iterator[Event]:
        if isinstance(placement, str):
            yield from self._refuse(message, "no_transform", placement + self._tf_problem)
            return
        try:
            if self._has_truth(message):
                yield from self._observe(message, placement)
            if message.topic == PREDICTIONS:
                yield from self._predict(message, placement)
        except _core.WireError as error:
            cause, fault = error.args
            yield from self._refuse(message, fault, cause)

    def _has_truth(self, message: Message) -> bool:
        return message.topic == TRUTH or self._truth_in_predictions

    def _observe(self, message: Message, placement: _core.Placement) -> Iterator[Event]:
        states = self._states(message, placement)
        if self._predictor and not states.stamp:
            yield from self._refuse(message, "zero_stamp", "its stamp is 0")
            return
        self._engine.observe(states)
        yield states
        if self._predictor:
            yield Answer(message, self._engine.predict(self._predictor.predict(states)))
        elif tubes := self._engine.without_predictions():
            yield Answer(message, tubes)
        # Check the positions as sent too: a moving robot's transforms would hide repeats.
        moved = tf_name(message.header[1]) not in ("", tf_name(states.frame_id))
        self.frozen.add(states, self._states(message, NO_TRANSFORM) if moved else None)

    def _states(self, message: Message, placement: _core.Placement) -> _core.States:
        states = message.codec.states(message.data, placement)
        return states.without(self._settings.ego_id) if self._settings.ego_id else states

    def _predict(self, message: Message, placement: _core.Placement) -> Iterator[Event]:
        predictions = message.codec.predictions(message.data, self._settings.horizon, placement)
        if self._settings.ego_id:
            predictions = predictions.without(self._settings.ego_id)
        yield Answer(message, self._engine.predict(predictions), placement)
        yield predictions

    def _refuse(self, message: Message, fault: str, cause: str) -> Iterator[Answer]:
        detail = f"{message.topic.replace('_', ' ')}: {cause}"
        if self._has_truth(message):
            self._engine.refuse_truth()
        if message.topic == TRUTH and not self._predictor:
            self._engine.note_fault(fault, detail)
            return
        stamp, frame_id = message.header
        frame_id = tf_name(self._settings.fixed_frame) or frame_id
        yield Answer(message, self._engine.refuse(stamp, frame_id, fault, detail))
