"""The bytes of a saved calibration: a checksummed archive of parts with named columns."""

import hashlib
import io
import json
import struct
import zipfile
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from cpdro_ros.basics.arrays import Floats
from cpdro_ros.basics.atomic import replacing
from cpdro_ros.calibration.records import Column, Columns

MAGIC = b"CPDROCAL"
VERSION = 2
MAX_BYTES = 4 << 30
_HEAD = struct.Struct("<8sI")
_DIGEST = hashlib.sha256().digest_size
_MANIFEST = "manifest.json"
# A later format may use another checksum. From this version up, a bad checksum means damage.
_IMPLAUSIBLE_VERSION = 256


@dataclass(frozen=True)
class Part:
    version: int
    required: bool  # whether a reader that does not know it must refuse the file
    columns: Columns = field(default_factory=dict)


@dataclass(frozen=True)
class Contents:
    settings: dict[str, object]
    parts: dict[str, Part]
    predictors: tuple[str, ...] = ()


def newer(path: Path, cause: str) -> ValueError:
    return ValueError(f"{path} is from a newer release: {cause}. Upgrade cpdro_ros to open it")


def read_checked(path: Path) -> tuple[int, bytes]:
    """Verifies the checksum, and returns the format's version and the body."""
    with path.open("rb") as stream:
        head = stream.read(_HEAD.size)
        if not head.startswith(MAGIC):
            raise ValueError(f"{path} is not a saved calibration, or its start is damaged")
        size = path.stat().st_size
        if size < _HEAD.size + _DIGEST:
            raise ValueError(f"{path} is damaged: it is cut short")
        if size > MAX_BYTES:
            raise ValueError(f"{path} holds more than {MAX_BYTES >> 30} GiB, the limit")
        body = stream.read(size - _HEAD.size - _DIGEST)
        intact = stream.read() == _checksum(head, body)
    version: int = _HEAD.unpack(head)[1]
    if version > VERSION and (intact or version < _IMPLAUSIBLE_VERSION):
        raise newer(path, f"its format version is {version}, and this one reads up to {VERSION}")
    if not (intact and version):
        raise ValueError(f"{path} is damaged: its checksum does not match")
    return version, body


def unpack(body: bytes, readable: dict[str, int]) -> Contents:
    """Decodes the columns of parts up to their version in `readable`. Raises ValueError."""
    try:
        with zipfile.ZipFile(io.BytesIO(body)) as archive:
            members = archive.infolist()
            # Nothing is compressed or shared, so no file takes more memory than its size.
            if any(member.compress_type != zipfile.ZIP_STORED for member in members):
                raise ValueError("it has compressed members")
            if sum(member.file_size for member in members) > len(body):
                raise ValueError("its members overlap")
            manifest = json.loads(archive.read(_MANIFEST))
            parts = {
                name: Part(int(entry["version"]), bool(entry["required"]))
                for name, entry in manifest["parts"].items()
            }
            for member in members:
                name, _, file = member.filename.partition("/")
                column, _, suffix = file.rpartition(".")
                known = name in parts and parts[name].version <= readable.get(name, -1)
                if known and suffix in _DECODERS:
                    parts[name].columns[column] = _DECODERS[suffix](archive.read(member))
            predictors = tuple(map(str, manifest.get("predictors", ())))
            return Contents(dict(manifest["settings"]), parts, predictors)
    except Exception as error:  # zipfile, json and NumPy each have many errors of their own
        raise ValueError(f"its archive is unreadable ({error})") from None


def write(path: Path, contents: Contents) -> None:
    manifest = {
        "settings": contents.settings,
        "predictors": contents.predictors,
        "parts": {
            name: {"version": part.version, "required": part.required}
            for name, part in contents.parts.items()
        },
    }
    body = io.BytesIO()
    with zipfile.ZipFile(body, "w") as archive:
        # ZipInfo has a fixed date, so the same state gives the same bytes.
        archive.writestr(zipfile.ZipInfo(_MANIFEST), json.dumps(manifest))
        for name, part in contents.parts.items():
            for column, values in part.columns.items():
                suffix, data = _encode(values)
                archive.writestr(zipfile.ZipInfo(f"{name}/{column}.{suffix}"), data)
    head, data = _HEAD.pack(MAGIC, VERSION), body.getvalue()
    if len(head) + len(data) + _DIGEST > MAX_BYTES:
        raise ValueError(f"{path} would hold more than {MAX_BYTES >> 30} GiB, the limit")
    with replacing(path) as stream:
        stream.writelines([head, data, _checksum(head, data)])


def _checksum(head: bytes, body: bytes) -> bytes:
    digest = hashlib.sha256(head)
    digest.update(body)
    return digest.digest()


def _encode(values: Column) -> tuple[str, bytes]:
    if isinstance(values, list):
        return "json", json.dumps(values).encode()
    stream = io.BytesIO()
    np.save(stream, values, allow_pickle=False)
    return "npy", stream.getvalue()


def _decode_numbers(data: bytes) -> Column:
    values: Floats = np.load(io.BytesIO(data), allow_pickle=False)
    if values.dtype.kind not in "fiub":
        raise ValueError(f"a column holds {values.dtype}")
    return values.ravel()


def _decode_texts(data: bytes) -> Column:
    texts = [str(text) for text in json.loads(data)]
    "".join(texts).encode(errors="surrogateescape")  # raises on text that the core cannot accept
    return texts


_DECODERS = {"npy": _decode_numbers, "json": _decode_texts}
