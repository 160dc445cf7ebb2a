"""The day-ahead market: one SCUC for each day."""

from collections.abc import Callable

from cases import Case
from scuc import CommitmentModel, DispatchModel, Schedule, State
from simulator.settings import Settings

Customize = Callable[[CommitmentModel | DispatchModel], None]
"""Called with every model of a run before it is solved, to add constraints and cost terms."""


class Planner:
    """Makes the schedules of a case that has been selected for a run."""

    def __init__(self, case: Case, settings: Settings, customize: Customize | None = None) -> None:
        self._case, self._settings, self._customize = case, settings, customize

    def schedule(self, day: int, state: State | None) -> Schedule:
        settings = self._settings
        forecast = self._case.day_ahead(day=day, hours=settings.horizon, forecast=settings.day_ahead_forecast)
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
