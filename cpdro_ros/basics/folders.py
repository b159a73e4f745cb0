"""The files in a folder."""

import os
import re
from pathlib import Path


def files_below(folder: Path) -> list[Path]:
    """Lists files recursively, without hidden ones, in natural order: 2 before 10."""
    found: list[Path] = []
    for parent, folders, names in os.walk(folder):
        folders[:] = [name for name in folders if not name.startswith((".", "__MACOSX"))]
        found += [Path(parent, name) for name in names if not name.startswith(".")]
    return sorted(found, key=lambda file: re.sub(r"\d+", lambda n: n[0].zfill(20), file.as_posix()))
