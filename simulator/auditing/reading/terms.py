"""The terms of a day's SCUC: the case's timetables, and over them what a bidding function answered."""

from datetime import datetime
from pathlib import Path

import numpy as np

from simulator.auditing.day_ahead.schedule import Scheduled
from simulator.auditing.reading.tables import DayTables
from simulator.auditing.records.findings import Log
from simulator.auditing.records.layout import Layout
from simulator.auditing.records.terms import Terms
from simulator.results.reader import Results

_BIDS = "day_ahead_bids"


def read_terms(results: Results, run: Path, log: Log, layout: Layout, midnight: datetime, hours: int) -> Terms:
    """`run` is the folder that has the day."""
    begins = np.datetime64(midnight, "s") + np.timedelta64(1, "h") * np.maximum(np.arange(hours + 1) - 1, 0)
    given = {
        key: np.r_[np.nan, own.values][np.searchsorted(own.times, begins, side="right")]
        for key, own in results.case.timetables.items()
    }
    tables = DayTables(run, midnight, log.over("day_ahead", 60, 0, hours))
    if tables.listed(_BIDS):
        units, suppliers = set(layout.unit_names), set(layout.names[: layout.stores.stop])
        known = {"markup": suppliers, "offer": suppliers, "step_offer": set(layout.cost_steps.names)}
        known |= dict.fromkeys(("no_load_offer", "startup_offer", "commitment"), units)
        seen = set()
        for minute, quantity, name, value in tables.frame("bids", ["quantity", "name"], ["value"]).iter_rows():
            if minute not in range(60, 60 * hours + 1, 60) or name not in known.get(quantity, ()):
                tables.unknown("bids", [quantity, name], minute)
            elif value is None or not np.isfinite(value):
                tables.fault("not_a_number", "bids", [quantity, name, "value"], minute)
            elif (minute, quantity, name) in seen:
                tables.fault("duplicate_row", "bids", [quantity, name], minute)
            else:
                seen.add((minute, quantity, name))
                given.setdefault((quantity, name), np.full(hours + 1, np.nan))[round(minute / 60)] = value
    return Terms(layout=layout, hours=hours, given=given)


def audit_offers(run: Path, log: Log, day: Scheduled) -> None:
    """`day_ahead_offers`, where a day has it, repeats the terms."""
    log, layout, terms = log.over("day_ahead", 60, 1, day.hours), day.layout, day.terms
    tables, names = DayTables(run, day.forecast.start, log), layout.names[: layout.links.start]
    if not tables.listed("day_ahead_offers"):
        return
    due, others = {}, ((0, 0), (0, len(names) - layout.units.stop))
    for kind, tariff in (("cost", terms.costs), ("offer", terms.offered)):
        due[f"{kind}_per_mwh"] = (tariff.energy + terms.bids)[:, : len(names)]
        due |= {f"no_load_{kind}": np.pad(tariff.no_load, others), f"startup_{kind}": np.pad(tariff.start, others)}
    for column, stated in tables.read("offers", slice(None), {"unit": names}, list(due)).items():
        log.differs("offer", stated, due[column][1 : day.hours + 1], [f"{name} {column}" for name in names])
