"""Stores of energy."""

import numpy as np

from scuc.arrays import Bools, Floats
from simulator.auditing.records.findings import Log
from simulator.auditing.records.layout import Layout
from simulator.auditing.records.record import Record
from simulator.auditing.resources.products import on_top


def gain_mw(layout: Layout, record: Record, inflow: Floats) -> Floats:
    """How fast each level rises, but for its standing loss."""
    of = layout.of_stores
    traded = record.charge * of("charge_efficiency") - record.discharge / of("discharge_efficiency")
    return traded + inflow - record.spill


def _kept(layout: Layout, level: Floats, hours: float) -> Floats:
    """What the standing loss leaves."""
    least = layout.of_stores("energy_min_mwh")
    return np.asarray(least + (level - least) * (1 - layout.of_stores("standing_loss_per_h")) ** hours)


def _outside(layout: Layout, level: Floats) -> Floats:
    return np.maximum(layout.of_stores("energy_min_mwh") - level, level - layout.of_stores("energy_max_mwh"))


def check_spill(log: Log, layout: Layout, record: Record, inflow: Floats) -> None:
    log.above("spill", np.maximum(-record.spill, record.spill - inflow), layout.store_names)


def check_storage(
    log: Log, layout: Layout, record: Record, in_service: Bools, before: Floats, gain: Floats, hours: float
) -> None:
    """`before` is the level before the first point, and `gain` the mean of `gain_mw` in each interval of `hours`."""
    of, names, stores = layout.of_stores, layout.store_names, layout.stores
    charge, discharge, level = record.charge, record.discharge, record.stored
    log.differs("storage_power", record.power[:, stores], discharge - charge, names)
    most_in, most_out = of("charge_max_mw") * in_service[:, stores], of("discharge_max_mw") * in_service[:, stores]
    left_to_charge = most_in * (1 - discharge / np.where((most_out > 0) & (of("simultaneous") == 0), most_out, np.inf))
    excess = np.maximum.reduce([charge - left_to_charge, discharge - most_out, -charge, -discharge])
    log.above("storage_sharing", excess, names)
    log.differs("storage_balance", level, _kept(layout, np.r_[before[None], level[:-1]], hours) + gain * hours, names)
    log.above("storage_level", _outside(layout, level), names)

    up = (record.up + on_top(layout, record, "up"))[:, stores] * of("reserve_duration_h")
    down = (record.down + on_top(layout, record, "down"))[:, stores] * of("reserve_duration_h")
    spare, room = np.maximum(level - of("energy_min_mwh"), 0), np.maximum(of("energy_max_mwh") - level, 0)
    log.above("storage_reserve_up", up / of("discharge_efficiency") - spare, names)
    log.above("storage_reserve_down", down * of("charge_efficiency") - room, names)


def check_turning_levels(log: Log, layout: Layout, record: Record, gain: Floats) -> None:
    """With power linear over hours 0..T, the level is a parabola, which turns where its gain passes zero."""
    turns = gain[:-1] * gain[1:] < 0
    when = gain[:-1] / np.where(turns, gain[:-1] - gain[1:], np.inf)
    level = _kept(layout, record.stored[:-1], 1) + gain[:-1] * when / 2
    log[1:].above("storage_within_hour", _outside(layout, level) * turns, layout.store_names)
