"""The series of all files, on the days that they have in common."""

import math
from collections.abc import Callable, Mapping, Sequence
from datetime import date, datetime
from functools import reduce
from pathlib import Path
from typing import Any

import numpy as np
from attrs import evolve

from cases.contents.profiles import hourly_means
from cases.contents.series import POINTS_PER_HOUR, Key, Series
from cases.contents.timeline import Timeline
from cases.formats.rts_gmlc.pointers import PROFILES, Pointer
from cases.formats.rts_gmlc.source.periods import Periods, read_periods
from cases.tables.reading import Reading
from cases.tables.spans import HOUR, days_text
from cases.tables.tracks import runs
from scuc.arrays import STEPS_PER_HOUR, Floats, Ints
from scuc.errors import InputError, listing
from scuc.system import System
from scuc.system.terms import Ranges

_Days = tuple[Ints, Floats]
"""Ordinals, and their values by period."""


def _check(file: Periods, pointers: Sequence[Pointer], ranges: Ranges, reading: Reading) -> None:
    """The files are in MW. A Scaling Factor only records the size that a profile was scaled to."""
    for each in pointers:
        quantity, name = each.key
        values, (low, high) = file.values[each.row.name], ranges[quantity][name]
        least, most = values.min(), values.max()
        if least < low or most > high:
            at = tuple(np.argwhere((values < low) | (values > high))[0])
            rule = f"at least {low:g}" if values[at] < low else f"at most {high:g}"
            reading.refuse(
                file.table.place(int(file.rows[at])), f"{each.row.name} is {values[at]:g}; it must be {rule}"
            )
        elif 0 < most <= 1 and each.scale >= 10:
            message = f"{name} is at most 1, as if it were a share of its Scaling Factor {each.scale:g}; give it in MW"
            reading.refuse(file.table.label, message)


def _spans(days: Ints) -> list[tuple[datetime, datetime]]:
    first, there = int(days[0]), np.isin(np.arange(days[0], days[-1] + 1), days)
    return [(datetime.fromordinal(first + a), datetime.fromordinal(first + b + 1)) for a, b in runs(there)]


def _common_days(covered: Mapping[str, Ints], reading: Reading) -> Ints:
    common: Ints = reduce(np.intersect1d, covered.values())
    if not common.size:
        covers = {listing([days_text(*span) for span in _spans(days)], 4): label for label, days in covered.items()}
        raise InputError("no day is in all series: " + "; ".join(f"{b} covers {a}" for a, b in covers.items()))
    every = np.unique(np.concatenate([*covered.values(), np.arange(common[0], common[-1])]))
    if (lost := np.setdiff1d(every, common)).size:
        for start, end in _spans(lost):
            span = np.arange(start.toordinal(), end.toordinal())
            lacking = [label for label, days in covered.items() if not np.isin(span, days).all()]
            where = f" in {listing(lacking, 3)}" if len(lacking) < len(covered) else ""
            text = f"there is no data for {days_text(start, end)}{where}, which cannot be run"
            reading.note(text, start + HOUR / 3600, end - HOUR / 3600)
    return common


def _spread(values: Floats, steps: int) -> Floats:
    """Each value as the mean of `steps`, which slope as the line through the neighbouring values does.

    Held values would jump by a whole period's change in five minutes, which no unit can follow.
    """
    count = len(values)
    line = np.interp((np.arange(count * steps) + 0.5) / steps - 0.5, np.arange(count), values).reshape(count, steps)
    slope = line - line.mean(axis=1, keepdims=True)
    # A slope is flattened where it would leave the range of the data.
    above = (values.max() - values) / np.maximum(slope.max(axis=1), 1e-9)
    below = (values - values.min()) / np.maximum(-slope.min(axis=1), 1e-9)
    spread = values[:, None] + slope * np.minimum(np.minimum(above, below), 1)[:, None]
    return np.asarray(spread.clip(values.min(), values.max()))


