"""The answer of a SCUC."""

import math
from datetime import datetime
from functools import cached_property
from typing import Any

import numpy as np
from attrs import frozen

from scuc.arrays import Bools, Floats, array_field
from scuc.commitment.formulations import Formulation
from scuc.display import Facts, Shown, counted
from scuc.errors import InputError
from scuc.market import costs
from scuc.market.operation import INSECURE, Operation, Prices, SolveReport
from scuc.system import Costs, Forecast, ResourceState, State, System, Terms, UnitState
from scuc.system.band import BandShares

_SLACKS = (*INSECURE, "reserve_shortfall_mw", "unit_limit_mw")


def commitment_costs(system: System, own: Costs, state: State, on: Bools) -> Floats:
    """No-load, start-up and shut-down cost by hour and resource."""
    cost = np.zeros((len(on), len(system.resources)))
    for i, unit in enumerate(system.units):
        cost[1:, i] = own.no_load[1:, i] * on[1:, i]
        last_on = min(state.unit(unit.name).status_h, 0)
        for t in (np.flatnonzero(on[1:, i] != on[:-1, i]) + 1).tolist():
            cost[t, i] += own.start_cost(t, i, unit, t - 1 - last_on) if on[t, i] else own.shutdown[t, i]
            last_on = t - 1
    return cost


def unit_status(unit_state: UnitState, on: Bools) -> float:
    """Hours on (+) or off (-) at the last of the points `on`."""
    changes = np.flatnonzero(on[1:] != on[:-1])
    hours = len(on) - 1 - changes[-1] if len(changes) else abs(unit_state.status_h) + len(on) - 1
    return float(hours if on[-1] else -hours)


