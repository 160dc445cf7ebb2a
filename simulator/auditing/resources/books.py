"""The columns and totals that follow from a record."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from scuc.arrays import Bools, Floats
from scuc.system import Conditions
from simulator.auditing.records.findings import CENT, RELATIVE, TOLERANCE, Log
from simulator.auditing.records.layout import Layout
from simulator.auditing.records.record import Record, Stated, slack_names
from simulator.auditing.resources.costs import penalty_rate
from simulator.auditing.resources.links import loss_mw

Totals = dict[str, float]
_MONEY = ("_cost", "_value", "_payment", "_rent", "uplift")
_INSECURE = ("shed", "surplus", "overload", "contingency_shed", "contingency_overload")
_NEWER = dict.fromkeys(("energy_limit_mwh", "spilt_mwh", "link_loss_mwh"), 0.0)
"""Earlier releases had none of these, and wrote no such totals."""


def check_slacks(log: Log, layout: Layout, record: Record, demand: Floats, soft: Bools) -> None:
    """What no slack can be. `demand` is by bus, and `soft` by line and interface."""
    most = {
        "shed": np.maximum(demand, 0),
        "overload": np.where(soft, np.inf, 0),
        "unit_limit": np.where(np.arange(len(layout.names)) < layout.units.stop, np.inf, 0),
        "energy_limit": np.where(np.arange(len(layout.names)) < layout.renewables.stop, np.inf, 0),
    }
    for kind, names in slack_names(layout).items():
        mw = getattr(record, kind)
        log.above("slack_bounds", np.maximum(-mw, mw - most.get(kind, np.inf)), [f"{kind} {name}" for name in names])


def list_slacks(log: Log, layout: Layout, record: Record) -> None:
    for kind, names in slack_names(layout).items():
        log.admitted(kind, getattr(record, kind), names)


def check_columns(
    log: Log, layout: Layout, record: Record, stated: Stated, data: Conditions, costs: Mapping[str, Floats]
) -> None:
    """What both markets' tables repeat or derive."""
    log.differs("demand", stated.system["demand_mw"], data.demand_mw.sum(axis=1, keepdims=True), ["system"])
    for kind in slack_names(layout):
        log.differs(
            "slack_total", stated.system[f"{kind}_mw"], getattr(record, kind).sum(axis=1, keepdims=True), [kind]
        )
    log.differs("slack_total", stated.products["shortage_mw"], record.product_shortage, layout.product_names)
    log.differs("requirement", stated.products["requirement_mw"], data.requirement_mw, layout.product_names)
    for name, due in costs.items():
        check_unit_column(log, layout, name, stated.units[name], due)
    log.differs("inflow", stated.storage["inflow_mw"], data.inflow_mw, layout.store_names)
    carried, names = record.power[:, layout.links], layout.names[layout.links]
    if stated.links:
        log.differs("link_flow", stated.links["flow_mw"], carried, names)
        log.differs("link_loss", stated.links["loss_mw"], loss_mw(layout, record), names)
        log.differs("dispatch_cost", stated.links["dispatch_cost"], costs["dispatch_cost"][:, layout.links], names)
    if stated.interfaces:
        flows, names = np.c_[record.flow, carried] @ layout.interface_weights, layout.interface_names
        log.differs("interface_flow", stated.interfaces["flow_mw"], flows, names)
        log.differs(
            "slack_total", stated.interfaces["overload_mw"], record.overload[:, len(layout.line_names) :], names
        )


def check_unit_column(log: Log, layout: Layout, check: str, stated: Floats, due: Floats) -> None:
    """The tables of units leave out the DC links."""
    log.differs(check, stated, due[:, : layout.links.start], layout.names)


def cost_totals(costs: Mapping[str, Floats]) -> Totals:
    parts = {name: float(values.sum()) for name, values in costs.items()}
    return {"total_cost": sum(parts.values()), **parts}


def slack_totals(layout: Layout, record: Record, hours: Floats) -> Totals:
    """`hours` is how long each point counts for."""
    energies = {f"{kind}_mwh": float(getattr(record, kind).sum(axis=1) @ hours) for kind in slack_names(layout)}
    return {"penalty_cost": float(penalty_rate(layout, record) @ hours), **energies}


def energy_totals(layout: Layout, mwh: Floats, available_mwh: Floats, bids: Floats) -> Totals:
    """All are by interval and resource."""
    produced, available = mwh.sum(axis=0), available_mwh.sum(axis=0)
    return {
        "curtailed_mwh": float(np.maximum(available - produced, 0)[layout.renewables].sum()),
        "flexible_mwh": -float(produced[layout.flexible].sum()),
        "flexible_value": -float((mwh * bids)[:, layout.flexible].sum()),
        "emissions_t": float(produced @ layout.of("emissions_t_per_mwh")),
    }


def is_secure(totals: Totals) -> bool:
    return not any(totals[f"{kind}_mwh"] for kind in _INSECURE)


def check_totals(log: Log, check: str, stated: Mapping[str, Any], due: Totals, minute: int | None) -> None:
    """A total that is missing, or is no number, is off by NaN."""
    for key, value in due.items():
        given = stated.get(key, _NEWER.get(key))
        error = given - value if isinstance(given, int | float) else np.nan
        log.checked[check] += 1
        if not abs(error) <= max(CENT if key.endswith(_MONEY) else TOLERANCE, RELATIVE * abs(value)):
            log.add(check, key, error, minute)
