"""Hands tasks to workers as they become ready, and takes in what comes back."""

from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from functools import partial
from itertools import chain
from pathlib import Path

from simulator.simulation.workers.backends import TICK_SECONDS, Backend, outcome_of
from simulator.simulation.workers.outcome import Outcome, reason
from simulator.studies.grid.inputs import Inputs
from simulator.studies.workers import jobs
from simulator.studies.workers.sharing import Task
from simulator.studies.workers.store import Store

_LOST = "the Dask scheduler was lost; resume the sweep once there is one again"


def dispatch(
    tasks: Sequence[Task], backend: Backend, inputs: Inputs, root: Path
) -> Iterator[list[tuple[Task, str | None]]]:
    """Yields the tasks that have just ended, each with its error; every few seconds even if there are none."""
    waiting, left = defaultdict[Task | None, list[Task]](list), set(tasks)
    for task in tasks:
        waiting[next((own for own in task.lineage() if own is not task and own in left), None)].append(task)
    ready, running = deque(waiting.pop(None, [])), dict[Future[Outcome], Task]()
    try:
        while ready or running:
            if backend.lost():
                ended = [(task, _take(own, task, root) if own.done() else _LOST) for own, task in running.items()]
                running.clear()  # Cancelling them would wait for the scheduler.
                yield ended + [(task, _LOST) for task in chain(ready, *waiting.values())]
                return
            room = backend.capacity() - len(running) if ready else 0
            for _ in range(min(room, len(ready))):
                task = ready.popleft()
                running[backend.start(partial(_job, task, backend, inputs, root))] = task
            wait(running, TICK_SECONDS, FIRST_COMPLETED)
            ended = []
            for future in [future for future in running if future.done()]:
                task = running.pop(future)
                ended.append((task, _take(future, task, root)))
                ready.extend(waiting.pop(task, []))
            yield ended
    finally:
        for future in running:
            future.cancel()


def _store(task: Task, root: Path) -> Store:
    return Store([root / "schedules" / own.name for own in task.lineage()])


def _job(task: Task, backend: Backend, inputs: Inputs, root: Path) -> jobs.Job:
    case, settings = inputs.again(task.run.run, task.run.digest)
    how = task.run.run.loop, task.run.run.bidding
    if backend.shares_disk:
        return jobs.Job(case, settings, task.plan_days, _store(task, root), root / "runs" / task.name, *how)
    return jobs.Job(case, settings, task.plan_days, dict(_store(task, root)), None, *how)


def _take(future: Future[Outcome], task: Task, root: Path) -> str | None:
    try:
        jobs.receive(outcome := outcome_of(future), root / "runs" / task.name, _store(task, root))
    except Exception as error:
        return reason(error)
    return outcome.error
