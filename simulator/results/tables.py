"""Schedules and operated days as long Polars tables."""

from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from scuc import Conditions, Schedule, System
from scuc.arrays import STEP_MINUTES, Floats
from scuc.market.costs import link_losses
from scuc.market.operation import Operation, Prices, SolveReport
from scuc.system import Costs
from simulator.stages.day_ahead import Bid
from simulator.stages.operated import OperatedDay, unit_keys

Tables = dict[str, pl.DataFrame]
Times = NDArray[np.datetime64]


def instants(start: datetime, minutes: int, first: int, last: int) -> Times:
    return np.datetime64(start, "us") + np.arange(first, last + 1) * np.timedelta64(minutes, "m")


def long(times: Times, keys: Mapping[str, Sequence[str]], columns: Mapping[str, NDArray[Any]]) -> pl.DataFrame:
    """A row for each time and item, from arrays by time and item. Columns beyond the items are left out."""
    count = len(next(iter(keys.values())))
    item = np.tile(np.arange(count), len(times))
    return pl.DataFrame(
        {
            "time": np.repeat(times, count),
            **{key: pl.Series(names, dtype=pl.String).gather(item) for key, names in keys.items()},
            **{name: np.ascontiguousarray(values[:, :count]).ravel() for name, values in columns.items()},
        }
    )


def _widened(by_unit: NDArray[np.bool_], others: NDArray[np.bool_]) -> NDArray[np.bool_]:
    return np.concatenate([by_unit, others[:, by_unit.shape[1] :]], axis=1)


def _held(op: Operation, rows: slice) -> dict[str, Floats]:
    return {name: getattr(op, name)[rows] for name in ("power_mw", "reserve_up_mw", "reserve_down_mw", "nonspin_mw")}


def _slack_arrays(system: System, op: Operation) -> dict[str, tuple[Sequence[str], Floats]]:
    outages = [contingency.name for contingency in system.contingencies]
    return {
        "shed": (system.buses, op.shed_mw),
        "surplus": (system.buses, op.surplus_mw),
        "overload": ([own.name for own in system.limits], op.overload_mw),
        "contingency_shed": (outages, op.contingency_shed_mw),
        "contingency_overload": (outages, op.contingency_overload_mw),
        "reserve_shortfall": (list(system.resource_index), op.reserve_shortfall_mw),
        "product_shortage": ([product.name for product in system.reserve_products], op.product_shortage_mw),
        "unit_limit": (list(system.resource_index), op.unit_limit_mw),
        "energy_limit": (list(system.resource_index), op.energy_limit_mw),
    }


def slack_totals(system: System, op: Operation) -> dict[str, Floats]:
    """MW of each kind of slack, by point."""
    return {kind: mw.sum(axis=1) for kind, (_, mw) in _slack_arrays(system, op).items()}


def _slacks(system: System, times: Times, op: Operation) -> pl.DataFrame:
    parts = []
    for kind, (names, mw) in _slack_arrays(system, op).items():
        points, items = np.nonzero(mw[: len(times)])
        columns = {"kind": [kind] * len(items), "name": [names[i] for i in items.tolist()]}
        text = {name: pl.Series(values, dtype=pl.String) for name, values in columns.items()}
        parts.append(pl.DataFrame({"time": times[points], **text, "mw": mw[points, items]}))
    return pl.concat(parts).sort("time", maintain_order=True)


def _corridors(system: System, times: Times, rows: slice, op: Operation) -> Tables:
    """The tables of a system that has DC links or interfaces."""
    tables = {}
    if links := [link.name for link in system.dc_links]:
        flows = {
            "flow_mw": op.power_mw[rows, system.link_slice],
            "backflow_mw": op.backflow_mw[rows, system.link_slice],
        }
        tables["links"] = long(times, {"link": links}, {**flows, "loss_mw": link_losses(system, op)[rows]})
    if names := [interface.name for interface in system.interfaces]:
        flows = {"flow_mw": op.interface_mw[rows], "overload_mw": op.overload_mw[rows, len(system.lines) :]}
        tables["interfaces"] = long(times, {"interface": names}, flows)
    return tables


