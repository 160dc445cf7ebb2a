"""What a record costs at a tariff. A rate is in $/h, by point and resource."""

import numpy as np

from scuc.arrays import Floats, Ints
from simulator.auditing.records.layout import Layout
from simulator.auditing.records.record import Record
from simulator.auditing.records.terms import Tariff
from simulator.auditing.resources.commitment import Commitment
from simulator.auditing.resources.links import sent_mw


def start_costs(layout: Layout, tariff: Tariff, hours: Ints, off_h: Floats) -> Floats:
    """By point and unit: a start in each of `hours`, after so long off."""
    kinds, extra = layout.start_types, np.zeros_like(off_h)
    for k, i in enumerate(kinds.unit.tolist()):
        extra[:, i] = np.where(off_h[:, i] >= kinds.threshold[k], tariff.colder[hours, k], extra[:, i])
    return np.asarray(tariff.start[hours] + extra)


def commitment_costs(plan: Commitment, tariff: Tariff) -> Floats:
    """By hour 0..T and resource."""
    layout = plan.layout
    start = start_costs(layout, tariff, np.arange(len(plan.on)), plan.run_before_h)
    costs = np.zeros((len(plan.on), len(layout.names)))
    costs[:, layout.units] = tariff.no_load * plan.on + start * plan.starts + tariff.stop * plan.stops
    return costs


def dispatch_rate(
    layout: Layout, tariff: Tariff, hours: Ints, record: Record, above: Floats, committed: Floats
) -> Floats:
    """A unit is charged for its minimum as far as it is `committed`, and for what is `above`: not for trajectories.

    Each point has the prices of its one of `hours`.
    """
    charged, steps = layout.of_units("p_min_mw") * committed + above, layout.cost_steps
    mw = record.power.copy()
    mw[:, layout.units], mw[:, layout.stores], mw[:, layout.links] = charged, record.discharge, sent_mw(layout, record)
    rate = mw * tariff.energy[hours]
    of = layout.of_stores
    rate[:, layout.stores] += record.charge * of("charge_cost_per_mwh") + record.spill * of("spill_cost_per_mwh")
    first = np.diff(steps.unit, prepend=-1) > 0
    rises = tariff.steps - np.where(first, tariff.energy[:, steps.unit], np.roll(tariff.steps, 1, axis=1))
    beyond = np.maximum(charged[:, steps.unit] - steps.threshold * committed[:, steps.unit], 0)
    rate[:, steps.unit[first]] += np.add.reduceat(beyond * rises[hours], np.flatnonzero(first), axis=1)
    return np.asarray(rate)


def reserve_rate(layout: Layout, record: Record) -> Floats:
    spinning = record.up * layout.of("reserve_up_cost_per_mwh") + record.down * layout.of("reserve_down_cost_per_mwh")
    return spinning + record.nonspin * layout.of("nonspin_cost_per_mwh")


def penalty_rate(layout: Layout, record: Record) -> Floats:
    """By point alone. A hard limit has an overload only where phase shifts make it soft."""
    penalties = layout.system.penalties
    kinds = "shed", "surplus", "contingency_shed", "contingency_overload", "reserve_shortfall"
    flat = sum(getattr(record, kind).sum(axis=1) * getattr(penalties, f"{kind}_per_mwh") for kind in kinds)
    overload = np.nan_to_num(layout.overload_per_mwh, posinf=100 * penalties.shed_per_mwh)
    shortage = np.array([product.shortage_per_mwh for product in layout.system.reserve_products])
    return np.asarray(flat + record.overload @ overload + record.product_shortage @ shortage)
