"""Cutting a case to the days of a run."""

import math
from contextlib import suppress
from datetime import date, datetime

import numpy as np
from attrs import evolve

from cases.contents import windows
from cases.contents.checks import require_count
from cases.contents.fields import Contents, SomeCase
from cases.contents.series import POINTS_PER_HOUR, Key, Series
from cases.tables.reading import concerning
from cases.tables.spans import HOUR, MOST_DAYS, YEARS, midnight
from scuc.arrays import STEPS_PER_HOUR
from scuc.errors import InputError
from scuc.system.fields import Spec


def select(
    case: SomeCase, start: date | str | None, days: int, extra_hours: int, peak_mw: float | None, seed: int
) -> SomeCase:
    require_count("days", days, 1, MOST_DAYS)
    require_count("extra_hours", extra_hours, 0, 24 * MOST_DAYS)
    require_count("seed", seed, 0)
    begin = case.start if start is None else _first_midnight(start)
    first = 0 if case.repeats else (begin - case.start) // HOUR
    binding = case.hours if days == 1 and case.hours < 24 else 24 * int(days)
    run = windows.stretch(case, first, binding)
    hours = binding + int(extra_hours)
    if any(windows.fitted_to(case, key, "perfect") is not None for key in case.series):
        hours = 24 * math.ceil(hours / 24)
    hours = min(hours, run[1] - first)
    cut = evolve(
        case,
        start=begin,
        hours=hours,
        series=_uncrossed({key: _cut(case, key, first, first + hours, run) for key in case.series}),
        timetables={key: own.within(begin, hours) for key, own in case.timetables.items()},
        repeats=False,
        holes=(),
        notes=concerning(case.notes, begin, begin + hours * HOUR),
    )
    return _with_noise(cut if peak_mw is None else _scaled(cut, binding, peak_mw), seed)


def excerpt(case: SomeCase, day: int, hours: int, forecast: str) -> SomeCase:
    """At most `hours` of a selected case, from its `day`. From their second day on, a run sees the same in both.

    The fitted profiles go along, since each depends on all the days before it.
    """
    first, last, begin = 24 * day, min(24 * day + hours, case.hours), case.start + 24 * day * HOUR
    windows.day_ahead(case, day, hours, forecast)
    windows.real_time(case, day, hours)
    cut = evolve(
        case,
        start=begin,
        hours=last - first,
        series={key: _cut(case, key, first, last, (0, case.hours)) for key in case.series},
        timetables={key: own.within(begin, last - first) for key, own in case.timetables.items()},
    )
    cut._fits.update({(kind, own - day): fit for (kind, own), fit in case._fits.items() if first <= 24 * own < last})
    return cut


def _first_midnight(start: date | str) -> datetime:
    time: object = start
    if isinstance(start, str):
        with suppress(ValueError):
            time = datetime.fromisoformat(start.strip())
    elif isinstance(start, date) and not isinstance(start, datetime):
        time = datetime(start.year, start.month, start.day)
    if not isinstance(time, datetime) or time.year not in YEARS:
        raise InputError(f"start is {str(start)!r}; it must be a date of {YEARS[0]} to {YEARS[-1]}, such as 2019-04-16")
    if time.tzinfo or time != midnight(time):
        raise InputError(f"start is {start}; a run starts at midnight on the data's own clock, so give the date alone")
    return time


def _cut(case: Contents, key: Key, first: int, last: int, run: tuple[int, int]) -> Series:
    series, kept = case.series[key], {}
    for profile, values in series.profiles():
        per_hour = POINTS_PER_HOUR[profile]
        kept[profile] = windows.hourly_values(case, values, first * per_hour, last * per_hour)
    if series.energy_mw is not None and series.power_mw is None:
        # The first and last points depend on hours that are about to be cut off.
        kept["power_mw"] = windows.given_hourly(case, key, first, last, run)[1]
    return Series(**kept)


def _uncrossed(series: dict[Key, Series]) -> dict[Key, Series]:
    """At the instant between an hour of high minimum and one of low maximum, the minimum gives way."""
    for (quantity, name), least in series.items():
        most = series.get(("maximum_mw", name))
        if quantity == "minimum_mw" and most and most.power_mw is not None and least.power_mw is not None:
            series[quantity, name] = evolve(least, power_mw=np.minimum(least.power_mw, most.power_mw))
    return series


def _demand(case: Contents) -> list[Key]:
    return [("demand", area) for area in case.system.areas]


def _scaled(case: SomeCase, hours: int, peak_mw: float) -> SomeCase:
    if fault := Spec("", positive=True).fault(peak_mw):
        raise InputError(f"peak_mw is {peak_mw!r}; {fault}")
    by_area = windows.five_minute(case, _demand(case), 0, hours, noisy=False)
    peak = float(np.sum(list(by_area.values()), axis=0)[1:].max())  # Point 0 closes the day before.
    if peak <= 0:
        raise InputError(f"demand peaks at {peak:g} MW in the chosen days, which cannot be scaled to {peak_mw:g} MW")
    if math.isclose(peak, peak_mw, rel_tol=1e-11):
        return case  # Rounding must not make a second selection differ from the first.
    return evolve(case, series={**case.series, **{key: case.series[key].scaled(peak_mw / peak) for key in by_area}})


def _with_noise(case: SomeCase, seed: int) -> SomeCase:
    keys = _demand(case)
    if case.noise is None:
        return case
    if case.series[keys[0]].actual_mw is not None:
        return evolve(case, noise=None)
    factors = case.noise.factors(start=case.start, steps=case.hours * STEPS_PER_HOUR, seed=seed)
    smooth = windows.five_minute(case, keys, 0, case.hours)
    noisy = {key: evolve(case.series[key], actual_mw=smooth[key] * factors) for key in keys}
    return evolve(case, series={**case.series, **noisy}, noise=None, synthetic=True)
