"""Where the jobs run: local processes, an executor, or a Dask cluster."""

import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from contextlib import closing, contextmanager
from typing import Any

import cloudpickle  # type: ignore[import-untyped]
from attrs import frozen

from cases.contents.checks import require_count
from scuc.errors import InputError, warn
from simulator.simulation.workers import local
from simulator.simulation.workers.outcome import Outcome, perform, reason

TICK_SECONDS = 2
"""How often to look at a scheduler while jobs are under way."""
_CONNECT_SECONDS = 15
_ANSWER_SECONDS = 5


@frozen
class Backend:
    submit: Callable[[bytes], Future[Outcome]]
    capacity: Callable[[], int]
    """How many jobs may be under way. Each holds a case in memory, and later its results."""
    shares_disk: bool = False
    lost: Callable[[], bool] = lambda: False
    """Whether the scheduler is gone. The jobs under way may then never end."""

    def start(self, job: Callable[[], object]) -> Future[Outcome]:
        """A job that cannot be made or sent fails like any other."""
        try:
            return self.submit(cloudpickle.dumps(job()))
        except Exception as error:  # A broken executor, or a file that has gone since it was checked.
            failed = Future[Outcome]()
            failed.set_exception(error)
            return failed


def outcome_of(future: Future[Outcome]) -> Outcome:
    if future.cancelled():
        return Outcome("it was cancelled by the executor, or the scheduler was lost")
    return Outcome(reason(error)) if (error := future.exception()) else future.result()


def check_choice(workers: int | None, executor: Executor | None, scheduler: str | None) -> None:
    if workers is not None:
        require_count("workers", workers, 1)
    if executor is not None and scheduler is not None:
        raise InputError("executor and scheduler exclude each other")
    if executor is not None and not isinstance(executor, Executor):
        raise InputError(f"executor is {executor!r:.60}; it must be a concurrent.futures.Executor")
    if scheduler is not None and not (isinstance(scheduler, str) and scheduler.strip()):
        raise InputError(f"scheduler is {scheduler!r:.60}; it must be an address, such as tcp://127.0.0.1:8786")


def local_workers(asked: int | None, threads: int) -> int:
    cores = local.cores()
    room = max(cores // threads, 1)
    if threads > cores:
        warn(f"threads is {threads}, above the {cores} cores that are available")
    if asked and asked > room:
        warn(f"workers is {asked}, but {cores} cores have room for {room} with threads at {threads}; using {room}")
    return min(asked or room, room)


@contextmanager
def opened(workers: int | None, executor: Executor | None, scheduler: str | None, threads: int) -> Iterator[Backend]:
    if executor is not None:
        owner = getattr(executor, "_client", None) if type(executor).__module__.startswith("distributed.") else None
        yield Backend(
            lambda payload: executor.submit(perform, payload),
            lambda: workers or local.cores(),
            lost=lambda: owner is not None and _is_lost(owner),
        )
    elif scheduler is not None:
        with _connected(scheduler) as client:
            yield _cluster(client, workers)
    else:
        count = local_workers(workers, threads)
        with closing(local.Processes(count)) as processes:
            yield Backend(processes.submit, lambda: count, shares_disk=True)


def _connected(address: str) -> Any:
    try:
        import distributed
    except ImportError:
        raise InputError('a scheduler needs Dask; in this project\'s folder, run: pip install ".[cluster]"') from None
    connect: Any = distributed.Client
    try:
        return connect(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(f"the Dask scheduler at {address} cannot be reached: {error}") from None


def _is_lost(client: Any) -> bool:
    """A client that is trying to connect again takes jobs, and drops them without a word when it gives up."""
    return bool(client.status != "running")


def _cluster(client: Any, workers: int | None) -> Backend:
    executor: Executor = client.get_executor(pure=False)

    def threads() -> int | None:
        try:
            return int(sum(client.nthreads(callback_timeout=_ANSWER_SECONDS).values()))
        except Exception:  # The scheduler is busy, or gone.
            return None

    if threads() == 0:
        warn("the Dask scheduler has no workers yet; waiting for them")

    def submit(payload: bytes) -> Future[Outcome]:
        with warnings.catch_warnings():
            # Scattering the case, as Dask advises, would lose it with the worker that holds it.
            warnings.filterwarnings("ignore", "Sending large graph")
            return executor.submit(perform, payload)

    def capacity() -> int:
        """Asked again and again, since workers come and go. The jobs in excess let an adaptive cluster grow."""
        return workers or (threads() or 0) + 2

    return Backend(submit, capacity, lost=lambda: _is_lost(client))
