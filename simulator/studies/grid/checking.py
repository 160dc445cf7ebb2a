"""Validates every run before any starts, and notes what each depends on."""

from attrs import frozen

import cases
from scuc.algebra.program import Program
from scuc.algebra.solvers import Solver
from scuc.errors import InputError, collecting
from simulator.settings import Settings
from simulator.stages.day_ahead import Planner
from simulator.studies.grid.inputs import Inputs, digest_of
from simulator.studies.grid.study import Run, Study

_AFTER_THE_SCHEDULE = (
    "look_ahead",
    "reserves",
    "forecast",
    "fast_starts",
    "recommit",
    "recommit_horizon",
    "recommit_margin",
)
_MOST_FAULTS = 20


@frozen
class CheckedRun:
    run: Run
    case_name: str
    settings: Settings
    digest: str
    """Of its case and forced outages, to tell whether a file has changed."""
    days: tuple[str, ...]
    """A key for each day's SCUC, apart from the state that it starts in."""
    warnings: list[str]

    @property
    def name(self) -> str:
        return self.run.name


def check(study: Study, inputs: Inputs) -> list[CheckedRun]:
    runs, checked = study.runs(), []
    faults: dict[str, list[str]] = {}
    known: dict[object, tuple[str, tuple[str, ...]]] = {}
    for run in runs:
        try:
            with collecting() as warnings:
                case, settings = inputs.of(run)
            run.loop(case, settings)
            mark = tuple(value for name, value in run.values.items() if name not in _AFTER_THE_SCHEDULE)
            if mark not in known:
                Solver(Program(), settings.solver, settings.threads, settings.solver_options)
                known[mark] = digest_of(case, settings), _day_keys(case, settings)
            digest, days = known[mark]
            # What a function will bid is not known beforehand, so such a run plans with no other.
            days = tuple(run.name + key for key in days) if run.bidding else days
            checked.append(CheckedRun(run, case.name, settings, digest, days, warnings))
        except InputError as error:
            faults.setdefault(str(error), []).append(run.name)
            if len(faults) == _MOST_FAULTS:
                break
    if faults:
        raise InputError(about_runs(fault, names, len(runs)) for fault, names in faults.items())
    return checked


def about_runs(message: str, names: list[str], total: int) -> str:
    """A message once, with the runs that it concerns unless those are all."""
    others = f" and {len(names) - 1} more" if len(names) > 1 else ""
    return message if len(names) == total else f"run {names[0]}{others}: {message}"


def _day_keys(case: cases.Case, settings: Settings) -> tuple[str, ...]:
    planner = Planner(case, settings)
    return tuple(planner.key(planner.forecast(day, max(day - 1, 0)), None) for day in range(settings.days))
