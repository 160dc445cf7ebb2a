"""The level of each store."""

from typing import TYPE_CHECKING

import numpy as np

from scuc.algebra.variables import Variables
from scuc.arrays import Bools, Floats, Ints
from scuc.system import Conditions, Storage

if TYPE_CHECKING:
    from scuc.market.model import Model


_SPILL_TIE = 1e-4
"""$/MWh. Water that a model has no use for is kept all the same, and spilt as late as can be."""


class Stores:
    def __init__(self, model: "Model", conditions: Conditions) -> None:
        self._model, stores = model, model.system.storage
        names = [store.name for store in stores]
        self._lowest = np.array([store.energy_min_mwh for store in stores], dtype=float)
        self._highest = np.array([store.energy_max_mwh for store in stores], dtype=float)
        self.level = Variables(model, "stored", names, upper=self._highest)
        self.charge = Variables(model, "charge", names)
        self.discharge = Variables(model, "discharge", names)
        self.below_target = Variables(model, "storage_shortfall", names)
        fed = np.asarray(conditions.inflows(model.system).any(axis=0))
        self.inflow, self.spill = (Variables(model, name, names, where=fed, upper=0.0) for name in ("inflow", "spill"))
        self._kept = np.array([(1 - store.standing_loss_per_h) ** sum(model.clock.shares) for store in stores])
        """The part of the level above the lowest that an interval leaves."""
        model.program.lower[self.level.columns] = self._lowest
        model.program.cost[self.below_target.columns] = model.system.penalties.storage_deviation_per_mwh

        self._at = model.system.positions(stores)
        self._most = [model.system.values(name)[self._at] for name in ("charge_max_mw", "discharge_max_mw")]
        self.load(np.arange(model.size), np.ones((1, len(model.system.resources)), dtype=bool))
        self._balance, self._target = np.zeros((2, model.size, len(stores)), dtype=np.intp)
        for s, store in enumerate(stores):
            self._add(s, store)

    def _add(self, s: int, store: Storage) -> None:
        model, name = self._model, store.name
        add, (earlier, later) = model.program.add, model.clock.shares
        level, charge, discharge, below, power, inflow, spill = (
            family.by_position(name)
            for family in (
                self.level,
                self.charge,
                self.discharge,
                self.below_target,
                model.power,
                self.inflow,
                self.spill,
            )
        )
        up, down = model.products.held(name, "up"), model.products.held(name, "down")
        gain, drain = store.charge_efficiency, 1 / store.discharge_efficiency
        net = [gain * c - drain * d + i - s for c, d, i, s in zip(charge, discharge, inflow, spill, strict=True)]
        kept = float(self._kept[s])
        left = [kept * own + (1 - kept) * store.energy_min_mwh for own in level]
        model.program.cost[self.charge.columns[:, s]] = model.clock.energy_hours * store.charge_cost_per_mwh

        for t in range(model.size):
            at = f"[{name},{t}]"
            add(power[t] == discharge[t] - charge[t], f"storage_power{at}")
            if store.charge_max_mw and store.discharge_max_mw and not store.simultaneous:
                add(
                    charge[t] / store.charge_max_mw + discharge[t] / store.discharge_max_mw <= 1, f"storage_sharing{at}"
                )
            if store.provides_reserve:
                add(
                    level[t] - store.reserve_duration_h * drain * up[t] >= store.energy_min_mwh,
                    f"storage_reserve_up{at}",
                )
                add(
                    level[t] + store.reserve_duration_h * gain * down[t] <= store.energy_max_mwh,
                    f"storage_reserve_down{at}",
                )
            if earlier and (t or model.clock.balanced_start):
                # The level is a parabola within the hour. It stays between its ends and this point of its tangents.
                add(left[t] + earlier * net[t] >= store.energy_min_mwh, f"storage_within_hour{at}")
                add(left[t] + earlier * net[t] <= store.energy_max_mwh, f"storage_within_hour{at}")
            self._target[t, s] = add(level[t] + below[t] >= 0, f"storage_target{at}")
        for t in model.clock.linked:
            change = earlier * net[t - 1] + later * net[t]
            self._balance[t, s] = add(level[t] == left[t - 1] + change, f"storage_balance[{name},{t}]")

    def load(self, at: Ints, in_service: Bools) -> None:
        """A store that is out neither charges nor discharges, and so cannot do both at once either."""
        for family, most in zip((self.charge, self.discharge), self._most, strict=True):
            self._model.program.upper[family.columns[at]] = most * in_service[:, self._at]

    def can_take(self, conditions: Conditions) -> bool:
        return not conditions.inflows(self._model.system)[:, ~self.inflow.exists].any()

    def fill(self, at: Ints, conditions: Conditions) -> None:
        """Gives the positions `at`, in order of time, their inflow."""
        if self.inflow.exists.any():
            model, inflow = self._model, conditions.inflows(self._model.system)
            model.program.lower[self.inflow.columns[at]] = model.program.upper[self.inflow.columns[at]] = inflow
            model.program.upper[self.spill.columns[at]] = inflow
            price = (
                model.system.values("spill_cost_per_mwh")[self._at] + _SPILL_TIE * np.linspace(2, 1, len(at))[:, None]
            )
            model.program.cost[self.spill.columns[at]] = model.clock.energy_hours[at, None] * price

    def add_cycle(self, s: int, first: int, last: int) -> None:
        """Frees the level at position `first`, and has the store return to it."""
        program, columns = self._model.program, self.level.columns[[first, last], s]
        program.lower[columns[0]], program.upper[columns[0]] = self._lowest[s], self._highest[s]
        program.add_row(columns, [1.0, -1.0], 0.0, 0.0, f"storage_cycle[{self._model.system.storage[s].name}]")

    def span(self, before: int, stored_mwh: Floats, at: Ints, target_mwh: Floats) -> None:
        """Starts from `stored_mwh` at position `before`, runs through the positions `at`, and aims at `target_mwh`."""
        program = self._model.program
        program.lower[self.level.columns], program.upper[self.level.columns] = self._lowest, self._highest
        program.lower[self.level.columns[before]] = program.upper[self.level.columns[before]] = stored_mwh
        rows = self._balance[self._model.clock.linked]
        program.row_lower[rows], program.row_upper[rows] = -1e7, 1e7
        program.row_lower[self._balance[at]] = program.row_upper[self._balance[at]] = (1 - self._kept) * self._lowest
        program.row_lower[self._target] = 0
        program.row_lower[self._target[at[-1]]] = target_mwh
