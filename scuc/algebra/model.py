"""What a user can do with any model: add to it, print it, and ask about its answer."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta
from os import PathLike

import numpy as np

from scuc.algebra.expressions import Comparison, Expression, terms, variable
from scuc.algebra.program import Program
from scuc.algebra.rows import Constraint, Families
from scuc.algebra.solvers import Outcome, explain
from scuc.algebra.variables import Variables
from scuc.arrays import Floats
from scuc.display import Facts, Shown, counted
from scuc.errors import InfeasibleError, InputError, SolveError
from scuc.paths import user_path


class AlgebraicModel(Shown):
    """A program whose variables and rows have names and times."""

    start: datetime
    """The instant of time 0."""
    positions: dict[int, int]
    """Where each time is stored."""
    _interval: timedelta
    size: int

    def _begin(self) -> None:
        self.program = Program()
        self.families: list[Variables] = []
        self._own_rows: list[int] = []
        self._own_names: set[str] = set()
        self._customised = False
        self._keep(None)

    def _keep(self, outcome: Outcome | None) -> None:
        """Takes the answer of a solve, or forgets it."""
        self._outcome = outcome
        self._listed: tuple[int, Families] | None = None
        self._values: Floats | None = None

    @property
    def times(self) -> list[int]:
        """The times that variables can be asked for."""
        return list(self.positions)

    def time(self, t: int) -> datetime:
        """The instant at which time `t` ends."""
        return self.start + t * self._interval

    def position(self, t: int | datetime) -> int:
        return self.positions[self._number(t)]

    def _number(self, t: int | datetime) -> int:
        number = (t - self.start) / self._interval if isinstance(t, datetime) else t
        if number not in self.positions:
            raise InputError(f"time {t} is not in this model, whose times are {self.times[0]} to {self.times[-1]}")
        return int(number)

    def add(self, comparison: Comparison | bool, *, name: str = "") -> Constraint:
        """Adds a linear constraint of the user's own, such as `model.power["g5", 20] <= 250`."""
        # A bool is refused. It is in the signature because `sum(...) <= 600` may be one, for all a type checker knows.
        if isinstance(comparison, bool) or not hasattr(comparison, "sense"):
            raise InputError(f"{name or 'a constraint'}: compare expressions of the model's variables by <=, >= or ==")
        name = name or f"user[{len(self._own_rows) + 1}]"
        self._check_terms(comparison.lhs - comparison.rhs, name)
        self._own_rows.append(self.program.add(comparison, name))
        self._own_names.add(name)
        return Constraint(name, self._own_rows[-1], self.program)

    def add_cost(self, expression: Expression | float) -> None:
        """Adds a term, in $, to the objective."""
        self._check_terms(expression, "a cost term")
        self.program.add_cost(expression)

    def add_variable(
        self, name: str, *, lower: float = 0.0, upper: float = math.inf, integer: bool = False
    ) -> Expression:
        """Adds a variable of the user's own."""
        if not lower <= upper:
            raise InputError(f"{name}: lower is {lower:g}, above upper {upper:g}")
        self._customised = True
        self._own_names.add(name)
        column = self.program.add_column(name, lower=lower, upper=upper, integer=integer)
        return Expression(self.program.column_name, variable(column))

    def _check_terms(self, expression: Expression | float, what: str) -> None:
        columns, values, constant = terms(expression)
        if not np.isfinite([*values, constant]).all():
            raise InputError(f"{what} has a number that is not finite")
        if max(columns, default=0) >= self.program.columns:
            raise InputError(f"{what} has a variable of another model")
        self._customised = True

    def value(self, expression: Expression | float) -> float:
        """The value of a variable or expression in the last solve."""
        columns, values, constant = terms(expression)
        x = self._solved().values
        if max(columns, default=0) >= len(x):
            raise SolveError("this variable was added after the last solve")
        return float(x[columns] @ values) + constant

    def dual(self, constraint: Constraint) -> float:
        """The change of the objective, in $, for 1 more on the right-hand side, with commitment fixed."""
        duals = self._solved_with(constraint).duals
        return float(duals[constraint.row]) + 0.0 if constraint.row < len(duals) else 0.0

    def slack(self, constraint: Constraint) -> float:
        """How far the row was from its nearer bound in the last solve. It is 0 where the row binds.

        It is NaN for a contingency's deployment rows if the answer was found, and secure, before they were added.
        """
        self._solved_with(constraint)
        if self._values is None:
            self._values = self._all_values()
        program, row = self.program, constraint.row
        columns, values = program.row(row)
        level = float(self._values[columns] @ values)
        room = float(min(program.row_upper[row] - level, level - program.row_lower[row]))
        return 0.0 if abs(room) < 1e-6 else room

    def _all_values(self) -> Floats:
        """Of every column. NaN for those that came after the answer."""
        x = self._solved().values
        return np.pad(x, (0, self.program.columns - len(x)), constant_values=np.nan)

    def _solved_with(self, constraint: Constraint) -> Outcome:
        outcome = self._solved()
        if constraint.row >= len(outcome.duals) and self.is_users(constraint.name):
            raise SolveError(f"{constraint.name} was added after the last solve")
        return outcome

    def write(self, path: str | PathLike[str]) -> None:
        """Writes the model, with the lazy rows found so far, as LP or MPS according to the file's ending."""
        explain.write(self.program, user_path(path))

    def _solved(self) -> Outcome:
        if self._outcome is None:
            raise SolveError("the model has not been solved")
        return self._outcome

    def infeasible(self) -> InfeasibleError:
        conflict = explain.conflict(self.program, self._own_rows)
        found = "; these cannot hold together:" if conflict else ", and no small conflict was found in time"
        return InfeasibleError(f"the model that starts at {self.start:%Y-%m-%d %H:%M} is infeasible{found}", conflict)

    def is_users(self, name: str) -> bool:
        """Whether a row or variable of this name came from `add` or `add_variable`."""
        return name in self._own_names

    @contextmanager
    def without_users_rows(self) -> Iterator[None]:
        program, rows = self.program, self._own_rows
        bounds = program.row_lower[rows], program.row_upper[rows]
        program.row_lower[rows], program.row_upper[rows] = -np.inf, np.inf
        try:
            yield
        finally:
            program.row_lower[rows], program.row_upper[rows] = bounds

    def _is_current(self, row: int) -> bool:
        return True

    @property
    def constraints(self) -> Families:
        """The rows by name: `model.constraints["ramp_up_end"]["g2", 20]`."""
        program = self.program
        if self._listed is None or self._listed[0] != program.rows:
            current = filter(self._is_current, range(program.rows))
            rows = [Constraint(program.row_name(row), row, program) for row in current]
            self._listed = program.rows, Families(rows, self._number)
        return self._listed[1]

    def _title(self) -> str:
        return type(self).__name__

    def _facts(self) -> Facts:
        program, sizes = self.program, {name: len(rows) for name, rows in self.constraints.items()}
        integer = f" ({whole:,} integer)" if (whole := int(program.integer.sum())) else ""
        size = f"{counted(program.columns - 1, 'variable')}{integer} and {counted(sum(sizes.values()), 'row')}"
        width = len(f"{max(sizes.values(), default=0):,}")
        rows = [(name, f"{count:>{width},}") for name, count in sizes.items()]
        return f"{self._title()} from {self.start:%Y-%m-%d %H:%M}: {size}", rows
