"""The audit of one day's real-time operation."""

from typing import NamedTuple

import numpy as np
from attrs import frozen

from scuc.arrays import Bools, Floats
from scuc.system import Conditions
from simulator.auditing.day_ahead.handover import Ending, ending_of, initial_levels, initial_outputs
from simulator.auditing.day_ahead.schedule import Scheduled
from simulator.auditing.network.checks import check_network, may_overload
from simulator.auditing.network.flow import Grids
from simulator.auditing.real_time.course import Course, course_of
from simulator.auditing.real_time.operated import Operated, departures, ending_after, planned
from simulator.auditing.real_time.revisions import check_revisions
from simulator.auditing.real_time.switching import History, check_listed_starts, check_switching
from simulator.auditing.records.events import Start, may_be_emergency, without
from simulator.auditing.records.findings import Log
from simulator.auditing.records.record import STEPS
from simulator.auditing.records.terms import Tariff
from simulator.auditing.resources import books, costs
from simulator.auditing.resources.commitment import check_standby
from simulator.auditing.resources.daily import check_daily_energy
from simulator.auditing.resources.limits import check_limits
from simulator.auditing.resources.links import check_links, loss_mw
from simulator.auditing.resources.products import check_products
from simulator.auditing.resources.ramps import check_first_reserves, check_stepwise_ramps, steps_to_deploy
from simulator.auditing.resources.storage import check_spill, check_storage, gain_mw


@frozen(kw_only=True, eq=False)
class Carried:
    """What real time takes over midnight."""

    above: Floats
    """Each unit's output above its floor, over the last deployment time."""
    raised: Floats
    """How far the ramp has let each unit's minimum rise above its floor."""
    stored: Floats
    extra_rise: Floats
    """At the steps of `above`."""
    nonspin: Floats
    quick: list[Start]
    """The starts that are still under way."""
    ending: Ending


class Markups(NamedTuple):
    """By how much offers are above costs."""

    whole: Floats
    """By resource, over the day."""
    starts: Floats
    """By step from 1, and unit: the offer itself of each start."""


