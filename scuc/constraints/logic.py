"""Commitment logic, which every formulation shares."""

import math
from typing import TYPE_CHECKING

import pyoptinterface as poi

from scuc.program import Expression
from scuc.state import UnitState
from scuc.unit import Unit

if TYPE_CHECKING:
    from scuc.commitment import CommitmentModel


class Events(dict[int, Expression]):
    """Variables by hour. Outside the horizon they are numbers: 0, or 1 where the initial state says so."""

    def __missing__(self, hour: int) -> float:
        return 0.0


class Commitment:
    """One unit's variables under the paper's letters, and what its initial state still binds it to."""

    def __init__(self, model: "CommitmentModel", unit: Unit, state: UnitState, out_of_service: list[int]) -> None:
        self.unit, self.state = unit, state
        self.u = model.on[unit.name]
        self.v, self.z = (Events(family[unit.name]) for family in (model.startup, model.shutdown))
        self.v[0] = self.z[0] = 0.0
        self.p = model.above_minimum[unit.name]
        self.up, self.down = model.products.held(unit.name, "up"), model.products.held(unit.name, "down")
        """By hour: all that must fit above and below the output."""
        self.ceiling: dict[int, Expression] = {}
        """By hour: the most that `p` and `up` can be together."""
        self.following = Events()
        """By hour: the MW/h of ramp that are kept for following a band."""

        status, first = state.status_h, state.first_hour_on
        if not state.on and not state.tripped:
            self.z[1 - math.ceil(-status)] = 1.0
        if first is not None and first > model.hours[-1]:
            self.v[first] = 1.0

        self.owed_off = range(1, 1 if state.on else math.ceil(unit.least_down_h + status - 1e-9) + 1)
        self.earliest_start = first or max(self.owed_off.stop, unit.startup_hours + 1)
        # A coming outage overrides the minimum up time that is left, and must-run, by as long as a stop takes.
        winding_down = max(unit.shutdown_hours, 1)
        released = min(out_of_service, default=10**9) - winding_down
        if state.on:
            self.owed_on = range(1, min(max(math.ceil(unit.least_up_h - status - 1e-9), state.stay_on_h) + 1, released))
        else:
            self.owed_on = range(first, min(first + math.ceil(unit.least_up_h), released)) if first else range(0)
        self.must_run = self._must_run(model.hours, out_of_service, winding_down) if unit.must_run else []

    def _must_run(self, hours: range, out_of_service: list[int], winding_down: int) -> list[int]:
        """Every hour but those that it takes to stop for an outage and start again, and runs too short to start for."""
        unit, on, forced = self.unit, self.state.on, list[int]()
        begins = 1 if on else self.earliest_start
        for outage in out_of_service:
            stop = outage - winding_down
            if on or stop - begins >= unit.least_up_h:
                forced += range(begins, stop)
                begins, on = max(stop, 1) + math.ceil(unit.least_down_h), False
            begins = max(begins, outage + unit.startup_hours + 1)
        return [*forced, *range(begins, hours.stop)]


def window(events: Events, first: int, last: int) -> Expression:
    return poi.ScalarAffineFunction(poi.quicksum(events[t] for t in range(first, last + 1)))


def add_commitment_logic(model: "CommitmentModel", c: Commitment) -> None:
    """Starts and stops follow the commitment (5)."""
    u, v, z = c.u, c.v, c.z
    for t in model.hours:
        model.program.add(u[t] - u[t - 1] == v[t] - z[t], f"commitment_logic[{c.unit.name},{t}]")


def add_minimum_up(model: "CommitmentModel", c: Commitment) -> None:
    """A unit stays on for its minimum up time (6), counted from before hour 1 too."""
    hours, first = math.ceil(c.unit.least_up_h), (c.state.first_hour_on or 0) + 1
    for t in model.hours:
        started = window(c.v, max(t - hours + 1, min(first, t)), t)
        owed = t in c.owed_on and t != c.state.first_hour_on
        model.program.add(started + float(owed) <= c.u[t], f"minimum_up[{c.unit.name},{t}]")
    for t in c.must_run:
        model.program.add(c.u[t] >= 1, f"must_run[{c.unit.name},{t}]")


def add_minimum_down(model: "CommitmentModel", c: Commitment) -> None:
    """A unit stays off for its minimum down time (7), and only then holds non-spinning reserve (14), (37)."""
    hours, standby = math.ceil(c.unit.least_down_h), model.standby[c.unit.name]
    for t in model.hours:
        stopped = window(c.z, max(t - hours + 1, 1), t) + float(t in c.owed_off)
        model.program.add(stopped <= 1 - c.u[t] - standby[t], f"minimum_down[{c.unit.name},{t}]")


def add_nonspin_range(model: "CommitmentModel", c: Commitment) -> None:
    """Non-spinning reserve is zero or between the minimum output and its limit, as its deployment is: (15), (38)."""
    unit = c.unit
    r, standby = model.nonspin[unit.name], model.standby[unit.name]
    for t in model.times:
        model.program.add(r[t] >= unit.p_min_mw * standby[t], f"nonspin_min[{unit.name},{t}]")
        model.program.add(r[t] <= unit.nonspin_max_mw * standby[t], f"nonspin_max[{unit.name},{t}]")


def add_commitment_cost(model: "CommitmentModel", c: Commitment) -> None:
    """The no-load, start-up and shut-down terms of (1) and (23). A colder start adds what it costs more."""
    unit, program = c.unit, model.program
    i = model.on.item(unit.name)
    program.cost[model.on.columns[1:, i]] += unit.no_load_cost_per_h
    program.cost[model.startup.columns[1:, i]] += unit.startup_cost
    program.cost[model.shutdown.columns[1:, i]] += unit.shutdown_cost

    warmer = unit.startup_cost
    for kind in unit.start_types:
        extra, warmer = kind.cost - warmer, kind.cost
        for t in model.hours if extra else []:
            if not c.state.on and t - 1 - c.state.status_h < kind.after_h:
                continue
            at = f"[{unit.name},{kind.after_h:g}h,{t}]"
            cold = poi.VariableIndex(program.add_column(f"cold_start{at}", cost=extra, upper=1))
            recent = window(c.z, max(t - math.ceil(kind.after_h) + 1, 1), t - math.ceil(unit.least_down_h))
            program.add(cold >= c.v[t] - recent, f"start_type{at}")
