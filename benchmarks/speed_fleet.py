"""Two workers against one, on a folder of simulated logs."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

from distributed import LocalCluster
from harness import report

from cpdro_ros.data.simulated import simulate
from cpdro_ros.data.tables.track_table import write_track_table

LOGS, DIFFERENT = 48, 4


def seconds(*arguments: object) -> float:
    began = time.perf_counter()
    command = [sys.executable, "-m", "cpdro_ros", "replay", *map(str, arguments)]
    subprocess.run(command, check=True, capture_output=True)
    return time.perf_counter() - began


def on_dask(workers: int, *arguments: object) -> float:
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=workers, **local) as cluster:
        return seconds(*arguments, "--dask", cluster.scheduler_address)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        logs, start = Path(folder, "logs"), Path(folder, "start.cpdro")
        logs.mkdir()
        for number in range(LOGS):
            if number < DIFFERENT:
                write_track_table(simulate(seed=number + 1), logs / f"{number}.csv")
            else:
                (logs / f"{number}.csv").symlink_to(f"{number % DIFFERENT}.csv")
        seconds("simulated", "--save", start)
        flags = [logs, "--load", start]
        for name, (one, two) in {
            "processes": [seconds(*flags, "--workers", count) for count in (1, 2)],
            "Dask": [on_dask(count, *flags) for count in (1, 2)],
        }.items():
            report(f"{LOGS} logs on {name}: two workers over one ({one:.1f} s)", one / two)
