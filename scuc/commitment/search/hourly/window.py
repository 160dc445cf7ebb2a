"""The LP of some rows of a program. Prices stand in for the other rows."""

import math

import numpy as np

from scuc.algebra.program import Arrays, Block
from scuc.algebra.solvers import Basis, MipGoal, Outcome
from scuc.algebra.solvers.highs import HighsBackend
from scuc.algebra.solvers.sifted import Sifted
from scuc.arrays import Bools, Floats, Ints
from scuc.commitment.search.hourly.stages import Stages

_PATIENCE = 2000


class Window:
    """Its arrays, bases and outcomes are by `column_ids` and `row_ids`."""

    def __init__(self, stages: Stages, rows: Ints, own: Bools, reduced: Floats, deadline: float = math.inf) -> None:
        """It has the `own` columns and all others of its rows. `reduced` is the costs less all rows' prices."""
        program = self._program = stages.model.program
        matrix, used = program.matrix(rows), own.copy()
        used[matrix.indices] = True
        self.row_ids, self.column_ids, self._known = rows, np.flatnonzero(used), (program.rows, program.columns)
        seldom = np.flatnonzero(np.isin(self.column_ids, program.seldom))
        self._shape = Block(matrix[:, used], program.integer[used], chained=True, seldom=seldom)
        self._cost = reduced[used] + stages.prices[rows] @ self._shape.entries
        self._lps, self._deadline = Sifted(self._shape, HighsBackend(self._shape, 1, {})), deadline

    @property
    def integer(self) -> Bools:
        return self._shape.integer

    def follow(self) -> None:
        """Takes in the rows and columns that the program has gained."""
        program, (rows, columns) = self._program, self._known
        self.row_ids = np.append(self.row_ids, np.arange(rows, program.rows))
        self.column_ids = np.append(self.column_ids, np.arange(columns, program.columns))
        self._known, self._cost = (program.rows, program.columns), np.append(self._cost, program.cost[columns:])
        self._shape.entries = program.matrix(self.row_ids)[:, self.column_ids]
        self._shape.integer = program.integer[self.column_ids]

    def padded(self, fixed: Floats) -> Floats:
        """`fixed` is NaN where a column is free, and so are the columns beyond its end."""
        return np.pad(fixed, (0, len(self.column_ids) - len(fixed)), constant_values=np.nan)

    def spread(self, values: Floats) -> Floats:
        """By the program's columns."""
        x = np.zeros(self._program.columns)
        x[self.column_ids] = values
        return x

    def _arrays(self, fixed: Floats) -> Arrays:
        program, fixed, ids = self._program, self.padded(fixed), self.column_ids
        lower, upper = (np.where(np.isnan(fixed), own[ids], fixed) for own in (program.lower, program.upper))
        return Arrays(lower, upper, self._cost, program.row_lower[self.row_ids], program.row_upper[self.row_ids], 0.0)

    def lp(self, fixed: Floats, *, start: Basis | None = None, cutoff: float | None = None) -> Outcome:
        return self._lps.lp(self._arrays(fixed), self._deadline, cutoff, start)

    def mip(self, fixed: Floats, integer: Bools, gap: float) -> Outcome:
        backend = HighsBackend(Block(self._shape.entries, integer), 1, {})
        return backend.mip(self._arrays(fixed), MipGoal(gap=gap, patience=_PATIENCE), self._deadline)

    def basis(self) -> Basis:
        return self._lps.basis()

    def slopes(self, solved: Outcome) -> Floats:
        return np.asarray(self._cost - solved.duals @ self._shape.entries)
