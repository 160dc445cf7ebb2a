"""Hour 0, and what the initial state and planned outages forbid."""

import math

import numpy as np
from attrs import evolve

from scuc.arrays import Bools, Floats
from scuc.commitment.variables import Commitment, CommitmentVariables, LimitMiss
from scuc.errors import listing, warn
from scuc.system import ResourceState, State, System, UnitState

_BALANCE_TIE = 1e-5
"""$/MW. Without `initial_balance`, hour 0 is still balanced where that is free, as real time starts there."""


def before_outages(system: System, state: State, in_service: Bools, *, trajectories: bool) -> State:
    """The state with every unit taken off that has no time to wind down before its outage."""
    changes: dict[str, ResourceState] = {}
    for i, unit in enumerate(system.units):
        if in_service[1:, i].all():
            continue
        own, hours_left = state.unit(unit.name), int(in_service[1:, i].argmin())
        if own.on:
            above = (own.power_mw or unit.p_min_mw) - unit.p_min_mw
            at_once = min(unit.shutdown_ramp_mw - unit.p_min_mw, unit.ramp_down_mw_per_h)
            at_once *= unit.fast_start or not trajectories
            needed = math.ceil((above - at_once) / unit.ramp_down_mw_per_h - 1e-9) if above > at_once + 1e-6 else 0
            needed = max(needed, above > at_once + 1e-6) + trajectories * max(unit.shutdown_hours, 1)
        else:
            needed = (own.first_hour_on + max(unit.shutdown_hours, 1)) if own.first_hour_on else 0
            needed = max(needed, 0 if own.tripped else unit.shutdown_hours - math.ceil(-own.status_h))
        if needed > hours_left:
            changes[unit.name] = own.after_trip()
            if hours_left:
                warn(f"{unit.name} cannot wind down before its outage in hour {hours_left + 1}, and is off from hour 1")
    for i, resource in enumerate(system.resources):
        if i >= len(system.units) and not in_service[1, i]:
            changes[resource.name] = evolve(state.resources[resource.name], reserve_up_mw=0.0, reserve_down_mw=0.0)
    return state.replacing(changes)


def bound_unit(model: CommitmentVariables, c: Commitment) -> None:
    """Fixes hour 0, and rules out a start whose trajectory would have had to begin before it."""
    unit, state, program = c.unit, c.state, model.program
    i, lower, upper = c.index, program.lower, program.upper
    on, startup, above = model.on.columns[:, i], model.startup.columns[:, i], model.above_minimum.columns[0, i]

    lower[on[0]] = upper[on[0]] = state.on
    upper[on[1:]] = model.forecast.energy.in_service[1:, i]
    upper[model.standby.columns[1:, i]] = model.conditions.in_service[1:, i]
    upper[startup[: unit.startup_hours + 1]] = upper[model.shutdown.columns[0, i]] = 0
    if state.first_hour_on in model.hours:
        lower[startup[state.first_hour_on]] = upper[startup[state.first_hour_on]] = 1
    upper[model.power.columns[1:, i]] = np.where(model.conditions.in_service[1:, i], unit.p_max_mw, 0)
    for t in np.flatnonzero(model.forecast.energy.in_service[1:, i] & ~model.conditions.in_service[1:, i]).tolist():
        program.add(c.up[t + 1] <= 0, f"reserve_before_outage[{unit.name},{t + 1}]")
    if state.on and state.power_mw is not None:
        lower[above] = upper[above] = min(max(state.power_mw - unit.p_min_mw, 0), unit.span_mw)

    if not model.state.handed_over:
        upper[model.standby.columns[0, i]] = not state.on and not c.owed_off and model.conditions.in_service[0, i]


def bound_reserves(model: CommitmentVariables) -> Floats:
    """Reserve that was bought for midnight stays held, unless no schedule can then follow. Returns it by resource."""
    program, price = model.program, model.system.penalties.reserve_shortfall_per_mwh
    states = [model.state.resources[name] for name in model.system.resource_index]
    held = np.array([(state.reserve_up_mw, state.reserve_down_mw, state.nonspin_mw) for state in states]).T
    columns = np.stack([family.columns[0] for family in (model.reserve_up, model.reserve_down, model.nonspin)])
    if not model.linear:
        program.upper[columns] = 0
    elif model.state.handed_over:
        program.upper[columns], program.cost[columns] = held, -price
        program.offset += price * float(held.sum())
        return np.asarray(held.sum(axis=0))
    return np.zeros(len(states))


