"""Two-settlement accounts of one day. A payment is positive for the account that receives it."""

from collections.abc import Callable

import numpy as np
import polars as pl

from scuc import Network, Schedule
from scuc.arrays import STEPS_PER_HOUR, Floats, hold, hour_of, interpolate
from scuc.commitment.schedule import commitment_costs
from scuc.market.costs import bid_values
from simulator.stages.operated import OperatedDay, unit_keys

PAYMENTS = ("day_ahead_energy", "real_time_energy", "day_ahead_reserves", "real_time_reserves", "uplift")
_RESERVES = (("reserve_up_mw", "reserve_up"), ("reserve_down_mw", "reserve_down"), ("nonspin_mw", "nonspin"))
_Placing = Callable[[Floats], Floats]
"""From prices by bus to those of the accounts."""


def settle(day: OperatedDay) -> pl.DataFrame:
    """A row for each resource, for the load and the surplus at each bus, and for the network's congestion rent."""
    system, op, planned = day.schedule.system, day.operation, day.schedule.operation
    resources = _energy(day, planned.power_mw, op.power_mw, system.at_resources)
    resources["day_ahead_reserves"], resources["real_time_reserves"], reserves_bought_back = _reserves(day)
    resources["cost"] = (day.commitment_costs + day.dispatch_costs + day.reserve_costs).sum(axis=0)
    resources["cost"] -= day.bid_values
    resources["offered_cost"] = resources["cost"] + day.markup
    loads = _energy(day, -_served_day_ahead(day.schedule), op.shed_mw - op.demand_mw)
    spills = _energy(day, -planned.surplus_mw, -op.surplus_mw)
    return _books(day.schedule, resources, loads, spills, _own_fault(day, reserves_bought_back))


def settle_day_ahead(schedule: Schedule, hours: int) -> pl.DataFrame:
    """The same accounts for the first `hours` of a schedule that is delivered as it stands."""
    system, op, terms, rows = schedule.system, schedule.operation, schedule.terms, slice(1, hours + 1)

    def traded(planned: Floats, placement: _Placing = np.asarray) -> dict[str, Floats]:
        sold = _sold(schedule, hours, planned, placement)
        return sold | {"real_time_mwh": sold["day_ahead_mwh"], "real_time_energy": np.zeros(planned.shape[1])}

    resources = traded(op.power_mw, system.at_resources)
    resources["day_ahead_reserves"] = _reserves_sold(schedule, hours)
    resources["real_time_reserves"] = np.zeros(len(system.resources))
    bids = bid_values(system, terms.costs[rows], schedule.hourly(op.power_mw)[rows])
    for name, own in (("cost", terms.costs), ("offered_cost", terms.offers)):
        spent = commitment_costs(system, own, schedule.state, schedule.on) + schedule.dispatch_costs(own)
        resources[name] = (spent + schedule.reserve_costs())[rows].sum(axis=0) - bids
    return _books(schedule, resources, traded(-_served_day_ahead(schedule)), traded(-op.surplus_mw), 0.0)


