"""Days of both markets."""

from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import NamedTuple

from attrs import Factory, frozen

from cases import Case
from scuc import Schedule, State
from scuc.algebra.solvers import Stop, awaited
from scuc.arrays import STEPS_PER_DAY, STEPS_PER_HOUR
from scuc.dispatch import revision
from scuc.errors import InputError, collecting, warn
from simulator.results import days, folder, resuming
from simulator.results.reader import Results
from simulator.results.recorder import Recorder, day_records
from simulator.results.summary import Totals
from simulator.results.tables import Tables
from simulator.settings import Settings
from simulator.simulation.bidding import Bidder, Bidding
from simulator.stages import packing
from simulator.stages.cautions import warn_of_instants, warn_of_short_look_ahead
from simulator.stages.day_ahead import Bid, Customize, Planner, ScheduleCache, free_models
from simulator.stages.operated import OperatedDay
from simulator.stages.real_time import Carry, Operator, reaches_tomorrow

Progress = Callable[[str, float], None]
"""Called with what is being done, and the share of the run that is done."""
Planning = Callable[[State, bool], Schedule | None]
"""Schedules tomorrow from a state: at midnight, or else without knowing today's outages."""


@frozen
class Checkpoint:
    """All that the next day starts from."""

    schedule: packing.Solved
    carry: Carry
    bids: list[Bid] = Factory(list)
    """Those on which the schedule was made."""


class Ended(NamedTuple):
    """A day that has been dispatched."""

    operated: OperatedDay
    tomorrow: Schedule | None
    carry: Carry
    failure: Exception | None
    """What kept tomorrow from being scheduled."""


def _waits_for_midnight(settings: Settings, today: Schedule) -> bool:
    """Recommitment outdates nearly every schedule of tomorrow. Until midnight, a long one of today does as well."""
    reach = max(settings.recommit_hours, settings.look_ahead / 60)
    return bool(settings.recommit) and today.hours >= 24 + 2 * reach


