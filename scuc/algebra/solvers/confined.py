"""HiGHS on a part of a program. Values, duals and bases are those of the whole program."""

from collections.abc import Callable

import numpy as np
from attrs import evolve

from scuc.algebra.part import Part
from scuc.algebra.program import Arrays, Program
from scuc.algebra.solvers.highs import HighsBackend
from scuc.algebra.solvers.highs_api import BASIC
from scuc.algebra.solvers.outcome import Basis, Outcome
from scuc.algebra.solvers.sifted import Sifted


class Confined:
    """The LPs of a part of `program`, which `cut` makes anew whenever the program has changed."""

    def __init__(
        self, program: Program, backend: HighsBackend | Sifted, cut: Callable[[], Part], last: Basis | None
    ) -> None:
        self._program, self._backend, self._cut, self._last = program, backend, cut, last
        self._part: Part | None = None

    def lp(self, arrays: Arrays, deadline: float, cutoff: float | None, start: Basis | None) -> Outcome:
        if self._part is None or not self._part.follow():
            self._part, start = self._cut(), start or self._last
            self._backend.turn_to(self._part)
        part = self._part
        if not part.admits(arrays):
            return Outcome("infeasible")
        outcome = self._backend.lp(part.of(arrays), deadline, cutoff, start and self._within(part, start))
        if len(outcome.duals):
            outcome = evolve(outcome, duals=part.whole_duals(outcome.duals))
        if not outcome.found:
            return outcome
        own = self._backend.basis()
        self._last = Basis(np.zeros(self._program.columns, np.int32), np.full(self._program.rows, BASIC, np.int32))
        self._last.columns[part.kept_columns], self._last.rows[part.kept_rows] = own.columns, own.rows
        return evolve(outcome, values=part.whole_values(outcome.values))

    def basis(self) -> Basis | None:
        return self._last

    @staticmethod
    def _within(part: Part, basis: Basis) -> Basis:
        columns, rows = part.kept_columns[: len(basis.columns)], part.kept_rows[: len(basis.rows)]
        return Basis(basis.columns[columns], basis.rows[rows])
