"""Commitment logic, which every formulation shares."""

import math

import pyoptinterface as poi

from scuc.algebra.expressions import Affine, affine, variable
from scuc.commitment.variables import Commitment, CommitmentVariables, Events, LimitMiss


def window(events: Events, first: int, last: int) -> Affine:
    return affine(poi.quicksum(events[t] for t in range(first, last + 1)))


def add_commitment_logic(model: CommitmentVariables, c: Commitment) -> None:
    """Starts and stops follow the commitment (5)."""
    u, v, z = c.u, c.v, c.z
    for t in model.hours:
        model.program.add(u[t] - u[t - 1] == v[t] - z[t], f"commitment_logic[{c.unit.name},{t}]")


def add_minimum_up(model: CommitmentVariables, c: Commitment) -> None:
    """A unit stays on for its minimum up time (6), counted from before hour 1 too."""
    hours, first = math.ceil(c.unit.least_up_h), (c.state.first_hour_on or 0) + 1
    for t in model.hours:
        started = window(c.v, max(t - hours + 1, min(first, t)), t)
        owed = t in c.owed_on and t != c.state.first_hour_on
        model.program.add(started + float(owed) <= c.u[t], f"minimum_up[{c.unit.name},{t}]")
    for t in c.must_run:
        model.program.add(c.u[t] >= 1, f"must_run[{c.unit.name},{t}]")


def add_minimum_down(model: CommitmentVariables, c: Commitment) -> None:
    """A unit stays off for its minimum down time (7), and only then holds non-spinning reserve (14), (37)."""
    hours, standby = math.ceil(c.unit.least_down_h), model.standby.by_position(c.unit.name)
    for t in model.hours:
        stopped = window(c.z, max(t - hours + 1, 1), t) + float(t in c.owed_off)
        model.program.add(stopped <= 1 - c.u[t] - standby[t], f"minimum_down[{c.unit.name},{t}]")


def add_fixed_hours(model: CommitmentVariables, c: Commitment) -> None:
    """A commitment that is fixed gives way to an outage, and to a minimum time that leaves no choice."""
    for t, on in enumerate(model.terms.commitment[1:, c.index].tolist(), start=1):
        if not math.isnan(on) and model.forecast.energy.in_service[t, c.index]:
            at = f"[{c.unit.name},{t}]"
            column = model.program.add_column(f"commitment_missed{at}", upper=0.0)
            model.limit_misses.append(LimitMiss(column, "commitment"))
            model.program.add((1 - c.u[t] if on else c.u[t]) <= variable(column), f"fixed_commitment{at}")
            if not on:
                model.program.upper[model.standby.columns[t, c.index]] = 0


def add_nonspin_range(model: CommitmentVariables, c: Commitment) -> None:
    """Non-spinning reserve is zero or between the minimum output and its limit, as its deployment is: (15), (38)."""
    unit = c.unit
    r, standby = model.nonspin.by_position(unit.name), model.standby.by_position(unit.name)
    for t in model.times:
        model.program.add(r[t] >= unit.p_min_mw * standby[t], f"nonspin_min[{unit.name},{t}]")
        model.program.add(r[t] <= unit.nonspin_max_mw * standby[t], f"nonspin_max[{unit.name},{t}]")


def add_commitment_cost(model: CommitmentVariables, c: Commitment) -> None:
    """The no-load, start-up and shut-down terms of (1) and (23). A colder start adds what it costs more."""
    unit, i, program, offers = c.unit, c.index, model.program, model.terms.offers
    program.cost[model.on.columns[1:, i]] += offers.no_load[1:, i]
    program.cost[model.startup.columns[1:, i]] += offers.start[1:, i, 0]
    program.cost[model.shutdown.columns[1:, i]] += offers.shutdown[1:, i]
    for k, kind in enumerate(unit.start_types):
        for t, extra in enumerate((offers.start[1:, i, k + 1] - offers.start[1:, i, k]).tolist(), start=1):
            if not extra or (not c.state.on and t - 1 - c.state.status_h < kind.after_h):
                continue
            at = f"[{unit.name},{kind.after_h:g}h,{t}]"
            column = c.cold.setdefault(kind.after_h, {})[t] = program.add_column(f"cold_start{at}", cost=extra, upper=1)
            recent = window(c.z, max(t - math.ceil(kind.after_h) + 1, 1), t - math.ceil(unit.least_down_h))
            program.add(variable(column) >= c.v[t] - recent, f"start_type{at}")
