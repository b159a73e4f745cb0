"""The calibrator node: a thin driver round the engine."""

import time
from collections.abc import Sequence
from pathlib import Path

from rclpy.node import Node
from std_srvs.srv import Trigger

from cpdro_ros import _core
from cpdro_ros.basics.formatting import percent
from cpdro_ros.basics.stamps import SECOND
from cpdro_ros.calibration.engine import Engine
from cpdro_ros.inputs.codecs import Codecs
from cpdro_ros.nodes.calibrator.diagnostics import Diagnostics
from cpdro_ros.nodes.calibrator.grown_objects import GrownObjects
from cpdro_ros.nodes.calibrator.saver import Saver
from cpdro_ros.nodes.intake.backlog import PREDICTIONS, TRUTH
from cpdro_ros.nodes.intake.input_path import InputPath
from cpdro_ros.nodes.intake.input_topic import InputTopic
from cpdro_ros.nodes.intake.plan_inputs import PlanInputs
from cpdro_ros.nodes.intake.scene_watch import SceneWatch
from cpdro_ros.nodes.intake.stale_filter import Answer
from cpdro_ros.nodes.intake.transforms import Transforms
from cpdro_ros.nodes.ros import parameters
from cpdro_ros.nodes.ros.log import log_through
from cpdro_ros.nodes.ros.runtime import every, publisher, running
from cpdro_ros.nodes.viewers.viewer_topics import ViewerTopics
from cpdro_ros.settings import inputs
from cpdro_ros.settings.predictors import PREDICTORS
from cpdro_ros.settings.resolved import Settings

_TICK_SECONDS = 0.2
_RETRY_SECONDS = 0.02  # between retries while a message is held back
_SAVE_GRACE_SECONDS = 1.0  # a due save waits this long for a message, to run just after it


class Calibrator:
    def __init__(self, node: Node, settings: Settings) -> None:
        self._node = node
        self._engine = Engine(settings)
        self._saver = Saver(node, self._engine)
        parameters.expose(node, settings, self._engine.retune)
        self._publishers = [
            publisher(node, "cpdro_ros/msg/TubeArray", f"~/tubes/{name}") for name in settings.tubes
        ]

        truth_in_predictions = settings.truth_input == "predictions"
        self._codecs = codecs = Codecs(settings)
        self._inputs: dict[str, InputTopic] = {}
        if not truth_in_predictions:
            self._listen(TRUTH, inputs.TRUTH.get(settings.truth_input), codecs.truth_types)
        if settings.prediction_input not in PREDICTORS:
            types = codecs.prediction_types
            if truth_in_predictions:
                types = [kind for kind in types if kind in codecs.truth_types]
            if settings.objects_tube:
                types = [kind for kind in types if kind.endswith("/PredictedObjects")]
            self._listen(PREDICTIONS, inputs.PREDICTIONS.get(settings.prediction_input), types)
        self._objects: GrownObjects | None = None
        self._create_objects_publisher()
        self._transforms = Transforms(node, self._engine)
        self._path = InputPath(self._engine, self._transforms.tree, self._transforms.problem)
        self._watch = SceneWatch(self._engine, self._transforms.tree)
        self._retry = every(node, _RETRY_SECONDS, self._on_input)
        self._retry.cancel()

        self._plans = PlanInputs(node, self._engine, self._transforms)
        self._diagnostics = Diagnostics(
            node, self._engine, self._inputs, self._plans, self._saver, self._watch
        )
        self._viewers = ViewerTopics(node, self._engine, self._watch)
        node.create_service(Trigger, "~/reset", self._on_reset)
        every(node, _TICK_SECONDS, self._tick)
        tubes = ", ".join(
            f"{name} ({percent(1 - settings.tube(name).delta)} coverage)" for name in settings.tubes
        )
        topics = " and ".join(listener.topic for listener in self._inputs.values())
        node.get_logger().info(
            f"publishing {tubes} to {settings.horizon:g} s; listening on {topics}"
        )

    def _listen(self, name: str, kind: str | None, types: list[str]) -> None:
        topic = InputTopic(self._node, f"~/{name}", kind, types, self._codecs, self._on_input)
        self._inputs[name] = topic

    def _create_objects_publisher(self) -> None:
        """The objects have the predictions' type, which `auto` learns only from a publisher."""
        settings = self._engine.settings
        if settings.objects_tube and not self._objects and (kind := self._inputs[PREDICTIONS].kind):
            self._objects = GrownObjects(self._node, settings, self._codecs, kind)

    def _on_input(self) -> None:
        now = time.monotonic()
        # Read ground truth last, so that all of it that came before a prediction is included.
        for topic, inbox in reversed(self._inputs.items()):
            for codec, data, sent in inbox.take():
                transit = (time.time_ns() - sent) / SECOND if sent else None
                self._path.add(topic, codec, data, transit, now)
                self._diagnostics.last_received[topic] = now
        self._transforms.update()
        for event in self._path.release(now):
            if isinstance(event, _core.States):
                self._diagnostics.tracked = len(event)
                self._diagnostics.check.add_truth(event)
                self._viewers.add_truth(event)
            elif isinstance(event, _core.Predictions):
                self._diagnostics.check.add_predictions(event)
            else:
                self._publish(event)
        self._diagnostics.frozen_for = self._path.frozen.seconds
        if self._path.waiting:
            self._retry.reset()
        else:
            self._retry.cancel()

    def _publish(self, answer: Answer) -> None:
        message, tubes, placement = answer
        for index, topic in enumerate(self._publishers):
            if topic.get_subscription_count():
                topic.publish(tubes.encode(index))
        if self._objects and placement:
            self._objects.publish(message.data, placement, tubes)
        self._diagnostics.published(tubes, time.monotonic() - message.arrived)
        self._plans.after_tubes()
        self._viewers.add_tubes(tubes, self._watch.add(answer))
        self._saver.save_if_due()

    def _tick(self) -> None:
        for listener in self._inputs.values():
            listener.adapt()
        self._create_objects_publisher()
        self._transforms.tick()
        self._plans.tick()
        self._viewers.tick()
        self._diagnostics.tick()
        self._saver.save_if_due(late_by=_SAVE_GRACE_SECONDS)

    async def _on_reset(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self._engine.reset()
        self._diagnostics.reset()
        response.success, response.message = True, "the calibration is empty again"
        try:
            if backup := await self._saver.back_up_file():
                response.message += f"; the old file is kept as {backup}"
            self._node.get_logger().info(response.message)
        except OSError as error:
            response.success = False
            response.message += f", but a restart would load the old file: {error}"
            self._node.get_logger().error(response.message)
        return response

    def close(self) -> None:
        self._viewers.close()
        self._saver.close()


def main(config: Path | None, flags: Sequence[str], ros_arguments: Sequence[str]) -> None:
    with running(ros_arguments) as runtime:
        node = runtime.node("cpdro")
        log_through(node)
        calibrator = Calibrator(node, parameters.read_settings(node, config, flags))
        try:
            runtime.spin_until(lambda: False)
        finally:
            calibrator.close()
