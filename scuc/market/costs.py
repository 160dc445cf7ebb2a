"""What an operation costs, worked out from its outputs."""

import numpy as np

from scuc.arrays import Floats
from scuc.market.operation import Operation
from scuc.market.security.outages import LAST_RESORT
from scuc.system import Costs, System


def running_cost_rate(
    system: System, costs: Costs, op: Operation, level: Floats, points: slice = slice(None)
) -> Floats:
    """$/h by resource at the `points` of `op`, which have a row of `costs` each. No-load cost and bids are left out.

    `level` is by point of `op`: each unit's commitment, from 0 to 1.
    """
    power, charge, stores = op.power_mw[points], op.charge_mw[points], system.positions(system.storage)
    charged = power + 2 * op.backflow_mw[points]
    charged[:, stores] += charge
    charged[:, system.positions(system.flexible_loads)] = 0
    rate = charged * costs.energy
    for i, unit in enumerate(system.units):
        for k, step in enumerate(unit.cost_steps):
            rate[:, i] += costs.rise[:, i, k] * np.maximum(power[:, i] - step.above_mw * level[points, i], 0)
    rate[:, stores] += charge * system.values("charge_cost_per_mwh")[stores]
    rate[:, stores] += op.spill_mw[points] * system.values("spill_cost_per_mwh")[stores]
    return rate


def bid_values(system: System, costs: Costs, energy_mwh: Floats) -> Floats:
    """By resource, what the flexible loads bid for their energy, which has a row for each row of `costs`."""
    value, flexible = np.zeros(len(system.resources)), system.positions(system.flexible_loads)
    value[flexible] -= (energy_mwh[:, flexible] * costs.energy[:, flexible]).sum(axis=0)
    return value


def link_losses(system: System, op: Operation) -> Floats:
    """MW by point and link."""
    return ((op.power_mw + 2 * op.backflow_mw) * system.values("loss_share"))[:, system.link_slice]


def reserve_cost_rate(system: System, up: Floats, down: Floats, nonspin: Floats) -> Floats:
    """$/h by point and resource."""
    spinning = up * system.values("reserve_up_cost_per_mwh") + down * system.values("reserve_down_cost_per_mwh")
    return spinning + nonspin * system.values("nonspin_cost_per_mwh")


def network_penalty_rate(system: System, operation: Operation) -> Floats:
    """$/h by point for shedding, surplus and overload. A hard limit has a price only where phase shifts break it."""
    penalties = system.penalties
    hard = LAST_RESORT * penalties.shed_per_mwh * any(line.phase_shift_deg for line in system.lines)
    line_prices = np.nan_to_num([line.overload_per_mwh for line in system.limits], posinf=hard)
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
