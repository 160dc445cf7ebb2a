"""What resources cost and what they offer, by hour: their own fields, fuel and CO2, and timetables."""

from collections.abc import Mapping, Sequence

import attrs
import numpy as np
from attrs import frozen

from scuc.arrays import Floats, Ints, array_field
from scuc.errors import InputError
from scuc.system.system import System
from scuc.system.unit import Unit

Hourly = Mapping[tuple[str, str], Floats]
"""By (quantity, name), a value for each of the hours 0..T. NaN leaves what would hold without it."""

OF_COSTS = ("fuel_price", "co2_price", "variable_cost", "step_cost", "no_load_cost", "startup_cost", "bid")
OF_OFFERS = ("markup", "offer", "step_offer", "no_load_offer", "startup_offer")
CO2 = "system"
"""The name under which the price of CO2 has its timetable."""


def step_name(unit: Unit, step: int) -> str:
    """Of a cost step in a timetable. They count from 1."""
    return f"{unit.name}/{step}"


def overlaid(values: Floats, hourly: Hourly, quantity: str, index: Mapping[str, int]) -> Floats:
    """A copy of `values`, by hour and item, with the timetables of a quantity on top."""
    result = np.array(values, dtype=float)
    for (own, name), given in hourly.items():
        if own == quantity and name in index:
            np.copyto(result[:, index[name]], given, where=~np.isnan(given))
    return result


@frozen(kw_only=True)
class Costs:
    """Arrays have a row for each hour 0..T, and a column for each unit."""

    energy: Floats = array_field()
    """By resource, in $/MWh: up to a unit's first step, of a store's discharge, a link's sending or a load's bid."""
    rise: Floats = array_field()
    """Also by cost step: what it adds to the marginal cost."""
    no_load: Floats = array_field()
    start: Floats = array_field()
    """Also by kind: the hot start, and each colder one."""
    shutdown: Floats = array_field()

    def __getitem__(self, hours: slice | Ints) -> "Costs":
        return Costs(**{field.name: getattr(self, field.name)[hours] for field in attrs.fields(Costs)})

    def start_cost(self, hour: int, i: int, unit: Unit, hours_off: float) -> float:
        return float(self.start[hour, i, sum(hours_off >= kind.after_h for kind in unit.start_types)])


def _padded(rows: Sequence[Sequence[float]]) -> Floats:
    """By unit and block. A unit with fewer blocks repeats its last."""
    width = max(map(len, rows), default=1)
    return np.array([[*row, *[row[-1]] * (width - len(row))] for row in rows], dtype=float).reshape(len(rows), width)


