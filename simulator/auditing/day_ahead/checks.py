"""The audit of one day's schedule."""

from collections.abc import Sequence

import numpy as np

from scuc.arrays import Floats
from simulator.auditing.day_ahead.handover import Ending, check_handover
from simulator.auditing.day_ahead.schedule import Scheduled
from simulator.auditing.day_ahead.within_hour import check_energy_reading, check_power_lines
from simulator.auditing.network.checks import check_network, may_overload
from simulator.auditing.network.flow import Grids
from simulator.auditing.records.findings import TOLERANCE, Log
from simulator.auditing.records.record import Record, combine, slack_names
from simulator.auditing.resources import books
from simulator.auditing.resources.commitment import (
    check_commitment,
    check_fixed,
    check_scheduled_standby,
    check_standby,
)
from simulator.auditing.resources.daily import check_daily_energy
from simulator.auditing.resources.limits import check_limits
from simulator.auditing.resources.links import check_links, loss_mw
from simulator.auditing.resources.products import check_products
from simulator.auditing.resources.ramps import check_hourly_ramps
from simulator.auditing.resources.storage import check_spill, check_storage, check_turning_levels, gain_mw


def audit_day_ahead(
    log: Log,
    grids: Grids,
    today: Scheduled,
    yesterday: Scheduled | None,
    ending: Ending | None,
    warnings: Sequence[str],
) -> books.Totals:
    """Checks a schedule at its hours and between them, and returns the totals that it should state."""
    log = log.over("day_ahead", 60, 0, today.hours)
    check_handover(log, today, yesterday, ending)
    check_fixed(log, today.plan, today.terms.commitment, warnings, today.forecast.start)
    opens_run = yesterday is None
    yesterday = yesterday if today.opening.handed_over else None
    # An hour 0 that is handed over was yesterday's last; for an energy formulation it is only a ramp's start.
    first = 0 if today.linear and yesterday is None else 1
    _check_resources(log, today, first)
    _check_networks(log, grids, today, first)
    if today.linear:
        check_power_lines(log, grids, today, _with_midnight_slacks(today, yesterday))
    else:
        check_energy_reading(log, grids, today)
    return _check_books(log, today, _check_final_levels(log, today, opens_run))


def _check_resources(log: Log, day: Scheduled, first: int) -> None:
    layout, record, plan, room = day.layout, day.record, day.plan, day.room
    units, names, rows = layout.units, layout.unit_names, slice(day.hours + 1)
    service = day.forecast.energy.in_service
    check_commitment(log, plan)
    log[1:].above("outage", (plan.on & ~service[:, units])[rows][1:] * layout.of_units("p_max_mw"), names)
    never = np.zeros_like(service)
    for column, of_units, others in (
        ("on", plan.on, service),
        ("startup", plan.starts, never),
        ("shutdown", plan.stops, never),
    ):
        due = np.c_[of_units, others[:, units.stop :]][rows][1:].astype(float)
        books.check_unit_column(log[1:], layout, "commitment_logic", day.stated.units[column], due)

    check_limits(log[first:], layout, record[first:], room[first:])
    if first:  # Only today's schedule knows whether hour 0 was a unit's last.
        top = record.power[:1] + record.up[:1] * day.linear
        log[:1].above("capacity_max", (top - room.high[:1])[:, units] * plan.last_hour[:1], names)
    check_hourly_ramps(log, layout, record, day.above, linear=day.linear)
    allowed = plan.may_stand_by[rows] & room.in_service[:, units] & (day.terms.commitment[rows] != 0)
    check_standby(log[first:], layout, record.nonspin[first:], allowed[first:])
    check_scheduled_standby(log, plan, record.nonspin, linear=day.linear)
    check_products(log[1:], layout, record[1:], day.data.requirement_mw[rows][1:])
    check_links(log[first:], layout, record[first:], room.in_service[first:])
    check_daily_energy(log[1:], day.terms, day.hourly(record.power), record.energy_limit[1:], 1)
    inflow = day.data.inflow_mw[rows]
    gain, spilt = gain_mw(layout, record, inflow), slice(0 if day.linear else 1, None)
    check_spill(log[spilt], layout, record[spilt], inflow[spilt])
    check_storage(log[1:], layout, record[1:], room.in_service[1:], record.stored[0], day.hourly(gain), 1)
    if day.linear:
        check_turning_levels(log, layout, record, gain)


