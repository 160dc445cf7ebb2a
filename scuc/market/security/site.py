"""One operating point of a model on one topology: its balance and flow rows, and a record of its security rows."""

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np
from attrs import frozen

from scuc.algebra.printing import ZERO
from scuc.algebra.program import Program
from scuc.arrays import Floats, Ints
from scuc.market.security.outages import Outages
from scuc.system.network import clean

_NEAR_MW = 0.01


@frozen
class Columns:
    """The columns of an operating point: four by resource, two by bus, and one by DC link."""

    power: Ints
    up: Ints
    down: Ints
    nonspin: Ints
    shed: Ints
    surplus: Ints
    back: Ints


@frozen
class Point:
    """The values of an operating point, or of several with a row for each."""

    power: Floats
    up: Floats
    down: Floats
    nonspin: Floats
    sheddable: Floats
    flows: Floats
    back: Floats

    @classmethod
    def of(cls, sites: Sequence["Site"], x: Floats) -> "Point":
        """The sites have one topology."""
        network = sites[0].network
        by_resource, by_bus = x[np.array([site.by_resource for site in sites])], x[np.array([s.by_bus for s in sites])]
        power, held = by_resource[:, 0], np.maximum(by_resource[:, 1:], 0)
        served = np.array([site.demand for site in sites]) - by_bus[:, 0]
        injected, back = network.system.at_buses(power) - served - by_bus[:, 1], power[:, :0]
        if network.system.dc_links:
            back = x[np.array([site.columns.back for site in sites])]
            injected += back @ network.system.backflow_incidence.T
        flows = network.flows(injected) + network.loop_flows
        return cls(power, held[:, 0], held[:, 1], held[:, 2], np.maximum(served, 0), flows, back)

    def __getitem__(self, k: int | Ints) -> "Point":
        return Point(
            self.power[k], self.up[k], self.down[k], self.nonspin[k], self.sheddable[k], self.flows[k], self.back[k]
        )

    def joined(self) -> Floats:
        return np.concatenate([self.power, self.up, self.down, self.nonspin, self.sheddable, self.flows, self.back])


@frozen
class Flow:
    column: int
    row: int
    overload: int


@frozen
class AtBuses:
    """Factors by bus, without the zeros."""

    buses: Ints
    factors: Floats

    @classmethod
    def of(cls, by_bus: Floats) -> "AtBuses":
        return cls(buses := np.flatnonzero(by_bus), by_bus[buses])

    def times(self, by_bus: Floats) -> float:
        return float(self.factors @ by_bus[self.buses])


NOWHERE = AtBuses.of(np.zeros(0))


@frozen
class SecurityRow:
    """A row that exists for a contingency, and the line limits it stands for, each with its weight in the row."""

    row: int
    contingency: int | None
    lines: Mapping[int, float]
    injections: AtBuses
    """Its factors on the net injections, where it does without flow columns."""
    again: Callable[["Site"], None] | None = None
    """Adds the same row to another site of its topology."""


Term = tuple[Ints | Sequence[int], Floats | Sequence[float]]


