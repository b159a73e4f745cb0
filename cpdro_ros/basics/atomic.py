"""Writing a file so that a crash or a full disk leaves the old one."""

import contextlib
import os
import secrets
import shutil
import time
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

_ABANDONED_AFTER_SECONDS = 3600


def check_folder(path: Path) -> None:
    if not path.parent.is_dir():
        raise FileNotFoundError(f"cannot write {path}: the folder {path.parent} does not exist")


def _remove_abandoned(target: Path) -> None:
    for draft in target.parent.glob(".*.draft"):
        with contextlib.suppress(OSError):
            ours = draft.name.rsplit(".", 2)[0] == f".{target.name}"
            if ours and time.time() - draft.stat().st_mtime > _ABANDONED_AFTER_SECONDS:
                draft.unlink()


def _sync_folder(path: Path) -> None:
    """Makes a rename survive a power cut."""
    if os.name == "posix":
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` once it is whole and on disk."""
    if path.exists() and not path.is_file():  # a pipe or a device cannot be replaced
        with path.open("wb") as stream:
            yield stream
        return
    target = path.resolve()
    check_folder(path)
    _remove_abandoned(target)
    draft = target.with_name(f".{target.name}.{secrets.token_hex(4)}.draft")
    try:
        with draft.open("xb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        if error.filename in (None, str(draft)) and error.errno:
            raise OSError(error.errno, error.strerror, str(path)) from None
        raise
    finally:
        draft.unlink(missing_ok=True)
    _sync_folder(target)


def move_aside(path: Path, label: str) -> Path:
    """Renames a file to one with `label` before its suffix, never over another."""
    source, number = path.resolve(), 1
    while True:
        ending = label if number == 1 else f"{label}-{number}"
        aside = source.with_name(f"{source.stem}.{ending}{source.suffix}")
        try:
            aside.touch(exist_ok=False)  # claims the name, since a rename would overwrite
            break
        except FileExistsError:
            number += 1
    try:
        source.replace(aside)
    except OSError:
        aside.unlink()
        raise
    _sync_folder(aside)
    return aside


def write_file(path: Path, data: bytes) -> None:
    with replacing(path) as stream:
        stream.write(data)