def _check_final_levels(log: Log, day: Scheduled, opens_run: bool) -> Floats:
    """By store: how far it ends below its target. No table has the levels of advisory hours."""
    layout, (first, last) = day.layout, day.record.stored[[0, -1]]
    if day.hours < day.forecast.hours:
        return np.zeros(len(last))
    cyclic, names = layout.of_stores("cyclic") > 0, layout.store_names
    if opens_run:
        log[-1:].differs("storage_cycle", last[None], np.where(cyclic, first, last)[None], names)
    target = day.terms.table("final_energy", names, np.where(cyclic, first, layout.of_stores("final_energy_mwh")))[-1]
    short = np.maximum(target - last, 0)
    log[-1:].admitted("storage_shortfall", (short * (short > TOLERANCE))[None], names, "MWh")
    return np.asarray(short)


def _with_midnight_slacks(today: Scheduled, yesterday: Scheduled | None) -> Record:
    """What was reported for hour 0 of a later day stands in the tables of the day before.

    It goes with the reserves of that day, so those that today reports short count as held.
    """
    record, kinds = combine(np.copy, today.record), slack_names(today.layout).keys() - {"reserve_shortfall"}
    if yesterday is not None and not any(getattr(record, kind)[0].any() for kind in kinds):
        for kind in kinds:
            getattr(record, kind)[0] = getattr(yesterday.record, kind)[-1]
        short = record.reserve_shortfall[0] > 0
        for kind in ("up", "down", "nonspin"):
            getattr(record, kind)[0, short] = getattr(yesterday.record, kind)[-1, short]
    return record


def _check_networks(log: Log, grids: Grids, day: Scheduled, first: int) -> None:
    """Each point on the network of the hour that it ends, and an instant of switching on the next one too."""
    layout, record, points = day.layout, day.record, np.arange(first, day.hours + 1)
    lines, demand = day.forecast.energy.line_in_service, layout.bus_demand(day.data.demand_mw)
    books.check_slacks(log, layout, record, demand[: day.hours + 1], may_overload(layout, grids, lines[1:]))
    changes = np.flatnonzero((lines[1:-1] != lines[2:]).any(axis=1)) + 1
    switched = changes[(changes <= day.hours) & day.linear]
    for at, hour, tabled in ((points, np.maximum(points, 1), points > 0), (switched, switched + 1, False)):
        check_network(log[at], layout, grids, record[at], demand[at], lines[hour], tabled=tabled, whole_starts=True)


def _check_books(log: Log, day: Scheduled, short: Floats) -> books.Totals:
    layout, record, hours = day.layout, day.record, day.hours
    due, energy = day.costs_at(day.terms.costs), day.hourly(record.power)
    books.list_slacks(log, layout, record)
    books.check_columns(log[1:], layout, record[1:], day.stated, day.data[1 : hours + 1], due)
    books.check_unit_column(log[1:], layout, "energy", day.stated.units["energy_mwh"], energy)

    ends = hours == day.forecast.hours
    weights = np.ones(hours + 1)
    if day.linear:
        weights[0], weights[-1] = 0.5, 0.5 if ends else 1
    available = day.hourly(day.data.maximum_mw) * day.forecast.energy.in_service[1 : hours + 1]
    totals = books.cost_totals(due) | books.slack_totals(layout, record, weights)
    # Reserve held at the horizon's end is bought for a whole hour, and so is its shortage.
    unmet = record.product_shortage[-1] * (1 - weights[-1])
    totals["product_shortage_mwh"] += float(unmet.sum())
    totals["penalty_cost"] += float(unmet @ [product.shortage_per_mwh for product in layout.system.reserve_products])
    # So was that of midnight.
    dropped = float(record.reserve_shortfall[0].sum() * (1 - weights[0]))
    totals["penalty_cost"] += layout.system.penalties.reserve_shortfall_per_mwh * dropped
    totals["penalty_cost"] += layout.system.penalties.storage_deviation_per_mwh * float(short.sum())
    return totals | {
        **books.energy_totals(layout, energy, available, day.terms.bids[1 : hours + 1]),
        "energy_limit_mwh": float(record.energy_limit.sum()),
        "spilt_mwh": float(day.hourly(record.spill).sum()),
        "link_loss_mwh": float(day.hourly(loss_mw(layout, record)).sum()),
        "startups": float(day.plan.starts[: hours + 1].sum()),
        "demand_mwh": float(day.hourly(day.data.demand_mw).sum()),
        "reserve_mwh": float((record.up + record.down + record.nonspin)[1:].sum()),
        "storage_shortfall_mwh": float(short.sum()),
    }
