"""What the models see of a case. A window is a run of hours, counted from the case's start."""

import sys
from collections.abc import Iterator, Mapping
from datetime import datetime

import numpy as np

from cases.contents import profiles
from cases.contents.checks import require_count
from cases.contents.fields import Contents
from cases.contents.outages import in_service
from cases.contents.series import QUANTITIES, Key
from cases.tables.spans import DAY, HOUR, MOST_DAYS, days_text
from scuc.arrays import STEPS_PER_DAY, STEPS_PER_HOUR, Floats, hold, interpolate
from scuc.errors import InputError, listing
from scuc.system import Conditions, Forecast, Unit

FORECASTS = ("given", "perfect")


def stretches(case: Contents) -> Iterator[tuple[int, int]]:
    """The first and last hour of each run of data between holes."""
    first = 0
    for day in case.holes:
        hour = 24 * (day - case.start.date()).days
        if hour > first:
            yield first, hour
        first = hour + 24
    yield first, sys.maxsize if case.repeats else case.hours


def stretch(case: Contents, hour: int, least_hours: int = 1) -> tuple[int, int]:
    """The run of data that holds `least_hours` from `hour`."""
    for first, last in stretches(case):
        if first <= hour and hour + least_hours <= last:
            return first, last
    start = case.start + hour * HOUR
    wanted = days_text(start, start + max(least_hours, 24) * HOUR)
    there = [days_text(case.start + first * HOUR, case.start + last * HOUR) for first, last in stretches(case)]
    raise InputError(f"the data does not cover {wanted}; it covers {listing(there)}")


def hourly_values(case: Contents, values: Floats, first: int, last: int) -> Floats:
    if not case.repeats:
        return values[first : last + 1]
    points = np.arange(first, last + 1)
    return values[np.where(points > 0, (points - 1) % 24 + 1, 0)]


def fitted_to(case: Contents, key: Key, forecast: str) -> Floats | None:
    """The 5-minute values from which a series' hourly profiles are derived, unless its hourly ones are used."""
    series = case.series[key]
    if forecast == "perfect" and series.actual_mw is not None and not (case.synthetic and key[0] == "demand"):
        return series.actual_mw
    if series.has_hourly:
        return None
    return series.actual_mw if series.forecast_mw is None else series.forecast_mw


def given_hourly(case: Contents, key: Key, first: int, last: int, run: tuple[int, int]) -> tuple[Floats, Floats]:
    """Energy and power of a series that has at least one of them."""
    series = case.series[key]
    before, after = max(first - 1, run[0]), min(last + 1, run[1])
    if series.energy_mw is None:
        assert series.power_mw is not None
        power = hourly_values(case, series.power_mw, before, after)
        energy = profiles.energy_from_power(power)
    else:
        energy = hourly_values(case, series.energy_mw, before, after)
        if series.power_mw is None:
            power = profiles.power_from_energy(energy, _join(case, key))
        else:
            power = hourly_values(case, series.power_mw, before, after)
    inner = slice(first - before, last - before + 1)
    return energy[inner], power[inner]


def _join(case: Contents, key: Key) -> profiles.Join:
    """A unit's limit at the end of an hour must hold in the hours on both sides."""
    tighter: dict[str, profiles.Join] = {"maximum_mw": np.minimum, "minimum_mw": np.maximum}
    if key[0] in tighter and isinstance(case.system.resources[case.system.resource_index[key[1]]], Unit):
        return tighter[key[0]]
    return profiles.mean


