"""Runs a function on every log: in local processes, or on a Dask cluster.

Both yield each log's index and outcome when it finishes. If a worker dies, its log is tried again.
"""

import multiprocessing
import pickle
import signal
import tempfile
from collections import Counter, deque
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from pathlib import Path

from cpdro_ros.data.logs import Log
from cpdro_ros.evaluation.fleet.job import Outcome, Task, replay_log

_TRIES = 2
_CONNECT_SECONDS = 10
_LOST = Outcome(problem="its worker was lost again and again; it may need more memory")


def _new_worker() -> ProcessPoolExecutor:
    """Each worker has a separate pool, because one process that dies breaks its whole pool."""
    context = multiprocessing.get_context("spawn")
    return ProcessPoolExecutor(1, context, signal.signal, (signal.SIGINT, signal.SIG_DFL))


def _replay_file(job: Path, task: Path) -> None:
    """Replaces the log in the file `job` by its outcome."""
    log, shared = (pickle.loads(file.read_bytes()) for file in (job, task))
    job.write_bytes(pickle.dumps(replay_log(log, shared)))


def on_processes(logs: Sequence[Log], task: Task, workers: int) -> Iterator[tuple[int, Outcome]]:
    # Data goes through files: a pool hangs if its worker dies during a message larger than a pipe.
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "task").write_bytes(pickle.dumps(task))
        yield from _on_pools(logs, Path(folder), workers)


def _on_pools(logs: Sequence[Log], folder: Path, workers: int) -> Iterator[tuple[int, Outcome]]:
    waiting, tries = deque(range(len(logs))), Counter[int]()
    idle = [_new_worker() for _ in range(min(workers, len(logs)))]
    running: dict[Future[None], tuple[int, ProcessPoolExecutor]] = {}
    try:
        while waiting or running:
            while waiting and idle:
                worker, job = idle.pop(), folder / str(waiting[0])
                job.write_bytes(pickle.dumps(logs[waiting[0]]))
                try:
                    running[worker.submit(_replay_file, job, folder / "task")] = waiting[0], worker
                    waiting.popleft()
                except BrokenProcessPool:  # the worker died between two logs
                    idle.append(_new_worker())
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                index, worker = running.pop(future)
                tries[index] += 1
                lost = isinstance(future.exception(), BrokenProcessPool)
                idle.append(_new_worker() if lost else worker)
                if lost and tries[index] < _TRIES:
                    waiting.append(index)
                elif lost:
                    yield index, _LOST
                else:
                    future.result()  # raises what the worker raised
                    job = folder / str(index)
                    outcome = pickle.loads(job.read_bytes())
                    job.unlink()
                    yield index, outcome
    finally:
        for worker in (*idle, *(worker for _, worker in running.values())):
            worker.shutdown(cancel_futures=True)


def on_dask(logs: Sequence[Log], task: Task, address: str) -> Iterator[tuple[int, Outcome]]:
    try:
        from distributed import Client, as_completed
    except ImportError as error:
        raise ValueError(
            f'--dask needs Dask: pip install ".[dask]" in the cpdro_ros checkout ({error})'
        ) from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ValueError(f"no Dask scheduler answers at {address}: {error}") from None
    with client:
        # Submit the shared data as a task: Dask cannot recreate scattered data if a worker dies.
        shared = client.submit(dict, task=task, pure=False)
        places = {
            client.submit(_replay_shared, log, shared, pure=False): index
            for index, log in enumerate(logs)
        }
        failed = []
        for future in as_completed(places, loop=client.loop):
            index = places.pop(future)
            try:
                outcome = future.result()
            except Exception:  # Dask has several errors for a lost worker
                failed.append(index)
            else:
                yield index, outcome
        # Dask blames every task on a dying worker, so these are tried again alone.
        for index in sorted(failed):
            try:
                outcome = client.submit(replay_log, logs[index], task, pure=False).result()
            except Exception as error:  # as above
                outcome = Outcome(problem=f"it failed on the cluster: {error!r:.200}")
            yield index, outcome


def _replay_shared(log: Log, shared: dict[str, Task]) -> Outcome:
    return replay_log(log, shared["task"])
