"""DC power flow by bus angles."""

from functools import cached_property, lru_cache

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from scuc.arrays import Bools, Floats, Ints
from scuc.system import LineOutage
from simulator.auditing.records.layout import Layout

_KEPT_NUMBERS = 10_000_000


class Grid:
    """The network with some lines in service. The first bus of each island has angle 0 and takes any imbalance.

    Buses that ties of zero reactance join share the angle of the first. Each of the others has a potential of its own
    instead, which drives flow over the ties alone, as if they were equal lines.
    """

    def __init__(self, layout: Layout, in_service: Bools) -> None:
        self.in_service, self._ends, self._size = in_service, layout.line_ends, len(layout.buses)
        self._layout, count = layout, len(self._ends)
        signs, places = np.tile([1.0, -1.0], count), (np.repeat(np.arange(count), 2), self._ends.ravel())
        incidence = sparse.csr_array((signs, places), shape=(count, self._size))
        self.island = self._islands(in_service)
        self.references = np.unique(self.island, return_index=True)[1]
        self.members = np.equal.outer(self.island, np.arange(len(self.references))).astype(float)
        """Buses by islands."""
        self._free = np.setdiff1d(np.arange(self._size), self.references)
        leaves = incidence[:, self._free]
        reactance = layout.of_lines("reactance_pu")
        self._ties = in_service & (reactance == 0)
        admittance = in_service / np.where(reactance == 0, np.inf, reactance)
        flow_per_angle = sparse.diags_array(admittance) @ incidence
        if self._ties.any():
            group, buses = self._islands(self._ties), np.arange(self._size)
            first = np.unique(group, return_index=True)[1][group]
            shared = sparse.csr_array((np.ones(self._size), (buses, first)), shape=(self._size, self._size))
            over_ties = sparse.diags_array(1.0 * self._ties) @ incidence @ sparse.diags_array(1.0 * (first != buses))
            flow_per_angle = flow_per_angle @ shared + over_ties
        self._flow_per_angle = sparse.csr_array(flow_per_angle)[:, self._free]
        self._lu = splu(sparse.csc_array(leaves.T @ self._flow_per_angle)) if len(self._free) else None
        driven = -layout.system.base_mva * np.radians(layout.of_lines("phase_shift_deg")) * admittance
        self.circulating = driven - self.flows((driven @ incidence)[None])[0]
        """By line: what the phase shifts drive, on top of `flows`."""
        kept = lru_cache(_KEPT_NUMBERS // max(count, self._size))
        self.sensitivity, self.diversion = kept(self._sensitivity), kept(self._diversion)

    @cached_property
    def forced(self) -> Bools:
        """By line: the phase shifts alone overload it, as it is or after a preventive contingency."""
        layout, loop = self._layout, self.circulating
        forced, limits = np.abs(loop) > layout.of_lines("capacity_mw"), layout.of_lines("emergency_capacity_mw")
        preventive = {own.name for own in layout.contingencies if isinstance(own, LineOutage) and own.preventive}
        for line in np.flatnonzero(loop).tolist():
            if layout.line_names[line] in preventive and (diversion := self.diversion(line)) is not None:
                forced |= np.abs(loop + diversion * loop[line]) > limits
        return np.asarray(forced)

    def _islands(self, in_service: Bools) -> Ints:
        ends = self._ends[in_service]
        graph = sparse.csr_array((np.ones(len(ends)), (ends[:, 0], ends[:, 1])), shape=(self._size, self._size))
        return np.asarray(connected_components(graph, directed=False)[1], dtype=np.intp)

    def flows(self, injections: Floats) -> Floats:
        """By point and line, from injections by point and bus."""
        if self._lu is None:
            return np.zeros((len(injections), len(self._ends)))
        return np.asarray((self._flow_per_angle @ self._lu.solve(injections[:, self._free].T)).T)

    def _sensitivity(self, line: int) -> Floats:
        """The flow on a line for a MW injected at each bus."""
        row = np.zeros(self._size)
        if self._lu is not None:
            per_angle = self._flow_per_angle[[line]].toarray()[0]
            row[self._free] = self._lu.solve(per_angle, trans="T")  # type: ignore[call-overload]
        return row

    def _diversion(self, line: int) -> Floats | None:
        """What each line gains of the flow of this one when it opens. None if that splits an island."""
        transfer = np.zeros((1, self._size))
        transfer[0, self._ends[line]] = 1, -1
        shares = self.flows(transfer)[0]
        if abs(1 - shares[line]) < 1e-4:  # Only the graph can tell a bridge from a very short line.
            remaining = self.in_service & (np.arange(len(shares)) != line)
            if self._islands(remaining).max() > self.island.max():
                return None
            if self._ties[line]:  # It may carry the whole of any transfer, so only the network without it can tell.
                return np.where(np.arange(len(shares)) == line, -1, Grid(self._layout, remaining).flows(transfer)[0])
        shares = shares / (1 - shares[line])
        shares[line] = -1
        return np.asarray(shares)


class Grids:
    """Factorises each topology once, and forgets all but the latest few."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._known: dict[bytes, Grid] = {}

    def of(self, in_service: Bools) -> Grid:
        key = in_service.tobytes()
        self._known[key] = self._known.pop(key) if key in self._known else Grid(self._layout, in_service)
        if len(self._known) > 4:
            del self._known[next(iter(self._known))]
        return self._known[key]


def by_topology(line_in_service: Bools) -> list[Ints]:
    """The points that share each topology."""
    points: dict[bytes, list[int]] = {}
    for point, lines in enumerate(line_in_service):
        points.setdefault(lines.tobytes(), []).append(point)
    return [np.array(group, dtype=np.intp) for group in points.values()]
