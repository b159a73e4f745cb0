"""Atomic writes: after a crash or a full disk, the old file is still intact."""

import contextlib
import os
import re
import secrets
import shutil
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

if sys.platform != "win32":
    import fcntl

# A draft is the temporary file of a write. Its writer holds a lock, which the OS frees on exit.
_DRAFT = re.compile(r"\..+\.[0-9a-f]{8}\.cpdro-draft")
# Earlier releases and Windows do not lock drafts, so those count as abandoned by their age.
_UNLOCKED_ENDING = r"\.[0-9a-f]{8}\.draft"
_ABANDONED_AFTER_SECONDS = 3600


def check_folder(path: Path) -> None:
    if not path.parent.is_dir():
        raise FileNotFoundError(f"cannot write {path}: the folder {path.parent} does not exist")


def _remove_unless_locked(draft: Path) -> None:
    """Raises OSError if a writer holds the lock, or if the file system has no locks."""
    if sys.platform != "win32":
        with draft.open("rb") as stream:
            fcntl.flock(stream, fcntl.LOCK_SH | fcntl.LOCK_NB)
            draft.unlink()


def remove_abandoned_drafts(path: Path) -> None:
    """Removes the drafts that killed writers left in the folder of `path`."""
    target = path.resolve()
    unlocked = re.compile(re.escape(f".{target.name}") + _UNLOCKED_ENDING)
    for draft in target.parent.glob(".*draft"):
        with contextlib.suppress(OSError):
            if draft.is_symlink() or not draft.is_file():
                continue
            if _DRAFT.fullmatch(draft.name):
                _remove_unless_locked(draft)
            elif (
                unlocked.fullmatch(draft.name)
                and time.time() - draft.stat().st_mtime > _ABANDONED_AFTER_SECONDS
            ):
                draft.unlink()


@contextlib.contextmanager
def _new_draft(target: Path) -> Iterator[tuple[Path, BinaryIO]]:
    """An empty file beside `target`, which stays locked even after its stream is closed."""
    ending = "draft" if sys.platform == "win32" else "cpdro-draft"
    while True:
        draft = target.with_name(f".{target.name}.{secrets.token_hex(4)}.{ending}")
        with contextlib.ExitStack() as cleanup:
            stream = draft.open("xb")
            cleanup.callback(draft.unlink, missing_ok=True)
            cleanup.enter_context(stream)
            if sys.platform != "win32":
                lock = os.dup(stream.fileno())
                cleanup.callback(os.close, lock)
                with contextlib.suppress(OSError):  # a file system without locks can still save
                    fcntl.flock(lock, fcntl.LOCK_EX)
            if draft.exists():  # another process may have removed it just before it was locked
                yield draft, stream
                return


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
    """Yields a stream whose content replaces `path` once it is complete and synced to disk."""
    if path.exists() and not path.is_file():  # a pipe or a device cannot be replaced
        with path.open("wb") as stream:
            yield stream
        return
    target = path.resolve()
    check_folder(path)
    remove_abandoned_drafts(target)
    try:
        with _new_draft(target) as (draft, stream):
            with stream:
                yield stream
                stream.flush()
                os.fsync(stream.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
    except OSError as error:
        drafts = str(target.with_name(f".{target.name}."))
        if error.errno and (error.filename is None or str(error.filename).startswith(drafts)):
            raise OSError(error.errno, error.strerror, str(path)) from None
        raise
    _sync_folder(target)


def move_aside(path: Path, label: str) -> Path:
    """Renames a file by adding `label` before its suffix, without overwriting another file."""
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
