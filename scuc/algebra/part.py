"""The part of a program that is left when some columns are 0. Unlike a solver's presolve, it allows hot starts."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from scuc.algebra.program import Arrays, Program
from scuc.arrays import Bools, Floats, Ints

_TIGHT = 1e-9


class _Pass(NamedTuple):
    """The rows that forced at one time, and their entries, turned to `>=` by their `sign`."""

    rows: Ints
    sign: Floats
    row_of: Ints
    columns: Ints
    values: Floats
    forced: Bools
    """By entry: whether its column was free until then."""

    @classmethod
    def of(cls, matrix: "csr_array[np.float64]", high: Bools, low: Bools, free: Bools) -> "_Pass":
        rows = np.flatnonzero(high | low)
        sign, own = np.where(high[rows], -1.0, 1.0), matrix[rows].tocoo()
        return cls(
            rows, sign, own.row.astype(np.intp), own.col.astype(np.intp), own.data * sign[own.row], free[own.col]
        )


class Part:
    """Columns that rows force to a bound are left out, and so are rows that can then no longer bind.

    Only the first `forcing` rows force, so the others may be freed later. Rows and columns that the program gains are
    taken in as they are. Rows that are `implied` by the others are left out too.
    """

    def __init__(self, program: Program, zero: Ints, forcing: int, implied: Sequence[int] = ()) -> None:
        self._program, self._base, self._whole = program, program.snapshot(), program.matrix()
        self.chained = program.chained
        base, matrix = self._base, self._whole
        lower, upper = base.lower.copy(), base.upper.copy()
        upper[zero] = lower[zero]
        rising, falling = matrix.copy(), matrix.copy()
        rising.data[rising.data < 0], falling.data[falling.data > 0] = 0, 0
        rising.eliminate_zeros()
        falling.eliminate_zeros()

        self._passes: list[_Pass] = []
        pending = np.arange(program.rows) < forcing
        while True:
            least = np.asarray(rising @ lower + falling @ upper)
            most = np.asarray(rising @ upper + falling @ lower)
            high, low = (pending & (np.abs(room) <= _TIGHT) for room in (least - base.row_upper, most - base.row_lower))
            free, pending = lower < upper, pending & ~high & ~low
            down, up = (free & (one @ rising - other @ falling > 0) for one, other in ((high, low), (low, high)))
            if not (down | up).any():
                break
            self._passes.append(_Pass.of(matrix, high, low, free))
            upper[down] = lower[down]
            lower[up] = upper[up]

        self.kept_rows: Bools = (least < base.row_lower - _TIGHT) | (most > base.row_upper + _TIGHT)
        self.kept_rows[list(implied)] = False
        used = self.kept_rows @ rising - self.kept_rows @ falling > 0
        self._unused = free & ~used & ~program.integer & (base.cost >= 0) & np.isfinite(lower)
        self.kept_columns: Bools = free & ~self._unused
        self._values = np.where(self.kept_columns, 0.0, lower)
        self._take()

    def _take(self) -> None:
        self._matrix = self._whole[self.kept_rows][:, self.kept_columns]
        self.rows, self.columns = self._matrix.shape
        self.integer: Bools = self._program.integer[self.kept_columns]
        self.seldom: Ints = np.flatnonzero(np.isin(np.flatnonzero(self.kept_columns), self._program.seldom))
        self._given = (self._whole @ self._values)[self.kept_rows]

    def matrix(self) -> "csr_array[np.float64]":
        return self._matrix

    def follow(self) -> bool:
        """Takes in what the program has gained. Returns False if it has changed in any other way."""
        program, old, (rows, columns) = self._program, self._base, self._whole.shape
        new = program.snapshot()
        by_column = (old.lower, new.lower), (old.upper, new.upper), (old.cost, new.cost)
        by_row = (old.row_lower, new.row_lower), (old.row_upper, new.row_upper)
        if not all(np.array_equal(was, now[: len(was)]) for was, now in (*by_column, *by_row)):
            return False
        if (program.rows, program.columns) != (rows, columns):
            self._base, self._whole, more = new, program.matrix(), (0, program.columns - columns)
            self._unused, self._values = np.pad(self._unused, more), np.pad(self._values, more)
            if self._unused[self._whole[rows:].indices].any():
                return False
            self.kept_columns = np.pad(self.kept_columns, more, constant_values=True)
            self.kept_rows = np.pad(self.kept_rows, (0, program.rows - rows), constant_values=True)
            self._take()
        return True

    def admits(self, arrays: Arrays) -> bool:
        """Whether the columns that are left out are within these bounds."""
        outside = (self._values < arrays.lower - _TIGHT) | (self._values > arrays.upper + _TIGHT)
        return not (outside & ~self.kept_columns).any()

    def of(self, arrays: Arrays) -> Arrays:
        columns, rows = self.kept_columns, self.kept_rows
        return Arrays(
            arrays.lower[columns],
            arrays.upper[columns],
            arrays.cost[columns],
            arrays.row_lower[rows] - self._given,
            arrays.row_upper[rows] - self._given,
            arrays.offset + float((arrays.cost * self._values).sum()),
        )

    def whole_values(self, values: Floats) -> Floats:
        x = self._values.copy()
        x[self.kept_columns] = values
        return x

    def whole_duals(self, duals: Floats) -> Floats:
        """Each forcing row gets the least dual that keeps its columns at their bounds, the last pass first."""
        y = np.zeros(len(self.kept_rows))
        y[self.kept_rows] = duals
        reduced = self._base.cost - self._whole.T @ y
        for own in reversed(self._passes):
            needed = np.zeros(len(own.rows))
            np.maximum.at(needed, own.row_of, own.forced * reduced[own.columns] / own.values)
            y[own.rows] += own.sign * needed
            reduced -= np.bincount(own.columns, own.values * needed[own.row_of], len(reduced))
        return y
