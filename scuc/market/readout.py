"""Reads an operation and its prices off a solved model."""

from collections.abc import Sequence

import numpy as np

from scuc.algebra.solvers import Outcome
from scuc.algebra.variables import Variables
from scuc.arrays import Floats
from scuc.market.model import Model
from scuc.market.operation import Binding, Operation, Prices
from scuc.market.security.pricing import site_duals

_NOISE_MW = 1e-6


def _tidy(values: Floats) -> Floats:
    return np.where(np.abs(values) < _NOISE_MW, 0.0, values)


def read_operation(
    model: Model, x: Floats, at: Sequence[int], scheduled_reserve: Floats | None, outside: Floats
) -> Operation:
    """Flows and what contingencies shed are worked out from the outputs, not taken from the model's own rows.

    `scheduled_reserve` is, by point and resource, the total that had to be held. `outside` is by point and unit, and
    positive where the unit is outside its limits.
    """
    system, lower, upper = model.system, model.program.lower, model.program.upper
    positions = np.array(at, dtype=np.intp)

    def values(family: Variables) -> Floats:
        columns = family.columns[positions]
        if not columns.size:
            return np.zeros(columns.shape)
        return _tidy(np.minimum(np.maximum(x[columns], lower[columns]), upper[columns]) * family.exists)

    demand = np.zeros((len(at), len(system.buses)))
    flows, overload = (np.zeros((len(at), len(own))) for own in (system.lines, system.limits))
    across = np.zeros((len(at), len(system.interfaces)))
    shed, stranded = np.zeros((2, len(at), len(system.contingencies)))
    for k, position in enumerate(at):
        for site in reversed(model.sites.get(position, [])):
            found = model.layer.findings(site, x)
            demand[k], flows[k] = site.demand, found.flows
            overload[k, : len(system.lines)] += found.overload
            if site.interfaces:
                across[k] = x[[flow.column for flow in site.interfaces]]
                overload[k, len(system.lines) :] += _tidy(x[[flow.overload for flow in site.interfaces]])
            shed[k, list(found.shed)] += list(found.shed.values())
            stranded[k, list(found.stranded)] += list(found.stranded.values())

    up, down, nonspin = values(model.reserve_up), values(model.reserve_down), values(model.nonspin)
    shortfall = (
        np.zeros_like(up) if scheduled_reserve is None else np.maximum(scheduled_reserve - up - down - nonspin, 0)
    )
    unit_limit = np.zeros_like(up)
    unit_limit[:, : len(system.units)] = np.where(outside > 10 * _NOISE_MW, outside, 0.0)
    power, backflow = values(model.power), np.zeros_like(up)
    if system.dc_links:
        backflow[:, system.link_slice] = np.maximum(values(model.links.back), -power[:, system.link_slice])
    return Operation(
        power_mw=power,
        reserve_up_mw=up,
        reserve_down_mw=down,
        nonspin_mw=nonspin,
        reserve_shortfall_mw=np.where(shortfall < 10 * _NOISE_MW, 0.0, shortfall),
        stored_mwh=values(model.stores.level),
        charge_mw=values(model.stores.charge),
        storage_shortfall_mwh=values(model.stores.below_target),
        product_mw=values(model.products.provided),
        product_shortage_mw=values(model.products.shortage),
        demand_mw=demand,
        shed_mw=values(model.shed),
        surplus_mw=values(model.surplus),
        flow_mw=_tidy(flows),
        overload_mw=overload,
        contingency_shed_mw=shed,
        contingency_overload_mw=stranded,
        unit_limit_mw=unit_limit,
        energy_limit_mw=model.energy_limits.read(x)[1][positions],
        backflow_mw=backflow,
        inflow_mw=values(model.stores.inflow),
        spill_mw=values(model.stores.spill),
        interface_mw=_tidy(across),
    )


def read_prices(model: Model, outcome: Outcome, at: Sequence[int], ramps: Sequence[Binding]) -> Prices:
    """Duals over the hours that their points stand for. The energy part is the demand-weighted mean of an island."""
    system, clock = model.system, model.clock
    total, security, energy, interface = np.zeros((4, len(at), len(system.buses)))
    up, down, nonspin = np.zeros((3, len(at), len(system.resources)))
    product = np.zeros((len(at), len(system.reserve_products)))
    binding = []
    for k, position in enumerate(at):
        if not (sites := model.sites.get(position)):
            continue
        hours = clock.energy_hours[position]
        limits: dict[tuple[int, int], float] = {}
        for site in (*sites, *model.edges.get(position, ())):
            duals = site_duals(site, outcome)
            total[k] += duals.total / hours
            security[k] += duals.security / hours
            interface[k] += duals.interface / hours
            up[k] += duals.up / hours
            down[k] += duals.down / hours
            nonspin[k] += duals.nonspin / hours
            for key, dual in duals.binding.items():
                limits[key] = limits.get(key, 0.0) + dual / hours
        rows = model.products.rows[position]
        product[k] = outcome.duals[rows] * (model.program.row_lower[rows] > 0) / hours
        for (c, line), price in sorted(limits.items()):
            names = system.contingencies[c].name if c >= 0 else None, system.limits[line].name if line >= 0 else None
            binding.append(
                Binding(
                    point=k,
                    contingency=names[0],
                    line=names[1],
                    shadow_price=float(price),
                    interface=line >= len(system.lines),
                )
            )

        # More demand can always be shed, so where all of it is shed already the duals overstate its price.
        total[k] = np.where(model.shed.exists, np.minimum(total[k], system.penalties.shed_per_mwh), total[k])
        network = sites[0].network
        weights = network.members * np.maximum(sites[0].demand, 0)
        weights = np.where(weights.any(axis=1, keepdims=True), weights, network.members)
        weights /= weights.sum(axis=1, keepdims=True)
        energy[k] = (weights @ total[k])[network.island]
        security[k] -= (weights @ security[k])[network.island]
        if system.interfaces:
            interface[k] -= (weights @ interface[k])[network.island]
    return Prices(
        energy=energy,
        congestion=_tidy(total - energy - security),
        security=_tidy(security),
        interface=_tidy(interface),
        reserve_up=_tidy(up),
        reserve_down=_tidy(down),
        nonspin=_tidy(nonspin),
        product=_tidy(product),
        binding=tuple(sorted([*binding, *ramps], key=lambda limit: limit.point)),
    )
