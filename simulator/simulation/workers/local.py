"""Worker processes on this machine.

They are new interpreters that never import the caller's script, so it needs no `__main__` guard. Each has its own
pipes, so one that dies takes only its own job with it.
"""

import os
import pickle
import subprocess
import sys
import threading
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

from simulator.simulation.workers.outcome import Outcome

_ONE_THREAD = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "POLARS_MAX_THREADS",
)
# Ctrl-C reaches the whole process group, but is the parent's to act on.
_START = (
    "import signal, sys; signal.signal(signal.SIGINT, signal.SIG_IGN); sys.path[:] = sys.argv[1:]; "
    "from simulator.simulation.workers.worker import serve; serve()"
)
_ATTEMPTS = 2


def cores() -> int:
    """Those that this process may use, within a batch job's or a container's limits."""
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with suppress(OSError, ValueError):
        quota, period = Path("/sys/fs/cgroup/cpu.max").read_text().split()
        count = min(count, max(int(quota) // int(period), 1))
    return count


class Processes:
    """Starts up to `count` workers as they are needed. A thread waits on each."""

    def __init__(self, count: int) -> None:
        self._threads = ThreadPoolExecutor(count)
        self._workers: dict[int, subprocess.Popen[bytes]] = {}
        self._lock, self._closed = threading.Lock(), False

    def submit(self, payload: bytes) -> Future[Outcome]:
        return self._threads.submit(self._perform, payload)

    def _worker(self) -> subprocess.Popen[bytes]:
        with self._lock:
            if self._closed:
                raise RuntimeError("the work has stopped")
            if (thread := threading.get_ident()) not in self._workers:
                self._workers[thread] = subprocess.Popen(
                    [sys.executable, "-P", "-c", _START, *map(str, sys.path)],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    env={**os.environ, **dict.fromkeys(_ONE_THREAD, "1")},
                )
            return self._workers[thread]

    def _perform(self, payload: bytes) -> Outcome:
        for _ in range(_ATTEMPTS):
            worker = self._worker()
            assert worker.stdin and worker.stdout
            try:
                pickle.dump(payload, worker.stdin)
                worker.stdin.flush()
                outcome: Outcome = pickle.load(worker.stdout)
            except (OSError, EOFError, pickle.UnpicklingError):
                with self._lock:
                    del self._workers[threading.get_ident()]
                _end(worker)
            else:
                return outcome
        hint = "; if memory ran out, use fewer workers" if worker.returncode == -9 else ""
        return Outcome(f"its worker process died twice, the last time with exit code {worker.returncode}{hint}")

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for worker in self._workers.values():
                worker.kill()
        self._threads.shutdown(cancel_futures=True)
        for worker in self._workers.values():
            _end(worker)


def _end(worker: subprocess.Popen[bytes]) -> None:
    with suppress(OSError), worker:
        with suppress(subprocess.TimeoutExpired):
            worker.wait(5)  # One that is on its way out keeps its own exit code.
        worker.kill()
    worker.wait()
