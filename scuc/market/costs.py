"""What an operation costs, worked out from its outputs."""

import numpy as np

from scuc.arrays import Floats
from scuc.market.operation import Operation
from scuc.system import System


def running_cost_rate(system: System, power: Floats, charge: Floats, level: Floats) -> Floats:
    """$/h by point and resource, without no-load cost. `level` is each unit's commitment, from 0 to 1."""
    rate = power * system.values("variable_cost_per_mwh")
    for i, unit in enumerate(system.units):
        for above_mw, rise in unit.cost_increments():
            rate[:, i] += rise * np.maximum(power[:, i] - above_mw * level[:, i], 0)
    for s, (i, store) in enumerate(zip(system.positions(system.storage), system.storage, strict=True)):
        rate[:, i] = store.charge_cost_per_mwh * charge[:, s] + store.discharge_cost_per_mwh * (
            power[:, i] + charge[:, s]
        )
    return rate


def reserve_cost_rate(system: System, up: Floats, down: Floats, nonspin: Floats) -> Floats:
    """$/h by point and resource."""
    spinning = up * system.values("reserve_up_cost_per_mwh") + down * system.values("reserve_down_cost_per_mwh")
    return spinning + nonspin * system.values("nonspin_cost_per_mwh")


def network_penalty_rate(system: System, operation: Operation) -> Floats:
    """$/h by point for shedding, surplus and overload. The overload of a hard limit has no price."""
    penalties = system.penalties
    line_prices = np.nan_to_num([line.overload_per_mwh for line in system.lines], posinf=0)
    return np.asarray(
        penalties.shed_per_mwh * operation.shed_mw.sum(axis=1)
        + penalties.surplus_per_mwh * operation.surplus_mw.sum(axis=1)
        + penalties.contingency_shed_per_mwh * operation.contingency_shed_mw.sum(axis=1)
        + penalties.contingency_overload_per_mwh * operation.contingency_overload_mw.sum(axis=1)
        + operation.overload_mw @ line_prices
    )


def shortage_penalty_rate(system: System, operation: Operation) -> Floats:
    """$/h by point for reserve requirements that are not met."""
    prices = [product.shortage_per_mwh for product in system.reserve_products]
    return np.asarray(operation.product_shortage_mw @ np.array(prices, dtype=float))
