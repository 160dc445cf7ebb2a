"""The totals of a day, and of a run."""

import math
from collections.abc import Mapping, Sequence
from functools import reduce
from typing import Any

import numpy as np

from scuc import Schedule, System
from scuc.arrays import STEPS_PER_HOUR, Floats
from scuc.market import costs
from scuc.market.operation import Operation
from simulator.results import verdict
from simulator.results.tables import slack_totals
from simulator.stages.operated import OperatedDay

Totals = dict[str, Any]
"""Part of a summary, while it is being added up. A new key is declared in `contents`."""

SLACKS = {
    "shed_mwh": "demand shed",
    "surplus_mwh": "surplus output",
    "overload_mwh": "line overload",
    "contingency_shed_mwh": "shedding in contingencies",
    "contingency_overload_mwh": "overload in contingencies",
    "reserve_shortfall_mwh": "reserve shortfall",
    "product_shortage_mwh": "shortage of reserve products",
    "unit_limit_mwh": "output outside hourly limits that the ramps cannot reach",
    "energy_limit_mwh": "output beyond a day's limit of energy",
    "band_shortfall_mwh": "the band not secured",
    "storage_shortfall_mwh": "storage below its final level",
}
DAY_AHEAD_SLACKS = ("band_shortfall_mwh", "storage_shortfall_mwh")
"""Real time has none of these."""
_LARGEST = ("gap", "longest_minutes_to_secure")


def _costs(commitment: Floats, dispatch: Floats, reserve: Floats) -> Totals:
    parts = {"commitment_cost": commitment.sum(), "dispatch_cost": dispatch.sum(), "reserve_cost": reserve.sum()}
    return {"total_cost": float(sum(parts.values())), **{name: float(cost) for name, cost in parts.items()}}


def _energies(system: System, energy_mwh: Floats, available_mwh: Floats, bids: Floats) -> Totals:
    """The arrays are totals by resource."""
    renewables, flexible = system.renewable_slice, system.positions(system.flexible_loads)
    return {
        "curtailed_mwh": float(np.maximum(available_mwh - energy_mwh, 0)[renewables].sum()),
        "flexible_mwh": abs(float(energy_mwh[flexible].sum())),
        "flexible_value": float(bids.sum()),
        "emissions_t": float(energy_mwh @ system.values("emissions_t_per_mwh")),
    }


def _reserve(op: Operation) -> Floats:
    return np.asarray((op.reserve_up_mw + op.reserve_down_mw + op.nonspin_mw).sum(axis=1))


def day_ahead_totals(schedule: Schedule, hours: int) -> Totals:
    """Of the first `hours`, which bind."""
    system, op, rows = schedule.system, schedule.operation, slice(hours + 1)
    conditions = schedule.forecast.power if schedule.formulation.linear else schedule.forecast.energy
    available = schedule.hourly(conditions.maximum_mw) * schedule.forecast.energy.in_service
    weights, energy = schedule.point_hours[rows], schedule.hourly(op.power_mw)[rows]
    bids = costs.bid_values(system, schedule.terms.costs[rows], energy)
    return {
        "status": schedule.status,
        **_costs(schedule.commitment_costs()[rows], schedule.dispatch_costs()[rows], schedule.reserve_costs()[rows]),
        "penalty_cost": float(schedule.penalty_costs()[rows].sum()),
        "startups": int(schedule.startup[rows].sum()),
        "gap": schedule.gap,
        "demand_mwh": float(schedule.hourly(conditions.demand_mw)[rows].sum()),
        "reserve_mwh": float(_reserve(op)[1 : hours + 1].sum()),
        **{f"{kind}_mwh": float(mw[rows] @ weights) for kind, mw in slack_totals(system, op).items()},
        "product_shortage_mwh": float(op.product_shortage_mw[rows].sum(axis=1) @ schedule.shortage_hours[rows]),
        **({"band_shortfall_mwh": float(schedule.band.shortfall_mw[rows] @ weights)} if schedule.band else {}),
        "storage_shortfall_mwh": float(op.storage_shortfall_mwh[rows].sum()),
        "energy_limit_mwh": float(op.energy_limit_mw[rows].sum()),
        **_energies(system, energy.sum(axis=0), available[rows].sum(axis=0), bids),
        "spilt_mwh": float(schedule.hourly(op.spill_mw)[rows].sum()),
        "link_loss_mwh": float(schedule.hourly(costs.link_losses(system, op))[rows].sum()),
        "day_ahead_seconds": schedule.report.seconds,
    }


