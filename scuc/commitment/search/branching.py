"""Nodes of the search for a commitment, and a shallow tree of them on the kept LP.

The first few branchings, on large units, raise the bound in less time than a MIP solver spends on its root node.
"""

from collections.abc import Sequence

import numpy as np
from attrs import frozen

from scuc.algebra.solvers import Basis, Outcome, Solver
from scuc.arrays import Bools, Floats, Ints, fractional
from scuc.system import Unit


@frozen(eq=False)
class Node:
    """The LP with these hours and units on and off."""

    outcome: Outcome
    on: Bools
    off: Bools
    basis: Basis | None

    @property
    def cost(self) -> float:
        return self.outcome.objective


class Nodes:
    """Solves nodes. `columns` is the commitment by hour and unit, and the columns `zero` stay at 0."""

    def __init__(
        self, solver: Solver, columns: Ints, units: Sequence[Unit], deadline: float, zero: Ints | None = None
    ) -> None:
        self.columns, self.units = columns, units
        # A fraction of a unit is furthest from the truth if the unit is large and cannot run low.
        self._weights = np.array([unit.p_max_mw * (unit.p_min_mw + unit.p_max_mw / 20) for unit in units])
        self._solver, self._deadline, self._zero = solver, deadline, np.zeros(0, np.intp) if zero is None else zero

    def root(self, outcome: Outcome) -> Node:
        """`outcome` is the solver's last."""
        none = np.zeros(self.columns.shape, dtype=bool)
        return Node(outcome, none, none, self._solver.basis())

    def solve(self, on: Bools, off: Bools, *, start: Basis | None = None, cutoff: float | None = None) -> Node:
        columns = np.concatenate([self.columns[on], self.columns[off], self._zero])
        values = (np.arange(len(columns)) < on.sum()).astype(float)
        outcome = self._solver.lp(
            fixed=(columns, values), start=start, cutoff=cutoff, deadline=self._deadline, optional=True
        )
        return Node(outcome, on, off, self._solver.basis() if outcome.found else None)

    def shares(self, node: Node) -> Floats:
        return node.outcome.values[self.columns]

    def doubt(self, node: Node) -> Floats:
        """By hour and unit, how far the commitment is from a whole one, and how much that matters."""
        share = self.shares(node)
        return np.asarray(np.minimum(share, 1 - share) * fractional(share) * self._weights)


class Tree:
    """Every commitment is below one leaf, so the cost of the cheapest leaf is a bound."""

    def __init__(self, nodes: Nodes, root: Node) -> None:
        self._nodes, self._leaves = nodes, [root]

    @property
    def cheapest(self) -> Node:
        return min(self._leaves, key=lambda leaf: leaf.cost)

    def branch(self) -> bool:
        """Splits the cheapest leaf in the middle of the most doubtful unit's run. Returns whether it could."""
        leaf = self.cheapest
        if not (doubt := self._nodes.doubt(leaf)).any():
            return False
        i = doubt.sum(axis=0).argmax()
        hours = np.flatnonzero(doubt[:, i] >= 0.99 * doubt[:, i].max())
        chosen = np.zeros_like(leaf.on)
        chosen[hours[len(hours) // 2], i] = True
        children = [
            self._nodes.solve(leaf.on | chosen, leaf.off, start=leaf.basis),
            self._nodes.solve(leaf.on, leaf.off | chosen, start=leaf.basis),
        ]
        feasible = [child for child in children if child.outcome.status != "infeasible"]
        if not feasible or not all(child.outcome.found for child in feasible):
            return False
        self._leaves.remove(leaf)
        self._leaves += feasible
        return True
