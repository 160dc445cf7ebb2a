"""A day's accounts, from the quantities and prices of both markets."""

from typing import TypeAlias

import numpy as np
from scipy import sparse

from scuc.arrays import Floats
from simulator.auditing.day_ahead.schedule import Scheduled
from simulator.auditing.money.prices import Prices
from simulator.auditing.network.flow import Grid, Grids
from simulator.auditing.real_time.checks import Markups
from simulator.auditing.real_time.operated import Operated
from simulator.auditing.records.events import hour_of, without
from simulator.auditing.records.findings import CENT, Log
from simulator.auditing.records.layout import Layout
from simulator.auditing.records.record import STEPS, Record, Stated, held, hour_means, joined
from simulator.auditing.resources.books import Totals

PAYMENTS = ("day_ahead_energy", "real_time_energy", "day_ahead_reserves", "real_time_reserves", "uplift")
COLUMNS = ("day_ahead_mwh", "real_time_mwh", *PAYMENTS, "cost", "profit", "offered_cost")
_ROUNDING_MW = 1e-5
RENT = ("network", "congestion rent")
Accounts = dict[tuple[str, str], dict[str, float]]
"""By kind and name, then by column."""
Columns = dict[str, Floats]
Places: TypeAlias = "sparse.csr_array[np.float64]"


def _buses(layout: Layout) -> Places:
    return sparse.eye_array(len(layout.buses), format="csr")


def _served(day: Scheduled) -> Floats:
    """By hour from 0, and bus."""
    record = day.record
    served = day.layout.bus_demand(day.data.demand_mw[: day.hours + 1]) - record.shed
    if day.linear and not (record.shed[0].any() or record.surplus[0].any()):
        layout = day.layout
        island = Grid(layout, np.ones(len(layout.line_names), dtype=bool)).island
        injected = layout.injections(record.power[:1], record.backflow[:1])[0]
        for part in (island == own for own in np.unique(island)):
            if not served[0, part].sum():
                served[0, part] = layout.bus_demand(np.ones_like(day.data.demand_mw[:1]))[0, part]
            served[0, part] *= injected[part].sum() / (served[0, part].sum() or 1)
    return served


def _sold(day: Scheduled, ahead: Prices, planned: Floats, at: Places) -> Columns:
    """As if delivered. `at` is by item and bus: what a MW of each injects."""
    sold = day.hourly(planned)
    return {
        "day_ahead_mwh": sold.sum(axis=0),
        "real_time_mwh": sold.sum(axis=0),
        "day_ahead_energy": (sold * np.asarray(ahead.buses["hourly_price"] @ at.T)).sum(axis=0),
        "real_time_energy": np.zeros(at.shape[0]),
    }


def _trade(day: Operated, ahead: Prices, later: Prices, planned: Floats, actual: Floats, at: Places) -> Columns:
    position = (hour_means(joined(planned)) if day.schedule.linear else held(planned)[1:])[: len(actual)]
    return _sold(day.schedule, ahead, planned, at) | {
        "real_time_mwh": actual.sum(axis=0) / STEPS,
        "real_time_energy": ((actual - position) * np.asarray(later.buses["price"] @ at.T)).sum(axis=0) / STEPS,
    }


def _reserves_sold(day: Scheduled, ahead: Prices) -> Columns:
    sold = day.record[1:]
    paid = (sold.products * ahead.products[:, None]).sum(axis=2)
    paid += sum(getattr(sold, kind) * price for kind, price in ahead.reserves.items())
    return {"day_ahead_reserves": paid.sum(axis=0), "real_time_reserves": np.zeros(paid.shape[1])}


def _reserves(day: Operated, ahead: Prices, later: Prices) -> Columns:
    record, hour = day.record, np.arange(len(day.record)) // STEPS
    sold, due = day.schedule.record[hour + 1], day.schedule.stepwise[: len(record)]
    second = ((record.products - sold.products) * later.products[:, None]).sum(axis=2)
    for kind, price in ahead.reserves.items():
        kept, bought = getattr(record, kind), getattr(sold, kind)
        refund = np.maximum(getattr(due, kind) - kept, 0) * price[hour]
        second += np.where(day.fixed[:, None], -refund, (kept - bought) * later.reserves[kind])
    return _reserves_sold(day.schedule, ahead) | {"real_time_reserves": second.sum(axis=0) / STEPS}


