"""The terms of each hour: costs, offers, fixed commitment and energy to spend. Timetables make them change."""

from collections.abc import Iterator

import numpy as np
from attrs import frozen

from scuc.arrays import Floats, array_field
from scuc.errors import InputError, Problem, suggest
from scuc.system.costs import CO2, OF_COSTS, OF_OFFERS, Costs, Hourly, costs_and_offers, overlaid, step_name
from scuc.system.fields import LARGEST
from scuc.system.system import System

TIMETABLES = {
    "fuel_price": ("fuel of a unit with a heat rate", "$/MMBtu"),
    "co2_price": (f"market, of which there is one, {CO2}", "$/t"),
    "variable_cost": ("unit, renewable, store or DC link", "$/MWh, in place of its variable or discharge cost"),
    "step_cost": ("cost step, such as coal/1", "$/MWh, in place of its `cost_per_mwh`"),
    "no_load_cost": ("unit", "$/h, in place of its own"),
    "startup_cost": ("unit", "$, in place of its own"),
    "bid": ("flexible load", "$/MWh, in place of its own"),
    "markup": ("unit, renewable or store", "the share by which its offer for energy is above its cost"),
    "offer": ("unit, renewable or store", "$/MWh, up to the first cost step"),
    "step_offer": ("cost step, such as coal/1", "$/MWh"),
    "no_load_offer": ("unit", "$/h"),
    "startup_offer": ("unit", "$, for a hot start"),
    "commitment": ("unit", "1 to be on, 0 to be off"),
    "daily_energy": ("unit or renewable", "MWh a day, in place of `daily_energy_mwh`"),
    "final_energy": ("store", "MWh, the least level for a SCUC that ends then"),
}
"""For each quantity, what may have it, and what its values are."""

Ranges = dict[str, dict[str, tuple[float, float]]]


def allowed_terms(system: System) -> Ranges:
    """For each quantity, the names that may have a timetable, with its least and greatest value."""
    free, positive = (-LARGEST, LARGEST), (0.0, LARGEST)
    units = [unit.name for unit in system.units]
    plants = [*units, *(plant.name for plant in system.renewables)]
    suppliers = dict.fromkeys(plants, free) | {store.name: positive for store in system.storage}
    steps = {step_name(unit, k + 1): free for unit in system.units for k in range(len(unit.cost_steps))}
    return {
        "fuel_price": {unit.fuel: positive for unit in system.units if unit.burns_fuel},
        "co2_price": {CO2: positive},
        "variable_cost": suppliers | {link.name: positive for link in system.dc_links},
        "bid": {load.name: free for load in system.flexible_loads},
        "markup": dict.fromkeys(suppliers, (-1.0, 1000.0)),
        "offer": suppliers,
        **dict.fromkeys(("step_cost", "step_offer"), steps),
        **dict.fromkeys(("no_load_cost", "no_load_offer"), dict.fromkeys(units, free)),
        **dict.fromkeys(("startup_cost", "startup_offer"), dict.fromkeys(units, positive)),
        "commitment": dict.fromkeys(units, (0.0, 1.0)),
        "daily_energy": dict.fromkeys(plants, positive),
        "final_energy": {store.name: (0.0, store.energy_max_mwh) for store in system.storage},
    }


def term_faults(system: System, hourly: Hourly) -> Iterator[Problem]:
    """A fault has the table "timetables", the quantity as its field, and the place of a wrong value as its index."""
    ranges = allowed_terms(system) if hourly else {}
    for (quantity, name), values in hourly.items():
        if quantity not in ranges:
            yield Problem(f"{quantity!r} is not a quantity that has timetables{suggest(str(quantity), ranges)}", name)
        elif name not in ranges[quantity]:
            what = f"{TIMETABLES[quantity][0]}{suggest(str(name), ranges[quantity])}"
            yield Problem(f"there is a {quantity} timetable for {name!r}, which is no {what}")
        else:
            low, high = ranges[quantity][name]
            bad, rule = (values < low) | (values > high), f"from {low:g} to {high:g}"
            if quantity == "commitment":
                must_run = system.units[system.resource_index[name]].must_run
                bad = ~np.isnan(values) & (values != 1) & ((values != 0) | must_run)
                rule = "1 or empty, as the unit has must_run" if must_run else "1, 0 or empty"
            if bad.any():
                at = int(bad.argmax())
                yield Problem(f"{quantity} is {values[at]:g}; it must be {rule}", name, quantity, "timetables", at)


@frozen(kw_only=True)
class Terms:
    """Arrays have a row for each hour 0..T. Row 0 is not used."""

    costs: Costs
    """What the accounts show."""
    offers: Costs
    """What the market clears on."""
    varying: bool
    """Whether these may differ from hour to hour."""
    commitment: Floats = array_field()
    """By unit: 1 or 0 where it is fixed, and otherwise NaN."""
    daily_energy_mwh: Floats = array_field()
    """By resource. Each hour adds a 24th of this to what its day allows."""
    final_energy_mwh: Floats = array_field()
    """By store; NaN for a cyclic one."""

    @classmethod
    def of(cls, system: System, hours: int, timetables: Hourly) -> "Terms":
        count, hourly = hours + 1, {key: np.asarray(values, dtype=float) for key, values in timetables.items()}
        if wrong := [key for key, values in hourly.items() if values.shape != (count,)]:
            raise InputError(
                f"the {quantity} timetable of {name!r} must have {count} values" for quantity, name in wrong
            )
        if faults := list(term_faults(system, hourly)):
            raise InputError(faults)

        def by_hour(quantity: str, own: list[float], index: dict[str, int]) -> Floats:
            return overlaid(np.tile(np.array(own, dtype=float), (count, 1)), hourly, quantity, index)

        costs, offers = costs_and_offers(system, count, hourly)
        daily = [getattr(own, "daily_energy_mwh", np.inf) for own in system.resources]
        final = [np.nan if store.cyclic else store.final_energy_mwh for store in system.storage]
        return cls(
            costs=costs,
            offers=offers,
            varying=any(quantity in (*OF_COSTS, *OF_OFFERS) for quantity, _ in hourly),
            commitment=by_hour("commitment", [np.nan] * len(system.units), system.resource_index),
            daily_energy_mwh=by_hour("daily_energy", daily, system.resource_index),
            final_energy_mwh=by_hour("final_energy", final, {own.name: s for s, own in enumerate(system.storage)}),
        )
