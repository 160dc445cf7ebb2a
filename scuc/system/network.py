"""The DC network of one topology: shift factors and outage factors."""

from collections.abc import Callable, Iterable
from functools import cached_property, lru_cache
from itertools import compress

import numpy as np
from scipy.sparse import coo_array, csr_array, diags_array
from scipy.sparse.linalg import splu

from scuc.arrays import Bools, Floats, Ints
from scuc.errors import InputError, suggest
from scuc.system import topology
from scuc.system.system import System

NEGLIGIBLE = 1e-9
"""Smaller factors are rounding noise. Dropping them moves a flow by under 1e-4 MW in a system of 100 GW."""
SMALL = 100_000
"""Up to this many lines times buses, a product with all shift factors is quicker than a sparse solve."""
AT_ONCE = 32
"""Cases in one sparse solve. More of them no longer fit the processor's cache."""
_KEPT_NUMBERS = 10_000_000


def is_small(system: System) -> bool:
    return len(system.lines) * len(system.buses) <= SMALL


def clean(factors: Floats) -> Floats:
    factors[np.abs(factors) < NEGLIGIBLE] = 0
    return factors


def remembered(vector: Callable[[int], Floats], length: int) -> Callable[[int], Floats]:
    """Keeps the vectors that were last asked for, up to 80 MB. They are not to be written to."""
    return lru_cache(_KEPT_NUMBERS // max(length, 1))(vector)


def _incidence(ends: Ints, nodes: int) -> "csr_array[np.float64]":
    entries = np.tile([1.0, -1.0], len(ends)), (np.repeat(np.arange(len(ends)), 2), ends.ravel())
    return coo_array(entries, shape=(len(ends), nodes)).tocsr()


class _Flows:
    """The factorised DC power flow of lines between nodes. A line of susceptance 0 is not there."""

    def __init__(self, ends: Ints, susceptance: Floats, nodes: int) -> None:
        references = np.unique(topology.islands(nodes, ends[susceptance != 0]), return_index=True)[1]
        self._nodes, self._free = nodes, np.setdiff1d(np.arange(nodes), references)
        incidence = _incidence(ends, nodes)[:, self._free]
        self._weighted = diags_array(susceptance) @ incidence
        try:
            self._factors = splu((incidence.T @ self._weighted).tocsc()) if len(self._free) else None
        except RuntimeError:
            raise InputError("the lines' reactance_pu values cancel out, so flows are not determined") from None

    def of(self, injections: Floats) -> Floats:
        angles = injections[self._free] if self._factors is None else self._factors.solve(injections[self._free])
        return np.asarray(self._weighted @ angles)

    def sensitivity(self, weights: Floats) -> Floats:
        """The transpose of `of`: nodes by cases, from lines by cases. The factorised matrix is symmetric."""
        by_node = np.zeros((self._nodes, weights.shape[1]))
        if self._factors is not None:
            by_node[self._free] = self._factors.solve(np.asarray(self._weighted.T @ weights))
        return by_node


class Network:
    """The system's lines, less those named in `without`. Each island has its first bus as its reference.

    `shift_factors` and `resource_factors` are whole dense arrays. All else works from a sparse factorisation, unless
    the network is `small`.
    """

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
        self.small = is_small(system)
        self.shift_row = remembered(self._shift_row, len(system.buses))
        """One line's row of Γ."""
        self._rest = np.full(len(system.lines), np.nan)
        """By line, once it is known: the part of a transfer between its ends that takes other ways."""
        self._round_ties: dict[int, Floats] = {}

    @cached_property
    def _reactance(self) -> Floats:
        return np.array([line.reactance_pu for line in self.system.lines], dtype=float)

    @cached_property
    def _susceptance(self) -> Floats:
        """0 for a tie, a line without reactance."""
        return np.asarray(self.in_service / np.where(self._reactance == 0, np.inf, self._reactance))

    @cached_property
    def _leaving(self) -> "csr_array[np.float64]":
        return _incidence(self.system.line_ends, len(self.system.buses)).T.tocsr()

    @cached_property
    def _solvers(self) -> tuple[Ints, _Flows, _Flows | None]:
        """Buses that ties join have one angle. What is left to flow among them is shared as by equal lines."""
        ends, buses, ties = self.system.line_ends, len(self.system.buses), self.in_service & (self._reactance == 0)
        group = topology.islands(buses, ends[ties])
        within = _Flows(ends, ties.astype(float), buses) if ties.any() else None
        return group, _Flows(group[ends], self._susceptance, int(group.max()) + 1), within

    def transfer(self, injections: Floats) -> Floats:
        """Lines by cases, from buses by cases. What does not balance leaves at its island's reference."""
        group, between, within = self._solvers
        if within is None:
            return between.of(injections)
        joined = np.zeros((group.max() + 1, injections.shape[1]))
        np.add.at(joined, group, injections)
        flows = between.of(joined)
        return flows + within.of(injections - self._leaving @ flows)

    def flows(self, injections: Floats) -> Floats:
        """By line, without `loop_flows`, from injections by bus; or a row of each for several points."""
        if self.small:
            return injections @ self.shift_factors.T
        return self.transfer(np.atleast_2d(injections).T).T.reshape(*injections.shape[:-1], -1)

    def _weighted_rows(self, weights: Floats) -> Floats:
        """`weights @ Γ`."""
        if self.small:
            return clean(weights @ self.shift_factors)
        group, between, within = self._solvers
        if within is None:
            return clean(between.sensitivity(weights.T).T)
        over_ties = within.sensitivity(weights.T)
        return clean((over_ties + between.sensitivity(weights.T - self._leaving.T @ over_ties)[group]).T)

    def _shift_row(self, line: int) -> Floats:
        return np.asarray(self._weighted_rows(np.eye(1, len(self.in_service), line))[0])

    def shift_rows(self, lines: Iterable[int]) -> Floats:
        """Rows of Γ."""
        return np.array([self.shift_row(line) for line in lines]).reshape(-1, len(self.island))

    @cached_property
    def shift_factors(self) -> Floats:
        """Lines by buses, Γ: the flow for 1 MW that enters at the bus and leaves at its island's reference."""
        return clean(self.transfer(np.eye(len(self.system.buses))))

    @cached_property
    def loop_flows(self) -> Floats:
        """By line: what the phase shifts drive round the network when nothing is injected."""
        shifts = np.radians([line.phase_shift_deg for line in self.system.lines])
        driven: Floats = -self.system.base_mva * self._susceptance * shifts
        if driven.any():
            driven -= self.transfer(np.asarray(self._leaving @ driven)[:, None])[:, 0]
        return clean(driven)

    @cached_property
    def interface_weights(self) -> tuple[Floats, Floats]:
        """Interfaces by lines, and by resources for the DC links."""
        system = self.system
        lines, links = (np.zeros((len(system.interfaces), len(own))) for own in (system.lines, system.resources))
        for j, interface in enumerate(system.interfaces):
            for own in interface.lines:
                if own.line in system.line_index:
                    lines[j, system.line_index[own.line]] = own.weight
                else:
                    links[j, system.resource_index[own.line]] = own.weight
        return lines, links

    @cached_property
    def interface_factors(self) -> Floats:
        """Interfaces by buses, as Γ."""
        return self._weighted_rows(self.interface_weights[0])

    @cached_property
    def resource_factors(self) -> Floats:
        """Lines by resources: the flow for 1 MW of output."""
        return clean(self.system.at_resources(self.shift_factors))

    @cached_property
    def members(self) -> Floats:
        """Islands by buses: 1 where the bus is on the island."""
        return np.asarray(self.island == np.arange(self.islands)[:, None], dtype=float)

    @cached_property
    def resource_members(self) -> Floats:
        """Islands by resources: what 1 MW of output adds to the island."""
        return self.system.at_resources(self.members)

    @cached_property
    def splitting(self) -> Bools:
        """By line: whether its loss islands a bus."""
        splits = np.zeros(len(self.system.lines), dtype=bool)
        splits[self.in_service] = topology.bridges(len(self.system.buses), self.system.line_ends[self.in_service])
        return splits

    def outage_factors(self, lost: Ints) -> Floats:
        """Lines by `lost` lines: the part of the lost line's flow that each line takes over (-1 for itself)."""
        ends, own = self.system.line_ends[lost], (lost, np.arange(len(lost)))
        if self.small:
            factors = self.shift_factors[:, ends[:, 0]] - self.shift_factors[:, ends[:, 1]]
        else:
            factors = self.transfer(self._across(lost))
        rest = 1 - factors[own]
        # A tie that carries all of a transfer between its ends shows nothing of the other ways round.
        for column in np.flatnonzero((self._reactance[lost] == 0) & (rest < 1e-6)).tolist():
            factors[:, column], rest[column] = self._round_tie(int(lost[column])), 1
        self._rest[lost] = rest
        factors /= rest
        factors[own] = -1
        return clean(factors)

    def outage_rows(self, lines: Ints, lost: Ints) -> Floats:
        """`outage_factors(lost)[lines]`, from the shift factors of those lines alone."""
        unknown = lost[np.isnan(self._rest[lost])]
        for first in range(0, len(unknown), AT_ONCE):
            self.outage_factors(unknown[first : first + AT_ONCE])
        ends, rows = self.system.line_ends[lost], self.shift_rows(lines.tolist())
        factors = (rows[:, ends[:, 0]] - rows[:, ends[:, 1]]) / self._rest[lost]
        for tie, flows in list(self._round_ties.items()):
            factors[:, lost == tie] = flows[lines, None]
        factors[lines[:, None] == lost] = -1
        return clean(factors)

    def _across(self, lines: Ints) -> Floats:
        """Buses by `lines`: 1 MW from the start of each to its end."""
        injections, ends = np.zeros((len(self.island), len(lines)), order="F"), self.system.line_ends[lines]
        injections[ends.T, np.arange(len(lines))] = [[1], [-1]]
        return injections

    def _round_tie(self, tie: int) -> Floats:
        if tie not in self._round_ties:
            gone = ~self.in_service | (np.arange(len(self.in_service)) == tie)
            other = Network(self.system, without=compress(self.system.line_index, gone))
            self._round_ties[tie] = other.transfer(self._across(np.array([tie])))[:, 0]
        return self._round_ties[tie]
