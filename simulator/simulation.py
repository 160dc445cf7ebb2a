"""The day loop."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import nullcontext
from pathlib import Path

from attrs import frozen

from cases import Case
from scuc import Schedule, State
from scuc.algebra.solvers import Stop, awaited
from scuc.arrays import STEPS_PER_DAY
from scuc.dispatch import revision
from scuc.errors import InputError, collecting, warn
from simulator.results import days, folder, resuming
from simulator.results.recorder import Recorder, day_records
from simulator.settings import Settings
from simulator.stages import packing
from simulator.stages.cautions import warn_of_instants, warn_of_short_look_ahead
from simulator.stages.day_ahead import Customize, Planner, ScheduleCache, free_models
from simulator.stages.real_time import Carry, Operator, reaches_tomorrow

Progress = Callable[[str, float], None]
"""Called with what is being done, and the share of the run that is done."""


@frozen
class Checkpoint:
    """All that the next day starts from."""

    schedule: packing.Solved
    carry: Carry


class Simulation:
    """Runs a prepared case. Tomorrow is scheduled before today is dispatched, and again if today changes its start."""

    def __init__(
        self,
        case: Case,
        settings: Settings,
        *,
        customize: Customize | None = None,
        progress: Progress | None = None,
        cache: ScheduleCache | None = None,
        second_core: bool = False,
    ) -> None:
        """With `second_core`, the day after tomorrow is scheduled in a thread while today is dispatched."""
        if (settings.horizon or 0) < min(24, case.hours):
            raise InputError(f"horizon is {settings.horizon}; a simulation needs at least 24 hours")
        settings.forecaster(case.system)
        self._case, self._settings, self._customize, self._progress = case, settings, customize, progress
        self._planner = Planner(case, settings, customize, cache)
        self._done = 0
        # Not where the answer might be of no use, or depend on what else is running.
        unsure = customize or settings.eventful or settings.time_limit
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
            recorder, finished = Recorder(path, self._case, self._settings), []
            if resume and (path / folder.MANIFEST).exists():
                resuming.check_same(path, self._case, self._settings)
                warnings.clear()
                finished = days.finished(path, folder.read_manifest(path))
                days.check_files(path, finished, whole=True)
            recorder.check_room("simulate")
            # An earlier run is replaced only once this one has shown that it can start.
            schedule, carry = self._take_up(recorder, finished) if finished else (self._schedule(0, None), Carry())
            with resuming.advising(path) if lasting else nullcontext():
                if not finished:
                    recorder.begin("simulate")
                while schedule is not None:
                    schedule, carry = self._day(recorder, schedule, carry, warnings)
                    warnings.clear()
                    free_models()

    def _take_up(self, recorder: Recorder, finished: list[days.Day]) -> tuple[Schedule | None, Carry]:
        file, day = recorder.take_up(finished), recorder.finished
        if file is None:
            return self._schedule(0, None), Carry()
        if day == self._settings.days:
            return None, Carry()
        if not file.is_file():
            raise InputError(f"{file}: is missing, so the run cannot be resumed")
        checkpoint, planner = packing.unpack(file.read_bytes(), Checkpoint, file), self._planner
        self._done = (2 * day + 1) * STEPS_PER_DAY
        forecast = planner.forecast(day)
        return checkpoint.schedule.schedule(
            self._case.system, planner.formulation(forecast), forecast
        ), checkpoint.carry

    def _day(
        self, recorder: Recorder, schedule: Schedule, carry: Carry, warnings: list[str]
    ) -> tuple[Schedule | None, Carry]:
        day, settings = recorder.finished, self._settings
        warn_of_instants(self._case, schedule)
        if last := day + 1 == settings.days:
            warn_of_short_look_ahead(schedule, settings)
        planned, tomorrow, failure = None, None, None
        try:
            planned = None if last else schedule.state_at(24)
            tomorrow = self._schedule(day + 1, planned, knowing_day=day) if planned else None
        except Exception as error:  # Whatever it is, today can be finished.
            failure = error
        if self._thread and tomorrow and day + 2 < settings.days:
            self._coming = self._thread.submit(self._schedule_aside, day + 2, tomorrow.state_at(24))
        operator = Operator(self._case, settings, schedule, tomorrow, carry, self._planner)
        operated = operator.run(lambda: self._report(day, "dispatching", 1))
        try:
            if planned and tomorrow and settings.eventful:
                state = revision.state_at(operator.plan, 24, planned, outages=reaches_tomorrow(settings, schedule))
                if state is not planned:
                    self._report(day + 1, "scheduling again")
                    tomorrow = self._planner.schedule(day + 1, state)
        except Exception as error:
            failure = error
        date = f"{schedule.start:%Y-%m-%d}"
        if failure:
            note = f"{date} ends as a last day, since the next could not be scheduled; resuming runs it again"
            recorder.add_day(date, *day_records(operated, last=True), [*warnings, note], provisional=True)
            raise failure
        carry = operator.carry()
        checkpoint = packing.pack(Checkpoint(packing.Solved.of(tomorrow, []), carry)) if tomorrow else b""
        recorder.add_day(date, *day_records(operated, last=last), warnings[:], checkpoint)
        return tomorrow, carry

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
