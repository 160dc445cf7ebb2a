"""Generators: units, renewables where only the limits by hour matter, and flexible loads where they draw power."""

import math
from typing import Any

import numpy as np

from cases.formats.instances.curves import NOISE_MW
from cases.formats.pypsa import units
from cases.formats.pypsa.components import Row
from cases.formats.pypsa.units import COMMITMENT, RAMPS
from scuc.arrays import Floats
from scuc.system import FlexibleLoad, Renewable, Storage, Unit

Made = Unit | Renewable | FlexibleLoad | Storage
_KEYS = {"p_max_mw": "p_nom", "variable_cost_per_mwh": "marginal_cost", "bid_per_mwh": "marginal_cost"}


def generator(row: Row, demand: dict[str, Floats], co2: dict[str, float]) -> list[Made]:
    """`co2` is in tonnes for each MWh of fuel, by carrier. Power that must be drawn is added to `demand`."""
    place = {"name": row.whole.own_name(row.kind, row.name, "resources"), "bus": row.bus("bus")}
    fuel, committable, sign = row.text("carrier"), row.flag("committable"), row.number("sign")
    row.require("sign", 0 < abs(sign) < math.inf, "it must be finite, and not 0")
    if not committable:
        row.unused(COMMITMENT, "no effect without committable")
        row.unused("p_nom_mod", "no effect where capacity is fixed", minor=True)
    nominal = row.size("p_nom")
    low, high = row.limits(nominal)
    if not committable:
        row.require("p_min_pu", low <= high + NOISE_MW, "that is above p_max_pu")
    fixed = row.series("p_set")
    within = (fixed >= low - NOISE_MW) & (fixed <= high + NOISE_MW)
    row.require("p_set", np.isnan(fixed) | within | (committable & (fixed == 0)), "that is outside its limits")
    if not np.isnan(fixed).all():
        row.remark("as in PyPSA's optimisation, p_set fixes the output of")

    emissions = _emissions(row, co2.get(fuel, 0.0)) / abs(sign)
    curved = row.has_curve("marginal_cost") or row.has("marginal_cost_quadratic")
    needs_unit = committable or curved or any(map(row.has, RAMPS))
    least, most = (np.where(np.isnan(fixed), own, fixed) for own in (np.minimum(low, high), high))
    if sign < 0 or (least < 0).any():
        rule = "a generator that can draw power cannot be committable, or have ramp limits or a cost curve"
        row.require("sign" if sign < 0 else "p_min_pu", not needs_unit, rule)
        unlimited = _energy_limit(row, least, most) == math.inf
        row.require("e_sum_max", unlimited, "a generator that can draw power cannot have such a limit")
        least, most = np.sort([sign * least, sign * most], axis=0)
        return _two_way(row, place, fuel, least, most, sign, demand)

    fields: dict[str, Any] = {**place, "fuel": fuel}
    energy, hours = sign * _energy_limit(row, least * (not committable), most), row.whole.snapshots.hours
    if energy < math.inf and hours > 24:
        rule = "over more than a day, it needs a generator with no commitment, ramp limit, cost curve or minimum output"
        row.require("e_sum_max", not needs_unit and not least.any(), rule)
        return [_reservoir(row, fields, sign * most, energy, sign)]
    fields["daily_energy_mwh"] = energy * 24 / hours
    if needs_unit or emissions or not (np.ptp(least) or np.ptp(most) or row.has("p_set")):
        fields["emissions_t_per_mwh"] = emissions
        return [units.unit(row, fields, sign * nominal, sign * low, sign * high, sign * fixed, sign)]
    return [_renewable(row, fields, sign * least, sign * most, sign, capacity=sign * nominal)]


def _emissions(row: Row, per_mwh_of_fuel: float) -> float:
    if per_mwh_of_fuel > 0 and not row.has_curve("efficiency"):
        efficiency = row.series("efficiency")
        if not np.ptp(efficiency) and efficiency[0] > 0:
            return per_mwh_of_fuel / float(efficiency[0])
    if per_mwh_of_fuel:
        row.remark("emissions are counted only where they are positive and efficiency is one number, so not for")
    row.unused("efficiency", "no effect on PyPSA's optimum", minor=True)
    return 0.0


def _energy_limit(row: Row, least: Floats, most: Floats) -> float:
    """Infinite if it cannot bind."""
    row.require("e_sum_min", row.number("e_sum_min") <= least.sum() + NOISE_MW, "a least energy is not modelled")
    limit = row.number("e_sum_max")
    row.require("e_sum_max", limit >= least.sum() - NOISE_MW, "that is less than its minimum output gives")
    return limit if limit < most.sum() else math.inf


def _costs(row: Row, sign: float, quantity: str, name: str) -> float:
    row.unused("p_init", "no effect without ramp limits")
    costs = row.series("marginal_cost") / sign
    row.keep_timetable(quantity, name, costs, costs[0])
    return float(costs[0])


def _renewable(row: Row, fields: dict[str, Any], least: Floats, most: Floats, sign: float, capacity: float) -> Made:
    name, capacity = fields["name"], max(min(capacity, row.whole.ample_mw), float(most.max()))
    row.keep_series("maximum_mw", name, most, capacity)
    row.keep_series("minimum_mw", name, least, 0.0)
    cost = _costs(row, sign, "variable_cost", name)
    return row.make(Renewable, _KEYS, **fields, p_max_mw=capacity, variable_cost_per_mwh=cost)


def _reservoir(row: Row, fields: dict[str, Any], most: Floats, energy: float, sign: float) -> Made:
    row.remark("e_sum_max spans more than a day, so these become stores that start with it, and have no emissions")
    row.require("marginal_cost", row.series("marginal_cost") >= 0, "with e_sum_max over days it must be at least 0")
    row.keep_series("maximum_mw", fields["name"], most, most.max())
    return row.make(
        Storage,
        {},
        **fields,
        charge_max_mw=0.0,
        discharge_max_mw=float(most.max()),
        discharge_cost_per_mwh=_costs(row, sign, "variable_cost", fields["name"]),
        energy_max_mwh=energy,
        initial_energy_mwh=energy,
        final_energy_mwh=0.0,
    )


def _two_way(
    row: Row, place: dict[str, str], fuel: str, least: Floats, most: Floats, sign: float, demand: dict[str, Floats]
) -> list[Made]:
    """What it gives and what it takes have one price, so they can be chosen apart."""
    made, name, bus = list[Made](), place["name"], place["bus"]
    if (most > 0).any():
        made.append(_renewable(row, {**place, "fuel": fuel}, least.clip(min=0), most.clip(min=0), sign, capacity=0.0))
        name = row.whole.own_name(row.kind, f"{name} intake", "resources")
    if (forced := -most.clip(max=0)).any():
        row.remark("what these must draw is added to the demand, and its marginal_cost is left out of the objective")
        demand[bus] = demand.get(bus, 0.0) + forced
    chosen = -least.clip(max=0) - forced
    row.keep_series("flexible_mw", name, chosen, chosen.max())
    bid = _costs(row, sign, "bid", name)
    return [*made, row.make(FlexibleLoad, _KEYS, name=name, bus=bus, demand_mw=float(chosen.max()), bid_per_mwh=bid)]
