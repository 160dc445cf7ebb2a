"""Reserve products."""

import numpy as np

from scuc.arrays import Floats
from simulator.auditing.records.findings import Log
from simulator.auditing.records.layout import Layout
from simulator.auditing.records.record import Record


def _due(layout: Layout, record: Record, direction: str, after: float, within: float) -> Floats:
    """By resource: the products whose deployment time is above `after` minutes and at most `within`."""
    chosen = [
        p.direction == direction and after < p.deployment_minutes <= within for p in layout.system.reserve_products
    ]
    return np.asarray(record.products @ np.array(chosen, dtype=float))


def on_top(layout: Layout, record: Record, direction: str) -> Floats:
    """The products that are too slow to be a part of the spinning reserve."""
    return _due(layout, record, direction, layout.system.reserve_deployment_minutes, np.inf)


def check_products(log: Log, layout: Layout, record: Record, requirement: Floats) -> None:
    products, tau = layout.system.reserve_products, layout.system.reserve_deployment_minutes
    if not products:
        return
    lacking = requirement - record.products.sum(axis=1) - record.product_shortage
    log.above("reserve_requirement", lacking, layout.product_names)
    offered = np.array([np.isin(layout.names, p.providers) if p.providers else layout.holds_reserve for p in products])
    log.above("product_provider", (record.products * ~offered.T).sum(axis=2), layout.names)
    for direction in ("up", "down"):
        reserve, rate = getattr(record, direction), layout.of_units(f"ramp_{direction}_mw_per_h")
        log.above("product_part", _due(layout, record, direction, 0, tau) - reserve, layout.names)
        worst = np.zeros((len(record), len(rate)))
        for product, providers in zip(products, offered, strict=True):
            if product.direction == direction and product.deployment_minutes != tau:
                minutes = product.deployment_minutes
                due = _due(layout, record, direction, 0, minutes)
                if minutes > tau:
                    due = reserve + _due(layout, record, direction, tau, minutes)
                excess = due[:, layout.units] - rate * minutes / 60
                worst = np.maximum(worst, np.where(providers[layout.units], excess, 0))
        log.above("product_ramp", worst, layout.unit_names)
