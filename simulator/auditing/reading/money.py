"""Reads a day's prices and accounts, and has them checked."""

from pathlib import Path

import numpy as np

from simulator.auditing.day_ahead.schedule import Scheduled
from simulator.auditing.money.prices import Prices, check_hourly, check_parts
from simulator.auditing.money.settlement import COLUMNS, Accounts, check_accounts, settle
from simulator.auditing.network.flow import Grids
from simulator.auditing.reading.tables import DayTables
from simulator.auditing.real_time.operated import Operated
from simulator.auditing.records.findings import Log
from simulator.auditing.records.layout import Layout
from simulator.auditing.records.record import STEPS
from simulator.auditing.resources.books import Totals

_PARTS = ("price", "energy", "congestion", "security")
_RESERVES = {"up": "reserve_up", "down": "reserve_down", "nonspin": "nonspin"}


def _prices(tables: DayTables, layout: Layout, *own: str) -> Prices:
    rows, count = slice(None), layout.links.start
    reserves = tables.read("reserve_prices", rows, {"unit": layout.names[:count]}, list(_RESERVES.values()))
    links = (0, 0), (0, len(layout.names) - count)
    return Prices(
        buses=tables.read("prices", rows, {"bus": layout.buses}, [*_PARTS, *own]),
        reserves={kind: np.pad(reserves[column], links) for kind, column in _RESERVES.items()},
        # Rows that are missing here have been named with the products' quantities.
        products=tables.read("products", rows, {"product": layout.product_names}, ["price"], sparse=True)["price"],
    )


def audit_day_ahead_prices(run: Path, log: Log, day: Scheduled, yesterday: Prices | None) -> Prices:
    log = log.over("day_ahead", 60, 1, day.hours)
    prices = _prices(DayTables(run, day.forecast.start, log), day.layout, "hourly_price")
    check_parts(log, day.layout, prices)
    check_hourly(log, day.layout, prices, yesterday if day.opening.handed_over else None, linear=day.linear)
    return prices


def audit_settlement(run: Path, log: Log, grids: Grids, day: Operated, ahead: Prices) -> Totals:
    log, layout = log.over("real_time", 60 // STEPS, 1, len(day.record)), day.schedule.layout
    tables = DayTables(run, day.schedule.forecast.start, log)
    later, end = _prices(tables, layout), int(log.minutes[-1])
    check_parts(log, layout, later)
    stated: Accounts = {}
    for kind, name, *values in tables.whole("settlement", ["kind", "account"], COLUMNS).iter_rows():
        if (key := (str(kind), str(name))) in stated:
            log.add("duplicate_row", f"settlement {name}", 1, end)
        stated[key] = dict.fromkeys(COLUMNS, 0.0)
        for column, value in zip(COLUMNS, values, strict=True):
            if value is not None and np.isfinite(value):
                stated[key][column] = value
            else:
                log.add("not_a_number", f"settlement {name} {column}", 1, end)
    return check_accounts(log[-1:], stated, settle(grids, day, ahead, later))
