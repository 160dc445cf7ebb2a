"""HiGHS without the columns that are seldom used, until they would pay. Values and bases are those of all columns."""

import numpy as np
from attrs import evolve

from scuc.algebra.program import Arrays, Block, Shape
from scuc.algebra.solvers.highs import HighsBackend
from scuc.algebra.solvers.outcome import Basis, Outcome
from scuc.arrays import Bools, Ints

_AT_ONCE = 200


class Sifted:
    """An LP that is `stopped` at its cutoff proves only what its duals do."""

    def __init__(self, program: Shape, backend: HighsBackend) -> None:
        self._backend = backend
        self.turn_to(program)

    def turn_to(self, program: Shape) -> None:
        self._program, self._matrix = program, program.matrix()
        self._in: Bools = np.ones(program.columns, dtype=bool)
        self._in[program.seldom] = False
        self._shape = Block(self._matrix[:, self._in], program.integer[self._in], chained=program.chained)
        self._backend.turn_to(self._shape)

    def _reshape(self) -> None:
        self._shape.entries, self._shape.integer = self._matrix[:, self._in], self._program.integer[self._in]

    def _take_in(self, columns: Ints) -> None:
        self._in[columns] = True
        self._reshape()
        self._backend.turn_to(self._shape)

    def lp(self, arrays: Arrays, deadline: float, cutoff: float | None, start: Basis | None) -> Outcome:
        program = self._program
        if self._matrix.shape != (program.rows, program.columns):
            self._in = np.pad(self._in, (0, program.columns - len(self._in)), constant_values=True)
            self._matrix = program.matrix()
            self._reshape()
        if len(raised := np.flatnonzero(~self._in & (arrays.lower != 0))):
            self._take_in(raised)
        while True:
            if start:
                known = len(start.columns)
                if len(used := np.flatnonzero((start.columns != 0) & ~self._in[:known])):
                    self._take_in(used)
                start = Basis(start.columns[self._in[:known]], start.rows)
            kept = self._in
            own = evolve(arrays, lower=arrays.lower[kept], upper=arrays.upper[kept], cost=arrays.cost[kept])
            outcome, out = self._backend.lp(own, deadline, cutoff, start), np.flatnonzero(~kept & (arrays.upper > 0))
            if outcome.found:
                slopes = (arrays.cost - outcome.duals @ self._matrix)[out]
                out = out[np.argsort(slopes, kind="stable")[: min(_AT_ONCE, (slopes < -1e-7).sum())]]
            elif outcome.status != "infeasible" or not len(out):
                return outcome
            if not len(out):
                values = np.zeros(len(kept))
                values[kept] = outcome.values
                return evolve(outcome, values=values)
            start = self.basis() if outcome.found else None
            self._take_in(out)

    def basis(self) -> Basis:
        own, columns = self._backend.basis(), np.zeros(len(self._in), np.int32)
        columns[self._in] = own.columns
        return Basis(columns, own.rows)
