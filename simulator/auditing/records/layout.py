"""Names, positions and fields of a system as arrays, from its plain fields alone."""

from collections.abc import Iterable
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse

from scuc.arrays import Floats, Ints
from scuc.system import AnyResource, Contingency, System


class Stages(NamedTuple):
    """The cost steps or the start types of all units, in one row."""

    names: list[str]
    unit: Ints
    threshold: Floats
    """The output or the time off from which each applies."""
    cost: Floats
    heat: Floats


def _stages(system: System, first_heat: Floats, by_unit: Iterable[list[tuple[float, float, float | None]]]) -> Stages:
    """One with no heat of its own has that of the one before."""
    names, rows = [], []
    for i, own in enumerate(by_unit):
        heat = first_heat[i]
        for number, (threshold, cost, given) in enumerate(own, 1):
            heat = heat if given is None else given
            names.append(f"{system.units[i].name}/{number}")
            rows.append((i, threshold, cost, heat))
    unit, *columns = np.array(rows, dtype=float).reshape(-1, 4).T
    return Stages(names, unit.astype(np.intp), *columns)


class Layout:
    """Resources and areas are in the order of the columns of `Conditions`."""

    def __init__(self, system: System, contingencies: tuple[Contingency, ...]) -> None:
        self.system, self.contingencies = system, contingencies
        kinds = system.units, system.renewables, system.storage, system.flexible_loads, system.dc_links
        self.resources: list[AnyResource] = [resource for kind in kinds for resource in kind]
        edges = pairwise(accumulate((len(kind) for kind in kinds), initial=0))
        self.units, self.renewables, self.stores, self.flexible, self.links = (slice(*edge) for edge in edges)
        self.names = [resource.name for resource in self.resources]
        self.unit_names, self.store_names = self.names[self.units], self.names[self.stores]
        self.line_names = [line.name for line in system.lines]
        self.product_names = [product.name for product in system.reserve_products]
        # The tables know a contingency by name alone, so a unit and a line of one name share a column.
        self.contingency_names = list(dict.fromkeys(contingency.name for contingency in contingencies))

        ends = [bus for line in system.lines for bus in (line.from_bus, line.to_bus)]
        linked = [bus for link in system.dc_links for bus in (link.from_bus, link.to_bus)]
        self.buses = list(dict.fromkeys(ends + linked)) or [system.loads[0].bus]
        self._bus = {bus: i for i, bus in enumerate(self.buses)}
        self.line_ends = np.array([self._bus[bus] for bus in ends], dtype=np.intp).reshape(-1, 2)
        at = [self._at(item.bus) for kind in kinds[:-1] for item in kind if hasattr(item, "bus")]
        self.bus_of = np.array(at + [self._at(link.to_bus) for link in system.dc_links], dtype=np.intp)
        placement = sparse.lil_array((len(self.resources), len(self.buses)))
        placement[np.arange(len(self.resources)), self.bus_of] = 1
        self.loss_share = np.array([link.loss_share for link in system.dc_links], dtype=float)
        self.back_placement = np.zeros((len(system.dc_links), len(self.buses)))
        """Links by buses: what a MW of backflow injects at the same output, as a MW more is then sent each way."""
        for k, link in enumerate(system.dc_links):
            at = [self._at(link.from_bus), self._at(link.to_bus)]
            placement[self.links.start + k, at] = np.array([-1, 1 - link.loss_share])
            self.back_placement[k, at] = -link.loss_share
        self.placement = sparse.csr_array(placement)
        """Resources by buses: what a MW of output injects."""

        areas = {area: i for i, area in enumerate(dict.fromkeys(load.area for load in system.loads))}
        rows, columns = [areas[load.area] for load in system.loads], [self._at(load.bus) for load in system.loads]
        shares = np.array([load.share for load in system.loads], dtype=float)
        shares /= np.bincount(rows, shares)[rows]
        self._shares = sparse.csr_array((shares, (rows, columns)), shape=(len(areas), len(self.buses)))

        self.interface_names = [interface.name for interface in system.interfaces]
        self.limit_names = self.line_names + self.interface_names
        self.overload_per_mwh = np.r_[
            self.of_lines("overload_per_mwh"), [i.overload_per_mwh for i in system.interfaces]
        ]
        self.interface_limits = np.reshape([(own.forward_mw, own.backward_mw) for own in system.interfaces], (-1, 2)).T
        carriers = {name: i for i, name in enumerate(self.line_names + self.names[self.links])}
        self.interface_weights = np.zeros((len(carriers), len(system.interfaces)))
        """Lines and then links, by interfaces."""
        for column, interface in enumerate(system.interfaces):
            for part in interface.lines:
                self.interface_weights[carriers[part.line], column] += part.weight

        steps = ([(s.above_mw, s.cost_per_mwh, s.heat_rate_mmbtu_per_mwh) for s in u.cost_steps] for u in system.units)
        starts = ([(s.after_h, s.cost, s.heat_mmbtu) for s in u.start_types] for u in system.units)
        self.cost_steps = _stages(system, self.of_units("heat_rate_mmbtu_per_mwh"), steps)
        self.start_types = _stages(system, self.of_units("startup_heat_mmbtu"), starts)
        self.slow = self.of_units("fast_start") == 0
        self.holds_reserve = self.of("provides_reserve") > 0
        self.holds_reserve[self.units] = True

    def _at(self, bus: str) -> int:
        return self._bus[bus] if len(self.buses) > 1 else 0

    def of(self, name: str) -> Floats:
        """A field of every resource, and 0 for those that lack it."""
        return np.array([getattr(resource, name, 0.0) for resource in self.resources], dtype=float)

    def of_units(self, name: str) -> Floats:
        return np.array([getattr(unit, name) for unit in self.system.units], dtype=float)

    def of_stores(self, name: str) -> Floats:
        return np.array([getattr(store, name) for store in self.system.storage], dtype=float)

    def of_lines(self, name: str) -> Floats:
        return np.array([getattr(line, name) for line in self.system.lines], dtype=float)

    def at_buses(self, by_resource: Floats) -> Floats:
        return np.asarray(by_resource @ self.placement)

    def injections(self, power: Floats, backflow: Floats) -> Floats:
        """By bus, with what the links lose."""
        direct = self.at_buses(power)
        return direct + backflow @ self.back_placement if self.loss_share.any() else direct

    def bus_demand(self, by_area: Floats) -> Floats:
        return np.asarray(by_area @ self._shares)
