"""One run in blocks of days, side by side.

A job is one day of one block. Only this process writes: to the block's own folder, from which each day moves to the
run's once all days before it are there.
"""

import heapq
import math
from collections.abc import Generator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from contextlib import ExitStack, closing
from datetime import timedelta
from functools import partial
from pathlib import Path

import cloudpickle  # type: ignore[import-untyped]
from attrs import evolve

from cases import Case
from cases.contents.selection import excerpt
from scuc import PowerBand
from scuc.errors import InputError, SolveError, warn
from simulator.results import days, folder, ownership, resuming
from simulator.results.contents import RunTables
from simulator.results.recorder import Recorder
from simulator.settings import Settings
from simulator.settings.blocks import Block, Blocks
from simulator.simulation.bidding import Bidding, name_of
from simulator.simulation.leg import Leg, cold_start
from simulator.simulation.loop import Progress, Simulation
from simulator.simulation.workers import backends
from simulator.simulation.workers.outcome import Outcome, reason
from simulator.stages.day_ahead import Customize

_LOST = "the Dask scheduler was lost; resume the run once there is one again"


class BlockRun:
    """Runs a prepared case into the folder `path`."""

    def __init__(
        self,
        case: Case,
        settings: Settings,
        blocks: Blocks,
        path: Path,
        *,
        customize: Customize | None = None,
        bidding: Bidding | None = None,
        progress: Progress | None = None,
    ) -> None:
        Simulation(case, settings, bidding=bidding)  # It refuses what no block could run.
        for name, function in {"customize": customize, "bidding": bidding, "forecast": settings.forecast}.items():
            try:
                cloudpickle.dumps(function)
            except Exception as error:
                raise InputError(f"{name} cannot be sent to the workers: {reason(error)}") from None
        self._case, self._settings, self._blocks, self._path = case, settings, blocks, path
        self._customize, self._bidding, self._progress = customize, bidding, progress
        # A bidding function may read any day of the case.
        self._whole = excerpt(case, 0, case.hours, settings.planned_on) if bidding else None
        self._recorder = Recorder(path, case, settings, bidding=name_of(bidding), blocks=blocks)
        self._next = {block: block.start for block in blocks.of(settings.days)}
        self._failed: dict[Block, Outcome] = {}

    def run(
        self,
        *,
        workers: int | None = None,
        executor: Executor | None = None,
        scheduler: str | None = None,
        overwrite: bool = False,
        resume: bool = False,
        lasting: bool = True,
    ) -> None:
        """The folder is `lasting` unless it is temporary."""
        if overwrite and resume:
            raise InputError("overwrite and resume exclude each other")
        path, recorder = self._path, self._recorder
        if len(self._next) == 1 and (scheduler or executor or (workers or 1) > 1):
            warn(f"the run is a single block, so only one worker is used; block_days is {self._blocks.block_days}")
        with folder.locked(path), ExitStack() as stack:
            folder.check_free(path, overwrite=overwrite or resume)
            begun = resume and (path / folder.MANIFEST).exists() and self._take_up()
            recorder.check_room(Simulation.kind)
            if begun and lasting:
                stack.enter_context(resuming.advising(path))
            self._gather()
            if recorder.finished == self._settings.days:
                return
            backend = stack.enter_context(backends.opened(workers, executor, scheduler, self._settings.threads))
            for block, outcome in stack.enter_context(closing(self._outcomes(backend))):
                if not begun:  # An earlier run is replaced only once this one has shown that it can start.
                    recorder.begin(Simulation.kind)
                    if lasting:
                        stack.enter_context(resuming.advising(path))
                    begun = True
                self._keep(block, outcome)
                self._gather()
            self._conclude()

    def _date(self, day: int) -> str:
        return f"{self._case.start + timedelta(days=day):%Y-%m-%d}"

    def _folder(self, block: Block) -> Path:
        return folder.block_folder(self._path, self._date(block.first))

    def _take_up(self) -> bool:
        """Finds how far each block has come, and returns whether any has finished a day."""
        path, recorder = self._path, self._recorder
        resuming.check_same(path, self._case, self._settings, Simulation.kind, name_of(self._bidding), self._blocks)
        if finished := days.finished(path, folder.read_manifest(path)):
            days.check_files(path, finished, whole=True)
            recorder.take_up(finished)
        for block in self._next:
            for day in range(block.start, block.end):
                mark = days.marker if day + 1 >= block.first else days.checkpoint
                if block.first <= day < recorder.finished or mark(self._folder(block), self._date(day)).exists():
                    self._next[block] = day + 1
            self._drop_checkpoint(block)
            if block.start < self._next[block] < block.end and not (file := self._checkpoint(block)).is_file():
                raise InputError(f"{file}: is missing, so the run cannot be resumed")
        return any(day > block.start for block, day in self._next.items())

    def _checkpoint(self, block: Block) -> Path:
        return days.checkpoint(self._folder(block), self._date(self._next[block] - 1))

    def _drop_checkpoint(self, block: Block) -> None:
        """The one that the block's last finished day started from."""
        if (day := self._next[block] - 2) >= block.start:
            ownership.remove(self._path, [days.checkpoint(self._folder(block), self._date(day))])

    def _leg(self, block: Block) -> Leg:
        """It carries only the days of the case that it needs, so a job's size does not grow with the run."""
        day, settings, case, skipped = self._next[block], self._settings, self._whole, 0
        if case is None:
            skipped = max(day - 1, 0)
            hours = 24 * (2 + math.ceil((settings.horizon or 0) / 24))
            case = excerpt(self._case, skipped, hours, settings.planned_on)
            settings = evolve(settings, start=case.start.date(), days=settings.days - skipped)
            if settings.band and settings.formulation == PowerBand.name:
                settings = evolve(settings, band=settings.band.over(case.hours, 24 * skipped))
        file = self._checkpoint(block)
        return Leg(
            case=cold_start(case, day - skipped, day) if 0 < day == block.start else case,
            settings=settings,
            skipped=skipped,
            block=block,
            day=day,
            checkpoint=b"" if day == block.start else file.read_bytes(),
            source=str(file),
            customize=self._customize,
            bidding=self._bidding,
        )

    def _outcomes(self, backend: backends.Backend) -> Generator[tuple[Block, Outcome], None, None]:
        """Each day that succeeds. Earlier blocks go first, so that the run's own folder grows from its start."""
        ready = [block for block, day in self._next.items() if day < block.end]
        running: dict[Future[Outcome], Block] = {}
        try:
            while ready or running:
                self._report()
                lost = backend.lost()
                for _ in range(min(backend.capacity() - len(running), len(ready)) if ready and not lost else 0):
                    block = heapq.heappop(ready)
                    running[backend.start(partial(self._leg, block))] = block
                for future in wait(running, 0 if lost else backends.TICK_SECONDS, FIRST_COMPLETED).done:
                    block, outcome = running.pop(future), backends.outcome_of(future)
                    if outcome.error is not None:
                        self._failed[block] = outcome
                        continue
                    yield block, outcome
                    if self._next[block] < block.end and block not in self._failed:
                        heapq.heappush(ready, block)
                if lost:
                    self._failed |= dict.fromkeys([*ready, *running.values()], Outcome(_LOST))
                    ready.clear()
                    running.clear()  # Cancelling them would wait for the scheduler.
            self._report()
        finally:
            for future in running:
                future.cancel()

    def _keep(self, block: Block, outcome: Outcome) -> None:
        """Writes a day to its block's folder, with its own marker last."""
        own, day = self._folder(block), self._next[block]
        dates = [self._date(day + 1)] * (day + 1 == block.end) + [self._date(day)]
        order = [file for date in dates for file in reversed(days.files(own, date, RunTables.__annotations__))]
        files = {file.relative_to(own).as_posix(): file for file in order}
        if strange := [name for name in outcome.files if name not in files]:
            self._failed[block] = Outcome(f"the worker returned {strange[0]!r:.80}, which is no file of that day")
            return
        for name in filter(outcome.files.__contains__, files):
            folder.write_whole(files[name], outcome.files[name])
        self._next[block] += 1
        self._drop_checkpoint(block)

    def _gather(self) -> None:
        """Moves to the run's folder the finished days that follow on from its own."""
        for block, day in self._next.items():
            while block.first <= self._recorder.finished < day:
                self._recorder.adopt(self._folder(block), self._date(self._recorder.finished))

    def _report(self) -> None:
        if self._progress:
            done = sum(day - block.start for block, day in self._next.items())
            ended = sum(day == block.end for block, day in self._next.items())
            failed = f", {len(self._failed)} failed" if self._failed else ""
            share = done / sum(block.end - block.start for block in self._next)
            self._progress(f"{ended} of {len(self._next)} blocks finished{failed}", share)

    def _conclude(self) -> None:
        places: dict[str | None, list[str]] = {}
        for block, outcome in sorted(self._failed.items()):
            warming = " of its warm-up" * (self._next[block] < block.first)
            place = f"the block from {self._date(block.first)} stopped on {self._date(self._next[block])}{warming}"
            places.setdefault(outcome.error, []).append(place)
        lines = [
            f"{first}{f', and {len(others)} more likewise' if others else ''}: {error}"
            for error, (first, *others) in places.items()
        ]
        if lines:
            bad_input = all(outcome.bad_input for outcome in self._failed.values())
            raise InputError(lines) if bad_input else SolveError("\n".join(lines))