def _fitted_power(
    case: Contents, sources: list[Floats], forecast: str, first: int, last: int, run: tuple[int, int]
) -> Floats:
    """Each day's fit starts where that of the day before ended, back to the start of the run."""
    fits, days = case._fits, range(first // 24, (last + 23) // 24)
    for day in range(run[0] // 24, days.stop):
        if (forecast, day) not in fits:
            steps = slice(day * STEPS_PER_DAY, min(24 * (day + 1), run[1]) * STEPS_PER_HOUR + 1)
            values = np.column_stack([source[steps] for source in sources])
            opening = values[0] if 24 * day == run[0] else fits[forecast, day - 1][-1]
            fits[forecast, day] = profiles.fit_power(values, opening)
    return np.vstack([fits[forecast, days[0]][:1], *(fits[forecast, day][1:] for day in days)])[: last - first + 1]


def _hourly(
    case: Contents, keys: list[Key], forecast: str, first: int, last: int
) -> tuple[dict[Key, Floats], dict[Key, Floats]]:
    run = stretch(case, first)
    sources = {key: values for key in case.series if (values := fitted_to(case, key, forecast)) is not None}
    energy: dict[Key, Floats] = {}
    power: dict[Key, Floats] = {}
    if sources.keys() & keys:
        fitted = _fitted_power(case, list(sources.values()), forecast, first, last, run)
        power = dict(zip(sources, fitted.T, strict=True))
    before = max(first - 1, run[0])
    for key in keys:
        if key in sources:
            steps = sources[key][before * STEPS_PER_HOUR : last * STEPS_PER_HOUR + 1]
            energy[key] = profiles.hourly_means(steps)[first - before :]
        else:
            energy[key], power[key] = given_hourly(case, key, first, last, run)
    return energy, {key: power[key] for key in keys}


def five_minute(case: Contents, keys: list[Key], first: int, last: int, *, noisy: bool = True) -> dict[Key, Floats]:
    """Real-time values; without `noisy`, as they were before any noise was drawn."""
    steps = slice(first * STEPS_PER_HOUR, last * STEPS_PER_HOUR + 1)
    found = {}
    for key in keys:
        series = case.series[key]
        smooth = not noisy and case.synthetic and (series.has_hourly or series.forecast_mw is not None)
        if series.actual_mw is not None and not smooth:
            found[key] = series.actual_mw[steps]
    _, power = _hourly(case, [key for key in keys if key not in found], "given", first, last)
    return found | {key: interpolate(values) for key, values in power.items()}


def _conditions(case: Contents, values: Mapping[Key, Floats], start: datetime, hours: int, *, held: bool) -> Conditions:
    named: dict[str, dict[str, Floats]] = {quantity: {} for quantity in QUANTITIES}
    for (quantity, name), points in values.items():
        named[quantity][name] = points
    resources, lines = in_service(case.outages, case.system, start, hours)
    return Conditions.of(
        case.system,
        named["demand"],
        minimum_mw=named["minimum_mw"] | {name: -taken for name, taken in named["flexible_mw"].items()},
        maximum_mw=named["maximum_mw"],
        requirement_mw=named["requirement_mw"],
        inflow_mw=named["inflow_mw"],
        in_service={name: hold(up) if held else up for name, up in resources.items()},
        line_in_service={name: hold(up) if held else up for name, up in lines.items()},
    )


def _window(case: Contents, day: int, hours: int) -> tuple[int, int]:
    require_count("day", day, 0, MOST_DAYS)
    require_count("hours", hours, 1, 24 * MOST_DAYS)
    return 24 * day, min(24 * day + hours, stretch(case, 24 * day)[1])


def day_ahead(case: Contents, day: int, hours: int, forecast: str) -> Forecast:
    if forecast not in FORECASTS:
        raise InputError(f"forecast is {forecast!r}; it must be one of {', '.join(FORECASTS)}")
    first, last = _window(case, day, hours)
    start = case.start + int(day) * DAY
    energy, power = _hourly(case, list(case.series), forecast, first, last)
    return Forecast(
        start=start,
        timetables={key: own.over(start, last - first) for key, own in case.timetables.items()},
        energy=_conditions(case, energy, start, last - first, held=False),
        power=_conditions(case, power, start, last - first, held=False),
    )


def real_time(case: Contents, day: int, hours: int) -> Conditions:
    first, last = _window(case, day, hours)
    values = five_minute(case, list(case.series), first, last)
    return _conditions(case, values, case.start + int(day) * DAY, last - first, held=True)