def _market(system: System, times: Times, first: int, op: Operation, prices: Prices, conditions: Conditions) -> Tables:
    """The tables that both markets have. `times` is for all rows of the arrays, of which `first` on are the day's."""
    rows, day = slice(first, len(times)), times[first:]
    links, stores = system.positions(system.dc_links), system.positions(system.storage)
    flows = np.concatenate([op.flow_mw[rows], op.power_mw[rows][:, links]], axis=1)
    parts = {name: getattr(prices, name)[rows] for name in ("price", "energy", "congestion", "security", "interface")}
    offers = {"product": [product.name for product, _ in system.offers], "unit": [name for _, name in system.offers]}
    binding = [limit for limit in prices.binding if first <= limit.point < len(times)]
    return {
        "system": pl.DataFrame(
            {
                "time": day,
                "demand_mw": op.demand_mw[rows].sum(axis=1),
                **{f"{kind}_mw": mw[rows] for kind, mw in slack_totals(system, op).items()},
            }
        ),
        "lines": long(
            day, {"line": [*system.line_index, *(link.name for link in system.dc_links)]}, {"flow_mw": flows}
        ),
        **_corridors(system, day, rows, op),
        "slacks": _slacks(system, times, op),
        "prices": long(day, {"bus": system.buses}, parts),
        "reserve_prices": long(
            day,
            {"unit": unit_keys(system)["unit"]},
            {name: getattr(prices, name)[rows] for name in ("reserve_up", "reserve_down", "nonspin")},
        ),
        "binding": pl.DataFrame(
            {
                "time": times[[limit.point for limit in binding]],
                "contingency": pl.Series([limit.contingency for limit in binding], dtype=pl.String),
                "line": pl.Series([limit.line for limit in binding], dtype=pl.String),
                "shadow_price": pl.Series([limit.shadow_price for limit in binding], dtype=pl.Float64),
                "limit": pl.Series([limit.limit for limit in binding], dtype=pl.String),
                "unit": pl.Series([limit.unit for limit in binding], dtype=pl.String),
                "ahead_minutes": pl.Series([limit.ahead_minutes for limit in binding], dtype=pl.Int64),
            }
        ),
        "storage": long(
            day,
            {"unit": [store.name for store in system.storage]},
            {
                "stored_mwh": op.stored_mwh[rows],
                "charge_mw": op.charge_mw[rows],
                "discharge_mw": np.maximum(op.power_mw[rows][:, stores] + op.charge_mw[rows], 0),
                "inflow_mw": op.inflow_mw[rows],
                "spill_mw": op.spill_mw[rows],
            },
        ),
        "products": long(
            day,
            {"product": [product.name for product in system.reserve_products]},
            {
                "requirement_mw": conditions.requirement_mw[rows],
                "shortage_mw": op.product_shortage_mw[rows],
                "price": prices.product[rows],
            },
        ),
        "product_reserves": long(day, offers, {"reserve_mw": op.product_mw[rows]}).filter(pl.col("reserve_mw") > 0),
    }


def _solves(stage: str, times: Times, reports: Sequence[SolveReport]) -> pl.DataFrame:
    fields = ("status", "gap", "rounds", "seconds", "solver_seconds", "objective", "bound")
    columns = {name: [getattr(report, name) for report in reports] for name in fields}
    return pl.DataFrame({"stage": [stage] * len(reports), "time": times[: len(reports)], **columns})


def _initial_states(schedule: Schedule, times: Times) -> pl.DataFrame:
    system, op = schedule.system, schedule.operation
    names = list(system.resource_index)
    states = [schedule.state.resources[name] for name in names]
    own = {"status_h": pl.Float64, "first_hour_on": pl.Int64, "tripped": pl.Boolean}
    return long(times[:1], {"unit": names}, _held(op, slice(1))).with_columns(
        *(pl.Series(name, [getattr(state, name, None) for state in states], dtype=kind) for name, kind in own.items()),
        handed_over=schedule.state.handed_over,
        operated=schedule.state.operated,
        stored_mwh=pl.Series([state.stored_mwh for state in states], dtype=pl.Float64),
        charge_mw=pl.Series(
            np.bincount(system.positions(system.storage), op.charge_mw[0], len(names)), dtype=pl.Float64
        ),
        spill_mw=pl.Series(np.bincount(system.positions(system.storage), op.spill_mw[0], len(names)), dtype=pl.Float64),
        backflow_mw=op.backflow_mw[0],
    )


