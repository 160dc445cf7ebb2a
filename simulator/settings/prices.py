"""The settings that put other prices of fuel and CO2 into a case."""

from collections.abc import Mapping
from typing import Any

from attrs import evolve

from cases import Case
from cases.contents.timetables import Timetable
from scuc import Fuel
from scuc.errors import InputError, listing, suggest, warn
from scuc.system.costs import CO2
from scuc.system.fields import Spec

BY_FUEL = ("fuel_price", "fuel_scale")


def by_fuel(setting: str, given: Mapping[str, float] | str | None) -> dict[str, float]:
    """From numbers by fuel, or from text such as `NG=5+Coal=2`."""
    pairs: list[Any]
    if given is None or isinstance(given, Mapping):
        pairs = list((given or {}).items())
    else:
        pairs = [] if given == "none" else [part.rpartition("=")[::2] for part in str(given).split("+")]
    found: dict[str, float] = {}
    for name, value in pairs:
        try:
            if not isinstance(name, str) or not (fuel := name.strip()) or isinstance(value, bool):
                raise ValueError
            number = float(value)
        except (TypeError, ValueError, OverflowError):
            raise InputError(f"{setting} is {given!r:.60}; write it like NG=5, or NG=5+Coal=2") from None
        if fault := "it is given twice" if fuel in found else Spec("", minimum=0).fault(number):
            raise InputError(f"{setting} of {fuel} is {number:g}; {fault}")
        found[fuel] = number
    return dict(sorted(found.items()))


def as_text(values: Mapping[str, float]) -> str:
    return "+".join(f"{fuel}={value:.12g}" for fuel, value in values.items()) or "none"


def priced(case: Case, fuel_price: Mapping[str, float], fuel_scale: Mapping[str, float], co2: float | None) -> Case:
    """A price takes the place of the case's, and of its timetable. A factor comes on top of either."""
    if not fuel_price and not fuel_scale and co2 is None:
        return case
    system, timetables = case.system, dict(case.timetables)
    included: dict[str, set[float]] = {}
    for unit in system.units:
        if unit.burns_fuel:
            included.setdefault(unit.fuel, set()).add(unit.included_fuel_price_per_mmbtu)
    for setting, given in zip(BY_FUEL, (fuel_price, fuel_scale), strict=True):
        for name in sorted(given.keys() - included.keys()):
            known = f"; those are {listing(list(included))}" if included else "; the case has no heat rates"
            hint = suggest(name, included) or known
            raise InputError(f"{setting} names {name!r}, which is no fuel of a unit with a heat rate{hint}")

    replaced = [("fuel_price", name) for name in fuel_price] + [("co2_price", CO2)] * (co2 is not None)
    for quantity, name in replaced:
        if timetables.pop((quantity, name), None) is not None:
            warn(f"the setting {quantity} takes the place of the case's {quantity} timetable of {name}")
    prices = {fuel.name: fuel.price_per_mmbtu for fuel in system.fuels} | dict(fuel_price)
    for name, factor in fuel_scale.items():
        if name not in prices and len(included[name]) > 1:
            raise InputError(f"fuel_scale names {name!r}, whose units include different prices; give it a fuel_price")
        prices[name] = factor * prices.get(name, min(included[name]))
        if (own := timetables.get(("fuel_price", name))) is not None:
            timetables["fuel_price", name] = Timetable(own.times, factor * own.values)
    fuels: Any = [Fuel(name=name, price_per_mmbtu=price) for name, price in prices.items()]
    system = evolve(system, fuels=fuels, co2_price_per_t=system.co2_price_per_t if co2 is None else co2)
    return evolve(case, system=system, timetables=timetables)
