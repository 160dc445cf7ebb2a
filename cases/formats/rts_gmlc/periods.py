"""A file of series: a row for each period, or a row for each day with a column for each period."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path

import numpy as np
from attrs import frozen

from cases.formats.rts_gmlc.rows import positions, squeezed
from cases.tables.numerals import read_numbers
from cases.tables.reading import Reading
from cases.tables.spans import MOST_DAYS, YEARS
from cases.tables.table import Table, plain_numbers, read_table
from scuc.arrays import Floats, Ints
from scuc.errors import InputError, listing

_DATE = ("Year", "Month", "Day")


@frozen(eq=False)
class Periods:
    """Whole days of values."""

    table: Table
    days: Ints
    """Rising ordinals."""
    rows: Ints
    """Days by periods: the row of the table."""
    values: dict[str, Floats]
    """For each name, days by periods."""


def _numbers(path: Path, reading: Reading) -> tuple[Table, dict[int, Floats]]:
    known = {"year", "month", "day", "period"}
    if quick := plain_numbers(path, known):
        return quick
    table = read_table(path, known, reading)
    positions(table, _DATE)
    if not table.lines:
        raise InputError(f"{table.label}: there are no rows below the header")
    numbers = read_numbers(table, list(range(len(table.header))), reading)
    for column, values in numbers.items():
        if np.isnan(values).any():
            raise InputError(f"{table.place(int(np.isnan(values).argmax()))}: column {table.header[column]} is empty")
    return table, numbers


def _days(table: Table, year: Floats, month: Floats, day: Floats) -> Ints:
    """The ordinal of each row's date."""
    changes = np.flatnonzero(np.r_[True, (np.diff(year) != 0) | (np.diff(month) != 0) | (np.diff(day) != 0)])
    ordinals = []
    for row in changes.tolist():
        parts = year[row], month[row], day[row]
        try:
            if any(part % 1 for part in parts) or int(parts[0]) not in YEARS:
                raise ValueError
            ordinals.append(date(*map(int, parts)).toordinal())
        except (ValueError, OverflowError):
            given = ", ".join(f"{part:g}" for part in parts)
            raise InputError(
                f"{table.place(row)}: Year, Month and Day are {given}, which is no date of {YEARS[0]} to {YEARS[-1]}"
            ) from None
    if max(ordinals) - min(ordinals) >= MOST_DAYS:
        raise InputError(f"{table.label}: the dates span more than the limit of {MOST_DAYS:,} days")
    return np.repeat(ordinals, np.diff(changes, append=len(year)))


def _arranged(table: Table, days: Ints, periods: Floats, count: int) -> tuple[Ints, Ints]:
    """The days, and the row of each of their periods."""
    if (bad := (periods < 1) | (periods > count) | (periods != np.floor(periods))).any():
        row = int(bad.argmax())
        raise InputError(f"{table.place(row)}: Period is {periods[row]:g}; it must be a whole number from 1 to {count}")
    keys = days * count + periods.astype(np.intp) - 1
    order = np.argsort(keys, kind="stable")
    if (twice := np.flatnonzero(np.diff(keys[order]) == 0)).size:
        first, second = order[twice[0] : twice[0] + 2].tolist()
        raise InputError(f"{table.place(second)}: this time is on line {table.lines[first]} too")
    unique, starts, counts = np.unique(days[order], return_index=True, return_counts=True)
    if (short := np.flatnonzero(counts != count)).size:
        day = unique[short[0]]
        absent = np.setdiff1d(np.arange(1, count + 1), periods[days == day])
        raise InputError(
            f"{table.place(int(order[starts[short[0]]]))}: {date.fromordinal(day)} lacks Period "
            f"{listing([str(period) for period in absent], 4)}; a day has {count}"
        )
    return unique, order.reshape(-1, count)


def read_periods(path: Path, names: Sequence[str], count: int, reading: Reading) -> Periods:
    """The series of `names`, with `count` periods a day."""
    table, numbers = _numbers(path, reading)
    headings = {squeezed(heading) for heading in table.header}
    wide = "period" not in headings and {"1", "24"} <= headings
    periods = [str(period + 1) for period in range(count)]
    found = positions(table, [*_DATE, *periods] if wide else [*_DATE, "Period", *names])
    dates = _days(table, *(numbers[found[part]] for part in _DATE))
    unused = [heading for i, heading in enumerate(table.header) if i not in found.values()]
    if wide and unused:
        raise InputError(f"{table.place()}: column {unused[0]} is none of the {count} periods of a day")
    if unused:
        reading.note(f"{table.label}: not read, as no pointer in use leads there: {listing(unused)}")
    if wide:
        days, rows = _arranged(table, dates, np.ones(len(dates)), 1)
        values = np.column_stack([numbers[found[period]] for period in periods])[rows[:, 0]]
        return Periods(table, days, rows.repeat(count, axis=1), dict.fromkeys(names, values))
    days, rows = _arranged(table, dates, numbers[found["Period"]], count)
    in_order = bool((np.diff(rows.ravel()) == 1).all())
    columns = {name: numbers[found[name]] for name in names}
    return Periods(table, days, rows, {n: v.reshape(rows.shape) if in_order else v[rows] for n, v in columns.items()})