def _books(
    schedule: Schedule,
    resources: dict[str, Floats],
    loads: dict[str, Floats],
    spills: dict[str, Floats],
    own_fault: Floats | float,
) -> pl.DataFrame:
    """Adds uplift, the loads' part of it and of reserves, and the congestion rent."""
    system, keys = schedule.system, unit_keys(schedule.system)
    count, units = len(keys["unit"]), len(system.units)
    of_links = resources["cost"][system.link_slice].sum(keepdims=True)
    loss = resources["offered_cost"] - sum(resources[name] for name in PAYMENTS[:-1])
    resources["uplift"] = np.maximum(loss - own_fault, 0) * (np.arange(len(loss)) < units)
    resources = {name: values[:count] for name, values in resources.items()}

    loaded = (system.load_shares != 0).any(axis=0)
    weights = np.maximum(-loads["real_time_mwh"], 0)
    weights = weights if weights.any() else loaded.astype(float)
    for name in PAYMENTS[2:]:
        loads[name] = -resources[name].sum() * weights / weights.sum()
    rent = {name: -np.array([sum(part[name].sum() for part in (resources, loads, spills))]) for name in PAYMENTS[:2]}

    at_bus = [system.buses[system.bus_position(getattr(own, "bus"))] for own in system.resources[:count]]  # noqa: B009
    spilt = (spills["day_ahead_mwh"] != 0) | (spills["real_time_mwh"] != 0)
    accounts = [
        _accounts(keys["unit"], keys["kind"], at_bus, resources),
        _accounts([f"load {bus}" for bus in system.buses], "load", list(system.buses), loads).filter(loaded),
        _accounts([f"surplus {bus}" for bus in system.buses], "surplus", list(system.buses), spills).filter(spilt),
        _accounts(["congestion rent"], "network", [None], rent | {"cost": of_links, "offered_cost": of_links}),
    ]
    profit = pl.sum_horizontal(PAYMENTS) - pl.col("cost")
    return pl.concat(accounts).select(
        pl.lit(schedule.start.date()).alias("day"),
        pl.exclude("offered_cost"),
        profit.alias("profit"),
        "offered_cost",
    )


def _accounts(
    names: list[str], kind: str | list[str], buses: list[str] | list[None], values: dict[str, Floats]
) -> pl.DataFrame:
    columns = ("day_ahead_mwh", "real_time_mwh", *PAYMENTS, "cost", "offered_cost")
    keys = {"account": names, "kind": [kind] * len(names) if isinstance(kind, str) else kind, "bus": buses}
    numbers = {name: values.get(name, np.zeros(len(names))) + 0.0 for name in columns}
    return pl.DataFrame({**{name: pl.Series(own, dtype=pl.String) for name, own in keys.items()}, **numbers})


def _served_day_ahead(schedule: Schedule) -> Floats:
    """By point and bus. An hour 0 that the day before balanced has the forecast's shares of what is produced then."""
    served = schedule.operation.demand_mw - schedule.operation.shed_mw
    if schedule.formulation.linear and not (
        schedule.operation.demand_mw[0].any() or schedule.operation.surplus_mw[0].any()
    ):
        system, op = schedule.system, schedule.operation
        demand = schedule.forecast.power.demand_mw[0] @ system.load_shares
        produced = system.at_buses(op.power_mw[0]) + system.backflow_incidence @ op.backflow_mw[0, system.link_slice]
        for part in Network(system).members:
            weights = part * (demand if part @ demand else system.load_shares.sum(axis=0))
            served[0] += weights * (part @ produced) / (weights.sum() or 1)
    return served


def _position(day: OperatedDay, planned: Floats) -> Floats:
    """What the schedule has sold of each interval, in MW."""
    if not day.schedule.formulation.linear:
        return day.stepwise(planned)
    ends = interpolate(planned)[: len(day.on) + 1]
    return (ends[:-1] + ends[1:]) / 2


def _own_fault(day: OperatedDay, reserves_bought_back: Floats) -> Floats:
    """By resource, the loss from a forced outage, which no uplift makes good.

    It is what the unit loses from then on by buying back what it does not deliver, and a second start for one run.
    """
    schedule, system, steps = day.schedule, day.schedule.system, slice(1, len(day.on) + 1)
    failed = np.logical_or.accumulate(hold(schedule.forecast.energy.in_service)[steps] & ~day.actual.in_service)
    short = np.maximum(_position(day, schedule.operation.power_mw) - day.operation.power_mw, 0)
    dearer = system.at_resources(day.prices.price - hold(schedule.hourly_prices)[steps])
    loss = np.maximum(((short * dearer + reserves_bought_back) * failed).sum(axis=0), 0) / STEPS_PER_HOUR
    was_on = np.concatenate([schedule.on[:1], day.on])
    for start in day.starts:
        i = system.resource_index[start.unit]
        begun = np.flatnonzero(schedule.startup[: hour_of(start.step), i]).max(initial=0)
        if start.reason == "repaired" and was_on[max((begun - 1) * STEPS_PER_HOUR, 0) : start.step, i].any():
            terms, hour = schedule.terms, hour_of(start.step)
            loss[i] += day.commitment_costs[start.step - 1, i] - terms.costs.no_load[hour, i] / STEPS_PER_HOUR
            loss[i] += terms.offers.start[hour, i, 0] - terms.costs.start[hour, i, 0]
    return np.asarray(loss)