def _own_fault(day: Operated, ahead: Prices, later: Prices, start_offers: Floats) -> Floats:
    """By resource: what a forced outage costs it in buy-back, and in starting again within one scheduled run."""
    layout, record, schedule = day.schedule.layout, day.record, day.schedule
    steps, hour = len(record), np.arange(len(record)) // STEPS
    sold, power = schedule.record[hour + 1], schedule.record.power
    position = (hour_means(joined(power)) if schedule.linear else held(power)[1:])[:steps]
    spread = (later.buses["price"] - ahead.buses["hourly_price"][hour]) @ layout.placement.T
    rate = np.maximum(position - record.power, 0) * spread
    rate += (np.maximum(sold.products - record.products, 0) * (later.products - ahead.products[hour])[:, None]).sum(2)
    for kind, price in ahead.reserves.items():
        missing = np.maximum(getattr(sold, kind) - getattr(record, kind), 0)
        rate += missing * (later.reserves[kind] - price[hour]) * ~day.fixed[:, None]
    out = ~without(layout, day.actual, day.outages).in_service[1:] & schedule.forecast.energy.in_service[hour + 1]
    lost = np.maximum((rate * (out.cumsum(axis=0) > 0)).sum(axis=0) / STEPS, 0)
    ran = np.r_[schedule.plan.on[:1], day.stated.units["on"][:, layout.units] > 0]
    for i, step, reason, *_ in day.starts:
        first = max((t for t in range(1, hour_of(step) + 1) if schedule.plan.starts[t, i]), default=1)
        if reason == "repaired" and ran[(first - 1) * STEPS : step, i].any():
            lost[i] += start_offers[step - 1, i]
    return np.asarray(lost)


def _carried(layout: Layout, record: Record, served: Floats, flows: Floats) -> tuple[Floats, Places]:
    """What lines and links carry, and then what is left over at each bus; and what a MW of each injects.

    The rent is what they earn by buying at one end and selling at the other, and not what the others leave over.
    Only the rounding of the stored numbers counts as left over: at a price of shedding it can be worth cents.
    """
    buses = _buses(layout)
    across = buses[layout.line_ends[:, 1]] - buses[layout.line_ends[:, 0]]
    over = layout.injections(record.power, record.backflow) - served - record.surplus + flows @ across
    carried = np.c_[flows, record.power[:, layout.links], record.backflow, over.clip(-_ROUNDING_MW, _ROUNDING_MW)]
    return carried, sparse.vstack(
        [across, layout.placement[layout.links], sparse.csr_array(layout.back_placement), -buses], "csr"
    )


def _to_carry(grids: Grids, day: Scheduled, served: Floats) -> tuple[Floats, Places]:
    """The same for a schedule. No table has the flows of hour 0, and any that carry its injections earn the same."""
    layout, planned = day.layout, day.record
    whole = grids.of(np.ones(len(layout.line_names), dtype=bool))
    injected = layout.injections(planned.power[:1], planned.backflow[:1]) - served[:1] - planned.surplus[:1]
    carried, ends = _carried(layout, planned, served, np.r_[whole.flows(injected), planned.flow[1:]])
    # A part without loads may have more over, as the day before may have spilt it.
    carried[0, whole.references - len(layout.buses)] = injected[0] @ whole.members
    return carried, ends


