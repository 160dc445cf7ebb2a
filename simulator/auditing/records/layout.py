"""Names, positions and fields of a system as arrays, from its plain fields alone."""

from itertools import accumulate, pairwise

import numpy as np
from scipy import sparse

from scuc.arrays import Floats
from scuc.system import AnyResource, Contingency, System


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
        self.buses = list(dict.fromkeys(ends)) or [system.loads[0].bus]
        self._bus = {bus: i for i, bus in enumerate(self.buses)}
        self.line_ends = np.array([self._bus[bus] for bus in ends], dtype=np.intp).reshape(-1, 2)
        at = [self._at(item.bus) for kind in kinds[:-1] for item in kind if hasattr(item, "bus")]
        self.bus_of = np.array(at + [self._at(link.to_bus) for link in system.dc_links], dtype=np.intp)
        self.placement = np.zeros((len(self.resources), len(self.buses)))
        """Resources by buses: what a MW of output injects."""
        self.placement[np.arange(len(self.resources)), self.bus_of] = 1
        for row, link in enumerate(system.dc_links, self.links.start):
            self.placement[row, self._at(link.from_bus)] = -1
        self._placement = sparse.csr_array(self.placement)

        areas = {area: i for i, area in enumerate(dict.fromkeys(load.area for load in system.loads))}
        rows, columns = [areas[load.area] for load in system.loads], [self._at(load.bus) for load in system.loads]
        shares = np.array([load.share for load in system.loads], dtype=float)
        shares /= np.bincount(rows, shares)[rows]
        self._shares = sparse.csr_array((shares, (rows, columns)), shape=(len(areas), len(self.buses)))

        self.slow = self.of_units("fast_start") == 0
        self.holds_reserve = self.of("provides_reserve") > 0
        self.holds_reserve[self.units] = True

    def _at(self, bus: str) -> int:
        return self._bus[bus] if self.system.lines else 0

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
        return np.asarray(by_resource @ self._placement)

    def bus_demand(self, by_area: Floats) -> Floats:
        return np.asarray(by_area @ self._shares)