def unit_costs(system: System, start: datetime, hours: int, **curves: Costs) -> pl.DataFrame:
    """For each of the `curves`: a MWh up to the first step, an hour on, and a hot start. Only units have the last."""
    keys, rows, columns = {"unit": unit_keys(system)["unit"]}, slice(1, hours + 1), {}
    others = (0, 0), (0, len(system.resources) - len(system.units))
    for name, own in curves.items():
        columns[f"{name}_per_mwh"] = own.energy[rows]
        columns[f"no_load_{name}"] = np.pad(own.no_load[rows], others)
        columns[f"startup_{name}"] = np.pad(own.start[rows, :, 0], others)
    return long(instants(start, 60, 1, hours), keys, columns)


def offers(schedule: Schedule, hours: int) -> pl.DataFrame:
    return unit_costs(schedule.system, schedule.start, hours, cost=schedule.terms.costs, offer=schedule.terms.offers)


def bids(schedule: Schedule, given: Sequence[Bid]) -> pl.DataFrame:
    keys = {"quantity": [own.quantity for own in given], "name": [own.name for own in given]}
    values = np.array([own.values[1:] for own in given], dtype=float).reshape(len(given), schedule.hours).T
    rows = long(instants(schedule.start, 60, 1, schedule.hours), keys, {"value": values})
    return rows.with_columns(day=pl.lit(schedule.start.date())).select("day", "time", *keys, "value").drop_nans("value")


def _has_other_costs(schedule: Schedule) -> bool:
    """Whether costs or offers may be other than the units' own fields."""
    system, prices = schedule.system, {fuel.name: fuel.price_per_mmbtu for fuel in schedule.system.fuels}
    return schedule.terms.varying or any(
        (unit.burns_fuel and unit.fuel in prices and prices[unit.fuel] != unit.included_fuel_price_per_mmbtu)
        or system.co2_price_per_t * unit.emissions_t_per_mwh
        for unit in system.units
    )


def day_ahead_tables(schedule: Schedule, hours: int) -> Tables:
    """The first `hours` bind. The rest go to the outlook."""
    system, op = schedule.system, schedule.operation
    times = instants(schedule.start, 60, 0, schedule.hours)
    conditions = schedule.forecast.power if schedule.formulation.linear else schedule.forecast.energy
    never, dispatch_costs = np.zeros_like(op.power_mw, dtype=bool), schedule.dispatch_costs()
    units = long(
        times[1:],
        unit_keys(system),
        {
            "on": _widened(schedule.on, schedule.forecast.energy.in_service)[1:],
            "startup": _widened(schedule.startup, never)[1:],
            "shutdown": _widened(schedule.shutdown, never)[1:],
            **_held(op, slice(1, None)),
            "energy_mwh": schedule.hourly(op.power_mw)[1:],
            "commitment_cost": schedule.commitment_costs()[1:],
            "dispatch_cost": dispatch_costs[1:],
            "reserve_cost": schedule.reserve_costs()[1:],
        },
    )
    binding = hours * len(unit_keys(system)["unit"])
    tables = _market(system, times[: hours + 1], 1, op, schedule.prices, conditions)
    tables["prices"] = tables["prices"].with_columns(hourly_price=schedule.hourly_prices[1 : hours + 1].ravel())
    if system.dc_links:
        cost = dispatch_costs[1 : hours + 1, system.link_slice]
        tables["links"] = tables["links"].with_columns(dispatch_cost=cost.ravel())
    tables |= {"units": units[:binding], "states": _initial_states(schedule, times)}
    tables["outlook"] = units[binding:].select(
        pl.lit(schedule.start.date()).alias("day"), "time", "unit", "on", "power_mw"
    )
    if _has_other_costs(schedule):
        tables["offers"] = offers(schedule, hours)
    if band := schedule.band:
        edges = {
            name: getattr(band, name)[: hours + 1] for name in ("up_mw", "down_mw", "rate_mw_per_h", "shortfall_mw")
        }
        shares = {"up_mw": band.share_up_mw[: hours + 1], "down_mw": band.share_down_mw[: hours + 1]}
        day = pl.lit(schedule.start.date()).alias("day")
        tables["band"] = pl.DataFrame({"time": times[: hours + 1], **edges}).select(day, pl.all())
        sharing = list(system.resource_index)[: band.share_up_mw.shape[1]]
        tables["shares"] = long(times[: hours + 1], {"unit": sharing}, shares).select(day, pl.all())
    named = {f"day_ahead_{name}": table for name, table in tables.items()}
    return named | {"solves": _solves("day_ahead", times, [schedule.report])}