class _Curves:
    """Costs while they are being put together. `marginal` has every block's own price."""

    def __init__(self, system: System, count: int, hourly: Hourly) -> None:
        self._system, self._hourly, units = system, hourly, system.units
        self._units = {unit.name: i for i, unit in enumerate(units)}
        others = sum(system.values(name) for name in ("variable_cost_per_mwh", "discharge_cost_per_mwh", "bid_per_mwh"))
        self.energy, self.marginal, self.start, self.no_load, self.shutdown = (
            np.repeat(values[None], count, axis=0)
            for values in (
                np.asarray(others),
                _padded([[u.variable_cost_per_mwh, *(step.cost_per_mwh for step in u.cost_steps)] for u in units]),
                _padded([[u.startup_cost, *(kind.cost for kind in u.start_types)] for u in units]),
                system.values("no_load_cost_per_h")[: len(units)],
                system.values("shutdown_cost")[: len(units)],
            )
        )

    def replace(self, energy: str, step: str, no_load: str, startup: str) -> None:
        """With the timetables of these quantities. Later blocks and colder starts keep their distance."""
        hourly, units = self._hourly, self._units
        self.energy = overlaid(self.energy, hourly, energy, self._system.resource_index)
        self.no_load = overlaid(self.no_load, hourly, no_load, units)
        for blocks, quantity in ((self.marginal, energy), (self.start, startup)):
            blocks += (overlaid(blocks[:, :, 0], hourly, quantity, units) - blocks[:, :, 0])[:, :, None]
        for name, number in sorted(
            (name.rpartition("/")[0], int(name.rpartition("/")[2])) for own, name in hourly if own == step
        ):
            unit, given = self._system.units[units[name]], hourly[step, f"{name}/{number}"][:, None]
            blocks = self.marginal[:, units[name], number : None if number == len(unit.cost_steps) else number + 1]
            np.copyto(blocks, given, where=~np.isnan(given))
        if len(falling := np.argwhere(np.diff(self.marginal, axis=2) < -1e-6)):
            hour, i, k = falling[0].tolist()
            name, (below, own) = step_name(self._system.units[i], k + 1), self.marginal[hour, i, k : k + 2]
            raise InputError(f"{name}: {step} is {own:g}, below the {below:g} before it; a cost curve must be convex")

    def add_fuel(self) -> None:
        system, units, count = self._system, self._system.units, len(self.energy)
        if not (burning := [i for i, unit in enumerate(units) if unit.burns_fuel]):
            return
        included, fuels = (
            system.values("included_fuel_price_per_mmbtu")[: len(units)],
            {f.name: f for f in system.fuels},
        )
        price = np.tile(included, (count, 1))
        for i in burning:
            if (name := units[i].fuel) in fuels:
                price[:, i] = fuels[name].price_per_mmbtu
            if (given := self._hourly.get(("fuel_price", name))) is not None:
                np.copyto(price[:, i], given, where=~np.isnan(given))
        more = price - included
        self.marginal += more[:, :, None] * _padded([unit.heat_rates for unit in units])
        self.start += more[:, :, None] * _padded([unit.start_heats for unit in units])
        self.no_load += more * system.values("no_load_heat_mmbtu_per_h")[: len(units)]
        self.shutdown += more * system.values("shutdown_heat_mmbtu")[: len(units)]
        for what, margins in (
            ("the cost curve falls", np.diff(self.marginal, axis=2)),
            ("a start costs less than nothing, or than a warmer one", np.diff(self.start, axis=2, prepend=0)),
            ("a stop costs less than nothing", self.shutdown[:, :, None]),
        ):
            if len(wrong := np.argwhere(margins < -1e-6)):
                hour, i, _ = wrong[0].tolist()
                raise InputError(
                    f"{units[i].name}: at a fuel price of {price[hour, i]:g}, {what}; "
                    "its costs hold less than its heat at included_fuel_price_per_mmbtu"
                )

    def add_co2(self) -> None:
        """Output on a trajectory is not charged as dispatch, so its CO2 is part of the start or the stop."""
        system, units = self._system, slice(len(self._system.units))
        price = overlaid(np.full((len(self.energy), 1), system.co2_price_per_t), self._hourly, "co2_price", {CO2: 0})
        if price.any():
            per_mwh = price * system.values("emissions_t_per_mwh")[units]
            per_hour = per_mwh * system.values("p_min_mw")[units] / 2
            self.marginal += per_mwh[:, :, None]
            self.start += (per_hour * system.values("startup_hours")[units])[:, :, None]
            self.shutdown += per_hour * system.values("shutdown_hours")[units]

    def mark_up(self) -> None:
        factor = 1 + overlaid(np.zeros_like(self.energy), self._hourly, "markup", self._system.resource_index)
        self.energy *= factor
        self.marginal *= factor[:, : len(self._units), None]

    def costs(self) -> Costs:
        energy = np.concatenate([self.marginal[:, :, 0], self.energy[:, len(self._units) :]], axis=1)
        rise, start = (
            np.maximum(np.diff(self.marginal, axis=2), 0),
            np.maximum.accumulate(np.maximum(self.start, 0), axis=2),
        )
        return Costs(energy=energy, rise=rise, no_load=self.no_load.copy(), start=start, shutdown=self.shutdown.copy())


def costs_and_offers(system: System, count: int, hourly: Hourly) -> tuple[Costs, Costs]:
    """For `count` hours. The offers are the costs themselves, unless a timetable sets them apart."""
    curves, given = _Curves(system, count, hourly), {quantity for quantity, _ in hourly}
    if given.intersection(OF_COSTS):
        curves.replace("variable_cost", "step_cost", "no_load_cost", "startup_cost")
        curves.energy = overlaid(curves.energy, hourly, "bid", system.resource_index)
    curves.add_fuel()
    curves.add_co2()
    costs = curves.costs()
    if not given.intersection(OF_OFFERS):
        return costs, costs
    curves.mark_up()
    curves.replace("offer", "step_offer", "no_load_offer", "startup_offer")
    return costs, curves.costs()