def is_disturbed(model: CommitmentVariables) -> bool:
    """Whether an outage begins at an hour 0 that was secured without it."""
    if model.state.operated:
        return False
    hourly, states = model.forecast.energy, [model.state.resources[name] for name in model.system.resource_index]
    lost = any(state.power_mw for state, up in zip(states, hourly.in_service[1], strict=True) if not up)
    tripped = any(isinstance(state, UnitState) and state.just_tripped for state in states)
    return lost or tripped or bool((hourly.line_in_service[0] != hourly.line_in_service[1]).any())


def add_first_balance(model: CommitmentVariables) -> None:
    """In an energy formulation, outputs that are not given meet the demand of hour 0 as nearly as they can."""
    system = model.system
    states = [model.state.unit(unit.name) for unit in system.units]
    free = [i for i, state in enumerate(states) if state.on and state.power_mw is None]
    if not free:
        return
    conditions = model.conditions
    fixed = sum(state.power_mw or unit.p_min_mw for unit, state in zip(system.units, states, strict=True) if state.on)
    wanted = conditions.demand_mw[0].sum() - fixed - conditions.maximum_mw[0, system.renewable_slice].sum()
    wanted = float(np.clip(wanted, 0, sum(system.units[i].span_mw for i in free)))
    upper, cost = (0.0, 0.0) if system.initial_balance else (math.inf, _BALANCE_TIE)
    missed = [
        model.program.add_column(f"balance_missed[{side}]", upper=upper, cost=cost) for side in ("below", "above")
    ]
    model.limit_misses += [LimitMiss(column, "balance") for column in missed]
    columns, values = [*model.above_minimum.columns[0, free], *missed], [*np.ones(len(free)), 1.0, -1.0]
    model.program.add_row(columns, values, wanted, wanted, "balance[0]")


def fix_others(model: CommitmentVariables) -> None:
    """At an hour 0 that is not the model's to choose, what needs no commitment is where the state says, or at zero."""
    system, program, available = model.system, model.program, model.conditions.in_service[0]
    states = [model.state.resources[name] for name in system.resource_index]
    power, up, down, charge, back = (
        np.array([getattr(state, name) or 0.0 for state in states]) * available
        for name in ("power_mw", "reserve_up_mw", "reserve_down_mw", "charge_mw", "backflow_mw")
    )
    limits = evolve(model.conditions[:1], minimum_mw=(power - down)[None], maximum_mw=(power + up)[None])
    model.uncommitted.load(np.array([0]), limits)
    others, charging = slice(len(system.units), None), model.stores.charge.columns[0]
    program.lower[model.power.columns[0, others]] = program.upper[model.power.columns[0, others]] = power[others]
    program.lower[charging] = program.upper[charging] = charge[system.positions(system.storage)]
    two_way = model.links.back.exists
    sending = model.links.back.columns[0, two_way]
    program.lower[sending] = program.upper[sending] = np.maximum(back, -power)[system.link_slice][two_way]


def cut_off_draws(model: CommitmentVariables) -> bool:
    """Stops the stores, flexible loads and links that draw at a disturbed hour 0. Returns whether there were any.

    They draw what the day before gave them, and the outage may have left nothing to supply that.
    """
    states, links = model.state.resources, {link.name for link in model.system.dc_links}
    drawing = [
        name
        for name, own in states.items()
        if own.charge_mw or own.backflow_mw or (own.power_mw and (own.power_mw < 0 or name in links))
    ]
    if model.clock.balanced_start or 0 not in model.sites or not drawing:
        return False
    stopped = {name: evolve(states[name], power_mw=0.0, charge_mw=0.0, backflow_mw=0.0) for name in drawing}
    model.state = model.state.replacing(stopped)
    fix_others(model)
    warn(
        f"cut off at {model.start:%Y-%m-%d %H:%M}, where an outage leaves too little to supply them: {listing(drawing)}"
    )
    return True
