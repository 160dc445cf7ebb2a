"""A linear or mixed-integer program held as arrays, so that solvers can be fed, updated and replaced in bulk."""

from array import array
from bisect import bisect_right
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Protocol

import numpy as np
import pyoptinterface as poi
from attrs import Factory, define, frozen
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from scuc.algebra.expressions import Affine, Comparison, terms
from scuc.algebra.printing import ZERO
from scuc.arrays import Bools, Floats, Ints

Ranges = Mapping[int, tuple[float, float]]
"""The least and the most, by column."""


@frozen
class Arrays:
    """The numbers of a program apart from its matrix."""

    lower: Floats
    upper: Floats
    cost: Floats
    row_lower: Floats
    row_upper: Floats
    offset: float


def dual_bound(arrays: Arrays, matrix: "csr_array[np.float64]", duals: Floats) -> float:
    """What `duals` prove of an LP by weak duality, whoever found them."""
    weights = np.concatenate([duals, arrays.cost - matrix.T @ duals])
    lower, upper = np.concatenate([arrays.row_lower, arrays.lower]), np.concatenate([arrays.row_upper, arrays.upper])
    limits = np.where(weights > 0, lower, upper)
    counted = np.isfinite(limits) | (np.abs(weights) > 1e-5)
    return float(weights[counted] @ limits[counted]) + arrays.offset


class Shape(Protocol):
    """What a solver needs of a program besides its `Arrays`."""

    chained: bool
    seldom: Ints

    @property
    def rows(self) -> int: ...

    @property
    def columns(self) -> int: ...

    @property
    def integer(self) -> Bools: ...

    def matrix(self) -> "csr_array[np.float64]": ...


@define
class Block:
    """The `Shape` of some rows and columns of a program."""

    entries: "csr_array[np.float64]"
    integer: Bools
    chained: bool = False
    seldom: Ints = Factory(lambda: np.zeros(0, np.intp))

    @property
    def rows(self) -> int:
        return self.entries.shape[0]

    @property
    def columns(self) -> int:
        return self.entries.shape[1]

    def matrix(self) -> "csr_array[np.float64]":
        return self.entries


