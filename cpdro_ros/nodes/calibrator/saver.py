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
_HINT_SECONDS = 300  # after loading; until then many scores still come from the file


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
        self.problem = ""  # why the last save failed
        self._engine, self._log = engine, node.get_logger()
        self._period: float = settings.save_period if self.path else 0
        self._due = time.monotonic() + self._period
        self._worker = concurrent.futures.ThreadPoolExecutor(1)
        self._writing: concurrent.futures.Future[str] | None = None
        self._scored_at_save = 0
        self._needs_backup = False  # the file predates a reset; only the worker uses this
        self._hint_until = 0.0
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
                self._hint_until = time.monotonic() + _HINT_SECONDS
            else:
                self._log.info(f"{self.path} does not exist yet, so the tubes start uncalibrated")
        node.create_service(Trigger, "~/save", self._on_save)

    def loaded_file_hint(self) -> str:
        """A hint for drift warnings soon after loading: the file may be from another predictor."""
        if time.monotonic() > self._hint_until:
            return ""
        return f". If {self.path} is from another predictor or place, start without it"

    def _move_aside(self) -> Path | None:
        assert self.path
        self._needs_backup, aside = True, None
        if self.path.is_file() and self.path.stat().st_size:
            aside = move_aside(self.path, time.strftime("before-reset-%Y%m%dT%H%M%S"))
        self._needs_backup = False
        return aside

    async def back_up_file(self) -> Path | None:
        """Renames the file, if any, and returns its new path. No save overwrites it on OSError."""
        if not self.path:
            return None
        self._scored_at_save, self._hint_until = 0, 0.0
        self._predictors = self._in_use
        # The single worker runs this after saves of the old calibration, and before new ones.
        return await _result(self._worker.submit(self._move_aside))

    def _write(self, snapshot: Saved) -> str:
        try:
            if self._needs_backup and (aside := self._move_aside()):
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

    def _has_unsaved_scores(self) -> bool:
        """False if nothing was scored, as after a reset, so that a good file is not replaced."""
        scored = self._engine.counters().scored
        return bool(self._period and scored and (scored != self._scored_at_save or self.problem))

    def save_if_due(self, late_by: float = 0.0) -> None:
        """Call right after publishing, when there is most time until the next message."""
        if self._period and time.monotonic() >= self._due + late_by:
            self._due = time.monotonic() + self._period
            if self._has_unsaved_scores() and (self._writing is None or self._writing.done()):
                # Skip pending predictions: they are slow to copy, and useless after a crash.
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
