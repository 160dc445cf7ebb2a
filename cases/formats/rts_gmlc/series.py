"""The series of all files, on the days that they have in common."""

from collections.abc import Mapping, Sequence
from datetime import date, datetime
from functools import reduce
from pathlib import Path

import numpy as np

from cases.contents.checks import Ranges
from cases.contents.series import POINTS_PER_HOUR, Key, Series
from cases.contents.timeline import Timeline
from cases.formats.rts_gmlc.periods import Periods, read_periods
from cases.formats.rts_gmlc.pointers import PROFILES, Pointer
from cases.tables.reading import Reading
from cases.tables.spans import HOUR, days_text
from cases.tables.tracks import runs
from scuc.arrays import Floats, Ints
from scuc.errors import InputError, listing

_Days = tuple[Ints, Floats]
"""Ordinals, and their values by period."""


def _check(file: Periods, pointers: Sequence[Pointer], ranges: Ranges, reading: Reading) -> None:
    """The files are in MW. A Scaling Factor only records the size that a profile was scaled to."""
    for each in pointers:
        quantity, name = each.key
        values, (low, high) = file.values[name], ranges[quantity][name]
        least, most = values.min(), values.max()
        if least < low or most > high:
            at = tuple(np.argwhere((values < low) | (values > high))[0])
            rule = f"at least {low:g}" if values[at] < low else f"at most {high:g}"
            reading.refuse(file.table.place(int(file.rows[at])), f"{name} is {values[at]:g}; it must be {rule}")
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


def _points(given: _Days, days: Ints) -> Floats:
    """Period n ends at point n. A midnight that no day ends at takes the value of the period after it."""
    own, values = given
    count = values.shape[1]
    points = np.full((days[-1] - days[0] + 1) * count + 1, np.nan)
    points[1:].reshape(-1, count)[days - days[0]] = values if len(own) == len(days) else values[np.isin(own, days)]
    openings = (days[np.r_[True, np.diff(days) > 1]] - days[0]) * count
    points[openings] = points[openings + 1]
    return points


def read_series(
    files: Mapping[tuple[Path, str], Sequence[Pointer]],
    ranges: Ranges,
    constants: Mapping[tuple[Key, str], float],
    reading: Reading,
) -> Timeline:
    """`constants` gives the value, by key and simulation, of profiles that no file holds."""
    given: dict[Key, dict[str, _Days]] = {}
    covered: dict[str, Ints] = {}
    for (path, simulation), pointers in files.items():
        with reading.going_on():
            profile = PROFILES[simulation]
            file = read_periods(path, [each.key[1] for each in pointers], 24 * POINTS_PER_HOUR[profile], reading)
            _check(file, pointers, ranges, reading)
            covered[file.table.label] = np.intersect1d(covered.get(file.table.label, file.days), file.days)
            for each in pointers:
                given.setdefault(each.key, {})[profile] = file.days, file.values[each.key[1]]
            del file
    reading.check()
    days = _common_days(covered, reading)
    for (key, simulation), value in constants.items():
        shape = len(days), 24 * POINTS_PER_HOUR[PROFILES[simulation]]
        given.setdefault(key, {})[PROFILES[simulation]] = days, np.broadcast_to(value, shape)
    # Each is dropped once it is converted, so that a year of data is not held twice.
    series = {key: Series(**{p: _points(v, days) for p, v in given.pop(key).items()}) for key in list(given)}
    for start, _ in _spans(days):
        reading.note(f"no period ends at 00:00 on {start.date()}; the values of Period 1 are used", start, start)
    start, count = datetime.fromordinal(days[0]), int(days[-1] - days[0]) + 1
    holes = tuple(date.fromordinal(day) for day in np.setdiff1d(np.arange(days[0], days[-1]), days))
    return Timeline(start=start, hours=24 * count, holes=holes, series=series)