class Program:
    """Minimise `cost @ x + offset`. Bounds and costs are changed by writing into the arrays."""

    def __init__(self) -> None:
        self.columns = 0
        self.rows = 0
        self.offset = 0.0
        self.chained = False
        """Whether rows tie most times together, so that the inverse of a basis is dense. A hint for the solver."""
        self.seldom: Ints = np.zeros(0, np.intp)
        """Columns with a lower bound of 0, where they mostly stay. A hint too."""
        self.row_names: list[str] = []
        self.shown: Callable[[str], str] = str
        """From the name under which a row or column was added to the one that people see."""
        self._first_columns: list[int] = []
        self._column_names: list[Callable[[int], str]] = []
        self._by_column = np.zeros((4, 1024))
        self._by_row = np.zeros((2, 1024))
        self._starts, self._indices, self._values = array("i", [0]), array("i"), array("d")
        self.add_column("zero", upper=0.0)

    @property
    def entries(self) -> int:
        return len(self._values)

    @property
    def lower(self) -> Floats:
        return self._by_column[0, : self.columns]

    @property
    def upper(self) -> Floats:
        return self._by_column[1, : self.columns]

    @property
    def cost(self) -> Floats:
        return self._by_column[2, : self.columns]

    @property
    def integer(self) -> Bools:
        return self._by_column[3, : self.columns] > 0

    @property
    def row_lower(self) -> Floats:
        return self._by_row[0, : self.rows]

    @property
    def row_upper(self) -> Floats:
        return self._by_row[1, : self.rows]

    def add_columns(
        self,
        count: int,
        names: Callable[[int], str],
        *,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = np.inf,
        cost: ArrayLike = 0.0,
        integer: bool = False,
    ) -> Ints:
        """`names` gives the name of each of the `count`, and is only called when one is shown."""
        first, self.columns = self.columns, self.columns + count
        if self.columns > self._by_column.shape[1]:
            self._by_column = np.pad(self._by_column, ((0, 0), (0, self.columns)))
        for row, values in enumerate((lower, upper, cost, integer)):
            self._by_column[row, first : self.columns] = values
        self._first_columns.append(first)
        self._column_names.append(names)
        return np.arange(first, self.columns)

    def add_column(self, name: str, **options: Any) -> int:
        return int(self.add_columns(1, lambda _: name, **options)[0])

    def column_name(self, column: int) -> str:
        block = bisect_right(self._first_columns, column) - 1
        return self.shown(self._column_names[block](column - self._first_columns[block]))

    def row_name(self, row: int) -> str:
        return self.shown(self.row_names[row])

    def add(self, comparison: Comparison, name: str) -> int:
        columns, values, constant = terms(comparison.lhs)
        rhs, sense = comparison.rhs - constant, comparison.sense
        self._indices.extend(columns)
        self._values.extend(values)
        return self._close_row(-np.inf if sense is poi.Leq else rhs, np.inf if sense is poi.Geq else rhs, name)

    def add_row(self, columns: ArrayLike, values: ArrayLike, lower: float, upper: float, name: str) -> int:
        """A row from arrays, for the dense rows of the network."""
        self._indices.frombytes(np.asarray(columns, dtype=np.int32).tobytes())
        self._values.frombytes(np.asarray(values, dtype=float).tobytes())
        return self._close_row(lower, upper, name)

    def _close_row(self, lower: float, upper: float, name: str) -> int:
        row, self.rows = self.rows, self.rows + 1
        if self.rows > self._by_row.shape[1]:
            self._by_row = np.pad(self._by_row, ((0, 0), (0, self.rows)))
        self._by_row[0, row], self._by_row[1, row] = lower, upper
        self._starts.append(len(self._values))
        self.row_names.append(name)
        return row

    def empty(self, rows: Sequence[int]) -> None:
        """Frees these rows and drops their entries. A solver that has them must be made anew."""
        counts, kept = np.diff(self._starts), np.ones(self.rows, dtype=bool)
        kept[list(rows)] = False
        self.row_lower[~kept], self.row_upper[~kept], left = -np.inf, np.inf, np.repeat(kept, counts)
        self._indices = array("i", np.array(self._indices)[left].tobytes())
        self._values = array("d", np.array(self._values)[left].tobytes())
        self._starts = array("i", [0, *np.cumsum(counts * kept).tolist()])

    def add_cost(self, expression: Affine | float) -> None:
        columns, values, constant = terms(expression)
        np.add.at(self.cost, np.array(columns, dtype=np.intp), values)
        self.offset += constant

    def row(self, row: int) -> tuple[Ints, Floats]:
        first, end = self._starts[row], self._starts[row + 1]
        return np.array(self._indices[first:end], dtype=np.intp), np.array(self._values[first:end])

    def matrix(self, rows: Ints | None = None) -> "csr_array[np.float64]":
        """Of all rows or some, with repeated terms added up."""
        # These share the memory of the buffers, which cannot grow until the views are gone.
        views = (
            np.frombuffer(self._values),
            np.frombuffer(self._indices, np.int32),
            np.frombuffer(self._starts, np.int32),
        )
        matrix = csr_array(views, shape=(self.rows, self.columns))
        matrix = matrix.copy() if rows is None else matrix[rows]
        del views
        matrix.data[matrix.indices == ZERO] = 0
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        return matrix

    def snapshot(
        self, fixed: tuple[Ints, Floats] | None = None, without: Sequence[int] = (), ranges: Ranges | None = None
    ) -> Arrays:
        """A copy of the bounds and costs, with some columns `fixed` or in `ranges`, and `without` some upper bounds."""
        lower, upper, cost = self._by_column[:3, : self.columns].copy()
        lower[ZERO] = upper[ZERO] = cost[ZERO] = 0
        if fixed is not None:
            lower[fixed[0]] = upper[fixed[0]] = fixed[1]
        for column, own in (ranges or {}).items():
            lower[column], upper[column] = np.clip(own, lower[column], upper[column])
        row_lower, row_upper = self._by_row[:, : self.rows].copy()
        row_upper[list(without)] = np.inf
        return Arrays(lower, upper, cost, row_lower, row_upper, self.offset)
