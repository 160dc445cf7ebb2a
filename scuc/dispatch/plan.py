"""The hourly commitment that real time follows: one day's schedule, and the next one's after midnight."""

from datetime import datetime
from typing import Any

import attrs
import numpy as np
from attrs import evolve, frozen

from scuc.arrays import STEPS_PER_HOUR, Bools, Floats, array_field, hold, interpolate
from scuc.commitment.schedule import Schedule, unit_status
from scuc.market.energy_limits import Allowance
from scuc.system import State, System, Terms
from scuc.system.costs import Hourly


@frozen(kw_only=True)
class QuickStart:
    """A fast unit that starts in `step`. Over `steps` its floor rises to Pmin, and its ceiling to `reach_mw`."""

    unit: int
    step: int
    steps: int
    reach_mw: float
    standby: bool


@frozen(kw_only=True)
class Revision:
    """In `step`, real time decided that a unit is `on`, or off, in the hours `first` to `last`."""

    unit: int
    step: int
    first: int
    last: int
    on: bool
    reason: str


def _reachable_maximum(schedule: Schedule) -> Floats:
    """A derate gives way as far as it did in the schedule, which has committed nothing to make up for more."""
    op, linear = schedule.operation, schedule.formulation.linear
    limit = (schedule.forecast.power if linear else schedule.forecast.energy).maximum_mw
    allowed = np.where((op.unit_limit_mw > 0) & (op.power_mw > limit), op.power_mw, -np.inf)
    if not linear:
        allowed[:-1] = np.maximum(allowed[:-1], allowed[1:])
    return np.maximum(schedule.forecast.power.maximum_mw, allowed)


@frozen(kw_only=True)
class Plan:
    """Arrays have a row for each of the hours 0..T, and a column for each unit, or each resource from `power_mw` on."""

    system: System
    start: datetime
    linear: bool
    state: State
    on: Bools = array_field()
    tripped: Bools = array_field()
    """The unit's output ends with the hour before, at once and without a trajectory."""
    in_service: Bools = array_field()
    minimum_mw: Floats = array_field()
    maximum_mw: Floats = array_field()
    power_mw: Floats = array_field()
    reserve_up_mw: Floats = array_field()
    reserve_down_mw: Floats = array_field()
    nonspin_mw: Floats = array_field()
    stored_mwh: Floats = array_field()
    """By store."""
    timetables: Hourly = attrs.field(eq=False, repr=False)
    terms: Terms
    """What the timetables come to."""
    quick_starts: tuple[QuickStart, ...] = ()
    trips: tuple[tuple[int, int], ...] = ()
    """The unit and the step of each forced outage that has cut an output short."""
    revisions: tuple[Revision, ...] = ()

    @classmethod
    def of(cls, schedule: Schedule) -> "Plan":
        system, op, units = schedule.system, schedule.operation, len(schedule.system.units)
        tripped = np.zeros_like(schedule.on)
        tripped[1] = [schedule.state.unit(unit.name).just_tripped for unit in system.units]
        return cls(
            system=system,
            start=schedule.start,
            linear=schedule.formulation.linear,
            state=schedule.state,
            on=schedule.on,
            tripped=tripped,
            in_service=schedule.forecast.energy.in_service[:, :units],
            minimum_mw=schedule.forecast.power.minimum_mw[:, :units],
            maximum_mw=_reachable_maximum(schedule)[:, :units],
            power_mw=op.power_mw,
            reserve_up_mw=op.reserve_up_mw,
            reserve_down_mw=op.reserve_down_mw,
            nonspin_mw=op.nonspin_mw,
            stored_mwh=op.stored_mwh,
            timetables=schedule.forecast.timetables,
            terms=schedule.terms,
        )

    @property
    def hours(self) -> int:
        return len(self.on) - 1

    def status_h(self, i: int, hour: int) -> float:
        """Hours that unit `i` has been on (+) or off (-) at the end of `hour`."""
        status = unit_status(self.state.unit(self.system.units[i].name), self.on[: hour + 1, i])
        if status > 0:
            begun = [(start.step - 1) / STEPS_PER_HOUR for start in self.quick_starts if start.unit == i]
            return min([status, *(hour - at for at in begun if 0 <= at < hour)])
        lost = [(step - 1) / STEPS_PER_HOUR for unit, step in self.trips if unit == i]
        return max([status, *(at - hour for at in lost if at < hour)])

    def followed_by(self, later: "Plan") -> "Plan":
        """This plan until `later` starts, and `later` from then on."""
        hours = round((later.start - self.start).total_seconds() / 3600)
        arrays = [field.name for field in attrs.fields(Plan) if isinstance(getattr(self, field.name), np.ndarray)]
        joined: dict[str, Any] = {
            name: np.concatenate([getattr(self, name)[: hours + 1], getattr(later, name)[1:]]) for name in arrays
        }
        timetables = {key: np.full(len(joined["on"]), np.nan) for key in {**self.timetables, **later.timetables}}
        for key, values in self.timetables.items():
            timetables[key][: hours + 1] = values[: hours + 1]
        for key, values in later.timetables.items():
            timetables[key][hours + 1 :] = values[1:]
        return evolve(
            self, **joined, timetables=timetables, terms=Terms.of(self.system, hours + later.hours, timetables)
        )

    def barred(self, i: int, first: int, last: int) -> bool:
        """Whether unit `i` is fixed off in any of these hours."""
        return bool((self.terms.commitment[first : last + 1, i] == 0).any())

    def allowance(self) -> Allowance:
        """By step. A day's energy is used at the schedule's pace, and what that leaves over is free at any time."""
        hourly = Allowance.by_hour(self.terms, self.start)
        day, limit = hold(hourly.day), hold(hourly.limit_mwh)
        energy, pace = (interpolate if self.linear else hold)(self.power_mw) / STEPS_PER_HOUR, limit.copy()
        energy[0] = 0
        for own in np.unique(day):
            used = np.cumsum(energy[day == own], axis=0)
            pace[day == own] -= np.maximum(np.minimum(used[-1], limit[day == own]) - used, 0)
        return Allowance(day, limit, pace)
