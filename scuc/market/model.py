"""What the SCUC and the SCED have in common: variables, the user's algebra, and every asset but the units."""

import math
from collections.abc import Sequence
from datetime import datetime, timedelta
from os import PathLike
from pathlib import Path

import numpy as np
import pyoptinterface as poi
from attrs import frozen

from scuc.algebra.program import Comparison, Expression, Program, terms
from scuc.algebra.solvers import Outcome, explain
from scuc.algebra.variables import Variables
from scuc.arrays import Bools, Floats, Ints
from scuc.errors import InfeasibleError, InputError, SolveError
from scuc.market.products import Products
from scuc.market.security.layer import Security, SecurityLayer
from scuc.market.security.site import Columns, Site
from scuc.market.storage import Stores
from scuc.market.uncommitted import Uncommitted
from scuc.system import Conditions, System


@frozen
class Constraint:
    """A row of a model, to ask for its dual."""

    name: str
    row: int


@frozen(kw_only=True)
class Clock:
    """How a model's positions stand for time."""

    energy_hours: Floats
    """By position: the hours for which its output counts."""
    reserve_hours: Floats
    shares: tuple[float, float]
    """The hours for which the earlier and the later output count in the interval between two positions."""
    linked: range
    """The positions that follow another one."""
    balanced_start: bool = False
    """Whether position 0 is the model's to choose, and not a given."""


