"""What the SCUC and the SCED have in common: variables, sites, and every asset but the units."""

from collections.abc import Sequence

import numpy as np
from attrs import frozen

from scuc.algebra.expressions import Comparison
from scuc.algebra.model import AlgebraicModel
from scuc.algebra.variables import Variables
from scuc.arrays import Bools, Floats, Ints
from scuc.market.energy_limits import EnergyLimits
from scuc.market.links import Links
from scuc.market.products import Products
from scuc.market.security.layer import Security, SecurityLayer
from scuc.market.security.site import Columns, Point, Site
from scuc.market.storage import Stores
from scuc.market.uncommitted import Uncommitted
from scuc.system import Conditions, System, Terms
from scuc.system.network import is_small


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

    def by_point(self, hourly: Floats) -> Floats:
        """Of hourly points: what 1 MW at each costs, from the $/MWh of the hours 0..T."""
        cost = np.zeros_like(hourly)
        cost[:-1] += self.shares[0] * hourly[1:]
        cost[1:] += self.shares[1] * hourly[1:]
        return cost


class Model(AlgebraicModel):
    """Base of `CommitmentModel` and `DispatchModel`."""

    terms: Terms

    def _set_up(
        self, system: System, clock: Clock, conditions: Conditions, active: Bools, security: Security, *, whole: bool
    ) -> None:
        self.system, self.clock, self.size = system, clock, len(clock.energy_hours)
        self._begin()
        self.layer = SecurityLayer(self.program, system, security, whole_starts=whole)
        self.sites: dict[int, list[Site]] = {}
        """By position. The first one of each has the flows that are reported."""
        self.edges: dict[int, list[Site]] = {}
        """By position: further sites that must be secure, and whose demand moves with the position's."""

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

        injects = (abs(system.placement) @ active > 0) | (system.load_shares < 0).any(axis=0)
        injects |= (conditions.demand_mw @ system.load_shares < 0).any(axis=0)
        self.shed = Variables(self, "shed", system.buses, where=(system.load_shares != 0).any(axis=0), upper=0.0)
        self.surplus = Variables(self, "surplus", system.buses, where=injects, upper=0.0)
        self.program.cost[self.shed.columns] = clock.energy_hours[:, None] * system.penalties.shed_per_mwh
        self.program.cost[self.surplus.columns] = clock.energy_hours[:, None] * system.penalties.surplus_per_mwh
        if not is_small(system):  # Shedding is then half of the entries of a row of flows.
            self.program.seldom = self.shed.columns[:, self.shed.exists].ravel()

        self.products = Products(self, conditions)
        self.uncommitted = Uncommitted(self)
        self.stores = Stores(self, conditions)
        self.stored = self.stores.level
        self.links = Links(self, self.terms)
        self.energy_limits = EnergyLimits(self, self.terms)

    def price_others(self, at: Ints, per_mw: Floats) -> None:
        """Gives the resources that are not units their cost at the positions `at`, in $ by position and resource."""
        system, cost = self.system, self.program.cost
        others, stores = slice(len(system.units), None), system.positions(system.storage)
        cost[self.power.columns[at, others]] = per_mw[:, others]
        cost[self.power.columns[at][:, stores]] = 0
        cost[self.stores.discharge.columns[at]] = per_mw[:, stores]
        cost[self.links.back.columns[at]] = 2 * per_mw[:, system.link_slice]

    def _all_values(self) -> Floats:
        """The search may have gone on to limit more lines after it had found its answer."""
        solved, x = self._solved().values, super()._all_values()
        for sites in (*self.sites.values(), *self.edges.values()) if len(solved) < len(x) else ():
            for site in sites:
                flows = Point.of([site], solved).flows[0]
                later = dict.fromkeys([*site.slack.values(), *(flow.overload for flow in site.flows.values())], 0.0)
                for column, value in (later | {flow.column: flows[line] for line, flow in site.flows.items()}).items():
                    if len(solved) <= column < len(x):
                        x[column] = value
        return x

    def add_rows(self, comparisons: Sequence[Comparison], name: str, item: str) -> Ints:
        """One row for each position, whose bounds are set later."""
        return np.array([self.program.add(row, f"{name}[{item},{at}]") for at, row in enumerate(comparisons)], np.intp)

    def add_site(self, at: int, line_in_service: Bools, label: str) -> Site:
        families = (
            self.power,
            self.reserve_up,
            self.reserve_down,
            self.nonspin,
            self.shed,
            self.surplus,
            self.links.back,
        )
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
        self.stores.load(at, conditions.in_service)
        self.links.load(at, conditions)
        self.products.load(at, conditions)
