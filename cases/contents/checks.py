"""What makes a case consistent."""

from collections.abc import Iterator
from datetime import date, datetime
from numbers import Integral

import numpy as np

from cases.contents import profiles, timetables
from cases.contents.fields import Contents
from cases.contents.outages import unknown_names
from cases.contents.series import POINTS_PER_HOUR, QUANTITIES, Key, Noise, Series
from cases.tables.spans import HOUR, MOST_DAYS, YEARS, midnight, stamp
from scuc.arrays import Bools, Floats
from scuc.errors import InputError, Problem, listing, suggest
from scuc.system import System
from scuc.system.fields import LARGEST
from scuc.system.terms import Ranges


def _count_fault(name: str, value: object, least: int, most: int | None) -> str | None:
    whole = isinstance(value, Integral) and not isinstance(value, bool)
    if whole and isinstance(value, Integral) and least <= int(value) <= (int(value) if most is None else most):
        return None
    span = f"of at least {least}" if most is None else f"from {least} to {most}"
    return f"{name} is {value!r}; it must be a whole number {span}"


def require_count(name: str, value: object, least: int, most: int | None = None) -> None:
    if fault := _count_fault(name, value, least, most):
        raise InputError(fault)


def allowed_ranges(system: System) -> Ranges:
    """For each quantity, the names that may have a series, with its least and greatest value."""
    limits = {unit.name: (unit.p_min_mw, unit.p_max_mw) for unit in system.units}
    limits |= {plant.name: (0.0, plant.p_max_mw) for plant in system.renewables}
    limits |= {link.name: (link.least_mw, link.capacity_mw) for link in system.dc_links}
    return {
        "demand": dict.fromkeys(system.areas, (-LARGEST, LARGEST)),
        "maximum_mw": limits | {store.name: (0.0, store.discharge_max_mw) for store in system.storage},
        "minimum_mw": limits | {store.name: (-store.charge_max_mw, 0.0) for store in system.storage},
        "inflow_mw": {store.name: (0.0, LARGEST) for store in system.storage},
        "flexible_mw": {load.name: (0.0, LARGEST) for load in system.flexible_loads},
        "requirement_mw": {product.name: (0.0, LARGEST) for product in system.reserve_products},
    }


def in_holes(start: datetime, hours: int, holes: tuple[date, ...], per_hour: int) -> Bools:
    """The points that belong to no day with data."""
    missing = np.zeros(hours * per_hour + 1, dtype=bool)
    days = {(day - start.date()).days for day in holes}
    for day in days:
        missing[day * 24 * per_hour + (day - 1 not in days) : (day + 1) * 24 * per_hour] = True
    return missing


def problems(case: Contents) -> list[Problem]:
    """A fault of a series has table "series", field "quantity.profile", and the point as its index."""
    if found := list(_frame(case)):
        return found
    found = [
        *_series(case),
        *unknown_names(case.outages, case.system),
        *timetables.faults(case.timetables, case.system),
    ]
    return found or [*_crossed_limits(case), *_settings(case)]


