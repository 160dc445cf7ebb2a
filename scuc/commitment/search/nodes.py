"""Nodes of the search for a commitment: the kept LP with some of it decided."""

import math

import numpy as np
from attrs import Factory, evolve, frozen

from scuc.algebra.program import Ranges
from scuc.algebra.solvers import Basis, Outcome, Solver
from scuc.arrays import Bools, Floats, Ints, fractional
from scuc.commitment.search.core import Core
from scuc.commitment.variables import CommitmentVariables


@frozen(eq=False)
class Choices:
    """By hour and unit, what is on and off, and the least and most of other columns."""

    on: Bools
    off: Bools
    ranges: Ranges = Factory(dict)

    def more(self, on: Bools | bool = False, off: Bools | bool = False) -> "Choices":
        return evolve(self, on=self.on | on, off=self.off | off)


@frozen(eq=False)
class Node:
    outcome: Outcome
    choices: Choices
    basis: Basis | None
    bound: float = -math.inf
    """Of every commitment with these choices, in the core or not."""

    @property
    def cost(self) -> float:
        return self.outcome.objective


class Nodes:
    """Solves nodes, in which the columns `zero` stay at 0."""

    def __init__(
        self, model: CommitmentVariables, solver: Solver, core: Core, deadline: float, zero: Ints | None = None
    ) -> None:
        self.model, self.columns, self.units = model, model.on.columns, model.system.units
        # A fraction of a unit is furthest from the truth if the unit is large and cannot run low.
        self.weights = np.array([unit.p_max_mw * (unit.p_min_mw + unit.p_max_mw / 20) for unit in self.units])
        self.nothing = Choices(*np.zeros((2, *self.columns.shape), dtype=bool))
        self._solver, self._core, self._deadline = solver, core, deadline
        self._zero = np.zeros(0, np.intp) if zero is None else zero

    def _fixed(self, choices: Choices) -> tuple[Ints, Floats]:
        columns = np.concatenate([self.columns[choices.on], self.columns[choices.off], self._zero])
        return columns, (np.arange(len(columns)) < choices.on.sum()).astype(float)

    def solve(self, choices: Choices, *, start: Basis | None = None, cutoff: float | None = None) -> Node:
        outcome = self._solver.lp(
            fixed=self._fixed(choices),
            ranges=choices.ranges,
            start=start,
            cutoff=cutoff,
            deadline=self._deadline,
            optional=True,
        )
        return Node(outcome, choices, self._solver.basis() if outcome.found else None)

    def priced(self, node: Node, enough: float = math.inf) -> Node:
        """With its bound, and with the units that would pay there unless the bound is `enough` without them."""
        own = node.choices
        whole = self.model.program.snapshot(self._fixed(own), ranges=own.ranges)
        while (bound := self._core.price(node.outcome, whole, self._deadline, enough)) is None:
            node = self.solve(own, start=node.basis)
        return evolve(node, bound=bound)

    def bounded(self, choices: Choices, start: Basis | None, enough: float, cutoff: float) -> Node:
        """A priced node. Its LP may end unsolved at `cutoff`, if its duals then prove `enough`."""
        if self._core.confined:
            node = self.priced(self.solve(choices, start=start, cutoff=cutoff), enough)
            if node.outcome.found or node.bound >= enough:
                return node
        return self.priced(self.solve(choices, start=None if self._core.confined else start), enough)

    def shares(self, node: Node) -> Floats:
        return node.outcome.values[self.columns]

    def doubt(self, node: Node) -> Floats:
        """By hour and unit, how far the commitment is from a whole one, and how much that matters."""
        share = self.shares(node)
        return np.asarray(np.minimum(share, 1 - share) * fractional(share) * self.weights)