class Model:
    """Base of `CommitmentModel` and `DispatchModel`."""

    start: datetime
    """The instant of time 0."""
    positions: dict[int, int]
    """Where each time is stored."""
    _interval: timedelta

    def _set_up(
        self, system: System, clock: Clock, conditions: Conditions, active: Bools, security: Security, *, whole: bool
    ) -> None:
        self.system, self.clock, self.size = system, clock, len(clock.energy_hours)
        self.program = Program()
        self.families: list[Variables] = []
        self.layer = SecurityLayer(self.program, system, security, whole_starts=whole)
        self.sites: dict[int, list[Site]] = {}
        """By position. The first one of each has the flows that are reported."""
        self.edges: dict[int, list[Site]] = {}
        """By position: further sites that must be secure, and whose demand moves with the position's."""
        self._own_rows: list[int] = []
        self._customised = False
        self._outcome: Outcome | None = None

        names = list(system.resource_index)
        holds = np.zeros(len(names), dtype=bool)
        holds[system.positions(system.reserve_holders)] = True
        standing = system.values("nonspin_max_mw")
        self.power = Variables(self, "power", names, where=active)
        self.reserve_up = Variables(self, "reserve_up", names, where=active & holds)
        self.reserve_down = Variables(self, "reserve_down", names, where=active & holds)
        self.nonspin = Variables(self, "nonspin", names, where=active & (standing > 0), upper=standing)
        for family, price in (
            (self.reserve_up, "reserve_up_cost_per_mwh"),
            (self.reserve_down, "reserve_down_cost_per_mwh"),
            (self.nonspin, "nonspin_cost_per_mwh"),
        ):
            self.program.cost[family.columns] = np.outer(clock.reserve_hours, system.values(price))

        injects = (system.incidence[:, active] != 0).any(axis=1) | (system.load_shares < 0).any(axis=0)
        injects |= (conditions.demand_mw @ system.load_shares < 0).any(axis=0)
        self.shed = Variables(self, "shed", system.buses, where=(system.load_shares != 0).any(axis=0), upper=0.0)
        self.surplus = Variables(self, "surplus", system.buses, where=injects, upper=0.0)
        self.program.cost[self.shed.columns] = clock.energy_hours[:, None] * system.penalties.shed_per_mwh
        self.program.cost[self.surplus.columns] = clock.energy_hours[:, None] * system.penalties.surplus_per_mwh

        self.products = Products(self, conditions)
        self.uncommitted = Uncommitted(self)
        self.stores = Stores(self)
        self.stored = self.stores.level

    @property
    def times(self) -> list[int]:
        """The times that variables can be asked for."""
        return list(self.positions)

    def time(self, t: int) -> datetime:
        """The instant at which time `t` ends."""
        return self.start + t * self._interval

    def position(self, t: int | datetime) -> int:
        number = (t - self.start) / self._interval if isinstance(t, datetime) else t
        if number not in self.positions:
            raise InputError(f"time {t} is not in this model, whose times are {self.times[0]} to {self.times[-1]}")
        return self.positions[int(number)]

    def add(self, comparison: Comparison, *, name: str = "") -> Constraint:
        """Adds a linear constraint of the user's own, such as `model.power["g5", 20] <= 250`."""
        if not hasattr(comparison, "sense"):
            raise InputError(f"{name or 'a constraint'}: compare expressions of the model's variables by <=, >= or ==")
        name = name or f"user[{len(self._own_rows) + 1}]"
        self._check_terms(comparison.lhs - comparison.rhs, name)
        self._own_rows.append(self.program.add(comparison, name))
        return Constraint(name, self._own_rows[-1])

    def add_cost(self, expression: Expression) -> None:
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
        return poi.VariableIndex(self.program.add_column(name, lower=lower, upper=upper, integer=integer))

    def _check_terms(self, expression: Expression, what: str) -> None:
        columns, values, constant = terms(expression)
        if not np.isfinite([*values, constant]).all():
            raise InputError(f"{what} has a number that is not finite")
        if max(columns, default=0) >= self.program.columns:
            raise InputError(f"{what} has a variable of another model")
        self._customised = True

    def value(self, expression: Expression) -> float:
        """The value of a variable or expression in the last solve."""
        columns, values, constant = terms(expression)
        x = self._solved().values
        if max(columns, default=0) >= len(x):
            raise SolveError("this variable was added after the last solve")
        return float(x[columns] @ values) + constant

    def dual(self, constraint: Constraint) -> float:
        """The change of the objective, in $, for 1 more on the right-hand side, with commitment fixed."""
        if constraint.row >= len(duals := self._solved().duals):
            raise SolveError(f"{constraint.name} was added after the last solve")
        return float(duals[constraint.row])

    def write(self, path: str | PathLike[str]) -> None:
        """Writes the model, with the lazy rows found so far, as LP or MPS according to the file's ending."""
        explain.write(self.program, Path(path))

    def _solved(self) -> Outcome:
        if self._outcome is None:
            raise SolveError("the model has not been solved")
        return self._outcome

    def infeasible(self) -> InfeasibleError:
        conflict = explain.conflict(self.program, self._own_rows)
        found = "; these cannot hold together:" if conflict else ", and no small conflict was found in time"
        return InfeasibleError(f"the model that starts at {self.start:%Y-%m-%d %H:%M} is infeasible{found}", conflict)

    def add_rows(self, comparisons: Sequence[Comparison], name: str, item: str) -> Ints:
        """One row for each position, whose bounds are set later."""
        return np.array([self.program.add(row, f"{name}[{item},{at}]") for at, row in enumerate(comparisons)], np.intp)

    def add_site(self, at: int, line_in_service: Bools, label: str) -> Site:
        families = self.power, self.reserve_up, self.reserve_down, self.nonspin, self.shed, self.surplus
        columns = Columns(*(family.columns[at] for family in families))
        site = self.layer.add_site(columns, line_in_service, float(self.clock.energy_hours[at]), label)
        self.sites.setdefault(at, []).append(site)
        return site

    def load(self, at: Ints, conditions: Conditions) -> None:
        """Gives the positions `at`, which have their sites, a row of `conditions` each."""
        demand = conditions.demand_mw @ self.system.load_shares
        self.program.upper[self.shed.columns[at]] = np.maximum(demand, 0)
        self.program.upper[self.surplus.columns[at]] = np.inf
        for position, by_bus in zip(at.tolist(), demand, strict=True):
            for site in self.sites[position]:
                site.set_demand(by_bus)
        self.uncommitted.load(at, conditions)
        self.products.load(at, conditions)
