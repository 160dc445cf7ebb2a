"""From a day's tables to the records of its two markets."""

from collections import Counter
from datetime import datetime
from pathlib import Path

import numpy as np
import polars as pl
from attrs import evolve

from scuc.arrays import Floats
from scuc.system import Forecast
from simulator.auditing.day_ahead.schedule import Scheduled
from simulator.auditing.reading.tables import ZERO, DayTables
from simulator.auditing.records.findings import Log
from simulator.auditing.records.layout import Layout
from simulator.auditing.records.record import STEPS, Opening, Record, Stated, combine, slack_names
from simulator.auditing.records.terms import Terms

_HELD = {"power": "power_mw", "up": "reserve_up_mw", "down": "reserve_down_mw", "nonspin": "nonspin_mw"}
_COSTS = ("commitment_cost", "dispatch_cost", "reserve_cost")


def _slacks(tables: DayTables, layout: Layout, rows: slice) -> dict[str, Floats]:
    frame, kinds = tables.frame("slacks", ["kind", "name"], ["mw"]), slack_names(layout)
    for minute, *names in frame.filter(~pl.col("kind").is_in(list(kinds)).fill_null(False)).drop("mw").iter_rows():
        tables.unknown("slacks", names, minute)
    # A unit and a line of one name may each have a row.
    shared = [name for name, count in Counter(c.name for c in layout.contingencies).items() if count > 1]
    if shared:
        twins = pl.col("name").is_in(shared) & pl.col("kind").str.starts_with("contingency")
        pooled = frame.filter(twins).group_by("time", "kind", "name").agg(pl.col("mw").sum())
        frame = pl.concat([frame.filter(~twins), pooled])
    return {
        kind: tables.arrays("slacks", frame.filter(kind=kind), rows, {"name": names}, ["mw"], sparse=True)["mw"]
        for kind, names in kinds.items()
    }


def _metered(layout: Layout) -> bool:
    """Whether it matters how much of a link's output is backflow."""
    return any(link.loss_share or link.variable_cost_per_mwh for link in layout.system.dc_links)


def _corridors(tables: DayTables, layout: Layout, rows: slice, market: str) -> list[dict[str, Floats]]:
    """The tables of links and of interfaces. Earlier releases had none for their links."""
    links, interfaces = {}, {}
    if _metered(layout) or tables.listed(f"{market}_links"):
        columns = ["flow_mw", "backflow_mw", "loss_mw", "dispatch_cost"]
        links = tables.read("links", rows, {"link": layout.names[layout.links]}, columns)
    if layout.interface_names:
        interfaces = tables.read("interfaces", rows, {"interface": layout.interface_names}, ["flow_mw", "overload_mw"])
    return [links, interfaces]


def _market(
    tables: DayTables, layout: Layout, rows: slice, own: tuple[str, ...], slacks: dict[str, Floats], rules: int
) -> tuple[Record, Stated]:
    """The tables that both markets have. `own` are the market's further columns for units."""
    lines, products = len(layout.line_names), {"product": layout.product_names}
    units = tables.read("units", rows, {"unit": layout.names[: layout.links.start]}, [*_HELD.values(), *_COSTS, *own])
    flows = tables.read("lines", rows, {"line": layout.line_names + layout.names[layout.links]}, ["flow_mw"])["flow_mw"]
    columns, water = ["stored_mwh", "charge_mw", "discharge_mw"], dict.fromkeys(("inflow_mw", "spill_mw"), ZERO)
    stores = tables.read("storage", rows, {"unit": layout.store_names}, [*columns, *water], newer=water)
    carried, interfaces = _corridors(tables, layout, rows, "real_time" if "scheduled_mw" in own else "day_ahead")
    offers = tables.read("product_reserves", rows, {"unit": layout.names, **products}, ["reserve_mw"], sparse=True)
    links, flags = flows[:, lines:], ["reserves_fixed"] * ("scheduled_mw" in own)
    record = Record(
        **{name: np.c_[units[column], links * (name == "power")] for name, column in _HELD.items()},
        products=offers["reserve_mw"],
        flow=flows[:, :lines],
        stored=stores["stored_mwh"],
        charge=stores["charge_mw"],
        discharge=stores["discharge_mw"],
        spill=stores["spill_mw"],
        backflow=carried.get("backflow_mw", np.maximum(-links, 0)),
        **slacks,
    )
    totals = [f"{kind}_mw" for kind in slacks if rules > 1 or kind != "unit_limit"]
    system = tables.read("system", rows, {}, ["demand_mw", *flags, *totals], newer={"energy_limit_mw": ZERO})
    return record, Stated(
        units=units,
        system={"unit_limit_mw": np.zeros_like(system["demand_mw"]), **system},
        products=tables.read("products", rows, products, ["requirement_mw", "shortage_mw"]),
        storage=stores,
        links=carried,
        interfaces=interfaces,
    )


def read_schedule(
    run: Path, log: Log, terms: Terms, forecast: Forecast, formulation: str, hours: int, rules: int
) -> Scheduled:
    """The first `hours` of the forecast bind."""
    layout, tables = terms.layout, DayTables(run, forecast.start, log.over("day_ahead", 60, 0, forecast.hours))
    slacks = _slacks(tables, layout, slice(hours + 1))
    own, later = ("on", "startup", "shutdown", "energy_mwh"), {kind: mw[1:] for kind, mw in slacks.items()}
    record, stated = _market(tables, layout, slice(1, hours + 1), own, later, rules)
    outlook = tables.read("outlook", slice(hours + 1, None), {"unit": layout.names[: layout.links.start]}, ["on"])

    columns = [*_HELD.values(), "status_h", "first_hour_on", "tripped", "stored_mwh", "charge_mw", "handed_over"]
    newer = {"spill_mw": ZERO, "backflow_mw": (-pl.col("power_mw")).clip(0), "operated": ZERO}
    columns += newer
    # Null stands for what a resource does not have; where it should have it, zero fails the handover.
    frame = tables.frame("states", ["unit"], columns, newer).with_columns(pl.col(columns[4:]).fill_null(0))
    state = tables.arrays("states", frame, slice(1), {"unit": layout.names}, columns)
    charge = state["charge_mw"][:, layout.stores]
    start = evolve(
        combine(np.zeros_like, record[:1]),
        **{name: state[column] for name, column in _HELD.items()},
        **{kind: mw[:1] for kind, mw in slacks.items()},
        stored=state["stored_mwh"][:, layout.stores],
        charge=charge,
        discharge=state["power_mw"][:, layout.stores] + charge,
        spill=state["spill_mw"][:, layout.stores],
        backflow=state["backflow_mw"][:, layout.links],
    )
    status, first_hour, tripped = (state[name][0, layout.units] for name in columns[4:7])
    return Scheduled(
        layout=layout,
        formulation=formulation,
        forecast=forecast,
        terms=terms,
        opening=Opening(
            status_h=status,
            first_hour_on=first_hour,
            tripped=tripped > 0,
            handed_over=bool(state["handed_over"].any()),
            operated=bool(state["operated"].any()),
        ),
        record=combine(lambda first, rest: np.r_[first, rest], start, record),
        stated=stated,
        outlook_on=outlook["on"][:, layout.units] > 0,
    )


def read_real_time(
    run: Path, log: Log, layout: Layout, midnight: datetime, steps: int, rules: int
) -> tuple[Record, Stated]:
    tables, rows = DayTables(run, midnight, log.over("real_time", 60 // STEPS, 1, steps)), slice(None)
    return _market(
        tables, layout, rows, ("on", "startup", "scheduled_mw", "available_mw"), _slacks(tables, layout, rows), rules
    )