def audit_real_time(
    log: Log, grids: Grids, day: Operated, carried: Carried | None
) -> tuple[books.Totals, Carried, Markups]:
    """Checks a day, and returns the totals that it should state, what it hands to the next, and what it offered."""
    layout, record, plan = day.schedule.layout, day.record, planned(day)
    log, units, steps = log.over("real_time", 60 // STEPS, 1, len(record)), layout.units, len(record)
    start, actual = carried or _start(day.schedule), without(layout, day.actual, day.outages)
    quick = start.quick + [own for own in day.starts if own.reason not in ("repaired", "recommitted")]
    replanned = day.tomorrow is not None and bool(day.new_outages or day.starts or day.revisions or day.recommit)
    stretches = departures(day, plan, quick, replanned=replanned)
    course = course_of(plan, actual, start.raised, stretches, quick, replanned=replanned)
    room, data = course.room[1:], actual[1:]
    working = data.in_service[:, units]
    above = (record.power[:, units] - room.floor) * working

    history = check_switching(log, plan, course, list(stretches), day.rules)
    emergency = may_be_emergency(layout, day.outages, steps)
    standing_by = np.r_[np.maximum(start.nonspin, day.schedule.record.nonspin[0])[None], record.nonspin[:-1]] > 0
    called = standing_by[:, units] & emergency[:, None]
    check_listed_starts(log, plan, course, day.starts, called, fast_starts=day.fast_starts)
    check_revisions(log, day, stretches)

    check_limits(log, layout, record, room)
    earlier, ramped = np.where(plan.just_tripped, 0, start.above), np.where(course.trips[1:], np.nan, above)
    extra_rise = np.r_[start.extra_rise, course.extra_rise[1:]]
    check_stepwise_ramps(log, layout, record, ramped, earlier, extra_rise)
    if carried is None:
        check_first_reserves(log, layout, record, earlier, day.schedule.stepwise, course.extra_rise[1:])
    terms, hours = day.schedule.terms, np.arange(steps) // STEPS + 1
    barred = terms.commitment[hours] == 0
    log.above("fixed_commitment", barred & (day.stated.units["on"][:, units] > 0) & ~plan.on[hours], layout.unit_names)
    check_standby(log, layout, record.nonspin, history.rested & working & ~barred)
    check_products(log, layout, record, data.requirement_mw)
    check_spill(log, layout, record, data.inflow_mw)
    gain = gain_mw(layout, record, data.inflow_mw)
    check_storage(log, layout, record, data.in_service, start.stored, gain, 1 / STEPS)
    check_links(log, layout, record, data.in_service)
    check_daily_energy(log, terms, record.power, record.energy_limit, STEPS)
    _check_fixed_reserves(log, day, emergency)
    demand = layout.bus_demand(data.demand_mw)
    books.check_slacks(log, layout, record, demand, may_overload(layout, grids, data.line_in_service))
    check_network(log, layout, grids, record, demand, data.line_in_service)

    def run_at(tariff: Tariff) -> dict[str, Floats]:
        return _costs(day, tariff, course, history, course.committed[1:] * working, above)

    due = run_at(terms.costs)
    offered = due if terms.offered is terms.costs else run_at(terms.offered)
    markups = Markups(
        whole=np.sum([(offered[name] - due[name]).sum(axis=0) for name in due], axis=0),
        starts=offered["commitment_cost"][:, units] - terms.offered.no_load[hours] / STEPS,
    )
    totals = _check_books(log, day, course, data, due)
    unfinished = [own for own in quick if own.step + own.steps > steps + 1]
    left = Carried(
        above=ramped[-len(earlier) :],
        raised=room.low[-1, units] - room.floor[-1],
        stored=record.stored[-1],
        extra_rise=extra_rise[-len(earlier) :],
        nonspin=record.nonspin[-1],
        quick=[own._replace(step=own.step - steps) for own in unfinished if course.on[own.step :, own.unit].all()],
        ending=ending_after(day, stretches, history),
    )
    return totals, left, markups


def _start(schedule: Scheduled) -> Carried:
    layout, plan = schedule.layout, schedule.plan
    above = np.full((steps_to_deploy(layout), len(layout.unit_names)), np.nan)
    # An hourly mean may make a stop that the output cannot ramp down to. The run then starts lower, with a warning.
    of, hours = layout.of_units, np.arange(len(plan.on))[:, None]
    fall = np.minimum(of("ramp_down_mw_per_h"), of("p_max_mw") * STEPS)
    last = np.minimum(of("shutdown_ramp_mw") - of("p_min_mw"), fall) * ~layout.slow
    most = np.where(plan.last_hour, last + hours * fall, np.inf).min(axis=0)
    above[-1] = np.where(plan.on[0], np.minimum(initial_outputs(layout) - plan.floor_mw[0], most), 0)
    return Carried(
        above=above,
        raised=above[-1],
        stored=initial_levels(schedule),
        extra_rise=np.zeros_like(above),
        nonspin=schedule.record.nonspin[0],
        quick=[],
        ending=ending_of(plan, 0),
    )


def _check_fixed_reserves(log: Log, day: Operated, emergency: Bools) -> None:
    """What was scheduled is held or reported short, and nothing is held that was not paid for."""
    record, due = day.record, day.schedule.stepwise[: len(day.record)]
    gaps = np.array([due.up - record.up, due.down - record.down, due.nonspin - record.nonspin])
    unreported = np.maximum(gaps, 0).sum(axis=0) - record.reserve_shortfall
    log.above(
        "fixed_reserve", np.maximum(unreported, -gaps.min(axis=0)) * day.fixed[:, None], day.schedule.layout.names
    )
    wrong = ~day.fixed & ~emergency if day.fixed_reserves else day.fixed
    log.above("reserves_released", wrong[:, None], ["system"])


def _costs(
    day: Operated, tariff: Tariff, course: Course, history: History, committed: Floats, above: Floats
) -> dict[str, Floats]:
    layout, record, hours = day.schedule.layout, day.record, np.arange(len(day.record)) // STEPS + 1
    switching = (
        history.starts * costs.start_costs(layout, tariff, hours, history.off_h) + history.stops * tariff.stop[hours]
    )
    others, bought = (
        ((0, 0), (0, len(layout.names) - layout.units.stop)),
        costs.reserve_rate(layout, day.schedule.record)[hours],
    )
    return {
        "commitment_cost": np.pad(course.on[1:] * tariff.no_load[hours] / STEPS + switching, others),
        "dispatch_cost": costs.dispatch_rate(layout, tariff, hours, record, above, committed) / STEPS,
        "reserve_cost": np.where(day.fixed[:, None], bought, costs.reserve_rate(layout, record)) / STEPS,
    }


def _check_books(log: Log, day: Operated, course: Course, data: Conditions, due: dict[str, Floats]) -> books.Totals:
    layout, record, stated = day.schedule.layout, day.record, day.stated.units
    units, hour, on = layout.units, np.arange(len(record)) // STEPS, course.on[1:]
    others = (0, 0), (0, len(layout.names) - units.stop)
    scheduled, available = day.schedule.stepwise.power[: len(record)], data.maximum_mw * data.in_service
    books.list_slacks(log, layout, record)
    books.check_columns(log, layout, record, day.stated, data, due)
    running = np.c_[on, data.in_service[:, units.stop :]].astype(float)
    books.check_unit_column(log, layout, "commitment_followed", stated["on"], running)
    started = np.pad(course.starts[1:], others).astype(float)
    books.check_unit_column(log, layout, "commitment_logic", stated["startup"], started)
    books.check_unit_column(log, layout, "scheduled", stated["scheduled_mw"], scheduled)
    books.check_unit_column(log, layout, "available", stated["available_mw"], available)
    return {
        **books.cost_totals(due),
        **books.slack_totals(layout, record, np.full(len(record), 1 / STEPS)),
        **books.energy_totals(layout, record.power / STEPS, available / STEPS, day.schedule.terms.bids[hour + 1]),
        "spilt_mwh": float(record.spill.sum()) / STEPS,
        "link_loss_mwh": float(loss_mw(layout, record).sum()) / STEPS,
        "startups": float(started.sum()),
        "real_time_starts": float(len(day.starts)),
        "demand_mwh": float(data.demand_mw.sum()) / STEPS,
        "reserve_mwh": float((record.up + record.down + record.nonspin).sum()) / STEPS,
        "reserve_violations": float(np.count_nonzero(record.reserve_shortfall)),
        "redispatch_mwh": float((np.abs(record.power - scheduled)[:, units] * on).sum()) / STEPS,
    }
