"""How the units would answer the prices of an LP, each by itself and over all hours.

The prices are the duals of the rows that tie units together. The LP's cost less what the units would gain is Lagrange's
bound, which holds for the whole problem however many hours of units the LP left out.
"""

import math

import numpy as np
from attrs import frozen
from scipy.sparse import block_array
from scipy.sparse.csgraph import connected_components

from scuc.algebra.program import Arrays, Block, dual_bound
from scuc.algebra.solvers import Outcome
from scuc.algebra.solvers.highs import HighsBackend
from scuc.algebra.solvers.outcome import Status
from scuc.arrays import Bools, Floats
from scuc.commitment.variables import CommitmentVariables


@frozen
class Answer:
    status: Status
    bound: float
    gains: Floats
    """By unit."""
    wanted: Bools
    """By hour and unit."""


class Answerer:
    """Keeps one LP of the units' own rows and columns."""

    def __init__(self, model: CommitmentVariables) -> None:
        self._program, on = model.program, model.on.columns
        self._matrix = self._program.matrix()
        rows = np.setdiff1d(np.arange(model.own_rows), model.products.rows)
        own = self._matrix[rows]
        block = connected_components(block_array([[None, own.T], [own, None]], format="csr"), directed=False)[1]
        self._block_of_unit = block[on[-1]]
        inside = np.isin(block, block[on])
        self._columns, self._rows = np.flatnonzero(inside[: own.shape[1]]), rows[inside[own.shape[1] :]]
        self._block, self._on = block[self._columns], np.searchsorted(self._columns, on)
        own = self._matrix[self._rows][:, self._columns]
        shape = Block(own, self._program.integer[self._columns])
        self._backend = HighsBackend(shape, 1, {"presolve": "off"})

    def answer(self, solved: Outcome, whole: Arrays, deadline: float) -> Answer:
        """`whole` has the bounds of the LP that was `solved`, but for the hours that were left out of it."""
        columns, rows = self._columns, self._rows
        if self._matrix.shape != (self._program.rows, self._program.columns):
            self._matrix = self._program.matrix()
        y = np.pad(solved.duals, (0, self._program.rows - len(solved.duals)))
        y[rows] = 0
        cost = (whole.cost - y @ self._matrix)[columns]
        own = Arrays(
            whole.lower[columns], whole.upper[columns], cost, whole.row_lower[rows], whole.row_upper[rows], 0.0
        )
        best, gains = self._backend.lp(own, deadline, None, None), np.zeros(len(self._block_of_unit))
        if not best.found:
            return Answer(best.status, -math.inf, gains, np.zeros(self._on.shape, dtype=bool))
        y[rows], wanted = best.duals, best.values[self._on] > 1e-6
        if not solved.found:
            return Answer(best.status, dual_bound(whole, self._matrix, y), gains, wanted)
        gains = np.maximum(np.bincount(self._block, cost * (solved.values[columns] - best.values)), 0)
        return Answer(best.status, solved.objective - float(gains.sum()), gains[self._block_of_unit], wanted)