def real_time_totals(day: OperatedDay) -> Totals:
    schedule, op, solved = day.schedule, day.operation, [day.schedule, *day.recommitments]
    system, planned = schedule.system, day_ahead_totals(schedule, len(op.power_mw) // STEPS_PER_HOUR)
    penalties = costs.network_penalty_rate(system, op) + costs.shortage_penalty_rate(system, op)
    penalties += system.penalties.reserve_shortfall_per_mwh * op.reserve_shortfall_mw.sum(axis=1)
    available = (day.actual.maximum_mw * day.actual.in_service).sum(axis=0)
    return {
        "status": next((own.status for own in solved if own.status != "optimal"), "optimal"),
        **_costs(day.commitment_costs, day.dispatch_costs, day.reserve_costs),
        "penalty_cost": float(penalties.sum()) / STEPS_PER_HOUR,
        "startups": int(day.startup.sum()),
        "gap": max(own.gap for own in solved),
        "demand_mwh": float(op.demand_mw.sum()) / STEPS_PER_HOUR,
        "reserve_mwh": float(_reserve(op).sum()) / STEPS_PER_HOUR,
        **{f"{kind}_mwh": float(mw.sum()) / STEPS_PER_HOUR for kind, mw in slack_totals(system, op).items()},
        "reserve_violations": int(np.count_nonzero(op.reserve_shortfall_mw)),
        "redispatch_mwh": day.redispatch_mwh,
        **_energies(system, op.power_mw.sum(axis=0) / STEPS_PER_HOUR, available / STEPS_PER_HOUR, day.bid_values),
        "spilt_mwh": float(op.spill_mw.sum()) / STEPS_PER_HOUR,
        "link_loss_mwh": float(costs.link_losses(system, op).sum()) / STEPS_PER_HOUR,
        "day_ahead_seconds": schedule.report.seconds,
        "recommitments": len(day.recommitments),
        "intra_day_seconds": day.recommit_seconds,
        "real_time_seconds": day.seconds,
        "real_time_solver_seconds": sum(report.solver_seconds for report in day.reports),
        "day_ahead": planned,
    }


def combined(days: Sequence[Mapping[str, Any]]) -> Totals:
    """Days added up. The gap is the largest, and the status the first that is not optimal.

    A total that a day lacks, since its rules had none, counts as 0.
    """
    total: Totals = {}
    for key in dict.fromkeys(key for day in days for key in day):
        values = [day[key] for day in days if key in day]
        if key == "status":
            total[key] = next((status for status in values if status != "optimal"), "optimal")
        elif key in verdict.WORST:
            total[key] = reduce(verdict.worse, values)
        elif isinstance(values[0], Mapping):
            total[key] = combined(values)
        else:
            total[key] = None if None in values else max(values) if key in _LARGEST else sum(values)
    total["secure"] = not any(total.get(f"{kind}_mwh") for kind in verdict.INSECURE)
    return total


def slack_warnings(summary: Mapping[str, Any]) -> list[str]:
    markets = (
        {"real time": summary, "day-ahead": summary["day_ahead"]} if "day_ahead" in summary else {"day-ahead": summary}
    )
    return [
        f"{market}: {totals[key]:,.3f} MWh of {words}"
        for market, totals in markets.items()
        for key, words in SLACKS.items()
        if totals.get(key)
    ]


def plain(value: Any) -> Any:
    """Fit for strict JSON: a number that is not finite becomes null."""
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    return None if isinstance(value, float) and not math.isfinite(value) else value
