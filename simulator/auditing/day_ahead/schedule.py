"""A day-ahead schedule as the tables give it."""

from functools import cached_property

import numpy as np
from attrs import evolve, frozen

from scuc.arrays import Bools, Floats
from scuc.system import Conditions, Forecast
from simulator.auditing.records.layout import Layout
from simulator.auditing.records.record import Opening, Record, Stated, combine, held, hour_means, joined
from simulator.auditing.records.terms import Tariff, Terms
from simulator.auditing.resources import costs
from simulator.auditing.resources.commitment import Commitment
from simulator.auditing.resources.limits import Range, hourly_range


@frozen(kw_only=True, eq=False, slots=False)
class Scheduled:
    layout: Layout
    formulation: str
    forecast: Forecast
    """For the whole horizon, as are the `terms`."""
    terms: Terms
    opening: Opening
    record: Record
    """Hour 0 and the binding hours."""
    stated: Stated
    outlook_on: Bools
    """By advisory hour and unit."""

    @property
    def linear(self) -> bool:
        """Values are those of instants, and not the means of hours."""
        return self.formulation in ("power", "power-band")

    @property
    def hours(self) -> int:
        return len(self.record) - 1

    @property
    def data(self) -> Conditions:
        return self.forecast.power if self.linear else self.forecast.energy

    @cached_property
    def plan(self) -> Commitment:
        opening, binding = self.opening, self.stated.units["on"][:, self.layout.units] > 0
        on = np.r_[opening.status_h[None] > 0, binding, self.outlook_on]
        service = self.forecast.energy.in_service[:, self.layout.units]
        return Commitment(
            layout=self.layout, on=on, in_service=service, status_h=opening.status_h, tripped=opening.tripped
        )

    @cached_property
    def room(self) -> Range:
        service = self.forecast.energy.in_service
        if self.linear:
            service = np.r_[service[1:2], service[1:]] & np.r_[service[1:], service[-1:]]
        return hourly_range(self.plan, self.data, service, "power" if self.linear else self.formulation)[
            : self.hours + 1
        ]

    @cached_property
    def above(self) -> Floats:
        """Each unit's output above its minimum."""
        on = self.plan.on[: self.hours + 1]
        return np.asarray((self.record.power[:, self.layout.units] - self.room.floor) * on)

    @cached_property
    def stepwise(self) -> Record:
        """As real time is to follow it, at steps 1..12T."""
        return combine(joined if self.linear else held, self.record)[1:]

    def opening_on(self, actual: Conditions) -> "Scheduled":
        """With the actual values at hour 0, but for the limits of units."""
        power, others = self.forecast.power[np.arange(self.forecast.hours + 1)], slice(self.layout.units.stop, None)
        power.demand_mw[0], power.requirement_mw[0] = actual.demand_mw[0], actual.requirement_mw[0]
        power.minimum_mw[0, others] = actual.minimum_mw[0, others]
        power.maximum_mw[0, others] = actual.maximum_mw[0, others]
        return evolve(self, forecast=evolve(self.forecast, power=power))

    def hourly(self, points: Floats) -> Floats:
        """The means of hours 1..T."""
        return hour_means(points[: self.hours + 1]) if self.linear else points[1 : self.hours + 1]

    def costs_at(self, tariff: Tariff) -> dict[str, Floats]:
        """(1) and (23) to (25), for hours 1..T."""
        layout, record, above, on = self.layout, self.record, self.above, self.plan.on[: self.hours + 1].astype(float)
        hours = np.arange(1, self.hours + 1)
        dispatch = costs.dispatch_rate(layout, tariff, hours, record[1:], above[1:], on[1:])
        if self.linear:
            committed = np.where(layout.slow, on[1:], on[:-1])
            dispatch = (dispatch + costs.dispatch_rate(layout, tariff, hours, record[:-1], above[:-1], committed)) / 2
        return {
            "commitment_cost": costs.commitment_costs(self.plan, tariff)[1 : self.hours + 1],
            "dispatch_cost": dispatch,
            "reserve_cost": costs.reserve_rate(layout, record[1:]),
        }
