"""The DC network of one topology: shift factors and outage factors."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np
from scipy.sparse import coo_array, diags_array
from scipy.sparse.linalg import splu

from scuc.arrays import Bools, Floats, Ints
from scuc.errors import InputError, suggest
from scuc.system import topology
from scuc.system.system import System

NEGLIGIBLE = 1e-9
"""Smaller factors are rounding noise. Dropping them moves a flow by under 1e-4 MW in a system of 100 GW."""


def clean(factors: Floats) -> Floats:
    factors[np.abs(factors) < NEGLIGIBLE] = 0
    return factors


class Network:
    """The system's lines, less those named in `without`. Each island has its first bus as its reference."""

    def __init__(self, system: System, *, without: Iterable[str] = ()) -> None:
        self.system = system
        self.in_service = np.ones(len(system.lines), dtype=bool)
        for name in without:
            if name not in system.line_index:
                raise InputError(f"{name!r} is not a line{suggest(name, system.line_index)}")
            self.in_service[system.line_index[name]] = False
        self.island: Ints = topology.islands(len(system.buses), system.line_ends[self.in_service])
        self.islands = int(self.island.max()) + 1
        self.capacity_mw: Floats = np.array([line.capacity_mw for line in system.lines], dtype=float)
        self.emergency_mw: Floats = np.array([line.emergency_capacity_mw for line in system.lines], dtype=float)

    @cached_property
    def shift_factors(self) -> Floats:
        """Lines by buses, Γ: the flow for 1 MW that enters at the bus and leaves at its island's reference."""
        lines, buses = len(self.system.lines), len(self.system.buses)
        factors = np.zeros((lines, buses))
        free = np.setdiff1d(np.arange(buses), np.unique(self.island, return_index=True)[1])
        if len(free):
            entries = np.tile([1.0, -1.0], lines), (np.repeat(np.arange(lines), 2), self.system.line_ends.ravel())
            incidence = coo_array(entries, shape=(lines, buses)).tocsc()[:, free]
            susceptance = self.in_service / np.array([line.reactance_pu for line in self.system.lines])
            weighted = diags_array(susceptance) @ incidence
            try:
                factors[:, free] = splu((incidence.T @ weighted).tocsc()).solve(weighted.T.toarray()).T
            except RuntimeError:
                raise InputError("the lines' reactance_pu values cancel out, so flows are not determined") from None
        return clean(factors)

    @cached_property
    def resource_factors(self) -> Floats:
        """Lines by resources: the flow for 1 MW of output."""
        return clean(self.shift_factors @ self.system.incidence)

    @cached_property
    def members(self) -> Floats:
        """Islands by buses: 1 where the bus is on the island."""
        return np.asarray(self.island == np.arange(self.islands)[:, None], dtype=float)

    @cached_property
    def resource_members(self) -> Floats:
        """Islands by resources: what 1 MW of output adds to the island."""
        return self.members @ self.system.incidence

    @cached_property
    def splitting(self) -> Bools:
        """By line: whether its loss islands a bus."""
        splits = np.zeros(len(self.system.lines), dtype=bool)
        splits[self.in_service] = topology.bridges(len(self.system.buses), self.system.line_ends[self.in_service])
        return splits

    def outage_factors(self, lost: Ints) -> Floats:
        """Lines by `lost` lines: the part of the lost line's flow that each line takes over (-1 for itself)."""
        ends, own = self.system.line_ends[lost], (lost, np.arange(len(lost)))
        factors = self.shift_factors[:, ends[:, 0]] - self.shift_factors[:, ends[:, 1]]
        factors /= 1 - factors[own]
        factors[own] = -1
        return clean(factors)