class Site:
    """Rows are added as they are needed. Demand is only ever in their bounds, so a site can be given new demand."""

    def __init__(self, program: Program, outages: Outages, columns: Columns, hours: float, label: str) -> None:
        self.program, self.outages, self.columns, self.hours, self.label = program, outages, columns, hours, label
        self.network = outages.network
        self.system = self.network.system
        self.by_resource = np.array([columns.power, columns.up, columns.down, columns.nonspin])
        self.by_bus = np.array([columns.shed, columns.surplus])
        self.demand: Floats = np.zeros(len(self.system.buses))
        self.flows: dict[int, Flow] = {}
        self.security_rows: list[SecurityRow] = []
        self.slack: dict[int, int] = {}
        """For each contingency with rows here, the column of its shedding."""
        self.present: set[tuple[str, int, int]] = set()
        """Rows that must not be added twice, as (kind, contingency, line)."""
        self.own_columns: list[int] = []
        self.own_rows: list[int] = []
        self._equalities: list[tuple[int, float, Floats]] = []
        self._limits: list[tuple[int, float, AtBuses, AtBuses]] = []
        self._total_reserve = ZERO
        self._margin: tuple[int, int] | None = None
        self.balance = [
            self._add_injections(members, resources, [], f"balance[{label}{f',island{i}' if i else ''}]")
            for i, (members, resources) in enumerate(
                zip(self.network.members, self.network.resource_members, strict=True)
            )
        ]
        self.interfaces = [self._add_interface(j) for j in range(len(self.system.interfaces))]

    def set_demand(self, demand: Floats) -> None:
        self.demand = demand
        lower, upper = self.program.row_lower, self.program.row_upper
        for row, constant, factors in self._equalities:
            lower[row] = upper[row] = factors @ demand - constant
        positive = np.maximum(demand, 0)
        for row, constant, sheddable, injections in self._limits:
            upper[row] = constant + sheddable.times(positive) + injections.times(demand)

    def retire(self) -> None:
        """Frees every row, for a site whose topology no longer applies."""
        self.program.row_lower[self.own_rows], self.program.row_upper[self.own_rows] = -np.inf, np.inf

    def slack_cuts(self, x: Floats) -> set[int]:
        """The rows that could be added `again`, and that `x` is not at."""
        rows = np.array([own.row for own in self.security_rows if own.again], np.intp)
        return set(rows[self.program.row_upper[rows] - self.program.matrix(rows) @ x > _NEAR_MW].tolist())

    def drop_slack_cuts(self, x: Floats) -> set[int]:
        """Forgets them, and returns them for the program to empty. Preventive limits are short, and stay."""
        rows = self.slack_cuts(x) & {row for row, *_ in self._limits}
        self.security_rows = [own for own in self.security_rows if own.row not in rows]
        self._limits = [own for own in self._limits if own[0] not in rows]
        return rows

    def add_column(self, name: str, **options: float) -> int:
        self.own_columns.append(self.program.add_column(name, **options))
        return self.own_columns[-1]

    def add_row(self, terms: Sequence[Term], lower: float, upper: float, name: str) -> int:
        columns, values = np.concatenate([term[0] for term in terms]), np.concatenate([term[1] for term in terms])
        keep = (values != 0) & (columns != ZERO)
        self.own_rows.append(self.program.add_row(columns[keep], values[keep], lower, upper, name))
        return self.own_rows[-1]

    def _injections(self, by_bus: Floats, by_resource: Floats) -> list[Term]:
        at, by_link = self.columns, by_bus @ self.system.backflow_incidence
        return [(at.power, by_resource), (at.shed, by_bus), (at.surplus, -by_bus), (at.back, by_link)]

    def _add_injections(
        self, by_bus: Floats, by_resource: Floats, more: list[Term], name: str, constant: float = 0.0
    ) -> int:
        rhs = float(by_bus @ self.demand) - constant
        row = self.add_row([*self._injections(by_bus, by_resource), *more], rhs, rhs, name)
        self._equalities.append((row, constant, by_bus))
        return row

    def _add_interface(self, j: int) -> Flow:
        data, by_bus = self.system.interfaces[j], self.network.interface_factors[j]
        at, (of_lines, of_links) = f"[{data.name},{self.label}]", (own[j] for own in self.network.interface_weights)
        column = self.add_column(f"interface{at}", lower=-math.inf)
        overload = self.add_column(f"overload{at}", cost=data.overload_per_mwh * self.hours)
        by_resource, loop = (
            clean(self.system.at_resources(by_bus) + of_links),
            float(of_lines @ self.network.loop_flows),
        )
        row = self._add_injections(by_bus, by_resource, [([column], [-1.0])], f"interface_flow{at}", loop)
        for sign, limit in ((1.0, data.forward_mw), (-1.0, data.backward_mw)):
            if math.isfinite(limit):
                self.add_row([([column, overload], [sign, -1.0])], -np.inf, limit, f"interface_limit{at}")
        return Flow(column, row, overload)

    def flow(self, line: int) -> Flow:
        """The flow on a line, within its limit: (20) and (44)."""
        if line not in self.flows:
            data, price = self.system.lines[line], float(self.outages.overload_prices[line])
            at, limit, soft = f"[{data.name},{self.label}]", data.capacity_mw, math.isfinite(price)
            bound = math.inf if soft else limit
            column, overload = self.add_column(f"flow{at}", lower=-bound, upper=bound), ZERO
            by_bus, loop = self.network.shift_row(line), float(self.network.loop_flows[line])
            by_resource = clean(self.system.at_resources(by_bus))
            row = self._add_injections(by_bus, by_resource, [([column], [-1.0])], f"line_flow{at}", loop)
            if soft:
                overload = self.add_column(f"overload{at}", cost=price * self.hours)
            if soft and math.isfinite(limit):
                for sign in (1.0, -1.0):
                    self.add_row([([column, overload], [sign, -1.0])], -np.inf, limit, f"line_limit{at}")
            self.flows[line] = Flow(column, row, overload)
        return self.flows[line]

    def flow_terms(self, c: int, line: int, weight: float) -> Term:
        terms = {other: factor for other, factor in self.outages.flow_terms(c, line).items() if factor}
        return [self.flow(other).column for other in terms], [weight * factor for factor in terms.values()]

    def slack_column(self, c: int, penalty: float) -> int:
        if c not in self.slack:
            self.slack[c] = self.add_column(f"contingency_shed{self.at(c)}", cost=penalty * self.hours)
        return self.slack[c]

    def covers(self, c: int) -> bool:
        return ("cover", c, 0) in self.present

    def total_reserve(self) -> int:
        """The column of all upward and non-spinning reserve on the main island."""
        if self._total_reserve == ZERO:
            self._total_reserve = self.add_column(f"total_reserve[{self.label}]")
            held = -self.outages.resource_on_main
            terms: list[Term] = [([self._total_reserve], [1.0]), (self.columns.up, held), (self.columns.nonspin, held)]
            self.add_security_row(terms, 0.0, f"total_reserve[{self.label}]", None)
        return self._total_reserve

    def keep_margin(self, margin_mw: float, price: float) -> None:
        """Of the total reserve, this much does not count towards covering a loss, unless it is paid for as lacking."""
        if self._margin is None:
            total, held = self.total_reserve(), -self.outages.resource_on_main
            lacking = self.add_column(f"margin_shortage[{self.label}]", cost=price * self.hours)
            terms: list[Term] = [([total, lacking], [1.0, -1.0]), (self.columns.up, held), (self.columns.nonspin, held)]
            self.add_security_row(terms, 0.0, f"forecast_margin[{self.label}]", None)
            self._margin = self.own_rows[-1], lacking
        row, lacking = self._margin
        self.program.row_upper[row], self.program.upper[lacking] = -margin_mw, margin_mw

    def add_security_row(
        self,
        terms: Sequence[Term],
        upper: float,
        name: str,
        c: int | None,
        *,
        lines: Mapping[int, float] | None = None,
        sheddable: AtBuses = NOWHERE,
        injections: AtBuses = NOWHERE,
        equality: bool = False,
        again: Callable[["Site"], None] | None = None,
    ) -> None:
        """Adds `terms + injections @ (net injections) <= upper + sheddable @ (demand - shed)`."""
        rhs, buses = upper, len(self.demand)
        if len(sheddable.buses):
            terms = [*terms, (self.columns.shed[sheddable.buses], sheddable.factors)]
            rhs += sheddable.times(np.maximum(self.demand, 0))
        if len(injections.buses):
            by_bus = np.bincount(injections.buses, injections.factors, buses).astype(float)
            terms = [*terms, *self._injections(by_bus, clean(self.system.at_resources(by_bus)))]
            rhs += injections.times(self.demand)
        row = self.add_row(terms, rhs if equality else -np.inf, rhs, name)
        if len(sheddable.buses) or len(injections.buses):
            self._limits.append((row, upper, sheddable, injections))
        self.security_rows.append(SecurityRow(row, c, lines or {}, injections, again))

    def at(self, c: int, item: str = "") -> str:
        """The index part of a name."""
        return f"[{self.system.contingencies[c].name},{f'{item},' if item else ''}{self.label}]"