def _resampled(values: Floats, days: Ints, count: int) -> Floats:
    """Days by `count` periods, with the same energy."""
    own = values.shape[1]
    if own == count:
        return values
    if (steps := math.lcm(own, count) // own) > 1:
        stretches = np.split(values, np.flatnonzero(np.diff(days) > 1) + 1)
        values = np.concatenate([_spread(stretch.ravel(), steps) for stretch in stretches])
    return np.asarray(values.reshape(len(days), count, -1).mean(axis=2).clip(values.min(), values.max()))


def _points(given: _Days, days: Ints) -> Floats:
    """Period n ends at point n. A midnight that no day ends at takes the value of the period after it."""
    own, values = given
    count = values.shape[1]
    points = np.full((days[-1] - days[0] + 1) * count + 1, np.nan)
    points[1:].reshape(-1, count)[days - days[0]] = values if len(own) == len(days) else values[np.isin(own, days)]
    openings = (days[np.r_[True, np.diff(days) > 1]] - days[0]) * count
    points[openings] = points[openings + 1]
    return points


def _constant_floor(most: Series | None, like: Series, mw: float) -> Series:
    return Series(**{p: np.minimum(v if most else v * 0 + mw, mw) for p, v in (most or like).profiles()})


def _under(least: Series, most: Series) -> Series:
    """Two series that were spread may cross within an hour. If their hourly means cross, the case refuses them."""
    if (
        least.actual_mw is None
        or most.actual_mw is None
        or (hourly_means(least.actual_mw - most.actual_mw)[1:] > 1e-9).any()
    ):
        return least
    return evolve(least, actual_mw=np.minimum(least.actual_mw, most.actual_mw))


def _hourly(limit: Series, tighter: Callable[..., Floats]) -> Series:
    if limit.actual_mw is None or limit.energy_mw is not None:
        return Series(energy_mw=limit.energy_mw)
    return Series(energy_mw=np.r_[limit.actual_mw[0], tighter(limit.actual_mw[1:].reshape(-1, STEPS_PER_HOUR), axis=1)])


def fitted(
    system: System, series: Mapping[Key, Series], floors: Mapping[str, float], reading: Reading
) -> tuple[System, dict[Key, Series]]:
    """A system and series that agree. `floors` are the renewables' PMin MW."""
    series, plants, raised, hourly = dict(series), [], [], []
    for plant in system.renewables:
        most = series.get(("maximum_mw", plant.name))
        peak = max(float(np.nanmax(values)) for _, values in most.profiles()) if most else 0.0
        if 0 < plant.p_max_mw < peak:
            raised.append(f"{plant.name} ({plant.p_max_mw:g} to {peak:g} MW)")
        plants.append(evolve(plant, p_max_mw=peak) if peak > plant.p_max_mw else plant)
        if most and (least := series.get(("minimum_mw", plant.name))):
            series["minimum_mw", plant.name] = _under(least, most)
        if floors[plant.name] > 0 and not plant.must_take:
            floor = _constant_floor(most, next(iter(series.values())), floors[plant.name])
            series.setdefault(("minimum_mw", plant.name), floor)
    for unit in system.units:
        for quantity, tighter in (("maximum_mw", np.min), ("minimum_mw", np.max)):
            if (limit := series.get((quantity, unit.name))) and limit.actual_mw is not None:
                series[quantity, unit.name] = _hourly(limit, tighter)
                hourly.append(unit.name)
    if raised:
        reading.note(f"gen.csv: PMax MW is raised to the peak of the series of {listing(raised, 4)}")
    if hourly:
        names = listing(list(dict.fromkeys(hourly)), 4)
        reading.note(f"a thermal unit's limits are hourly, from its DAY_AHEAD series if it has one: {names}")
    changes: dict[str, Any] = {"renewables": plants}
    return evolve(system, **changes), series


def read_series(
    files: Mapping[tuple[Path, str], Sequence[Pointer]],
    ranges: Ranges,
    counts: Mapping[str, int],
    constants: Mapping[tuple[Key, str], float],
    reading: Reading,
) -> Timeline:
    """`counts` are the periods in a day. `constants` are, by key and simulation, the profiles that no file holds."""
    given: dict[Key, dict[str, _Days]] = {}
    covered: dict[str, Ints] = {}
    coarse: dict[float, list[str]] = {}
    for (path, simulation), pointers in files.items():
        with reading.going_on():
            profile = PROFILES[simulation]
            aliases = {each.key[1]: each.row.name for each in pointers if each.key[0] == "inflow_mw"}
            file = read_periods(path, [each.row.name for each in pointers], aliases, counts[simulation], reading)
            _check(file, pointers, ranges, reading)
            covered[file.table.label] = np.intersect1d(covered.get(file.table.label, file.days), file.days)
            if file.rows.shape[1] < (count := 24 * POINTS_PER_HOUR[profile]):
                coarse.setdefault(1440 / file.rows.shape[1], []).append(file.table.label)
            for each in pointers:
                values = _resampled(file.values[each.row.name], file.days, count)
                given.setdefault(each.key, {})[profile] = file.days, values
            del file
    reading.check()
    for minutes, labels in coarse.items():
        reading.note(f"{listing(labels, 4)}: periods of {minutes:g} minutes become sloping steps with the same energy")
    days = _common_days(covered, reading)
    for (key, simulation), value in constants.items():
        shape = len(days), 24 * POINTS_PER_HOUR[PROFILES[simulation]]
        given.setdefault(key, {})[PROFILES[simulation]] = days, np.broadcast_to(value, shape)
    # Each is dropped once it is converted, so that a year of data is not held twice.
    series = {key: Series(**{p: _points(v, days) for p, v in given.pop(key).items()}) for key in list(given)}
    for start, _ in _spans(days):
        reading.note(
            f"no period ends at 00:00 on {start.date()}; the values of Period 1 are used", start, start, minor=True
        )
    start, count = datetime.fromordinal(days[0]), int(days[-1] - days[0]) + 1
    holes = tuple(date.fromordinal(day) for day in np.setdiff1d(np.arange(days[0], days[-1]), days))
    return Timeline(start=start, hours=24 * count, holes=holes, series=series)
