"""Reads a day's prices and accounts, and has them checked."""

from pathlib import Path

import numpy as np
import polars as pl

from scuc.arrays import Floats
from simulator.auditing.day_ahead.schedule import Scheduled
from simulator.auditing.money.interfaces import check_interface_part
from simulator.auditing.money.prices import Prices, check_hourly, check_parts
from simulator.auditing.money.settlement import COLUMNS, Accounts, check_accounts, settle, settle_schedule
from simulator.auditing.network.flow import Grids
from simulator.auditing.reading.tables import ZERO, DayTables
from simulator.auditing.real_time.checks import Markups
from simulator.auditing.real_time.operated import Operated
from simulator.auditing.records.events import without
from simulator.auditing.records.findings import Log
from simulator.auditing.records.layout import Layout
from simulator.auditing.records.record import STEPS
from simulator.auditing.resources.books import Totals

_PARTS = ("price", "energy", "congestion", "security", "interface")
_RESERVES = {"up": "reserve_up", "down": "reserve_down", "nonspin": "nonspin"}


def _prices(tables: DayTables, layout: Layout, *own: str) -> Prices:
    rows, count = slice(None), layout.links.start
    reserves = tables.read("reserve_prices", rows, {"unit": layout.names[:count]}, list(_RESERVES.values()))
    links = (0, 0), (0, len(layout.names) - count)
    return Prices(
        buses=tables.read("prices", rows, {"bus": layout.buses}, [*_PARTS, *own], newer={"interface": ZERO}),
        reserves={kind: np.pad(reserves[column], links) for kind, column in _RESERVES.items()},
        # Rows that are missing here have been named with the products' quantities.
        products=tables.read("products", rows, {"product": layout.product_names}, ["price"], sparse=True)["price"],
    )


def _interface_prices(tables: DayTables, log: Log, layout: Layout) -> Floats:
    """By point and interface. Rows for hour 0 and for a look-ahead belong to no price in the tables."""
    if not layout.interface_names:
        return np.zeros((len(log.minutes), 0))
    frame = tables.frame("binding", ["limit", "line"], ["shadow_price", "ahead_minutes"])
    frame = frame.filter(pl.col("limit") == "interface", pl.col("ahead_minutes").fill_null(0) == 0)
    frame = frame.group_by("time", "line").agg(pl.col("shadow_price").sum())
    keys = {"line": layout.interface_names}
    return tables.arrays("binding", frame, slice(None), keys, ["shadow_price"], sparse=True)["shadow_price"]


def audit_day_ahead_prices(run: Path, log: Log, grids: Grids, day: Scheduled, yesterday: Prices | None) -> Prices:
    log = log.over("day_ahead", 60, 1, day.hours)
    tables, layout, lines = DayTables(run, day.forecast.start, log), day.layout, day.forecast.energy.line_in_service[1:]
    prices = _prices(tables, layout, "hourly_price")
    check_parts(log, layout, prices)
    # An instant at which a line is switched has one shadow price for two networks.
    switched = (lines != np.r_[lines[1:], lines[-1:]]).any(axis=1) & day.linear
    at = np.flatnonzero(~switched[: day.hours])
    shadow, demand = _interface_prices(tables, log, layout), layout.bus_demand(day.data.demand_mw[1:])
    check_interface_part(log[at], layout, grids, prices.buses["interface"][at], shadow[at], demand[at], lines[at])
    check_hourly(log, day.layout, prices, yesterday if day.opening.handed_over else None, linear=day.linear)
    return prices


def audit_settlement(run: Path, log: Log, grids: Grids, day: Operated, ahead: Prices, markups: Markups) -> Totals:
    log, layout = log.over("real_time", 60 // STEPS, 1, len(day.record)), day.schedule.layout
    tables = DayTables(run, day.schedule.forecast.start, log)
    later = _prices(tables, layout)
    check_parts(log, layout, later)
    data, shadow = without(layout, day.actual, day.outages)[1:], _interface_prices(tables, log, layout)
    demand = layout.bus_demand(data.demand_mw)
    check_interface_part(log, layout, grids, later.buses["interface"], shadow, demand, data.line_in_service)
    return _audit_accounts(tables, log[-1:], settle(grids, day, ahead, later, markups))


def audit_chain_settlement(run: Path, log: Log, grids: Grids, day: Scheduled, ahead: Prices) -> Totals:
    log = log.over("day_ahead", 60, day.hours, day.hours)
    return _audit_accounts(DayTables(run, day.forecast.start, log), log, settle_schedule(grids, day, ahead))


def _audit_accounts(tables: DayTables, log: Log, due: Accounts) -> Totals:
    """`log` has the day's end as its one point."""
    stated: Accounts = {}
    end = int(log.minutes[0])
    accounts = tables.whole("settlement", ["kind", "account"], COLUMNS, newer={"offered_cost": pl.col("cost")})
    for kind, name, *values in accounts.iter_rows():
        if (key := (str(kind), str(name))) in stated:
            log.add("duplicate_row", f"settlement {name}", 1, end)
        stated[key] = dict.fromkeys(COLUMNS, 0.0)
        for column, value in zip(COLUMNS, values, strict=True):
            if value is not None and np.isfinite(value):
                stated[key][column] = value
            else:
                log.add("not_a_number", f"settlement {name} {column}", 1, end)
    return check_accounts(log, stated, due)
