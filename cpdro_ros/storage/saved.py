"""The saved calibration file. docs/saved-calibration.md gives the format."""

import hashlib
import itertools
import json
import logging
import struct
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cpdro_ros import _core
from cpdro_ros.basics.atomic import check_folder, replacing
from cpdro_ros.settings.resolved import Settings

MAGIC = b"CPDROCAL"
VERSION = 1
MAX_BYTES = 4 << 30
# Magic, version, then the lengths of the settings, the calibration and what is in flight.
_HEAD = struct.Struct("<8sIQQQ")
_DIGEST = hashlib.sha256().digest_size


log = logging.getLogger(__name__)


def _score_definition(settings: Settings) -> dict[str, Any]:
    """What must agree for two sets of scores to mean the same."""
    kinds = sorted({" ".join(kind) for _, kind in _tube_kinds(settings)})
    definition = {key: settings[key] for key in ("step", "horizon", "sampling", "per_class")}
    definition["coverage and shape"] = ", ".join(kinds)
    if settings["per_class"]:
        definition["class_groups"] = [group.replace(" ", "") for group in settings["class_groups"]]
    if "ellipse" in definition["coverage and shape"]:
        definition["move_centre"] = settings["move_centre"]
    return definition


def _tube_kinds(settings: Settings) -> list[tuple[str, tuple[str, str]]]:
    return [(t, (settings[f"{t}.coverage"], settings[f"{t}.shape"])) for t in settings.tubes]


@dataclass(frozen=True)
class Saved:
    path: Path
    settings: Settings
    calibration: bytes
    in_flight: bytes

    @classmethod
    def of(
        cls, path: Path, engine: _core.Engine, settings: Settings, in_flight: bool = True
    ) -> "Saved":
        """A snapshot, which another thread can write while the engine goes on."""
        return cls(
            path, settings, engine.save_calibration(), engine.save_in_flight() if in_flight else b""
        )

    @classmethod
    def read(cls, path: Path) -> "Saved":
        with path.open("rb") as stream:
            head = stream.read(_HEAD.size)
            if not head.startswith(MAGIC):
                raise ValueError(f"{path} is not a saved calibration, or its start is damaged")
            if len(head) < _HEAD.size:
                raise ValueError(f"{path} is damaged: it is cut short")
            _, version, *lengths = _HEAD.unpack(head)
            if version != VERSION:
                raise ValueError(
                    f"{path} is damaged, or from a newer release: its format version is {version}, "
                    f"and this release reads {VERSION}"
                )
            if not _HEAD.size + sum(lengths) + _DIGEST == path.stat().st_size <= MAX_BYTES:
                raise ValueError(f"{path} is damaged: it is not as long as its header says")
            text, calibration, in_flight = (stream.read(length) for length in lengths)
            if stream.read() != hashlib.sha256(head + text + calibration + in_flight).digest():
                raise ValueError(f"{path} is damaged: its checksum does not match")
        try:
            settings = Settings(dict(json.loads(text)))
        except (ValueError, TypeError, RecursionError) as error:
            raise ValueError(f"{path} is damaged: its settings do not read ({error})") from None
        return cls(path, settings, calibration, in_flight)

    def write(self) -> None:
        check_replaceable(self.path, self.settings)
        parts = [json.dumps(self.settings.for_engine()).encode(), self.calibration, self.in_flight]
        digest = hashlib.sha256()
        with replacing(self.path) as stream:
            for part in (_HEAD.pack(MAGIC, VERSION, *map(len, parts)), *parts):
                digest.update(part)
                stream.write(part)
            stream.write(digest.digest())

    def check_comparable(self, settings: Settings) -> None:
        ours, wanted = _score_definition(self.settings), _score_definition(settings)
        for key, value in ours.items():
            if value != wanted.get(key):
                raise ValueError(
                    f"{self.path} has scores that are not comparable: it was made with "
                    f"{key} = {value}, not {wanted.get(key)}"
                )

    def load_into(self, engine: _core.Engine, settings: Settings) -> None:
        self.check_comparable(settings)
        # Pending predictions carry what each tube published, so other tubes cannot take them over.
        same_tubes = _tube_kinds(self.settings) == _tube_kinds(settings)
        try:
            engine.load(self.calibration, self.in_flight if same_tubes else b"")
        except ValueError as error:
            raise ValueError(f"{self.path} is damaged: {error}") from None

    def engine(self) -> _core.Engine:
        engine = _core.Engine(self.settings.config)
        self.load_into(engine, self.settings)
        return engine


def check_replaceable(path: Path, settings: Settings) -> None:
    """Only an empty file, or a sound calibration of the same scores, may be written over."""
    check_folder(path)
    if path.is_file() and path.stat().st_size:
        try:
            Saved.read(path).check_comparable(settings)
        except ValueError as error:
            raise ValueError(f"{error}. It is left as it is: move it, or save elsewhere") from None


def merge(files: Sequence[Saved], path: Path) -> Saved:
    """All the scores of `files` under the settings of the first, in a window that holds them."""
    first = files[0]
    for index, saved in enumerate(files):
        saved.check_comparable(first.settings)
        if any(kind != ("per_step", "disc") for _, kind in _tube_kinds(saved.settings)):
            raise ValueError(
                f"{saved.path} has scores that are not comparable with another file's: ellipse and "
                "whole_path scores are relative to the model learned with them. "
                "Replay the logs one after another, with --load and --save"
            )
        for other in files[:index]:
            if saved.calibration == other.calibration:
                raise ValueError(
                    f"{saved.path} has the same scores as {other.path}; they would count twice"
                )
    engines = [saved.engine() for saved in files]
    scores = [set(engine.scores(0, 0).tolist()) for engine in engines]
    for (one, ours), (other, theirs) in itertools.combinations(zip(files, scores, strict=True), 2):
        if len(ours & theirs) > max(10, min(len(ours), len(theirs)) / 4):
            log.warning(f"{one.path} and {other.path} share many scores, which now count twice")
    total = sum(max(map(max, engine.sample_counts(0).values())) for engine in engines)
    settings = first.settings.changed({"window": max(total, first.settings["window"])})
    pooled = _core.Engine(settings.config)
    for saved, engine in zip(files, engines, strict=True):
        if engine.mode_level() != engines[0].mode_level():
            raise ValueError(
                f"{saved.path} has scores that are not comparable: it was started with another "
                f"least delta than {first.path}, which weighs modes differently"
            )
    pooled.pool(engines)
    return Saved.of(path, pooled, settings, in_flight=False)
