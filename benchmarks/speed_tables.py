"""Time and memory of a replay, as a table grows tenfold."""

import gzip
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from harness import DATA, report

COPIES = 10


def measure(*arguments: object) -> tuple[float, float]:
    """The CPU seconds and the peak megabytes of a process."""
    child = subprocess.Popen(
        [sys.executable, *map(str, arguments)], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise SystemExit(f"{arguments} failed")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e6


def write_copies(path: Path, copies: int) -> None:
    with path.open("w") as table:
        for copy in range(copies):
            with gzip.open(DATA / "nuscenes_prediction.csv.gz", "rt") as lines:
                header = next(lines)
                table.write(header * (copy == 0))
                table.writelines(f"{copy}{line}" for line in lines)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        small, large = Path(folder, "small.csv"), Path(folder, "large.csv")
        write_copies(small, 1)
        write_copies(large, COPIES)
        size = large.stat().st_size / 1e6
        before = measure("-m", "cpdro_ros", "replay", small)[0]
        seconds, peak = measure("-m", "cpdro_ros", "replay", large)
        once = (before + measure("-m", "cpdro_ros", "replay", small)[0]) / 2
        theirs = measure("-c", f"import pandas; pandas.read_csv({str(large)!r})")[1]
    report(f"Peak MB for a table of {size:.0f} MB", peak, {"pandas.read_csv": theirs})
    report(f"Time for ten times the rows ({once:.1f} and {seconds:.1f} s)", seconds / once)
