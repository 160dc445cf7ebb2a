"""Balance and flows, before and after contingencies."""

import numpy as np
from attrs import evolve

from scuc.arrays import Bools, Floats
from simulator.auditing.network.contingencies import check_contingencies
from simulator.auditing.network.flow import Grids, by_topology
from simulator.auditing.records.findings import Log
from simulator.auditing.records.layout import Layout
from simulator.auditing.records.record import Record


def may_overload(layout: Layout, grids: Grids, line_in_service: Bools) -> Bools:
    """By line and interface: its limit has a price, or phase shifts alone pass it on one of these networks."""
    soft = np.isfinite(layout.overload_per_mwh)
    for points in by_topology(line_in_service) if layout.of_lines("phase_shift_deg").any() else ():
        soft[: len(layout.line_names)] |= grids.of(line_in_service[points[0]]).forced
    return np.asarray(soft)


def check_network(
    log: Log,
    layout: Layout,
    grids: Grids,
    record: Record,
    demand: Floats,
    line_in_service: Bools,
    *,
    tabled: Bools | bool = True,
    whole_starts: bool = False,
    contingencies: bool = True,
) -> None:
    """`demand` is by bus, and `tabled` marks the points whose flows the run states.

    With `whole_starts`, a non-spinning unit deploys nothing or at least its minimum.
    """
    has_flows = np.broadcast_to(tabled, len(record))
    for points in by_topology(line_in_service):
        grid, part, here = grids.of(line_in_service[points[0]]), record[points], log[points]
        served = demand[points] - part.shed
        injections = layout.injections(part.power, part.backflow) - served - part.surplus
        islands = [f"island of bus {layout.buses[bus]}" for bus in grid.references]
        imbalance = injections @ grid.members
        here.differs("balance", imbalance, np.zeros_like(imbalance), islands if len(islands) > 1 else ["system"])
        flows, stated = grid.flows(injections) + grid.circulating, np.flatnonzero(has_flows[points])
        here[stated].differs("flow", part.flow[stated], flows[stated], layout.line_names)
        of_lines, of_interfaces = np.hsplit(part.overload, [len(layout.line_names)])
        here.above("line_limit", np.abs(flows) - layout.of_lines("capacity_mw") - of_lines, layout.line_names)
        if layout.interface_names:
            sums = np.c_[flows, part.power[:, layout.links]] @ layout.interface_weights
            beyond = np.maximum(sums - layout.interface_limits[0], -sums - layout.interface_limits[1])
            here.above("interface_limit", beyond - of_interfaces, layout.interface_names)
        if contingencies:
            check_contingencies(here, layout, grid, evolve(part, flow=flows), np.maximum(served, 0), whole_starts)
