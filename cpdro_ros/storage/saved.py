"""The saved calibration file. docs/saved-calibration.md gives the format."""

import hashlib
import json
import struct
from dataclasses import dataclass
from pathlib import Path

from cpdro_ros.basics.atomic import check_folder, replacing
from cpdro_ros.calibration.engine import Engine
from cpdro_ros.settings.resolved import Settings
from cpdro_ros.storage.comparability import check_comparable, tube_kinds

MAGIC = b"CPDROCAL"
VERSION = 1
MAX_BYTES = 4 << 30
# Magic, version, then the lengths of the settings, the calibration and what is in flight.
_HEAD = struct.Struct("<8sIQQQ")
_DIGEST = hashlib.sha256().digest_size


@dataclass(frozen=True)
class Saved:
    path: Path
    settings: Settings
    calibration: bytes
    in_flight: bytes

    @classmethod
    def of(cls, path: Path, engine: Engine, in_flight: bool = True) -> "Saved":
        """A snapshot, which another thread can write while the engine goes on."""
        return cls(
            path,
            engine.settings,
            engine.save_calibration(),
            engine.save_in_flight() if in_flight else b"",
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
        check_comparable(self.path, self.settings, settings)

    def load_into(self, engine: Engine) -> None:
        self.check_comparable(engine.settings)
        # Pending predictions carry what each tube published, so other tubes cannot take them over.
        same_tubes = tube_kinds(self.settings) == tube_kinds(engine.settings)
        try:
            engine.load(self.calibration, self.in_flight if same_tubes else b"")
        except ValueError as error:
            raise ValueError(f"{self.path} is damaged: {error}") from None

    def engine(self) -> Engine:
        engine = Engine(self.settings)
        self.load_into(engine)
        return engine


def check_replaceable(path: Path, settings: Settings) -> None:
    """Only an empty file, or a sound calibration of the same scores, may be written over."""
    check_folder(path)
    if path.is_file() and path.stat().st_size:
        try:
            Saved.read(path).check_comparable(settings)
        except ValueError as error:
            raise ValueError(f"{error}. It is left as it is: move it, or save elsewhere") from None