def settle(grids: Grids, day: Operated, ahead: Prices, later: Prices, markups: Markups) -> Accounts:
    layout, planned, record = day.schedule.layout, day.schedule.record, day.record
    buses, served = _buses(layout), _served(day.schedule)
    own = _trade(day, ahead, later, planned.power, record.power, layout.placement) | _reserves(day, ahead, later)
    own["bids"] = (record.power * day.schedule.terms.bids[np.arange(len(record)) // STEPS + 1]).sum(axis=0) / STEPS
    own |= {"markup": markups.whole, "own_fault": _own_fault(day, ahead, later, markups.starts) * (day.rules > 1)}
    taken = layout.bus_demand(day.actual.demand_mw[1:]) - record.shed
    loads = _trade(day, ahead, later, -served, -taken, buses)
    spilt = _trade(day, ahead, later, -planned.surplus, -record.surplus, buses)
    flows, ends = _to_carry(grids, day.schedule, served)
    earned = _trade(day, ahead, later, flows, _carried(layout, record, taken, record.flow)[0], ends)
    return _accounts(layout, day.stated, own, loads, spilt, earned)


def settle_schedule(grids: Grids, day: Scheduled, ahead: Prices) -> Accounts:
    """With no real time, all is delivered as it is scheduled."""
    layout, planned, terms = day.layout, day.record, day.terms
    buses, served = _buses(layout), _served(day)
    own = _sold(day, ahead, planned.power, layout.placement) | _reserves_sold(day, ahead)
    own["bids"] = (day.hourly(planned.power) * terms.bids[1 : day.hours + 1]).sum(axis=0)
    offered, due = (np.sum([*day.costs_at(tariff).values()], axis=(0, 1)) for tariff in (terms.offered, terms.costs))
    own |= {"markup": offered - due, "own_fault": np.zeros(len(due))}
    loads, spilt = (_sold(day, ahead, -taken, buses) for taken in (served, planned.surplus))
    return _accounts(layout, day.stated, own, loads, spilt, _sold(day, ahead, *_to_carry(grids, day, served)))


def _accounts(
    layout: Layout, stated: Stated, resources: Columns, loads: Columns, spilt: Columns, earned: Columns
) -> Accounts:
    """Adds costs and uplift, and the loads' part of that and of reserves."""
    count = layout.links.start
    own = {name: values[:count] for name, values in resources.items()}
    costs = sum(stated.units[f"{part}_cost"].sum(axis=0) for part in ("commitment", "dispatch", "reserve"))
    own["cost"] = costs + own.pop("bids")
    own["offered_cost"] = own["cost"] + own.pop("markup")
    lacking = own["offered_cost"] - sum(own[name] for name in PAYMENTS[:-1])
    own["uplift"] = np.maximum(lacking - own["own_fault"], 0) * (np.arange(count) < layout.units.stop)

    shares = np.maximum(-loads["real_time_mwh"], 0)
    if not shares.any():
        areas = {load.area for load in layout.system.loads}
        shares = (layout.bus_demand(np.ones((1, len(areas))))[0] != 0).astype(float)
    loads = loads | {name: -own[name].sum() * shares / shares.sum() for name in PAYMENTS[2:]}
    rent = {name: earned[name].sum(keepdims=True) for name in PAYMENTS[:2]}
    rent |= dict.fromkeys(("cost", "offered_cost"), np.array([np.sum(stated.links.get("dispatch_cost", 0.0))]))

    kinds = {"thermal": layout.units, "renewable": layout.renewables, "storage": layout.stores}
    keys = [
        (kind, name) for kind, at in (kinds | {"flexible_load": layout.flexible}).items() for name in layout.names[at]
    ]
    accounts: Accounts = {}
    for names, columns in (
        (keys, own),
        ([("load", f"load {bus}") for bus in layout.buses], loads),
        ([("surplus", f"surplus {bus}") for bus in layout.buses], spilt),
        ([RENT], rent),
    ):
        for i, key in enumerate(names):
            row = dict.fromkeys(COLUMNS, 0.0) | {name: float(values[i]) for name, values in columns.items()}
            accounts[key] = row | {"profit": sum(row[name] for name in PAYMENTS) - row["cost"]}
    return accounts


def check_accounts(log: Log, stated: Accounts, due: Accounts) -> Totals:
    """`log` has the day's end as its one point. An account that is not stated has received nothing."""
    minute = int(log.minutes[0])
    for kind, name in sorted(stated.keys() - due.keys()):
        log.add("unknown_row", f"settlement {kind} {name}", 1, minute)
    for key, row in due.items():
        given = stated.get(key, dict.fromkeys(COLUMNS, 0.0))
        for column in COLUMNS:
            check = "account_energy" if column.endswith("mwh") else "account"
            check = "congestion_rent" if key == RENT and column in PAYMENTS else check
            log.differs(check, np.array([[given[column]]]), np.array([[row[column]]]), [f"{key[1]} {column}"])
    paid = np.array([[row[name] for name in PAYMENTS] for row in stated.values()]).reshape(-1, len(PAYMENTS))
    log.above("books_balance", np.abs(paid.sum(axis=0))[None], PAYMENTS, tolerance=CENT)
    thermal = {name: row for (kind, name), row in stated.items() if kind == "thermal"}
    losses = [
        row["offered_cost"] - sum(row[name] for name in PAYMENTS) - due.get(("thermal", name), {}).get("own_fault", 0)
        for name, row in thermal.items()
    ]
    log.above("unit_loss", np.array([losses]), list(thermal), tolerance=CENT)
    return {
        "load_payment": -sum(row[name] for (kind, _), row in due.items() if kind == "load" for name in PAYMENTS),
        "uplift": sum(row["uplift"] for (kind, _), row in due.items() if kind == "thermal"),
        "congestion_rent": sum(due[RENT][name] for name in PAYMENTS),
    }
