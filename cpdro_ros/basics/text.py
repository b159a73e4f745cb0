"""Text files as people save them: any usual encoding, gzipped or not."""

import codecs
import gzip
import logging
import unicodedata
import zlib
from pathlib import Path

MAX_BYTES = 512 << 20
_PIECE = 1 << 20
# UTF-32 first: its little-endian mark begins like UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_GZIP_MAGIC = b"\x1f\x8b"
_ENCODING_PROBE_BYTES, _BINARY_PROBE_BYTES = 400, 4096
_UTF16_ZERO_SHARE = 0.8  # of every other byte, in text that is mostly ASCII
_WINDOWS_ONLY = range(128, 160)  # where Windows-1252 differs from Latin-1

log = logging.getLogger(__name__)


def is_gzip(path: Path) -> bool:
    with path.open("rb") as stream:
        return stream.read(len(_GZIP_MAGIC)) == _GZIP_MAGIC


def read_bytes(path: Path, limit: int = MAX_BYTES) -> bytes:
    too_large = ValueError(
        f"{path} holds more than {limit >> 20} MiB, the limit for this kind of file"
    )
    if not is_gzip(path):
        if path.stat().st_size > limit:
            raise too_large
        return path.read_bytes()
    try:
        with gzip.open(path) as stream:
            # Measured before it is kept, so that refusing a bomb takes no memory.
            while stream.read(_PIECE):
                if stream.tell() > limit:
                    raise too_large
            stream.rewind()
            return stream.read()
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise ValueError(f"{path} is a damaged gzip file: {error}") from None


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:_ENCODING_PROBE_BYTES]
    for zeros, encoding in ((start[1::2], "utf-16-le"), (start[::2], "utf-16-be")):
        if zeros.count(0) > _UTF16_ZERO_SHARE * len(zeros) > 0:
            return encoding
    return "utf-8"


def read_text(path: Path, limit: int = MAX_BYTES) -> str:
    data = read_bytes(path, limit)
    encoding = _encoding(data)
    if encoding == "utf-8" and b"\0" in data[:_BINARY_PROBE_BYTES]:
        raise ValueError(f"{path} is not a text file")
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        if encoding != "utf-8":
            raise ValueError(f"{path}, line {line}: not valid {encoding}") from None
        log.warning(
            f"{path}, line {line}: not UTF-8, so it is read as Windows-1252; only names can be "
            "affected"
        )
        # The five bytes that code page lacks keep their number, so different names stay different.
        text = data.decode("latin-1").translate(
            {byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in _WINDOWS_ONLY}
        )
    if "\0" in text:
        raise ValueError(
            f"{path}, line {text.count(chr(10), 0, text.index(chr(0))) + 1}: a zero byte; the "
            "file is damaged"
        )
    # One form for accents, so that an id typed on a Mac matches the same id in another file.
    return unicodedata.normalize("NFC", text.lstrip("\ufeff").rstrip("\x1a"))
