"""The order of work in which runs share their day-ahead solves."""

import hashlib
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import accumulate

from attrs import frozen

from simulator.studies.grid.checking import CheckedRun

_CERTAIN_DAYS = 2
"""Scheduled before real time begins, so whatever happens in it."""


@frozen(eq=False)
class Task:
    """A run, or only the schedules of its first `plan_days`. It starts once `after` has ended, however that went."""

    name: str
    run: CheckedRun
    after: "Task | None"
    plan_days: int = 0

    def lineage(self) -> Iterator["Task"]:
        """It, and the tasks whose schedules it can use."""
        task: Task | None = self
        while task:
            yield task
            task = task.after


def _prefixes(run: CheckedRun) -> list[str]:
    """A key for the first day, the first two, and so on: a schedule depends on all the days before it."""
    return list(accumulate(run.days, lambda before, day: hashlib.sha256((before + day).encode()).hexdigest()))


def tasks_of(runs: Sequence[CheckedRun]) -> list[Task]:
    """Days that several runs are sure to share are planned first. Where they only may, the first of the runs leads."""
    prefixes = {run.name: _prefixes(run) for run in runs}
    users = Counter(prefix for own in prefixes.values() for prefix in own)
    makers: dict[str, Task] = {}
    tasks = []

    def add(name: str, run: CheckedRun, days: list[str], *, plan: bool) -> None:
        after = next((makers[prefix] for prefix in reversed(days) if prefix in makers), None)
        tasks.append(task := Task(name, run, after, len(days) if plan else 0))
        for prefix in days:
            makers.setdefault(prefix, task)

    for run in runs:
        certain = prefixes[run.name][: _CERTAIN_DAYS if run.settings.eventful else None]
        shared = [prefix for prefix in certain if users[prefix] > 1]
        if shared and shared[-1] not in makers:
            add(f"plan-{shared[-1][:16]}", run, shared, plan=True)
    for run in runs:
        add(run.name, run, prefixes[run.name], plan=False)
    return tasks


def still_needed(tasks: Sequence[Task], finished: set[str]) -> list[Task]:
    """The unfinished runs, and the plans that they use."""
    left = [task for task in tasks if not task.plan_days and task.name not in finished]
    used = {own for task in left for own in task.lineage()}
    return [task for task in tasks if task in used and task.name not in finished]
