"""The paper's ways of choosing contingencies."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from attrs import evolve

from scuc.commitment.model import CommitmentModel
from scuc.errors import InputError, warn
from scuc.system import Forecast, LineOutage, Network, System, Unit, UnitOutage


def units_above(system: System, size_mw: float) -> tuple[UnitOutage, ...]:
    """The outages of the units whose capacity is above `size_mw`."""
    return tuple(UnitOutage(unit.name) for unit in system.units if unit.p_max_mw > size_mw)


def most_loaded_lines(system: System, count: int, *, demand_mw: float | Mapping[str, float]) -> tuple[LineOutage, ...]:
    """The outages of the `count` lines that carry the largest share of their capacity, most loaded first.

    The flow is the least-cost one for `demand_mw` (a total, or by area), with every unit free between zero and its
    capacity. Lines without a limit, and those whose loss islands a bus, are passed over.
    """
    if count < 0:
        raise InputError(f"count is {count}; it must be at least 0")
    kept: tuple[str, ...] = ("name", "bus", "p_max_mw", "variable_cost_per_mwh", "cost_steps")
    kept += ("fuel", "heat_rate_mmbtu_per_mwh", "emissions_t_per_mwh")
    units: Any = [
        Unit(
            **{name: getattr(unit, name) for name in kept},
            included_fuel_price_per_mmbtu=unit.included_fuel_price_per_mmbtu * any(unit.heat_rates),
            must_run=True,
        )
        for unit in system.units
    ]
    free = evolve(system, units=units, storage=(), reserve_products=(), contingencies=())
    if not isinstance(demand_mw, Mapping) and len(system.areas) > 1:
        raise InputError(f"the system has {len(system.areas)} areas; give demand_mw by area")
    by_area = demand_mw if isinstance(demand_mw, Mapping) else {system.areas[0]: demand_mw}
    forecast = Forecast.linear(free, {area: [mw, mw] for area, mw in by_area.items()})
    operation = CommitmentModel(free, forecast, formulation="energy").solve(gap=0).operation
    if shed := operation.shed_mw[1].sum():
        warn(f"the flow that ranks the lines sheds {shed:g} MW")

    network = Network(system)
    loading = np.round(np.abs(operation.flow_mw[1]) / network.capacity_mw, 9)
    eligible = np.isfinite(network.capacity_mw) & ~network.splitting
    ranked = [line for line in np.argsort(-loading, kind="stable").tolist() if eligible[line]]
    return tuple(LineOutage(system.lines[line].name) for line in ranked[:count])
