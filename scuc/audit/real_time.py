"""The audit of one day's real-time operation."""

import numpy as np
from attrs import evolve, frozen

from scuc.arrays import Floats
from scuc.audit import books, costs
from scuc.audit.commitment import Commitment, check_standby
from scuc.audit.day_ahead import hourly_costs
from scuc.audit.findings import Log
from scuc.audit.flow import Grids
from scuc.audit.handover import initial_outputs
from scuc.audit.limits import Range, check_limits, stepwise_range
from scuc.audit.network import check_network
from scuc.audit.products import check_products
from scuc.audit.ramps import check_first_reserves, check_stepwise_ramps, steps_to_deploy
from scuc.audit.record import STEPS, Record, Stated, held, joined
from scuc.audit.schedule import Scheduled
from scuc.audit.storage import check_storage, gain_mw
from scuc.conditions import Conditions


@frozen(kw_only=True, eq=False)
class Operated:
    """A real-time day as the tables give it."""

    schedule: Scheduled
    tomorrow: Scheduled | None
    actual: Conditions
    """From step 0; `record` and `stated` are from step 1."""
    record: Record
    stated: Stated
    fixed_reserves: bool


@frozen(kw_only=True, eq=False)
class Carried:
    """What real time takes over midnight."""

    above: Floats
    """Each unit's output above its floor, over the last deployment time."""
    raised: Floats
    """How far the ramp has let each unit's minimum rise above its floor."""
    stored: Floats


def what_was_due(day: Operated) -> tuple[Commitment, Conditions]:
    """The commitment and the conditions that real time is held to.

    Every real-time check takes them from here, so this is the place for any departure from the day-ahead schedule.
    """
    plan, binding = day.schedule.plan, day.schedule.hours + 1
    if day.tomorrow is not None:
        following = day.tomorrow.plan
        # A unit that tomorrow takes off as if it had tripped runs until midnight as today's schedule has it.
        advised = plan.on[np.minimum(np.arange(binding, binding + len(following.on) - 1), len(plan.on) - 1)]
        on = np.r_[plan.on[:binding], np.where(following.just_tripped, advised, following.on[1:])]
        plan = evolve(plan, on=on, in_service=np.r_[plan.in_service[:binding], following.in_service[1:]])
    return plan, day.actual


def audit_real_time(log: Log, grids: Grids, day: Operated, carried: Carried | None) -> tuple[books.Totals, Carried]:
    """Checks a day, and returns the totals that it should state and what it hands to the next."""
    layout, record, (plan, actual) = day.schedule.layout, day.record, what_was_due(day)
    log, units, rows = log.over("real_time", 60 // STEPS, 1, len(record)), layout.units, slice(1, len(record) + 1)
    start = carried or _start(plan)
    room, data = stepwise_range(plan, actual, start.raised)[1:], actual[1:]
    working = data.in_service[:, units]
    above = (record.power[:, units] - room.floor) * working

    check_limits(log, layout, record, room)
    earlier = np.where(plan.just_tripped, 0, start.above)
    check_stepwise_ramps(log, layout, record, above, earlier)
    if carried is None:
        check_first_reserves(log, layout, record, earlier, day.schedule.stepwise)
    check_standby(log, layout, record.nonspin, held(plan.may_stand_by)[rows] & working)
    check_products(log, layout, record, data.requirement_mw)
    check_storage(log, layout, record, data.in_service, start.stored, gain_mw(layout, record) / STEPS)
    if day.fixed_reserves:
        _check_fixed_reserves(log, day)
    demand = layout.bus_demand(data.demand_mw)
    books.check_slacks(log, layout, record, demand)
    check_network(log, layout, grids, record, demand, data.line_in_service)

    totals = _check_books(log, day, plan, data, room, above)
    raised = room.low[-1, units] - room.floor[-1]
    return totals, Carried(above=above[-len(earlier) :], raised=raised, stored=record.stored[-1])


def _start(plan: Commitment) -> Carried:
    layout = plan.layout
    above = np.full((steps_to_deploy(layout), len(layout.unit_names)), np.nan)
    above[-1] = np.where(plan.on[0], initial_outputs(layout) - plan.floor_mw[0], 0)
    return Carried(above=above, raised=above[-1], stored=layout.of_stores("initial_energy_mwh"))


def _check_fixed_reserves(log: Log, day: Operated) -> None:
    """What was scheduled is held or reported short, and nothing is held that was not paid for."""
    record, due = day.record, day.schedule.stepwise[: len(day.record)]
    gaps = np.array([due.up - record.up, due.down - record.down, due.nonspin - record.nonspin])
    unreported = np.maximum(gaps, 0).sum(axis=0) - record.reserve_shortfall
    log.above("fixed_reserve", np.maximum(unreported, -gaps.min(axis=0)), day.schedule.layout.names)


def _check_books(
    log: Log, day: Operated, plan: Commitment, data: Conditions, room: Range, above: Floats
) -> books.Totals:
    layout, record, stated = plan.layout, day.record, day.stated.units
    units, rows, hour = layout.units, slice(1, len(record) + 1), np.arange(len(record)) // STEPS
    on = held(plan.on)[rows]
    committed = np.where(layout.slow, on, joined(plan.on.astype(float))[rows]) * room.in_service[:, units]
    reserve = (
        hourly_costs(day.schedule)["reserve_cost"][hour] if day.fixed_reserves else costs.reserve_rate(layout, record)
    )
    first = (np.arange(len(record)) % STEPS == 0)[:, None]
    no_load = layout.of("no_load_cost_per_h") * np.c_[on, data.in_service[:, units.stop :]]
    due = {
        "commitment_cost": no_load / STEPS + (costs.commitment_costs(plan)[hour + 1] - no_load) * first,
        "dispatch_cost": costs.dispatch_rate(layout, record, above, committed) / STEPS,
        "reserve_cost": reserve / STEPS,
    }
    scheduled, available = day.schedule.stepwise.power[: len(record)], data.maximum_mw * data.in_service
    books.list_slacks(log, layout, record)
    books.check_columns(log, layout, record, day.stated, data, due)
    running = np.c_[on, data.in_service[:, units.stop :]].astype(float)
    books.check_unit_column(log, layout, "commitment_followed", stated["on"], running)
    started = np.zeros_like(running)
    started[:, units] = held(plan.starts)[rows] * first
    books.check_unit_column(log, layout, "commitment_logic", stated["startup"], started)
    books.check_unit_column(log, layout, "scheduled", stated["scheduled_mw"], scheduled)
    books.check_unit_column(log, layout, "available", stated["available_mw"], available)
    return {
        **books.cost_totals(due),
        **books.slack_totals(layout, record, np.full(len(record), 1 / STEPS)),
        **books.energy_totals(layout, record.power.sum(axis=0) / STEPS, available.sum(axis=0) / STEPS),
        "startups": float(plan.starts[: hour[-1] + 2].sum()),
        "demand_mwh": float(data.demand_mw.sum()) / STEPS,
        "reserve_mwh": float((record.up + record.down + record.nonspin).sum()) / STEPS,
        "reserve_violations": float(np.count_nonzero(record.reserve_shortfall)),
        "redispatch_mwh": float((np.abs(record.power - scheduled)[:, units] * on).sum()) / STEPS,
    }
