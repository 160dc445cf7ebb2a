"""The day-ahead market: one SCUC for each day, solved once for all the runs that need it."""

import gc
import hashlib
from collections.abc import Callable, Iterable, MutableMapping
from datetime import timedelta

import attrs
import numpy as np
from attrs import evolve

from cases import Case
from scuc import CommitmentModel, DispatchModel, Forecast, PowerBand, Schedule, State
from scuc.arrays import Floats, array_field
from scuc.commitment.formulations import Formulation, as_formulation
from scuc.errors import collecting, warn
from scuc.system.costs import Hourly
from simulator.settings import Settings
from simulator.stages import packing
from simulator.uncertainty import forced

Customize = Callable[[CommitmentModel | DispatchModel], None]
"""Called with every model of a run before it is solved, to add constraints and cost terms."""
Watch = Callable[[float], None]
ScheduleCache = MutableMapping[str, bytes]
"""Solved SCUCs by a digest of all that they depend on."""


@attrs.frozen
class Bid:
    """One timetable of a bidding function, for the hours 0..T of one SCUC."""

    quantity: str
    name: str
    values: Floats = array_field()


def with_bids(timetables: Hourly, bids: Iterable[Bid]) -> Hourly:
    """Where a bid has no value, the case's own holds."""
    merged = dict(timetables)
    for bid in bids:
        key = bid.quantity, bid.name
        merged[key] = np.where(np.isnan(bid.values), merged.get(key, np.nan), bid.values)
    return merged


def free_models() -> None:
    """A model and its parts refer to each other, and Python does not see the solver's memory that they hold."""
    gc.collect()


class Planner:
    """Makes the schedules of a prepared case. A callback cannot be keyed, so it rules out the cache."""

    def __init__(
        self, case: Case, settings: Settings, customize: Customize | None = None, cache: ScheduleCache | None = None
    ) -> None:
        self._case, self._settings, self.customize = case, settings, customize
        self._cache = None if customize else cache
        self.bids: dict[int, list[Bid]] = {}
        """By day, for the days that are under way."""
        self._solving = {
            name: getattr(settings, name)
            for name in ("gap", "stop_stalled", "time_limit", "threads", "solver", "pricing")
        }
        self._solving["options"] = dict(sorted(settings.solver_options.items()))

    def forecast(self, day: int, knowing_day: int | None = None) -> Forecast:
        """It knows the forced outages that began before `knowing_day`, which is by default its own day."""
        case, settings = self._case, self._settings
        forecast = case.day_ahead(day=day, hours=settings.horizon, forecast=settings.planned_on)
        forecast = evolve(forecast, timetables=with_bids(forecast.timetables, self.bids.get(day, ())))
        now = case.start + timedelta(days=day if knowing_day is None else knowing_day)
        known = [outage for outage in settings.forced_outages if outage.start < now and outage.end > forecast.start]
        return evolve(
            forecast, energy=forced.without(case.system, forecast.energy, forecast.start, timedelta(hours=1), known)
        )

    def opened(self, forecast: Forecast, state: State | None) -> Forecast:
        """Real time's commitment suits the midnight that came about, so that is what a power formulation balances."""
        if state is None or not state.operated or not self.formulation(forecast).linear:
            return forecast
        seen = self._case.real_time(day=(forecast.start - self._case.start).days, hours=1)[:1]
        own, units = forecast.power[:1], len(self._case.system.units)
        first = evolve(
            own,
            demand_mw=seen.demand_mw,
            requirement_mw=seen.requirement_mw,
            minimum_mw=np.c_[own.minimum_mw[:, :units], seen.minimum_mw[:, units:]],
            maximum_mw=np.c_[own.maximum_mw[:, :units], seen.maximum_mw[:, units:]],
        )
        return evolve(forecast, power=first.then(forecast.power[1:]))

    def formulation(self, forecast: Forecast) -> Formulation:
        if (band := self._settings.band) is None or self._settings.formulation != PowerBand.name:
            return as_formulation(self._settings.formulation)
        return PowerBand(band.over(forecast.hours, (forecast.start - self._case.start) // timedelta(hours=1)))

    def key(self, forecast: Forecast, state: State | None) -> str:
        """A digest of every argument of the model and its solve, and of the versions that solve it."""
        arguments = (
            self._case.system.in_full(),
            self.formulation(forecast),
            self._settings.security,
            self._solving,
            state,
            forecast.start,
        )
        digest = hashlib.sha256(repr((arguments, packing.versions())).encode())
        for conditions in (forecast.energy, forecast.power):
            for values in attrs.astuple(conditions, recurse=False):
                digest.update(values.tobytes())
        for key, values in sorted(forecast.timetables.items()):
            digest.update(repr(key).encode() + values.tobytes())
        return digest.hexdigest()

    def schedule(
        self, day: int, state: State | None, *, knowing_day: int | None = None, watch: Watch | None = None
    ) -> Schedule:
        forecast = self.opened(self.forecast(day, knowing_day), state)
        if forecast.hours < (self._settings.horizon or 0):
            warn(f"the data ends, so the SCUC of {forecast.start:%Y-%m-%d} has only {forecast.hours} hours")
        if self._cache is None:
            return self._solve(forecast, state, watch)
        if (key := self.key(forecast, state)) not in self._cache:
            with collecting() as warnings:
                schedule = self._solve(forecast, state, watch)
            self._cache[key] = packing.pack(packing.Solved.of(schedule, warnings))
            return schedule
        solved = packing.unpack(self._cache[key], packing.Solved, f"the stored schedule {key}")
        for message in solved.warnings:
            warn(message)
        return solved.schedule(self._case.system, self.formulation(forecast), forecast)

    def schedule_all(self) -> None:
        """Fills the cache with the schedules of a run in which real time changes nothing for the next day."""
        state = None
        for day in range(self._settings.days):
            schedule = self.schedule(day, state, knowing_day=max(day - 1, 0))
            state = schedule.state_at(min(24, schedule.hours))

    def model(self, forecast: Forecast, state: State | None) -> CommitmentModel:
        system, security = self._case.system, self._settings.security
        return CommitmentModel(system, forecast, formulation=self.formulation(forecast), state=state, security=security)

    def solve(self, model: CommitmentModel, watch: Watch | None = None) -> Schedule:
        if self.customize:
            self.customize(model)
        return model.solve(**self._solving, watch=watch)

    def _solve(self, forecast: Forecast, state: State | None, watch: Watch | None) -> Schedule:
        schedule = self.solve(self.model(forecast, state), watch)
        free_models()
        return schedule
