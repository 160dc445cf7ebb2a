"""The intra-day SCUC: the commitment is chosen again, from the true state and with what is known by then."""

import math
from collections import deque
from collections.abc import Callable
from datetime import timedelta
from statistics import fmean

import numpy as np
from attrs import evolve

from cases.contents import profiles
from scuc import Conditions, Forecast, Schedule, State
from scuc.arrays import STEPS_PER_DAY, STEPS_PER_HOUR, Bools, Floats, interpolate
from scuc.dispatch.plan import Plan
from scuc.dispatch.recommitment import Recommitment
from scuc.errors import InfeasibleError, warn
from simulator.settings import Settings
from simulator.stages.day_ahead import Planner

_LEAST_PEAK_MW = 1e-3


class Recommitter:
    """For one day. `ahead` are today's day-ahead schedule and tomorrow's, and `plan` is theirs."""

    def __init__(
        self, planner: Planner, settings: Settings, ahead: list[Schedule], plan: Plan, misses: tuple[float, ...]
    ) -> None:
        self._planner, self._settings, self._scheduled = planner, settings, plan
        today, *later = (schedule.hourly_prices.mean(axis=1) for schedule in ahead)
        self._prices = np.concatenate([today[:25], later[0][1:]]) if later else today
        self._expected: dict[int, float] = {}
        self.misses = deque(misses, maxlen=STEPS_PER_DAY)
        """In each of the last day's steps, how far net demand was from what the latest intra-day SCUC expected."""
        self.margin_mw = 0.0
        self.schedules: list[Schedule] = []

    def observe(self, step: int, actual: Conditions) -> None:
        """The first row of `actual` is that of `step`."""
        if step in self._expected:
            self.misses.append(float(self._net(actual[:1])[0]) - self._expected[step])

    def _net(self, conditions: Conditions) -> Floats:
        available = conditions.maximum_mw[:, self._scheduled.system.renewable_slice]
        return np.asarray(conditions.demand_mw.sum(axis=1) - available.sum(axis=1))

    def _peaks(self, seen: Conditions, forecast: Forecast, *, linear: bool) -> Floats:
        """By hour from 1: the most by which net demand is seen to pass the straight line between the hour's ends.

        An instant serves the hours on both of its sides.
        """
        above = (self._net(seen) - interpolate(self._net(forecast.power)))[1:].reshape(-1, STEPS_PER_HOUR).max(axis=1)
        above = np.where(above > _LEAST_PEAK_MW, above, 0)
        return np.maximum(above, np.append(above[1:], 0)) if linear else above

    def recommit(self, plan: Plan, hour: int, state: State, used_mwh: Floats, seen: Conditions) -> Plan:
        """`seen` is what is expected at the steps from the end of `hour` to the end of the horizon."""
        self._expected = dict(enumerate(self._net(seen).tolist(), start=hour * STEPS_PER_HOUR))
        forecast = _hourly(plan, hour, seen)
        model = self._planner.model(forecast, state)
        fixed = self._settings.reserves == "fixed"
        recommitment = Recommitment(model, plan, hour, self._scheduled, self._prices, keep_reserves=fixed)
        recommitment.limit_energy(used_mwh)
        self.margin_mw = self._settings.recommit_margin * math.sqrt(fmean(miss**2 for miss in self.misses or [0]))
        peaks = self._peaks(seen, forecast, linear=model.linear) * (self._settings.recommit_margin > 0)
        for t, margin_mw in zip(model.hours, np.maximum(self.margin_mw, peaks).tolist(), strict=True):
            if margin_mw:
                model.layer.keep_margin(model.sites[t][0], margin_mw)
        try:
            schedule = self._planner.solve(model)
        except InfeasibleError as error:
            warn(f"the intra-day SCUC leaves the plan as it is, since {' '.join(str(error).split())}")
            return plan
        self.schedules.append(schedule)
        return recommitment.revised(schedule, hour * STEPS_PER_HOUR + 1)


def _fitted(steps: Floats) -> Floats:
    power, moving = steps[::STEPS_PER_HOUR].copy(), np.ptp(steps, axis=0) > 0
    power[:, moving] = profiles.fit_power(steps[:, moving], steps[0, moving])
    return power


def _throughout(steps: Bools) -> Bools:
    """By hour. Hour 0 has passed, and is given what hour 1 has."""
    hours = np.logical_and.reduceat(steps[1:], np.arange(0, len(steps) - 1, STEPS_PER_HOUR))
    return np.concatenate([hours[:1], hours])


def _hourly(plan: Plan, hour: int, seen: Conditions) -> Forecast:
    """Profiles are made from 5-minute values as they are for the day ahead. Units keep the limits of the plan."""
    units, hours = len(plan.system.units), slice(hour, hour + len(seen) // STEPS_PER_HOUR + 1)
    seen = evolve(seen, in_service=_throughout(seen.in_service), line_in_service=_throughout(seen.line_in_service))
    seen.in_service[1:, :units] &= plan.in_service[hours][1:]

    def made(profile: Callable[[Floats], Floats]) -> Conditions:
        low, high = profile(seen.minimum_mw), profile(seen.maximum_mw)
        low[:, :units], high[:, :units] = plan.minimum_mw[hours], plan.maximum_mw[hours]
        demand, requirement = profile(seen.demand_mw), profile(seen.requirement_mw)
        inflow = profile(seen.inflows(plan.system))
        return evolve(
            seen,
            inflow_mw=inflow,
            demand_mw=demand,
            requirement_mw=requirement,
            minimum_mw=np.minimum(low, high),
            maximum_mw=high,
        )

    timetables = {key: values[hours] for key, values in plan.timetables.items()}
    return Forecast(
        timetables=timetables,
        start=plan.start + timedelta(hours=hour),
        energy=made(profiles.hourly_means),
        power=made(_fitted),
    )
