"""What a worker does: in the sweep's folder if it is local, and else with all that it needs sent along."""

import re
import tempfile
from pathlib import Path

from attrs import evolve, frozen

import cases
from scuc.errors import ScucError
from simulator.results import folder, ownership
from simulator.settings import Settings
from simulator.simulation import Bidding, Simulation
from simulator.simulation.workers.outcome import Outcome, reason
from simulator.stages.day_ahead import Planner, ScheduleCache

_FILE = re.compile(r"(\w[\w-]*/){0,3}\w[\w.-]*", re.ASCII)
_KEY = re.compile(r"[0-9a-f]{64}")


@frozen
class Job:
    case: cases.Case
    settings: Settings
    plan_days: int
    schedules: ScheduleCache
    path: Path | None
    """The run's folder, if the worker can reach it."""
    loop: type[Simulation]
    bidding: Bidding | None

    def perform(self) -> Outcome:
        if self.path:
            return Outcome(_attempt(self, self.path))
        given = set(self.schedules)
        with tempfile.TemporaryDirectory(prefix="scuc-") as scratch:
            error = _attempt(self, path := Path(scratch))
            found = [file for file in path.rglob("[!.]*") if file.is_file()]
            files = {file.relative_to(path).as_posix(): file.read_bytes() for file in found}
        return Outcome(error, {key: own for key, own in self.schedules.items() if key not in given}, files)


def _attempt(job: Job, path: Path) -> str | None:
    try:
        if job.plan_days:
            Planner(job.case, evolve(job.settings, days=job.plan_days), cache=job.schedules).schedule_all()
        else:
            job.loop(job.case, job.settings, bidding=job.bidding, cache=job.schedules).run(
                path, resume=True, inner=True
            )
    except Exception as error:  # Whatever stops one run, the others go on.
        return reason(error)
    return None


def receive(outcome: Outcome, path: Path, schedules: ScheduleCache) -> None:
    """Writes what a remote worker returned, and nothing outside the run's folder."""
    for names, pattern in ((outcome.files, _FILE), (outcome.schedules, _KEY)):
        if strange := [name for name in names if not pattern.fullmatch(name)]:
            raise ScucError(f"the worker returned {strange[0]!r:.80}, which is no file of a run")
    schedules.update(outcome.schedules)
    if outcome.files:
        ownership.check_room(path, [path / name for name in outcome.files])
        ownership.clear(path)
        # The summary comes last: without it, the run counts as unfinished.
        rank = {folder.MANIFEST: 0, "days": 2, "summary.json": 3}
        for name in sorted(outcome.files, key=lambda name: (rank.get(name.partition("/")[0], 1), name)):
            folder.write_whole(path / name, outcome.files[name])
