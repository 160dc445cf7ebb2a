"""The day loop."""

from collections.abc import Callable
from pathlib import Path

from cases import Case
from scuc import Schedule, State, revision
from scuc.arrays import STEPS_PER_DAY
from scuc.errors import collecting
from simulator.day_ahead import Customize, Planner
from simulator.real_time import Carry, Operator, reaches_tomorrow
from simulator.recorder import Recorder
from simulator.recording import day_records
from simulator.settings import Settings

Progress = Callable[[str, float], None]
"""Called with what is being done, and the share of the run that is done."""


class Simulation:
    """Tomorrow is scheduled before today is dispatched, and again at midnight if today has changed its start."""

    def __init__(self, case: Case, settings: Settings, customize: Customize | None, progress: Progress | None) -> None:
        self._case, self._settings, self._customize, self._progress = case, settings, customize, progress
        self._planner = Planner(case, settings, customize)
        self._done = 0

    def run(self, path: Path, overwrite: bool) -> None:
        with collecting() as warnings:
            schedule: Schedule | None = self._schedule(0, None)
            # An earlier run is replaced only once this one has shown that it can start.
            recorder, carry = Recorder(path, "simulate", self._case, self._settings, overwrite=overwrite), Carry()
            while schedule is not None:
                schedule, carry = self._day(recorder, schedule, carry, warnings)
                warnings.clear()

    def _day(
        self, recorder: Recorder, schedule: Schedule, carry: Carry, warnings: list[str]
    ) -> tuple[Schedule | None, Carry]:
        day, settings = recorder.finished, self._settings
        last = day + 1 == settings.days
        tomorrow = None if last else self._schedule(day + 1, schedule.state_at(24), knowing_day=day)
        operator = Operator(self._case, settings, schedule, tomorrow, carry, self._customize)
        operated = operator.run(lambda: self._report(day, "dispatching", 1))
        if not last and (settings.forced_outages or settings.fast_starts):
            planned = schedule.state_at(24)
            state = revision.state_at(operator.plan, 24, planned, outages=reaches_tomorrow(settings, schedule))
            if state is not planned:
                self._report(day + 1, "scheduling again")
                tomorrow = self._planner.schedule(day + 1, state)
        recorder.add_day(f"{schedule.start:%Y-%m-%d}", *day_records(operated, last=last), warnings[:])
        return tomorrow, operator.carry()

    def _schedule(self, day: int, state: State | None, knowing_day: int | None = None) -> Schedule:
        self._report(day, "scheduling")
        schedule = self._planner.schedule(day, state, knowing_day=knowing_day)
        self._done += STEPS_PER_DAY  # In the progress bar, a SCUC counts as much as a day's dispatch.
        return schedule

    def _report(self, day: int, doing: str, steps: int = 0) -> None:
        self._done += steps
        if self._progress:
            days = self._settings.days
            self._progress(f"day {day + 1} of {days}: {doing}", self._done / (2 * STEPS_PER_DAY * days))
