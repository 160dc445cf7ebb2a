"""What a case's timetables say for each hour of a SCUC, and the costs and offers that follow."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np
from attrs import evolve, frozen

from scuc.arrays import Floats
from simulator.auditing.records.layout import Layout

Given = Mapping[tuple[str, str], Floats]
"""By quantity and name, the value in each hour 0..T, or NaN."""
_OFFERS = ("markup", "offer", "step_offer", "no_load_offer", "startup_offer")


@frozen(kw_only=True, eq=False)
class Tariff:
    """Costs or offers, by hour 0..T."""

    energy: Floats
    """By resource: for a MWh up to the first cost step, of a store's discharge, or sent on a link."""
    steps: Floats
    """By cost step: for a MWh above it."""
    no_load: Floats
    """By unit, as are `start` and `stop`."""
    start: Floats
    colder: Floats
    """By start type: what it costs beyond the hot start."""
    stop: Floats


@frozen(kw_only=True, eq=False, slots=False)
class Terms:
    layout: Layout
    hours: int
    given: Given

    def table(self, quantity: str, names: Sequence[str], own: Floats | float) -> Floats:
        """By hour and name: the timetable's value where there is one, and else `own`."""
        values = np.broadcast_to(own, (self.hours + 1, len(names))).astype(float)
        if quantity in self._quantities:
            for column, name in enumerate(names):
                if (given := self.given.get((quantity, name))) is not None:
                    values[:, column] = np.where(np.isnan(given), values[:, column], given)
        return values

    @cached_property
    def _quantities(self) -> set[str]:
        return {quantity for quantity, _ in self.given}

    @cached_property
    def commitment(self) -> Floats:
        """By unit: 1, 0, or NaN where it is free. Hour 0 is the past."""
        fixed = self.table("commitment", self.layout.unit_names, np.nan)
        fixed[0] = np.nan
        return fixed

    @cached_property
    def bids(self) -> Floats:
        return self.table("bid", self.layout.names, self.layout.of("bid_per_mwh"))

    @cached_property
    def costs(self) -> Tariff:
        layout, of, units = self.layout, self.layout.of_units, self.layout.units
        steps, starts, names = layout.cost_steps, layout.start_types, layout.unit_names
        included, listed = of("included_fuel_price_per_mmbtu"), {f.name: f.price_per_mmbtu for f in layout.system.fuels}
        burnt = [unit.fuel for unit in layout.system.units]
        usual = np.array([listed.get(name, price) for name, price in zip(burnt, included, strict=True)])
        fuel = self.table("fuel_price", burnt, usual) - included
        co2 = self.table("co2_price", ["system"], layout.system.co2_price_per_t) * of("emissions_t_per_mwh")
        co2_per_trajectory_h = co2 * of("p_min_mw") / 2 * layout.slow

        own = layout.of("variable_cost_per_mwh") + layout.of("discharge_cost_per_mwh")
        energy = self.table("variable_cost", layout.names, own)
        above = self.table("step_cost", steps.names, steps.cost + (energy - own)[:, steps.unit])
        energy[:, units] += fuel * of("heat_rate_mmbtu_per_mwh") + co2
        start = self.table("startup_cost", names, of("startup_cost")) + fuel * of("startup_heat_mmbtu")
        stop = of("shutdown_cost") + fuel * of("shutdown_heat_mmbtu")
        more_heat = starts.heat - of("startup_heat_mmbtu")[starts.unit]
        return Tariff(
            energy=energy,
            steps=above + fuel[:, steps.unit] * steps.heat + co2[:, steps.unit],
            no_load=self.table("no_load_cost", names, of("no_load_cost_per_h")) + fuel * of("no_load_heat_mmbtu_per_h"),
            start=start + co2_per_trajectory_h * of("startup_duration_h"),
            colder=starts.cost - of("startup_cost")[starts.unit] + fuel[:, starts.unit] * more_heat,
            stop=stop + co2_per_trajectory_h * of("shutdown_duration_h"),
        )

    @cached_property
    def offered(self) -> Tariff:
        """The very `costs`, where no timetable sets an offer apart."""
        layout, costs, steps = self.layout, self.costs, self.layout.cost_steps
        if self._quantities.isdisjoint(_OFFERS):
            return costs
        factor = 1 + self.table("markup", layout.names, 0.0)
        energy = self.table("offer", layout.names, costs.energy * factor)
        distance = (costs.steps - costs.energy[:, steps.unit]) * factor[:, steps.unit]
        return evolve(
            costs,
            energy=energy,
            steps=self.table("step_offer", steps.names, energy[:, steps.unit] + distance),
            no_load=self.table("no_load_offer", layout.unit_names, costs.no_load),
            start=self.table("startup_offer", layout.unit_names, costs.start),
        )
