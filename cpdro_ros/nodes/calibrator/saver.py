"""Loads the node's calibration file, and saves it from another thread."""

import concurrent.futures
import time
from pathlib import Path
from typing import TypeVar, cast

from rclpy.node import Node
from rclpy.task import Future
from std_srvs.srv import Trigger

from cpdro_ros.basics.atomic import check_folder, move_aside, remove_abandoned_drafts
from cpdro_ros.calibration.engine import Engine
from cpdro_ros.storage.predictors import predictor_in_use
from cpdro_ros.storage.saved import Saved

_T = TypeVar("_T")
_FIRST_SECONDS = 300  # in which a loaded calibration still makes up much of the scores


async def _result(work: "concurrent.futures.Future[_T]") -> _T:
    done = Future()
    work.add_done_callback(done.set_result)
    return cast("concurrent.futures.Future[_T]", await done).result()


class Saver:
    def __init__(self, node: Node, engine: Engine) -> None:
        settings = engine.settings
        self.path = (
            Path(settings.calibration_file).expanduser() if settings.calibration_file else None
        )
        self.problem = ""  # with the last save
        self._engine, self._log = engine, node.get_logger()
        self._period: float = settings.save_period if self.path else 0
        self._due = time.monotonic() + self._period
        self._worker = concurrent.futures.ThreadPoolExecutor(1)
        self._writing: concurrent.futures.Future[str] | None = None
        self._scored_at_save = 0
        self._outdated = False  # whether the file is from before a reset; the worker's own
        self._suspect_until = 0.0
        self._in_use = (predictor_in_use(settings, settings.prediction_input),)
        self._predictors: tuple[str, ...] = self._in_use  # with those of the loaded file
        if self.path:
            check_folder(self.path)
            remove_abandoned_drafts(self.path)
            if self.path.exists() and self.path.stat().st_size:
                saved = Saved.read(self.path)
                saved.load_into(engine)
                self._predictors = saved.used_with(self._in_use, self._log.warning)
                self._log.info(f"starting from {self.path}")
                self._suspect_until = time.monotonic() + _FIRST_SECONDS
            else:
                self._log.info(f"{self.path} does not exist yet, so the tubes start uncalibrated")
        node.create_service(Trigger, "~/save", self._on_save)

    def suspicion(self) -> str:
        """What to add to a warning of drift, as a name cannot show that a predictor has changed."""
        if time.monotonic() > self._suspect_until:
            return ""
        return f". If {self.path} is from another predictor or place, start without it"

    def _move_aside(self) -> Path | None:
        assert self.path
        self._outdated, aside = True, None
        if self.path.is_file() and self.path.stat().st_size:
            aside = move_aside(self.path, time.strftime("before-reset-%Y%m%dT%H%M%S"))
        self._outdated = False
        return aside

    async def set_aside(self) -> Path | None:
        """Where the file went, if there was one. After an OSError no save replaces it."""
        if not self.path:
            return None
        self._scored_at_save, self._suspect_until = 0, 0.0
        self._predictors = self._in_use
        # The one worker does it after the saves of the old calibration, and before any of the new.
        return await _result(self._worker.submit(self._move_aside))

    def _write(self, snapshot: Saved) -> str:
        try:
            if self._outdated and (aside := self._move_aside()):
                self._log.info(f"the file from before the reset is kept as {aside}")
            snapshot.write()
            self.problem = ""
        except (OSError, ValueError) as error:
            self.problem = f"not saved: {error}"
            self._log.error(self.problem)
        return self.problem

    def _save(self, in_flight: bool) -> "concurrent.futures.Future[str]":
        assert self.path
        self._scored_at_save = self._engine.counters().scored
        self._writing = self._worker.submit(
            self._write, Saved.of(self.path, self._engine, in_flight, self._predictors)
        )
        return self._writing

    def _has_news(self) -> bool:
        """An engine that has scored nothing, as after a reset, must not replace a good file."""
        scored = self._engine.counters().scored
        return bool(self._period and scored and (scored != self._scored_at_save or self.problem))

    def save_if_due(self, late_by: float = 0.0) -> None:
        """Called right after publishing, when the next message is furthest away."""
        if self._period and time.monotonic() >= self._due + late_by:
            self._due = time.monotonic() + self._period
            if self._has_news() and (self._writing is None or self._writing.done()):
                # Copying what is in flight could take milliseconds, and a crash outdates it anyway.
                self._save(in_flight=False)

    async def _on_save(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        problem = "calibration_file is not set"
        if self.path:
            problem = await _result(self._save(in_flight=False))
        response.success, response.message = not problem, problem or f"saved {self.path}"
        return response

    def close(self) -> None:
        if self._period and self._engine.counters().scored:
            if problem := self._save(in_flight=True).result():
                raise OSError(problem)
            self._log.info(f"saved {self.path}")
        self._worker.shutdown()
