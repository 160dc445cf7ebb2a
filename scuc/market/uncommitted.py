"""Limits of the resources that need no commitment: renewables, storage, flexible loads and DC links."""

from typing import TYPE_CHECKING

import numpy as np

from scuc.arrays import Ints
from scuc.system import Conditions

if TYPE_CHECKING:
    from scuc.market.model import Model


class Uncommitted:
    """Output, and reserve on either side of it, stay between a minimum and a maximum that change over time."""

    def __init__(self, model: "Model") -> None:
        system, self._model = model.system, model
        self._all = slice(len(system.units), None)
        holders = system.reserve_holders[len(system.units) :]
        self._holders = system.positions(holders)

        model.program.upper[model.power.columns[:, self._all]] = 0

        self._upper, self._lower = np.zeros((2, model.size, len(holders)), dtype=np.intp)
        for j, resource in enumerate(holders):
            power = model.power.by_position(resource.name)
            up, down = model.products.held(resource.name, "up"), model.products.held(resource.name, "down")
            above, below = zip(
                *((p + r <= 0, p - s >= 0) for p, r, s in zip(power, up, down, strict=True)), strict=True
            )
            self._upper[:, j] = model.add_rows(above, "capacity_max", resource.name)
            self._lower[:, j] = model.add_rows(below, "capacity_min", resource.name)

    def load(self, at: Ints, conditions: Conditions) -> None:
        program = self._model.program
        low, high = conditions.minimum_mw * conditions.in_service, conditions.maximum_mw * conditions.in_service
        columns = self._model.power.columns[at, self._all]
        program.lower[columns], program.upper[columns] = low[:, self._all], high[:, self._all]
        program.row_upper[self._upper[at]] = high[:, self._holders]
        program.row_lower[self._lower[at]] = low[:, self._holders]
