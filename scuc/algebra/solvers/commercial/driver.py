"""What the backend needs of a solver's package. A driver translates, and decides nothing."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar, TypeAlias

import numpy as np
from scipy.sparse import csr_array

from scuc.algebra.program import Arrays
from scuc.algebra.solvers.outcome import Basis, MipGoal, Option, Stall, Status
from scuc.arrays import Floats, Ints

Matrix: TypeAlias = "csr_array[np.float64]"
ITERATIONS_A_NODE = 20
"""What a node counts for against patience, where a solver does not tell its iterations."""


class Driver(ABC):
    """One silent model in a solver."""

    name: ClassVar[str]
    package: ClassVar[str]
    tested: ClassVar[bool] = False
    """Whether the tests have passed on the solver itself. If not, its word is not taken for a bound."""
    gap_option: ClassVar[str]
    time_option: ClassVar[str]
    nodes_option: ClassVar[str]
    careful: ClassVar[Mapping[str, Option]]
    """The options for a second try."""

    @abstractmethod
    def __init__(self, api: Any, licence: Any, threads: int) -> None:
        """`api` is the imported package, and `licence` what `take_licence` gave."""

    @staticmethod
    def take_licence(api: Any) -> Any:
        """What the models of one backend share. Some packages take their licence with the first model."""
        return None

    @staticmethod
    @abstractmethod
    def errors(api: Any) -> tuple[type[Exception], ...]:
        """What the package raises when it refuses."""

    @abstractmethod
    def set(self, option: str, value: Option) -> None: ...

    @abstractmethod
    def load(self, arrays: Arrays, matrix: Matrix) -> None: ...

    @abstractmethod
    def make_mip(self, integer: Ints, goal: MipGoal) -> None:
        """Takes all of `goal` but its gap and nodes."""

    @abstractmethod
    def run(self) -> Status:
        """Not knowing infeasible from unbounded is `failed`, and so is any status without a meaning here."""

    @abstractmethod
    def interrupt(self) -> None:
        """Called from another thread than `run`."""

    @abstractmethod
    def values(self) -> Floats:
        """Empty if there is no feasible point."""

    @abstractmethod
    def duals(self) -> Floats:
        """By row, what the objective gains as the bound that binds goes up."""

    def bound(self) -> float:
        """Of a MIP, on the solutions that are below its cutoff."""
        return -math.inf


class KeptDriver(Driver):
    """A model that can be changed in place, and keeps its basis."""

    def load(self, arrays: Arrays, matrix: Matrix) -> None:
        none = np.empty(0)
        self.update(Arrays(none, none, none, none, none, 0.0), arrays, matrix)

    def update(self, old: Arrays, new: Arrays, matrix: Matrix) -> None:
        """Goes from `old` to `new`, which may have more columns and rows."""
        n, m = len(old.cost), len(old.row_lower)
        if len(new.cost) > n:
            self._add_columns(new.cost[n:], new.lower[n:], new.upper[n:])
        if len(new.row_lower) > m:
            self._add_rows(matrix[m:], new.row_lower[m:], new.row_upper[m:])
        if len(at := np.flatnonzero((old.lower != new.lower[:n]) | (old.upper != new.upper[:n]))):
            self._set_bounds(at, new.lower[at], new.upper[at])
        if len(at := np.flatnonzero((old.row_lower != new.row_lower[:m]) | (old.row_upper != new.row_upper[:m]))):
            self._set_row_bounds(at, new.row_lower[at], new.row_upper[at])
        if len(at := np.flatnonzero(old.cost != new.cost[:n])):
            self._set_costs(at, new.cost[at])
        if old.offset != new.offset:
            self._set_offset(float(new.offset))

    @abstractmethod
    def _add_columns(self, cost: Floats, lower: Floats, upper: Floats) -> None: ...

    @abstractmethod
    def _add_rows(self, matrix: Matrix, lower: Floats, upper: Floats) -> None: ...

    @abstractmethod
    def _set_bounds(self, at: Ints, lower: Floats, upper: Floats) -> None: ...

    @abstractmethod
    def _set_row_bounds(self, at: Ints, lower: Floats, upper: Floats) -> None: ...

    @abstractmethod
    def _set_costs(self, at: Ints, cost: Floats) -> None: ...

    @abstractmethod
    def _set_offset(self, offset: float) -> None: ...

    @abstractmethod
    def set_cutoff(self, cutoff: float) -> None:
        """An LP that is sure to be above it may end as `stopped`."""

    @abstractmethod
    def basis(self) -> Basis | None:
        """None after a method that leaves none."""

    @abstractmethod
    def restart(self, basis: Basis) -> None:
        """`basis` may lack the newer columns and rows."""


def stalled(stall: Stall, iterations: float, objective: float, bound: float) -> bool:
    """Each solver has a huge number of its own for no solution, and for no bound."""
    known = max(abs(objective), abs(bound)) < 1e20
    return stall.seen(int(iterations), (objective - bound) / max(abs(objective), 1e-9) if known else math.inf)


def as_basis(columns: list[int], rows: list[int]) -> Basis:
    return Basis(np.array(columns, dtype=np.int32), np.array(rows, dtype=np.int32))


def padded(codes: Any, count: int, code: int) -> list[int]:
    return [*codes.tolist(), *[code] * (count - len(codes))]


def picked(items: list[Any], at: Ints) -> list[Any]:
    return [items[i] for i in at.tolist()]
