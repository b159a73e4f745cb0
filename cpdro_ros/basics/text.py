"""Reads text files in any common encoding, gzipped or not."""

import codecs
import gzip
import itertools
import logging
import unicodedata
import zlib
from collections.abc import Iterator
from pathlib import Path

MAX_BYTES = 512 << 20
MAX_STREAMED_BYTES = 256 << 30
PIECE_BYTES = 2 << 20
_START_BYTES = 1 << 17
_MAX_BUFFERED_PIECES, _WIDEST_CHARACTER = 8, 4  # pieces, and bytes
# UTF-32 comes first, because its little-endian byte order mark starts with UTF-16's.
_BYTE_ORDER_MARKS = (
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


def _too_large(path: Path, limit: int) -> ValueError:
    return ValueError(f"{path} holds more than {limit >> 20} MiB, the limit for this kind of file")


def read_bytes(path: Path, limit: int = MAX_BYTES) -> bytes:
    too_large = _too_large(path, limit)
    if not is_gzip(path):
        if path.stat().st_size > limit:
            raise too_large
        return path.read_bytes()
    try:
        with gzip.open(path) as stream:
            # Check the size in a first pass, so that refusing a gzip bomb takes no memory.
            while stream.read(PIECE_BYTES):
                if stream.tell() > limit:
                    raise too_large
            stream.rewind()
            return stream.read()
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise ValueError(f"{path} is a damaged gzip file: {error}") from None


def _encoding(data: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:_ENCODING_PROBE_BYTES]
    for zeros, encoding in ((start[1::2], "utf-16-le"), (start[::2], "utf-16-be")):
        if zeros.count(0) > _UTF16_ZERO_SHARE * len(zeros) > 0:
            return encoding
    return "utf-8"


def _as_windows_1252(data: bytes) -> str:
    # Five bytes are undefined in Windows-1252. Keep their values so that names stay distinct.
    return data.decode("latin-1").translate(
        {byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in _WINDOWS_ONLY}
    )


def _decoded(path: Path, blocks: Iterator[bytes], quiet: bool) -> Iterator[str]:
    first = next(blocks, b"")
    encoding, line = _encoding(first), 1
    if encoding == "utf-8" and b"\0" in first[:_BINARY_PROBE_BYTES]:
        raise ValueError(f"{path} is not a text file")
    decoder: codecs.IncrementalDecoder | None = codecs.getincrementaldecoder(encoding)()
    for block in itertools.chain([first], blocks, [b""]):
        try:
            text = decoder.decode(block, not block) if decoder else _as_windows_1252(block)
        except UnicodeDecodeError as error:
            where = f"{path}, line {line + error.object.count(10, 0, error.start)}"
            if encoding != "utf-8":
                raise ValueError(f"{where}: not valid {encoding}") from None
            if not quiet:
                log.warning(
                    f"{where}: not UTF-8, so it is read as Windows-1252; only names can be affected"
                )
            decoder, text = None, _as_windows_1252(error.object)
        if "\0" in text:
            line += text.count("\n", 0, text.index("\0"))
            raise ValueError(f"{path}, line {line}: a zero byte; the file is damaged")
        line += text.count("\n")
        yield text


def _normalised(text: str) -> str:
    # Normalise accents, so that an id typed on a Mac matches the same id in another file.
    return unicodedata.normalize("NFC", text.lstrip("\ufeff").rstrip("\x1a"))


def read_text(path: Path, limit: int = MAX_BYTES) -> str:
    return _normalised("".join(_decoded(path, iter([read_bytes(path, limit)]), quiet=False)))


def _blocks(path: Path, size: int) -> Iterator[bytes]:
    try:
        with gzip.open(path) if is_gzip(path) else path.open("rb") as stream:
            while block := stream.read(size):
                if stream.tell() > MAX_STREAMED_BYTES:
                    raise _too_large(path, MAX_STREAMED_BYTES)
                yield block
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise ValueError(f"{path} is a damaged gzip file: {error}") from None


def read_start(path: Path) -> str:
    """Reads enough of a file to recognise its format. The last line may be incomplete."""
    parts = _decoded(path, _blocks(path, _START_BYTES), quiet=True)
    return _normalised(next(parts))


def read_pieces(path: Path) -> Iterator[str]:
    """Yields whole lines, a few megabytes at a time. A short tail joins the previous piece."""
    held = ""
    for text in _decoded(path, _blocks(path, PIECE_BYTES), quiet=False):
        # A line may also end in a lone CR, but a CR at the very end may be half of a CRLF.
        end = held.rfind("\n") + 1 or held.rfind("\r", 0, -1) + 1
        # An odd number of quotes means that the line end is inside a cell.
        inside = held.count('"', 0, end) % 2 and len(held) < _MAX_BUFFERED_PIECES * PIECE_BYTES
        if end and not inside and 2 * len(text) > PIECE_BYTES // _WIDEST_CHARACTER:
            yield _normalised(held[:end])
            held = held[end:]
        elif len(held) > 2 * _MAX_BUFFERED_PIECES * PIECE_BYTES:
            raise ValueError(
                f"{path} has a line of over {len(held) >> 20} MiB, so it is not a table"
            )
        held += text
    yield _normalised(held)