class Simulation:
    """Runs a prepared case. Tomorrow is scheduled before today is dispatched, and again if today changes its start."""

    kind = "simulate"

    def __init__(
        self,
        case: Case,
        settings: Settings,
        *,
        customize: Customize | None = None,
        bidding: Bidding | None = None,
        progress: Progress | None = None,
        cache: ScheduleCache | None = None,
        second_core: bool = False,
    ) -> None:
        """With `second_core`, the day after tomorrow is scheduled in a thread while today is dispatched."""
        if (settings.horizon or 0) < min(24, case.hours) and (self.kind == "simulate" or settings.days > 1):
            raise InputError(f"horizon is {settings.horizon}; {resuming.KINDS[self.kind]} needs at least 24 hours")
        settings.forecaster(case.system)
        self._case, self._settings, self._customize, self._progress = case, settings, customize, progress
        self._planner = Planner(case, settings, customize, cache)
        self._bidder = Bidder(bidding, case, self._planner)
        self._done = 0
        # Not where the answer might be of no use, or depend on what else is running.
        unsure = customize or bidding or settings.eventful or settings.time_limit
        self._thread = ThreadPoolExecutor(1) if second_core and not unsure and settings.threads == 1 else None
        self._stop = Stop()
        self._coming: Future[tuple[Schedule, list[str]]] | None = None

    def run(
        self, path: Path, *, overwrite: bool = False, resume: bool = False, inner: bool = False, lasting: bool = True
    ) -> None:
        """The folder is `inner` if it is inside a sweep's, and `lasting` unless it is temporary."""
        if overwrite and resume:
            raise InputError("overwrite and resume exclude each other")
        with self._stop, folder.locked(path, inner=inner), collecting() as warnings:
            if not inner:
                folder.check_free(path, overwrite=overwrite or resume)
            recorder, finished = Recorder(path, self._case, self._settings, bidding=self._bidder.name), []
            if resume and (path / folder.MANIFEST).exists():
                resuming.check_same(path, self._case, self._settings, self.kind, self._bidder.name)
                warnings.clear()
                finished = days.finished(path, folder.read_manifest(path))
                days.check_files(path, finished, whole=True)
            recorder.check_room(self.kind)
            # An earlier run is replaced only once this one has shown that it can start.
            schedule, carry = self._take_up(recorder, finished) if finished else self._first()
            with resuming.advising(path) if lasting else nullcontext():
                if not finished:
                    recorder.begin(self.kind)
                while schedule is not None:
                    schedule, carry = self._day(recorder, schedule, carry, warnings)
                    free_models()

    def _first(self) -> tuple[Schedule | None, Carry]:
        self._bidder.ask(0, None, lambda: None)
        return self._schedule(0, None), Carry()

    def _take_up(self, recorder: Recorder, finished: list[days.Day]) -> tuple[Schedule | None, Carry]:
        file, day = recorder.take_up(finished), recorder.finished
        if file is None:
            return self._first()
        if day == self._settings.days:
            return None, Carry()
        if not file.is_file():
            raise InputError(f"{file}: is missing, so the run cannot be resumed")
        return self._go_on(recorder, file.read_bytes(), file)

    def _go_on(self, recorder: Recorder, checkpoint: bytes, source: object) -> tuple[Schedule | None, Carry]:
        self._done = (2 * recorder.finished + 1) * STEPS_PER_DAY
        return self._restored(recorder.finished, checkpoint, source)

    def _checkpoint(self, day: int, schedule: Schedule, carry: Carry, warnings: Sequence[str] = ()) -> bytes:
        """The `warnings` are given again when it is restored."""
        return packing.pack(
            Checkpoint(packing.Solved.of(schedule, list(warnings)), carry, self._planner.bids.get(day, []))
        )

    def _restored(self, day: int, content: bytes, source: object) -> tuple[Schedule, Carry]:
        checkpoint, planner = packing.unpack(content, Checkpoint, source), self._planner
        planner.bids[day] = checkpoint.bids
        for message in checkpoint.schedule.warnings:
            warn(message)
        forecast = planner.opened(planner.forecast(day), checkpoint.schedule.state)
        schedule = checkpoint.schedule.schedule(self._case.system, planner.formulation(forecast), forecast)
        return schedule, checkpoint.carry

    def _tomorrow(
        self, recorder: Recorder, today: Schedule, state: State, at_midnight: bool = False
    ) -> Schedule | None:
        day = (today.start - self._case.start).days

        def finished() -> Results | None:
            recorder.withdraw_unfinished()  # A provisional day would show the function the future.
            return Results(recorder.path) if recorder.finished else None

        self._bidder.ask(day + 1, today, finished)
        return self._schedule(day + 1, state, knowing_day=day + at_midnight)

    def _day(
        self, recorder: Recorder, schedule: Schedule, carry: Carry, warnings: list[str]
    ) -> tuple[Schedule | None, Carry]:
        day, date = recorder.finished, f"{schedule.start:%Y-%m-%d}"
        operated, tomorrow, carry, failure = self._operate(
            day, schedule, carry, partial(self._tomorrow, recorder, schedule)
        )
        tables, totals = self._records(day, operated, last=day + 1 == self._settings.days or failure is not None)
        if failure:
            note = f"{date} ends as a last day, since the next could not be scheduled; resuming runs it again"
            recorder.add_day(date, tables, totals, [*warnings, note], provisional=True)
            raise failure
        checkpoint = self._checkpoint(day + 1, tomorrow, carry) if tomorrow else b""
        recorder.add_day(date, tables, totals, warnings[:], checkpoint)
        warnings.clear()
        return tomorrow, carry

    def _operate(self, day: int, schedule: Schedule, carry: Carry, plan: Planning) -> Ended:
        settings = self._settings
        warn_of_instants(self._case, schedule)
        if last := day + 1 == settings.days:
            warn_of_short_look_ahead(schedule, settings)
        planned, tomorrow, failure, waits = None, None, None, _waits_for_midnight(settings, schedule)
        try:
            planned = None if last else schedule.state_at(24)
            tomorrow = plan(planned, False) if planned and not waits else None
        except Exception as error:  # Whatever it is, today can be finished.
            failure = error
        if self._thread and tomorrow and day + 2 < settings.days:
            self._coming = self._thread.submit(self._schedule_aside, day + 2, tomorrow.state_at(24))
        operator = Operator(self._case, settings, schedule, tomorrow, carry, self._planner)
        operated = operator.run(lambda: self._report(day, "dispatching", 1))
        try:
            if planned and (tomorrow or waits) and settings.eventful:
                outages = reaches_tomorrow(settings, schedule)
                state = revision.state_at(operator.plan, 24, planned, outages=outages, unknown=waits)
                if waits:
                    tomorrow = plan(state, True)
                elif state is not planned:
                    tomorrow = self._schedule_again(day + 1, state)
        except Exception as error:
            failure = error
        return Ended(operated, tomorrow, operator.carry(), failure)

    def _records(self, day: int, operated: OperatedDay, *, last: bool) -> tuple[Tables, Totals]:
        tables, totals = day_records(operated, last=last)
        return tables | self._bidder.tables(day, operated.schedule, len(operated.on) // STEPS_PER_HOUR), totals

    def _schedule_again(self, day: int, state: State) -> Schedule:
        self._report(day, "scheduling again")
        return self._planner.schedule(day, state)

    def _schedule(self, day: int, state: State | None, knowing_day: int | None = None) -> Schedule | None:
        self._report(day, "scheduling")
        if self._coming:
            (schedule, warnings), self._coming = awaited(self._coming), None
            for message in warnings:
                warn(message)
        else:

            def watch(gap: float) -> None:
                self._report(day, f"scheduling, closing the gap from {gap:.2%} to {self._settings.gap:.2%}")

            schedule = self._planner.schedule(day, state, knowing_day=knowing_day, watch=watch)
        self._done += STEPS_PER_DAY  # In the progress bar, a SCUC counts as much as a day's dispatch.
        return schedule

    def _schedule_aside(self, day: int, state: State) -> tuple[Schedule, list[str]]:
        with self._stop.watching(), collecting() as warnings:
            return self._planner.schedule(day, state), warnings

    def _report(self, day: int, doing: str, steps: int = 0) -> None:
        self._done += steps
        if self._progress:
            count = self._settings.days
            self._progress(f"day {day + 1} of {count}: {doing}", self._done / (2 * STEPS_PER_DAY * count))