def _revisions(day: OperatedDay) -> pl.DataFrame:
    start, units, hour, step = (
        day.schedule.start,
        day.schedule.system.units,
        timedelta(hours=1),
        timedelta(minutes=STEP_MINUTES),
    )
    rows = [
        (
            start + own.step * step,
            units[own.unit].name,
            own.reason,
            own.on,
            start + (own.first - 1) * hour,
            start + own.last * hour,
        )
        for own in day.revisions
    ]
    instant = pl.Datetime("us")
    schema: dict[str, Any] = {
        "time": instant,
        "unit": pl.String,
        "reason": pl.String,
        "on": pl.Boolean,
        "start": instant,
        "end": instant,
    }
    return pl.DataFrame(rows, schema=schema, orient="row")


def real_time_tables(day: OperatedDay) -> Tables:
    system, op = day.schedule.system, day.operation
    times = instants(day.schedule.start, STEP_MINUTES, 1, len(op.power_mw))
    tables = _market(system, times, 0, op, day.prices, day.actual)
    tables["system"] = tables["system"].with_columns(reserves_fixed=day.fixed)
    tables["units"] = long(
        times,
        unit_keys(system),
        {
            "on": _widened(day.on, day.actual.in_service),
            "startup": _widened(day.startup, np.zeros_like(day.actual.in_service)),
            **_held(op, slice(None)),
            "scheduled_mw": day.scheduled_mw,
            "available_mw": day.actual.maximum_mw * day.actual.in_service,
            "commitment_cost": day.commitment_costs,
            "dispatch_cost": day.dispatch_costs,
            "reserve_cost": day.reserve_costs,
        },
    )
    tables["revisions"] = _revisions(day)
    if system.dc_links:
        tables["links"] = tables["links"].with_columns(dispatch_cost=day.dispatch_costs[:, system.link_slice].ravel())
    named = {f"real_time_{name}": table for name, table in tables.items()}
    return named | {"solves": _solves("real_time", times, day.reports)}


def intra_day_tables(schedules: Sequence[Schedule]) -> Tables:
    """`decided` is the instant at which each SCUC was solved, and its hour 0."""
    parts = []
    for schedule in schedules:
        system, op, rows = schedule.system, schedule.operation, slice(1, None)
        times, decided = instants(schedule.start, 60, 0, schedule.hours), pl.lit(schedule.start).alias("decided")
        on = _widened(schedule.on, schedule.forecast.energy.in_service)[rows]
        slacks = {f"{kind}_mw": mw[rows] for kind, mw in slack_totals(system, op).items()}
        totals = pl.DataFrame({"time": times[rows], "demand_mw": op.demand_mw[rows].sum(axis=1), **slacks})
        units = long(times[rows], unit_keys(system), {"on": on, **_held(op, rows)})
        parts.append(
            {
                "intra_day_units": units.select(decided, pl.all()),
                "intra_day_system": totals.select(decided, pl.all()),
                "solves": _solves("intra_day", times, [schedule.report]),
            }
        )
    return merged(*parts)


def merged(*parts: Tables) -> Tables:
    names = dict.fromkeys(name for part in parts for name in part)
    return {name: pl.concat([part[name] for part in parts if name in part]) for name in names}
