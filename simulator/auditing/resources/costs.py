"""Costs from the case's offers. A rate is in $/h, by point and resource."""

import numpy as np

from scuc.arrays import Floats
from simulator.auditing.records.layout import Layout
from simulator.auditing.records.record import Record
from simulator.auditing.resources.commitment import Commitment


def commitment_costs(plan: Commitment) -> Floats:
    """By hour 0..T and resource."""
    layout, of = plan.layout, plan.layout.of_units
    start = np.tile(of("startup_cost"), (len(plan.on), 1))
    for i, unit in enumerate(layout.system.units):
        for kind in unit.start_types:
            start[plan.run_before_h[:, i] >= kind.after_h, i] = kind.cost
    costs = np.zeros((len(plan.on), len(layout.names)))
    costs[:, layout.units] = of("no_load_cost_per_h") * plan.on + start * plan.starts + of("shutdown_cost") * plan.stops
    return costs


def dispatch_rate(layout: Layout, record: Record, above: Floats, committed: Floats) -> Floats:
    """A unit is charged for its minimum as far as it is `committed`, and for what is `above`: not for trajectories."""
    charged = layout.of_units("p_min_mw") * committed + above
    rate = record.power * layout.of("variable_cost_per_mwh")
    rate[:, layout.units] = charged * layout.of_units("variable_cost_per_mwh")
    for i, unit in enumerate(layout.system.units):
        marginal = unit.variable_cost_per_mwh
        for step in unit.cost_steps:
            beyond = np.maximum(charged[:, i] - step.above_mw * committed[:, i], 0)
            rate[:, i] += (step.cost_per_mwh - marginal) * beyond
            marginal = step.cost_per_mwh
    of = layout.of_stores
    rate[:, layout.stores] = record.charge * of("charge_cost_per_mwh") + record.discharge * of("discharge_cost_per_mwh")
    return rate


def reserve_rate(layout: Layout, record: Record) -> Floats:
    spinning = record.up * layout.of("reserve_up_cost_per_mwh") + record.down * layout.of("reserve_down_cost_per_mwh")
    return spinning + record.nonspin * layout.of("nonspin_cost_per_mwh")


def penalty_rate(layout: Layout, record: Record) -> Floats:
    """By point alone."""
    kinds = "shed", "surplus", "contingency_shed", "contingency_overload", "reserve_shortfall"
    flat = sum(
        getattr(record, kind).sum(axis=1) * getattr(layout.system.penalties, f"{kind}_per_mwh") for kind in kinds
    )
    overload = np.nan_to_num(layout.of_lines("overload_per_mwh"), posinf=0)
    shortage = np.array([product.shortage_per_mwh for product in layout.system.reserve_products])
    return np.asarray(flat + record.overload @ overload + record.product_shortage @ shortage)