@frozen(kw_only=True, repr=False)
class Schedule(Shown):
    """Commitment, operation and prices at hours 0..T. Arrays have the hour first; row 0 is the initial state."""

    system: System
    formulation: Formulation
    forecast: Forecast
    state: State
    on: Bools = array_field()
    """By unit."""
    operation: Operation
    prices: Prices
    """At each instant, for a power formulation. See `hourly_prices`."""
    report: SolveReport
    band: BandShares | None = None

    def _facts(self) -> Facts:
        op, running = self.operation, self.on[1:].sum(axis=1)
        prices = self.hourly_prices[1:]
        costs = {"total cost": self.total_cost, "  commitment": self.commitment_cost}
        costs |= {"  dispatch": self.dispatch_cost, "  reserve": self.reserve_cost, "penalties": self.penalty_cost}
        slacks = {
            name.removesuffix("_mw").replace("_", " "): float(getattr(op, name).sum(axis=1) @ hours)
            for names, hours in (
                (_SLACKS, self.point_hours),
                (["product_shortage_mw", "energy_limit_mw"], self.shortage_hours),
            )
            for name in names
        }
        return f"Schedule, {self.formulation.name}, {counted(self.hours, 'hour')} from {self.start:%Y-%m-%d %H:%M}", [
            ("status", f"{self.status}, gap {f'{self.gap:.3%}' if math.isfinite(self.gap) else 'unknown'}"),
            ("secure", "yes" if self.secure else "NO"),
            *((label, f"{mwh:,.3f} MWh") for label, mwh in slacks.items() if mwh),
            *((label, f"{dollars:,.2f} $") for label, dollars in costs.items()),
            ("units on", f"{running.min()} to {running.max()}, with {counted(int(self.startup.sum()), 'start')}"),
            ("prices", f"{prices.min():,.2f} to {prices.max():,.2f} $/MWh"),
        ]

    @cached_property
    def terms(self) -> Terms:
        return Terms.of(self.system, self.hours, self.forecast.timetables)

    @property
    def start(self) -> datetime:
        return self.forecast.start

    @property
    def hours(self) -> int:
        return len(self.on) - 1

    @property
    def status(self) -> str:
        return self.report.status

    @property
    def gap(self) -> float:
        return self.report.gap

    @property
    def secure(self) -> bool:
        """Whether all demand is served within all limits, before and after every contingency."""
        return not any(getattr(self.operation, name).any() for name in INSECURE)

    @property
    def startup(self) -> Bools:
        return np.diff(self.on.astype(int), axis=0, prepend=self.on[:1]) > 0

    @property
    def shutdown(self) -> Bools:
        return np.diff(self.on.astype(int), axis=0, prepend=self.on[:1]) < 0

    def power_mw(self, name: str) -> Floats:
        """One resource's total output at hours 0..T."""
        if name not in self.system.resource_index:
            raise InputError(f"there is no resource {name!r}")
        return self.operation.power_mw[:, self.system.resource_index[name]]

    def hourly(self, values: Floats) -> Floats:
        """The mean over each hour of values at the points, with a row of zeros for hour 0."""
        means = (values[:-1] + values[1:]) / 2 if self.formulation.linear else values[1:]
        return np.concatenate([np.zeros_like(values[:1]), means])

    @property
    def hourly_prices(self) -> Floats:
        """The price of each hour's energy, by bus: for `power`, the mean of the prices at its two ends."""
        prices = self.prices.price
        if self.state.handed_over:
            prices[0] = self.state.price or prices[1]
        return self.hourly(prices)

    @property
    def point_hours(self) -> Floats:
        """The hours that each point stands for."""
        hours = np.ones(self.hours + 1)
        hours[[0, -1]] = (0.5, 0.5) if self.formulation.linear else (0.0, 1.0)
        return hours

    @property
    def shortage_hours(self) -> Floats:
        """The same for a shortage of reserve, which at the last point counts for a whole hour, as reserve does."""
        return np.array([self.point_hours[0], *np.ones(self.hours)])

    def commitment_costs(self) -> Floats:
        """$ by hour and resource; so too `dispatch_costs` and `reserve_costs`."""
        return commitment_costs(self.system, self.terms.costs, self.state, self.on)

    def dispatch_costs(self, own: Costs | None = None) -> Floats:
        """A slow unit's trajectories are left out: its start-up and shut-down costs pay for them."""
        own = own or self.terms.costs
        system, op, units = self.system, self.operation, len(self.system.units)
        slow = np.array([not unit.fast_start for unit in system.units], dtype=bool)
        level = np.where(slow, 1.0, self.on)
        ends = (slice(-1), slice(1, None)) if self.formulation.linear else (slice(1, None),)
        cost = np.zeros_like(op.power_mw)
        cost[1:] = np.mean([costs.running_cost_rate(system, own[1:], op, level, end) for end in ends], axis=0)
        cost[:, :units] *= self.on | ~slow
        return cost

    def reserve_costs(self) -> Floats:
        op = self.operation
        cost = costs.reserve_cost_rate(self.system, op.reserve_up_mw, op.reserve_down_mw, op.nonspin_mw)
        cost[0] = 0
        return cost

    def penalty_costs(self) -> Floats:
        """$ by point."""
        system, op, hours = self.system, self.operation, self.point_hours
        cost = costs.network_penalty_rate(system, op) * hours
        cost += costs.shortage_penalty_rate(system, op) * self.shortage_hours
        cost += system.penalties.reserve_shortfall_per_mwh * op.reserve_shortfall_mw.sum(axis=1)
        return np.asarray(cost + system.penalties.storage_deviation_per_mwh * op.storage_shortfall_mwh.sum(axis=1))

    @property
    def commitment_cost(self) -> float:
        return float(self.commitment_costs().sum())

    @property
    def dispatch_cost(self) -> float:
        return float(self.dispatch_costs().sum())

    @property
    def reserve_cost(self) -> float:
        return float(self.reserve_costs().sum())

    @property
    def total_cost(self) -> float:
        """Commitment, dispatch and reserve cost. `report.objective` has offers, penalties and the user's own terms."""
        return self.commitment_cost + self.dispatch_cost + self.reserve_cost

    @property
    def penalty_cost(self) -> float:
        return float(self.penalty_costs().sum())

    def state_at(self, hour: int) -> State:
        """The whole state at the end of an hour, for the next SCUC to start from."""
        if not 1 <= hour <= self.hours:
            raise InputError(f"hour is {hour}; this schedule has hours 1 to {self.hours}")
        system, op = self.system, self.operation
        names = ("power_mw", "reserve_up_mw", "reserve_down_mw", "nonspin_mw")
        held: list[dict[str, Any]] = [
            {name: float(getattr(op, name)[hour, i]) for name in names} for i in range(len(system.resources))
        ]
        for s, i in enumerate(system.positions(system.storage).tolist()):
            held[i] |= {"stored_mwh": float(op.stored_mwh[hour, s]), "charge_mw": float(op.charge_mw[hour, s])}
        for i in system.positions(system.dc_links).tolist():
            held[i]["backflow_mw"] = float(op.backflow_mw[hour, i])
        if band := self.band:
            for own, up, down in zip(held, band.share_up_mw[hour], band.share_down_mw[hour], strict=False):
                own |= {"share_up_mw": float(up), "share_down_mw": float(down)}
        states = {name: ResourceState(**own) for name, own in zip(system.resource_index, held, strict=True)}
        startup = self.startup
        for i, unit in enumerate(system.units):
            before = self.state.unit(unit.name)
            coming = [
                t - hour for t in [*np.flatnonzero(startup[:, i]).tolist(), before.first_hour_on or 0] if t > hour
            ]
            first = min(coming, default=math.inf)
            states[unit.name] = UnitState(
                status_h=unit_status(before, self.on[: hour + 1, i]),
                **held[i],
                first_hour_on=int(first) if first <= unit.startup_hours else None,
                tripped=before.tripped and not self.on[: hour + 1, i].any(),
                stay_on_h=max(before.stay_on_h - hour, 0),
            )
        return State(states, handed_over=True, price=tuple(self.prices.price[hour].tolist()))
