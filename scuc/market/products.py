"""Reserve requirements by product.

A product that is at least as fast as N-1 reserve is a part of the resource's spinning reserve, and so also serves in
contingencies. A slower one comes on top. No MW serves two products.
"""

from collections import defaultdict
from typing import TYPE_CHECKING

import numpy as np

from scuc.algebra.expressions import Affine
from scuc.algebra.variables import Variables
from scuc.arrays import Ints
from scuc.system import Conditions, Unit

if TYPE_CHECKING:
    from scuc.market.model import Model


class Products:
    """A product that `conditions` never ask for gets no variables."""

    def __init__(self, model: "Model", conditions: Conditions) -> None:
        self._model, system = model, model.system
        names = [f"{product.name},{name}" for product, name in system.offers]
        providers = [system.resource_index[name] for _, name in system.offers]
        self._wanted = np.count_nonzero(conditions.requirement_mw, axis=0) > 0
        wanted = self._wanted[[system.reserve_products.index(product) for product, _ in system.offers]]
        self.provided = Variables(model, "product_reserve", names, where=model.power.exists[providers] & wanted)
        self.shortage = Variables(model, "product_shortage", [product.name for product in system.reserve_products])
        self.hours = np.maximum(model.clock.reserve_hours, model.clock.energy_hours)
        """By position: the hours for which a shortage counts."""

        self._offers: dict[tuple[str, str], list[tuple[float, str]]] = defaultdict(list)
        for (product, name), key, exists in zip(system.offers, names, self.provided.exists, strict=True):
            if exists:
                self._offers[name, product.direction].append((product.deployment_minutes, key))
        for name, direction in self._offers:
            self._add_provider(name, direction)

        self.rows = np.zeros((model.size, len(system.reserve_products)), dtype=np.intp)
        for j, product in enumerate(system.reserve_products):
            model.program.cost[self.shortage.columns[:, j]] = self.hours * product.shortage_per_mwh
            own = [k for k, (offered, _) in enumerate(system.offers) if offered is product]
            for t in range(model.size):
                columns = [*self.provided.columns[t, own], self.shortage.columns[t, j]]
                name = f"reserve_requirement[{product.name},{t}]"
                self.rows[t, j] = model.program.add_row(columns, np.ones(len(columns)), 0.0, 0.0, name)

    def _between(self, name: str, direction: str, slower_than: float, at_most: float) -> list[list[Affine]]:
        offers = self._offers.get((name, direction), [])
        return [self.provided.by_position(key) for minutes, key in offers if slower_than < minutes <= at_most]

    def held(self, name: str, direction: str, within_minutes: float = np.inf) -> list[Affine]:
        """By position: the spinning reserve of a resource, and its slower products on top."""
        model = self._model
        spinning = (model.reserve_up if direction == "up" else model.reserve_down).by_position(name)
        slower = self._between(name, direction, model.system.reserve_deployment_minutes, within_minutes)
        return [sum(parts[1:], parts[0]) for parts in zip(spinning, *slower, strict=True)] if slower else spinning

    def _add_provider(self, name: str, direction: str) -> None:
        model, tau = self._model, self._model.system.reserve_deployment_minutes
        resource = model.system.resources[model.system.resource_index[name]]
        if faster := self._between(name, direction, 0, tau):
            parts = zip(self.held(name, direction, tau), *faster, strict=True)
            model.add_rows([sum(rest[1:], rest[0]) <= r for r, *rest in parts], f"product_part_{direction}", name)
        if not isinstance(resource, Unit):
            return
        ramp = resource.ramp_up_mw_per_h if direction == "up" else resource.ramp_down_mw_per_h
        for minutes in sorted({minutes for minutes, _ in self._offers[name, direction]} - {tau}):
            if (limit := ramp * minutes / 60) >= resource.span_mw:
                continue
            keys = [key for own, key in self._offers[name, direction] if own <= minutes]
            if minutes < tau and len(keys) == 1:
                model.program.upper[self.provided.columns[:, self.provided.item(keys[0])]] = limit
                continue
            if minutes > tau:
                totals = self.held(name, direction, minutes)
            else:
                totals = [
                    sum(rest, first) for first, *rest in zip(*self._between(name, direction, 0, minutes), strict=True)
                ]
            model.add_rows([total <= limit for total in totals], f"product_ramp_{direction}_{minutes:g}min", name)

    def can_meet(self, conditions: Conditions) -> bool:
        return not conditions.requirement_mw[:, ~self._wanted].any()

    def load(self, at: Ints, conditions: Conditions) -> None:
        program = self._model.program
        program.row_lower[self.rows[at]] = program.row_upper[self.rows[at]] = conditions.requirement_mw
