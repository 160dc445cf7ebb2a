"""Prices at a site, from the duals of its rows."""

import numpy as np
from attrs import frozen

from scuc.algebra.solvers import Outcome
from scuc.arrays import Floats
from scuc.market.security.site import Site

_NOISE = 1e-7


@frozen
class SiteDuals:
    """Changes of the objective, not yet divided by the hours that the site stands for."""

    total: Floats
    """By bus, for 1 MW more demand."""
    security: Floats
    """The part of `total` that comes from contingencies' rows."""
    interface: Floats
    """The part of `total` that comes from interfaces."""
    up: Floats
    """By resource, saved by 1 MW more reserve; so too `down`."""
    down: Floats
    nonspin: Floats
    binding: dict[tuple[int, int], float]
    """By (contingency, line), saved by 1 MW more limit. -1 is the base case, or no line. Interfaces follow lines."""


def site_duals(site: Site, outcome: Outcome) -> SiteDuals:
    y, at = outcome.duals, site.columns
    pull = np.zeros(site.program.columns)
    direct, binding = np.zeros(len(site.demand)), dict[tuple[int, int], float]()
    for record in site.security_rows:
        if record.row < len(y) and abs(dual := y[record.row]) > _NOISE:
            columns, values = site.program.row(record.row)
            np.add.at(pull, columns, dual * values)
            direct[record.injections.buses] += dual * record.injections.factors
            if record.contingency is not None:
                for line, weight in (record.lines or {-1: 1.0}).items():
                    key = record.contingency, line
                    binding[key] = binding.get(key, 0.0) + abs(dual * weight)

    # More demand moves a row's bound by the factor that shedding has in it.
    security = np.where(site.demand > 0, pull[at.shed], direct)
    total = y[site.balance] @ site.network.members + security
    for line, flow in site.flows.items():
        if flow.row < len(y) and (y[flow.row] or pull[flow.column]):
            total += y[flow.row] * site.network.shift_row(line)
            security += pull[flow.column] * site.network.shift_row(line)
            if abs(own := y[flow.row] - pull[flow.column]) > 10 * _NOISE:
                binding[-1, line] = abs(own)
    interface = np.zeros_like(total)
    for j, flow in enumerate(site.interfaces):
        interface += y[flow.row] * site.network.interface_factors[j]
        if abs(y[flow.row]) > 10 * _NOISE:
            binding[-1, len(site.system.lines) + j] = abs(y[flow.row])
    return SiteDuals(total + interface, security, interface, pull[at.up], pull[at.down], pull[at.nonspin], binding)