def _sold(schedule: Schedule, hours: int, planned: Floats, placement: _Placing) -> dict[str, Floats]:
    sold, prices = schedule.hourly(planned)[1 : hours + 1], schedule.hourly_prices[1 : hours + 1]
    return {"day_ahead_mwh": sold.sum(axis=0), "day_ahead_energy": (sold * placement(prices)).sum(axis=0)}


def _reserves_sold(schedule: Schedule, hours: int) -> Floats:
    """The day-ahead payments, by resource."""
    system, op, prices, rows = schedule.system, schedule.operation, schedule.prices, slice(1, hours + 1)
    paid = np.zeros(len(system.resources))
    for quantity, price in _RESERVES:
        paid += (getattr(op, quantity) * getattr(prices, price))[rows].sum(axis=0)
    for k, (product, name) in enumerate(system.offers):
        j = system.reserve_products.index(product)
        paid[system.resource_index[name]] += op.product_mw[rows, k] @ prices.product[rows, j]
    return paid


def _energy(day: OperatedDay, planned: Floats, actual: Floats, placement: _Placing = np.asarray) -> dict[str, Floats]:
    """Each hour's scheduled energy at the hour's price, and each interval's deviation at the real-time price."""
    position = _position(day, planned)
    return {
        **_sold(day.schedule, len(actual) // STEPS_PER_HOUR, planned, placement),
        "real_time_mwh": actual.sum(axis=0) / STEPS_PER_HOUR,
        "real_time_energy": ((actual - position) * placement(day.prices.price)).sum(axis=0) / STEPS_PER_HOUR,
    }


def _reserves(day: OperatedDay) -> tuple[Floats, Floats, Floats]:
    """Day-ahead and real-time payments by resource. Fixed reserve not held is paid back at its day-ahead price.

    Last, by interval and resource, the $/h lost on reserve that was sold and is bought back.
    """
    schedule, system, steps = day.schedule, day.schedule.system, slice(1, len(day.on) + 1)
    later = np.zeros(len(system.resources))
    lost = np.zeros_like(day.operation.power_mw)
    for quantity, price in _RESERVES:
        planned, held = getattr(schedule.operation, quantity), getattr(day.operation, quantity)
        sold, paid = hold(planned)[steps], hold(getattr(schedule.prices, price))[steps]
        refund = np.minimum(held - day.stepwise(planned), 0) * paid
        later += np.where(day.fixed[:, None], refund, (held - sold) * getattr(day.prices, price)).sum(axis=0)

        lost += np.maximum(sold - held, 0) * (getattr(day.prices, price) - paid) * ~day.fixed[:, None]
    products = [system.reserve_products.index(product) for product, _ in system.offers]
    providers = np.array([system.resource_index[name] for _, name in system.offers], dtype=np.intp)
    sold = hold(schedule.operation.product_mw)[steps]
    np.add.at(later, providers, ((day.operation.product_mw - sold) * day.prices.product[:, products]).sum(axis=0))
    dearer = (day.prices.product - hold(schedule.prices.product)[steps])[:, products]
    np.add.at(lost.T, providers, (np.maximum(sold - day.operation.product_mw, 0) * dearer).T)
    return _reserves_sold(schedule, len(day.on) // STEPS_PER_HOUR), later / STEPS_PER_HOUR, lost


def totals(accounts: pl.DataFrame) -> dict[str, float]:
    def paid(kind: str) -> float:
        return float(accounts.filter(kind=kind).select(PAYMENTS).to_numpy().sum())

    uplift = float(accounts.filter(kind="thermal")["uplift"].sum())
    return {"load_payment": 0.0 - paid("load"), "uplift": uplift, "congestion_rent": paid("network")}