def _frame(case: Contents) -> Iterator[Problem]:
    if not isinstance(case.system, System):
        yield Problem("system must be a scuc.System", field="system")
    if not isinstance(case.name, str):
        yield Problem(f"name is {case.name!r}; it must be text", field="name")
    if case.horizon_hours is not None and (fault := _count_fault("horizon_hours", case.horizon_hours, 1, None)):
        yield Problem(fault, field="horizon_hours")
    start = case.start
    if not isinstance(start, datetime) or start.tzinfo or start != midnight(start) or start.year not in YEARS:
        years = f"{YEARS[0]} to {YEARS[-1]}"
        yield Problem(f"start is {start!r}; it must be a datetime at a midnight of {years}, with no time zone")
    elif fault := _count_fault("hours", case.hours, 1, 24 * MOST_DAYS):
        yield Problem(fault, field="hours")
    elif not all(type(day) is date and 0 < (day - start.date()).days < (case.hours - 1) // 24 for day in case.holes):
        yield Problem("holes must be dates between the first and the last day", field="holes")


def _series(case: Contents) -> Iterator[Problem]:
    ranges, units = allowed_ranges(case.system), {unit.name for unit in case.system.units}
    holes = {n: in_holes(case.start, case.hours, case.holes, n) for n in set(POINTS_PER_HOUR.values())}
    if missing := [area for area in case.system.areas if ("demand", area) not in case.series]:
        yield Problem(f"there is no demand for area {listing(missing)}")
    for key, series in case.series.items():
        if not (isinstance(key, tuple) and len(key) == 2 and isinstance(series, Series)):
            yield Problem(f"series must map (quantity, name) to a Series, which it does not for {key!r}")
            continue
        quantity, name = key
        if quantity not in ranges:
            yield Problem(f"{quantity!r} is not a quantity that has series{suggest(str(quantity), ranges)}", name)
        elif name not in ranges[quantity]:
            hint = suggest(str(name), ranges[quantity])
            yield Problem(f"there is a {quantity} series for {name!r}, which is no {QUANTITIES[quantity]}{hint}")
        elif not series.has_hourly and not series.has_five_minute:
            yield Problem(f"the {quantity} series is empty", name)
        else:
            for profile, values in series.profiles():
                if quantity in ("minimum_mw", "maximum_mw") and name in units and POINTS_PER_HOUR[profile] > 1:
                    message = f"{quantity} has {profile}, but a unit's limits are hourly"
                    yield Problem(message, name, f"{quantity}.{profile}", "series")
                else:
                    hole = holes[POINTS_PER_HOUR[profile]]
                    yield from _values(case, key, profile, values, hole, ranges[quantity][name])


def _values(
    case: Contents, key: Key, profile: str, values: Floats, hole: Bools, allowed: tuple[float, float]
) -> Iterator[Problem]:
    (quantity, name), (low, high) = key, allowed
    if values.shape != hole.shape:
        size = values.size if values.ndim == 1 else f"shape {values.shape} of"
        yield Problem(f"{profile} of {quantity} has {size} values; {case.hours} hours need {hole.size}", name)
        return
    bad = np.where(hole, ~np.isnan(values), ~((values >= low) & (values <= high)))
    if bad.any():
        point = int(bad.argmax())
        rule = f"from {low:g} to {high:g}" if np.isfinite(values[point]) else "a finite number"
        yield _at(case, key, profile, bad, f"is {values[point]:.10g}", f"it must be {'NaN' if hole[point] else rule}")


def _at(case: Contents, key: Key, profile: str, bad: Bools, fact: str, rule: str) -> Problem:
    point, others = int(bad.argmax()), int(bad.sum()) - 1
    time = stamp(case.start + point * (HOUR / POINTS_PER_HOUR[profile]))
    message = f"{profile} of {key[0]} {fact} at {time}; {rule}" + (f" (and at {others} more times)" if others else "")
    return Problem(message, key[1], f"{key[0]}.{profile}", "series", point)


def _rough_energy(series: Series) -> Floats:
    profile, values = next(series.profiles())
    if profile == "energy_mw":
        return values
    return profiles.energy_from_power(values) if profile == "power_mw" else profiles.hourly_means(values)


def _crossed_limits(case: Contents) -> Iterator[Problem]:
    for key, least in case.series.items():
        if key[0] == "minimum_mw" and (most := case.series.get(("maximum_mw", key[1]))):
            highs = dict(most.profiles())
            pairs = [(profile, low, highs[profile]) for profile, low in least.profiles() if profile in highs]
            for profile, low, high in pairs or [("energy_mw", _rough_energy(least), _rough_energy(most))]:
                if (bad := low > high + 1e-9).any():
                    rule = f"that is above maximum_mw {high[bad][0]:.10g}"
                    yield _at(case, key, profile, bad, f"is {low[bad][0]:.10g}", rule)


def _settings(case: Contents) -> Iterator[Problem]:
    measured = [case.series["demand", area].actual_mw is not None for area in case.system.areas]
    if case.repeats and (case.hours != 24 or any(series.has_five_minute for series in case.series.values())):
        yield Problem("repeats is true, which needs exactly one day of data, all of it hourly", field="repeats")
    if case.synthetic and not all(measured):
        yield Problem("synthetic is true, but demand has no actual_mw", field="synthetic")
    if case.noise is not None and not isinstance(case.noise, Noise):
        yield Problem(f"noise is {case.noise!r}; it must be a cases.Noise", field="noise")
    elif case.noise and any(measured) and not all(measured):
        yield Problem("noise cannot be mixed with measured demand: give actual_mw for all areas or none", field="noise")
