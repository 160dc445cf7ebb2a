"""Running a case: one SCUC, or days of both markets."""

from collections.abc import Callable
from typing import Any

from attrs import evolve

import cases
from scuc import DispatchState, Schedule
from scuc.arrays import STEPS_PER_DAY, STEPS_PER_HOUR
from scuc.errors import InputError, collecting, warn
from simulator import folder, summary, tables
from simulator.day_ahead import Customize, Planner
from simulator.real_time import operate
from simulator.recorder import Recorder
from simulator.results import Destination, Results
from simulator.settings import Settings

Progress = Callable[[str, float], None]
"""Called with what is being done, and the share of the run that is done."""
AnyCase = cases.Case | folder.Where


def prepared(case: AnyCase, settings: Settings, *, horizon: int) -> tuple[cases.Case, Settings]:
    """The case as a run uses it, and the settings with their defaults filled in."""
    whole = case if isinstance(case, cases.Case) else cases.load(case)
    hours = settings.horizon or horizon
    chosen = whole.select(
        start=settings.start,
        days=settings.days,
        extra_hours=max(hours - 24, 0),
        peak_mw=settings.peak_mw,
        seed=settings.seed,
    )
    for note in chosen.notes:
        warn(note)
    if settings.contingencies != "all":
        chosen = evolve(chosen, system=chosen.system.securing(settings.contingencies))
    return chosen, evolve(settings, start=chosen.start.date(), horizon=hours)


def warn_of_short_horizon(schedule: Schedule, settings: Settings) -> None:
    if schedule.hours < (settings.horizon or 0):
        warn(f"the data ends, so the SCUC of {schedule.start:%Y-%m-%d} has only {schedule.hours} hours")


def record_commitment(recorder: Recorder, schedule: Schedule, warnings: list[str]) -> None:
    totals = summary.day_ahead_totals(schedule, schedule.hours)
    totals |= {"objective": schedule.report.objective, "bound": schedule.report.bound}
    recorder.add_day(f"{schedule.start:%Y-%m-%d}", tables.day_ahead_tables(schedule, schedule.hours), totals, warnings)


def single_day(case: AnyCase, options: dict[str, Any], command: str) -> tuple[cases.Case, Settings]:
    settings = Settings.of(options)
    if settings.days != 1:
        raise InputError(f"days is {settings.days}, but {command} solves one SCUC; set its hours with horizon")
    whole = case if isinstance(case, cases.Case) else cases.load(case)
    return prepared(whole, settings, horizon=whole.horizon_hours or 24)


def commit(
    case: AnyCase,
    *,
    out: folder.Where | None = None,
    overwrite: bool = False,
    customize: Customize | None = None,
    **options: Any,
) -> Results:
    """Solves one day-ahead SCUC. `options` are the fields of `Settings`; without `out`, the folder is temporary."""
    chosen, settings = single_day(case, options, "commit")
    destination = Destination(out)
    folder.check_free(destination.path, overwrite=overwrite)
    with collecting() as warnings:
        schedule = Planner(chosen, settings, customize).schedule(0, None)
        warn_of_short_horizon(schedule, settings)
    record_commitment(Recorder(destination.path, "commit", chosen, settings, overwrite=overwrite), schedule, warnings)
    results = Results(destination.path)
    destination.keep_for(results)
    return results


def simulate(
    case: AnyCase,
    *,
    out: folder.Where | None = None,
    overwrite: bool = False,
    customize: Customize | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Results:
    """Simulates days of a day-ahead SCUC and a rolling 5-minute SCED.

    `options` are the fields of `Settings`, such as `days=3, look_ahead="60min"`. Each day is written to `out` as it
    ends; without `out`, the folder is temporary. `customize` is called with every model before it is solved.
    """
    chosen, settings = prepared(case, Settings.of(options), horizon=36)
    if (settings.horizon or 0) < min(24, chosen.hours):
        raise InputError(f"horizon is {settings.horizon}; a simulation needs at least 24 hours")
    destination = Destination(out)
    folder.check_free(destination.path, overwrite=overwrite)
    _Simulation(chosen, settings, customize, progress).run(destination, overwrite)
    results = Results(destination.path)
    destination.keep_for(results)
    return results


class _Simulation:
    def __init__(self, case: cases.Case, settings: Settings, customize: Customize | None, progress: Progress | None):
        self._case, self._settings, self._customize, self._progress = case, settings, customize, progress
        self._planner = Planner(case, settings, customize)
        self._done = 0

    def _report(self, doing: str, steps: int = 0) -> None:
        # A SCUC counts as much as a day's dispatch.
        self._done += steps
        if self._progress:
            self._progress(doing, self._done / (2 * STEPS_PER_DAY * self._settings.days))

    def _schedule(self, day: int, before: Schedule | None) -> Schedule:
        self._report(f"day {day + 1} of {self._settings.days}: scheduling")
        schedule = self._planner.schedule(day, before.state_at(24) if before else None)
        warn_of_short_horizon(schedule, self._settings)
        self._done += STEPS_PER_DAY
        return schedule

    def run(self, destination: Destination, overwrite: bool) -> None:
        case, settings = self._case, self._settings
        state: DispatchState | None = None
        with collecting() as warnings:
            schedule: Schedule | None = self._schedule(0, None)
            # An earlier run is replaced only once this one has shown that it can start.
            recorder = Recorder(destination.path, "simulate", case, settings, overwrite=overwrite)
            while schedule is not None:
                day = recorder.finished
                tomorrow = self._schedule(day + 1, schedule) if day + 1 < settings.days else None
                doing = f"day {day + 1} of {settings.days}: dispatching"
                operated = operate(
                    case,
                    settings,
                    day,
                    schedule,
                    tomorrow,
                    state,
                    self._customize,
                    lambda: self._report(doing, 1),  # noqa: B023
                )
                hours = len(operated.on) // STEPS_PER_HOUR
                day_tables = tables.merged(tables.day_ahead_tables(schedule, hours), tables.real_time_tables(operated))
                recorder.add_day(
                    f"{schedule.start:%Y-%m-%d}", day_tables, summary.real_time_totals(operated), warnings[:]
                )
                warnings.clear()
                schedule, state = tomorrow, operated.state
