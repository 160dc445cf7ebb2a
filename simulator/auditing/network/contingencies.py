"""Every contingency at every point of one topology."""

import numpy as np

from scuc.arrays import Floats, Ints
from scuc.system import LineOutage
from simulator.auditing.network.deployment import Emergency
from simulator.auditing.network.flow import Grid
from simulator.auditing.network.precedents import Precedents
from simulator.auditing.network.rescue import Rescuer
from simulator.auditing.records.findings import TOLERANCE, Log
from simulator.auditing.records.layout import Layout
from simulator.auditing.records.record import Record


def check_contingencies(
    log: Log, layout: Layout, grid: Grid, record: Record, served: Floats, whole_starts: bool
) -> None:
    """`record.flow` holds the audit's own base flows, and `served` is the demand that can still be shed."""
    lines, resources, columns = (
        {name: i for i, name in enumerate(names)}
        for names in (layout.line_names, layout.names, layout.contingency_names)
    )
    limits, priced = (
        layout.of_lines("emergency_capacity_mw"),
        np.isfinite(layout.of_lines("overload_per_mwh")) | grid.forced,
    )
    peaks, rescuer = np.abs(record.flow).max(axis=0), Rescuer(layout, grid, log)
    precedents = Precedents(grid, record.flow, limits)
    up, down, nonspin = (np.maximum(mw, 0) for mw in (record.up, record.down, record.nonspin))
    least = layout.of("p_min_mw") * whole_starts
    for contingency in layout.contingencies:
        name, column = contingency.name, columns[contingency.name]
        remaining, opened, change = np.ones(len(resources)), None, np.zeros(len(layout.buses))
        lost = np.zeros(len(record))
        points = np.arange(len(record))
        if isinstance(contingency, LineOutage) and name in lines:
            opened = lines[name]
            diversion = grid.diversion(opened) if grid.in_service[opened] else None
            if diversion is None:
                continue
            near = np.flatnonzero(peaks + np.abs(diversion) * peaks[opened] > limits)
            excess = np.abs(record.flow[:, near] + np.outer(record.flow[:, opened], diversion[near])) - limits[near]
            log.checked["contingency_cases"] += len(record)
            if contingency.preventive:
                excess = np.maximum(excess - record.overload[:, near] * priced[near], 0)
                _preventive(log, layout, name, near, excess, record.contingency_overload[:, column])
                continue
            points = np.flatnonzero(np.maximum(excess, 0).sum(axis=1) > TOLERANCE)
            if len(points):
                points = points[~precedents.settle(points, opened, diversion, near)]
            if not len(points):
                continue
        else:
            remaining[resources[name]] = 0
            lost, change = record.power[:, resources[name]], layout.at_buses(remaining - 1)
            log.checked["contingency_cases"] += len(record)
        injected = np.outer(lost[points], change)
        if opened is None and (link := resources[name] - layout.links.start) >= 0:
            injected -= np.outer(record.backflow[:, link], layout.back_placement[link])
        emergency = Emergency(
            minutes=log.minutes[points],
            opened=opened,
            flows=record.flow[points],
            change=injected,
            lowest=-layout.at_buses(down[points] * remaining),
            highest=layout.at_buses((up[points] + nonspin[points] * (least == 0)) * remaining),
            standby=nonspin[points] * remaining * (least > 0) * (nonspin[points] >= least - TOLERANCE),
            served=served[points],
            shed_allowed=np.maximum(record.contingency_shed[points, column], 0),
            overload_allowed=np.maximum(record.contingency_overload[points, column], 0),
        )
        shed, overload, worst, deployed = rescuer.unexplained(emergency)
        if opened is not None:
            divisible = ~emergency.standby.any(axis=1)
            precedents.add(points[divisible], deployed[divisible])
        log[points].above("contingency_shed", shed[:, None], [None], contingency=name)
        for line in np.unique(worst):
            at = np.flatnonzero(worst == line)
            where = layout.line_names[line] if line >= 0 else None
            log[points[at]].above("contingency_overload", overload[at, None], [where], contingency=name)


def _preventive(log: Log, layout: Layout, name: str, lines: Ints, excess: Floats, allowed: Floats) -> None:
    """The overload reported for the contingency is one total, so the lines share what it leaves unexplained."""
    total = excess.sum(axis=1)
    unexplained = np.maximum(total - allowed, 0) / np.where(total > 0, total, 1)
    log.above(
        "preventive_limit", excess * unexplained[:, None], [layout.line_names[i] for i in lines], contingency=name
    )
