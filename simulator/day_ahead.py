"""The day-ahead market: one SCUC for each day."""

from collections.abc import Callable
from datetime import timedelta

from attrs import evolve

from cases import Case
from scuc import CommitmentModel, DispatchModel, Schedule, State
from scuc.errors import warn
from simulator import forced
from simulator.settings import Settings

Customize = Callable[[CommitmentModel | DispatchModel], None]
"""Called with every model of a run before it is solved, to add constraints and cost terms."""


class Planner:
    """Makes the schedules of a case that has been selected for a run."""

    def __init__(self, case: Case, settings: Settings, customize: Customize | None = None) -> None:
        self._case, self._settings, self._customize = case, settings, customize

    def schedule(self, day: int, state: State | None, *, knowing_day: int | None = None) -> Schedule:
        """It knows the forced outages that began before `knowing_day`, which is by default its own day."""
        case, settings = self._case, self._settings
        forecast = case.day_ahead(day=day, hours=settings.horizon, forecast=settings.planned_on)
        if forecast.hours < (settings.horizon or 0):
            warn(f"the data ends, so the SCUC of {forecast.start:%Y-%m-%d} has only {forecast.hours} hours")
        now = case.start + timedelta(days=day if knowing_day is None else knowing_day)
        known = [outage for outage in settings.forced_outages if outage.start < now]
        hourly = forced.without(case.system, forecast.energy, forecast.start, timedelta(hours=1), known)
        forecast = evolve(forecast, energy=hourly)
        model = CommitmentModel(
            self._case.system, forecast, formulation=settings.formulation, state=state, security=settings.security
        )
        if self._customize:
            self._customize(model)
        return model.solve(
            gap=settings.gap,
            time_limit=settings.time_limit,
            threads=settings.threads,
            solver=settings.solver,
            options=settings.solver_options,
            pricing=settings.pricing,
        )
