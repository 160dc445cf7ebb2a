"""A whole power system, checked for consistency."""

from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any, Literal

import numpy as np
from attrs import Factory, evolve, field, fields_dict, frozen
from scipy.sparse import csr_array

from scuc.arrays import STEP_MINUTES, Floats, Ints
from scuc.display import Facts, Shown, counted
from scuc.errors import InputError, Problem, case_hint, listing, suggest, warn
from scuc.system import topology
from scuc.system.assets import DcLink, FlexibleLoad, Renewable, ReserveProduct, Storage
from scuc.system.fields import about, as_text
from scuc.system.grid import Contingency, Interface, Line, LineOutage, Load, Penalties, UnitOutage
from scuc.system.unit import Fuel, Unit

AnyResource = Unit | Renewable | Storage | FlexibleLoad | DcLink
Secured = Literal["all", "lines", "units", "none"]
RESOURCE_TABLES = ("units", "renewables", "storage", "flexible_loads", "dc_links")
_DENSE_PLACEMENT = 20_000


def _everything(system: "System") -> tuple[Contingency, ...]:
    units = dict.fromkeys(UnitOutage(unit.name) for unit in system.units)
    return (*units, *dict.fromkeys(LineOutage(line.name) for line in system.lines))


@frozen(kw_only=True, slots=False, repr=False)
class System(Shown):
    """Resources, network and what to secure. Without lines and links, everything is at one bus."""

    units: tuple[Unit, ...] = field(default=(), converter=tuple)
    lines: tuple[Line, ...] = field(default=(), converter=tuple)
    loads: tuple[Load, ...] = field(default=(Load(),), converter=tuple)
    renewables: tuple[Renewable, ...] = field(default=(), converter=tuple)
    storage: tuple[Storage, ...] = field(default=(), converter=tuple)
    flexible_loads: tuple[FlexibleLoad, ...] = field(default=(), converter=tuple)
    dc_links: tuple[DcLink, ...] = field(default=(), converter=tuple)
    reserve_products: tuple[ReserveProduct, ...] = field(default=(), converter=tuple)
    contingencies: tuple[Contingency, ...] = field(default=Factory(_everything, takes_self=True), converter=tuple)
    """By default every unit and every line. A line whose loss islands a bus is left out, with a warning."""
    reserve_deployment_minutes: int = field(
        default=10, metadata=about("Time in which reserve must be delivered: 5, 10, ... 60.")
    )
    penalties: Penalties = Factory(Penalties)
    interfaces: tuple[Interface, ...] = field(default=(), converter=tuple, metadata=about("", optional=True))
    fuels: tuple[Fuel, ...] = field(default=(), converter=tuple, metadata=about("", optional=True))
    co2_price_per_t: float = field(
        default=0.0, metadata=about("Price of CO2, where no timetable gives another.", minimum=0, optional=True)
    )
    base_mva: float = field(
        default=100.0, metadata=about("Base of reactance_pu; only phase shifts need it.", positive=True, optional=True)
    )
    initial_balance: bool = field(
        default=True,
        metadata=about(
            "With hourly energy, initial outputs that are not given must meet the demand of hour 0. If false, they do "
            "so only where that costs nothing.",
            optional=True,
        ),
    )
    left_out: tuple[str, ...] = field(default=(), converter=tuple, eq=False)
    """The lines that were so left out. The system fills this in, and a changed copy of it remembers them."""

    def __attrs_post_init__(self) -> None:
        problems = [*self._duplicates(), *self._misplaced(), *self._unknown_names(), *self._bad_totals()]
        if problems:
            raise InputError(problems)
        splitting = topology.bridges(len(self.buses), self.line_ends)
        radial = {line.name for line, splits in zip(self.lines, splitting, strict=True) if splits}
        dropped = {c: None for c in self.contingencies if isinstance(c, LineOutage) and c.name in radial}
        names = dict.fromkeys([*self.left_out, *(c.name for c in dropped)])
        object.__setattr__(self, "left_out", tuple(name for name in names if name in radial))
        if dropped:
            warn(self.left_out_note)
            object.__setattr__(self, "contingencies", tuple(c for c in self.contingencies if c not in dropped))

    @property
    def left_out_note(self) -> str:
        """The warning about `left_out`, or nothing."""
        names = listing(self.left_out)
        return f"left out of the contingencies, as the outage islands a bus: line {names}" if names else ""

    def _facts(self) -> Facts:
        fast, of_units = (
            sum(unit.fast_start for unit in self.units),
            sum(isinstance(c, UnitOutage) for c in self.contingencies),
        )
        megawatts = {
            "units": sum(unit.p_max_mw for unit in self.units),
            "renewables": sum(own.p_max_mw for own in self.renewables),
            "storage": sum(store.discharge_max_mw for store in self.storage),
            "flexible_loads": sum(load.demand_mw for load in self.flexible_loads),
            "dc_links": sum(link.capacity_mw for link in self.dc_links),
        }
        rows = {
            table: f"{len(own):,} with {mw:,.0f} MW" for table, mw in megawatts.items() if (own := getattr(self, table))
        }
        if fast:
            rows["units"] += f", {fast:,} of them fast"
        rows["loads"] = f"{len(self.loads):,} in {counted(len(self.areas), 'area')}"
        for table in ("reserve_products", "interfaces", "fuels"):
            if named := getattr(self, table):
                rows[table] = listing([item.name for item in named])
        rows["contingencies"] = f"{of_units:,} of units and {len(self.contingencies) - of_units:,} of lines"
        rows["reserve deployment"] = f"{self.reserve_deployment_minutes} min"
        title = f"System of {counted(len(self.buses), 'bus', 'buses')} and {counted(len(self.lines), 'line')}"
        return title, [(label.replace("_", " "), value) for label, value in rows.items()]

    def in_full(self) -> str:
        """Every field as text. Sweeps store digests of this, so for a given system it must never change."""
        return as_text(self)

    def securing(self, which: Secured) -> "System":
        """This system with all, none, or only the line or unit outages of its contingencies."""
        kinds = {"all": (UnitOutage, LineOutage), "lines": (LineOutage,), "units": (UnitOutage,), "none": ()}
        if which not in kinds:
            raise InputError(f"contingencies is {which!r}; it must be one of {', '.join(kinds)}")
        kept: Any = [c for c in self.contingencies if isinstance(c, kinds[which])]
        left_out: Any = self.left_out if LineOutage in kinds[which] else ()
        return evolve(self, contingencies=kept, left_out=left_out)

    @cached_property
    def resources(self) -> tuple[AnyResource, ...]:
        """Everything with an output, units first: the order of the resource axis of every array."""
        return (*self.units, *self.renewables, *self.storage, *self.flexible_loads, *self.dc_links)

    @cached_property
    def resource_index(self) -> dict[str, int]:
        return {resource.name: i for i, resource in enumerate(self.resources)}

    @cached_property
    def line_index(self) -> dict[str, int]:
        return {line.name: i for i, line in enumerate(self.lines)}

    def positions(self, resources: Iterable[AnyResource]) -> Ints:
        return np.array([self.resource_index[resource.name] for resource in resources], dtype=np.intp)

    @cached_property
    def renewable_slice(self) -> slice:
        """Where the renewables are on the resource axis."""
        return slice(len(self.units), len(self.units) + len(self.renewables))

    def values(self, name: str) -> Floats:
        """One field of every resource, and 0 for those that lack it."""
        if name not in self._fields:
            self._fields[name] = np.array([getattr(resource, name, 0.0) for resource in self.resources], dtype=float)
        return self._fields[name].copy()

    @cached_property
    def _fields(self) -> dict[str, Floats]:
        return {}

    @cached_property
    def branches(self) -> tuple[Line | DcLink, ...]:
        return (*self.lines, *self.dc_links)

    @cached_property
    def limits(self) -> tuple[Line | Interface, ...]:
        """All that can be overloaded."""
        return (*self.lines, *self.interfaces)

    @cached_property
    def link_slice(self) -> slice:
        """Where the DC links are on the resource axis."""
        return slice(len(self.resources) - len(self.dc_links), len(self.resources))

    @cached_property
    def buses(self) -> tuple[str, ...]:
        if not self.branches:
            return (self.loads[0].bus,)
        names = {bus for line in self.branches for bus in (line.from_bus, line.to_bus)}
        return tuple(sorted(names, key=lambda name: (len(name), name)))

    @cached_property
    def _bus_index(self) -> dict[str, int]:
        return {bus: i for i, bus in enumerate(self.buses)}

    def bus_position(self, bus: str) -> int:
        return self._bus_index[bus] if self.branches else 0

    @cached_property
    def line_ends(self) -> Ints:
        return self._ends(self.lines)

    def _ends(self, branches: Iterable[Line | DcLink]) -> Ints:
        ends = [(self._bus_index[line.from_bus], self._bus_index[line.to_bus]) for line in branches]
        return np.array(ends, dtype=np.intp).reshape(-1, 2)

    @cached_property
    def placement(self) -> "csr_array[np.float64]":
        """Buses by resources: what each MW of output injects."""
        entries: list[tuple[float, int, int]] = []
        for i, own in enumerate(self.resources):
            ends = [(-1, own.from_bus), (1 - own.loss_share, own.to_bus)] if isinstance(own, DcLink) else [(1, own.bus)]
            entries += [(mw, self.bus_position(bus), i) for mw, bus in ends]
        mw, buses, resources = zip(*entries, strict=True)
        return csr_array((np.array(mw, float), (buses, resources)), shape=(len(self.buses), len(self.resources)))

    @cached_property
    def incidence(self) -> Floats:
        """`placement` as a dense array."""
        return self.placement.toarray()

    @cached_property
    def _placements(self) -> tuple[Any, Any]:
        """`placement` and its transpose, in the form that multiplies more quickly."""
        if len(self.buses) * len(self.resources) <= _DENSE_PLACEMENT:
            return (dense := self.placement.toarray()), dense.T
        return self.placement, self.placement.T.tocsr()

    def at_buses(self, output: Floats) -> Floats:
        """What outputs inject. The last axis goes from resources to buses."""
        return np.asarray(self._placements[0] @ output.T).T

    def at_resources(self, by_bus: Floats) -> Floats:
        """The worth of 1 MW of output, from that of 1 MW injected. The last axis goes from buses to resources."""
        return np.asarray(self._placements[1] @ by_bus.T).T

    def injection(self, resource: int) -> Floats:
        """By bus, for 1 MW of one resource's output."""
        return self.at_buses(np.eye(1, len(self.resources), resource)[0])

    @cached_property
    def backflow_incidence(self) -> Floats:
        """Buses by links: what each MW sent backwards injects beyond `incidence`, which has it gain instead of lose."""
        matrix = np.zeros((len(self.buses), len(self.dc_links)))
        for k, ends in enumerate(self._ends(self.dc_links)):
            matrix[ends, k] = -self.dc_links[k].loss_share
        return matrix

    @cached_property
    def areas(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(load.area for load in self.loads))

    @cached_property
    def load_shares(self) -> Floats:
        """Areas by buses; each row sums to 1."""
        row = {area: i for i, area in enumerate(self.areas)}
        shares = np.zeros((len(self.areas), len(self.buses)))
        for load in self.loads:
            shares[row[load.area], self.bus_position(load.bus)] += load.share
        return np.asarray(shares / shares.sum(axis=1, keepdims=True))

    @cached_property
    def reserve_holders(self) -> tuple[Unit | Renewable | Storage, ...]:
        others: tuple[Renewable | Storage, ...] = (*self.renewables, *self.storage)
        return (*self.units, *(resource for resource in others if resource.provides_reserve))

    @cached_property
    def offers(self) -> tuple[tuple[ReserveProduct, str], ...]:
        """Every pair of a reserve product and a resource that may provide it."""
        everyone = [resource.name for resource in self.reserve_holders]
        return tuple((product, name) for product in self.reserve_products for name in product.providers or everyone)

    def _rows(self, *tables: str) -> Iterator[tuple[str, int, Any]]:
        return ((table, index, item) for table in tables for index, item in enumerate(getattr(self, table)))

    def _duplicates(self) -> Iterator[Problem]:
        for tables in (
            RESOURCE_TABLES,
            ("lines", "dc_links", "interfaces"),
            ("reserve_products",),
            ("contingencies",),
            ("fuels",),
        ):
            seen = set()
            for table, index, item in self._rows(*tables):
                key = (isinstance(item, LineOutage), item.name)
                if key in seen:
                    yield Problem(f"name {item.name!r} is a duplicate", item.name, "name", table, index)
                seen.add(key)

    def _misplaced(self) -> Iterator[Problem]:
        if not self.branches:
            return
        for table, index, item in self._rows(*RESOURCE_TABLES[:-1], "loads"):
            if (bus := item.bus) not in self._bus_index:
                message = f"bus is {bus}, an unknown bus: no line ends there{case_hint(bus, self.buses)}"
                yield Problem(message, getattr(item, "name", ""), "bus", table, index)
        yield from self._loose_ends()
        island = topology.islands(len(self.buses), ends := self._ends(self.branches))
        cut_off = island != np.bincount(island).argmax()
        if cut_off.any():
            index = int(np.flatnonzero(cut_off[ends[:, 0]])[0])
            buses = [bus for bus, off in zip(self.buses, cut_off, strict=True) if off]
            hint = next(filter(None, (case_hint(bus, self.buses) for bus in buses[:100])), "")
            message = f"the network is disconnected: from_bus is on an island of buses {listing(buses)}{hint}"
            table, row, branch = list(self._rows("lines", "dc_links"))[index]
            yield Problem(message, branch.name, "from_bus", table, row)

    def _loose_ends(self) -> Iterator[Problem]:
        """A link that ends where nothing else is has most likely been given a wrong bus."""
        placed = self._rows(*RESOURCE_TABLES[:-1], "loads")
        uses = Counter(
            [*(own.bus for *_, own in placed), *(b for own in self.branches for b in (own.from_bus, own.to_bus))]
        )
        for table, index, link in self._rows("dc_links"):
            for end in ("from_bus", "to_bus"):
                if uses[bus := getattr(link, end)] == 1:
                    message = f"{end} is {bus}, an unknown bus: no line ends there, and nothing else is there"
                    yield Problem(message + case_hint(bus, self.buses), link.name, end, table, index)

    def _unknown_names(self) -> Iterator[Problem]:
        links = {link.name for link in self.dc_links}
        known = {UnitOutage: self.resource_index.keys() - links, LineOutage: self.line_index.keys() | links}
        for index, outage in enumerate(self.contingencies):
            if outage.name not in known[type(outage)]:
                kind = "unit" if isinstance(outage, UnitOutage) else "line"
                message = f"name {outage.name!r} is not a {kind}{suggest(outage.name, known[type(outage)])}"
                yield Problem(message, outage.name, "name", "contingencies", index)
            elif isinstance(outage, LineOutage) and outage.preventive and outage.name in links:
                message = "preventive is true, which only the outage of an AC line can be"
                yield Problem(message, outage.name, "preventive", "contingencies", index)
        for index, interface in enumerate(self.interfaces):
            if not interface.lines:
                yield Problem("the interface has no lines", interface.name, "name", "interfaces", index)
            for name, count in Counter(own.line for own in interface.lines).items():
                if name not in known[LineOutage] or count > 1:
                    why = " twice" if count > 1 else f", which is no line{suggest(name, known[LineOutage])}"
                    yield Problem(f"lines names {name!r}{why}", interface.name, "lines", "interfaces", index)
        priced = [fuel.name for fuel in self.fuels]
        for index, unit in enumerate(self.units):
            if unit.burns_fuel and unit.fuel not in priced and not unit.included_fuel_price_per_mmbtu:
                message = (
                    f"fuel is {unit.fuel!r}, which is not among the fuels with a price{suggest(unit.fuel, priced)}"
                )
                yield Problem(message, unit.name, "fuel", "units", index)
        holders = {resource.name for resource in self.reserve_holders}
        for index, product in enumerate(self.reserve_products):
            for name, count in Counter(product.providers).items():
                if name not in holders or count > 1:
                    why = " twice" if count > 1 else f", which cannot hold reserve{suggest(name, holders)}"
                    yield Problem(
                        f"providers names {name!r}{why}", product.name, "providers", "reserve_products", index
                    )

    def _bad_totals(self) -> Iterator[Problem]:
        if not self.resources:
            yield Problem("the system has no units", table="units")
        if not self.loads:
            yield Problem("the system has no loads", table="loads")
        totals = dict.fromkeys(self.areas, 0.0)
        for load in self.loads:
            totals[load.area] += load.share
        for area, total in totals.items():
            if total <= 0:
                message = f"share sums to {total:g} in area {area!r}; the sum must be above 0"
                yield Problem(message, field="share", table="loads")
        for name in ("co2_price_per_t", "base_mva"):
            if fault := fields_dict(System)[name].metadata["spec"].fault(getattr(self, name)):
                yield Problem(f"{name} is {getattr(self, name)!r}; {fault}", field=name)
        if self.reserve_deployment_minutes not in range(STEP_MINUTES, 61, STEP_MINUTES):
            message = f"reserve_deployment_minutes is {self.reserve_deployment_minutes}; it must be 5, 10, ... or 60"
            yield Problem(message, field="reserve_deployment_minutes")
