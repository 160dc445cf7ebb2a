"""A file of series: a row for each period, or a row for each day with a column for each period.

A period is given by date and number, or by the time at which it begins.
"""

from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path

import numpy as np
from attrs import evolve, frozen

from cases.formats.rts_gmlc.source.rows import positions, squeezed
from cases.tables.numerals import read_numbers
from cases.tables.reading import Reading
from cases.tables.spans import MOST_DAYS, YEARS
from cases.tables.stamps import read_times
from cases.tables.table import Table, plain_numbers, read_table
from scuc.arrays import Floats, Ints
from scuc.errors import InputError, listing

_DATE = ("Year", "Month", "Day")
_STAMPS = ("datetime", "timestamp", "time", "date")
_USUAL_COUNTS = (24, 48, 96, 144, 288, 1440)
_DAY_S = 86_400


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


def _numbers(table: Table, columns: list[int], reading: Reading) -> dict[int, Floats]:
    if not table.lines:
        raise InputError(f"{table.label}: there are no rows below the header")
    numbers = read_numbers(table, columns, reading)
    for column, values in numbers.items():
        if np.isnan(values).any():
            raise InputError(f"{table.place(int(np.isnan(values).argmax()))}: column {table.header[column]} is empty")
    return numbers


def _stamped(table: Table, column: int, count: int, reading: Reading) -> tuple[Ints, Floats, int]:
    """The day and period of each row, and the periods in a day."""
    heading = table.header[column]
    times = read_times(table, heading, table.columns[column], list(range(len(table.lines))), reading)
    seconds = np.array([t.toordinal() * _DAY_S + 3600 * t.hour + 60 * t.minute + t.second for t in times])
    steps = np.diff(np.unique(seconds))
    step = int(np.median(steps)) if steps.size else _DAY_S // count
    if step < 60 or _DAY_S % step:
        raise InputError(
            f"{table.label}: {heading} is in steps of {step} s; they must divide a day, and be at least 60"
        )
    if (off := np.flatnonzero(seconds % step)).size:
        raise InputError(f"{table.place(int(off[0]))}: {heading} is {times[off[0]]}, off the steps of {step} s")
    ends = seconds.min() % _DAY_S == step and seconds.max() % _DAY_S == 0
    reading.note(f"{table.label}: {heading} is taken to {'end' if ends else 'begin'} each period", minor=not ends)
    days, since = np.divmod(seconds - step * ends, _DAY_S)
    return days, since / step + 1, _DAY_S // step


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
    return np.repeat(ordinals, np.diff(changes, append=len(year)))


def _arranged(table: Table, days: Ints, periods: Floats, count: int, reading: Reading) -> tuple[Ints, Ints]:
    """The days, and the row of each of their periods."""
    if np.ptp(days) >= MOST_DAYS:
        raise InputError(f"{table.label}: the dates span more than the limit of {MOST_DAYS:,} days")
    if (bad := (periods < 1) | (periods > count) | (periods != np.floor(periods))).any():
        row = int(bad.argmax())
        raise InputError(f"{table.place(row)}: Period is {periods[row]:g}; it must be a whole number from 1 to {count}")
    keys = days * count + periods.astype(np.intp) - 1
    order = np.argsort(keys, kind="stable")
    if (twice := np.flatnonzero(np.diff(keys[order]) == 0)).size:
        first, second = order[twice[0] : twice[0] + 2].tolist()
        raise InputError(f"{table.place(second)}: this time is on line {table.lines[first]} too")
    unique, starts, counts = np.unique(days[order], return_index=True, return_counts=True)
    if unique[1:].size and counts[-1] < count and periods[order[-1]] == counts[-1]:
        # Such rows are there for the look-ahead of the day before.
        reading.note(f"{table.label}: {date.fromordinal(unique[-1])} stops at period {counts[-1]}, and is left out")
        unique, counts, order = unique[:-1], counts[:-1], order[: starts[-1]]
    if (short := np.flatnonzero(counts != count)).size:
        day = unique[short[0]]
        absent = np.setdiff1d(np.arange(1, count + 1), periods[days == day])
        raise InputError(
            f"{table.place(int(order[starts[short[0]]]))}: {date.fromordinal(day)} lacks Period "
            f"{listing([str(period) for period in absent], 4)}; a day has {count}"
        )
    return unique, order.reshape(-1, count)


def _count(table: Table, last: float, count: int, reading: Reading) -> int:
    """The periods in a day: `count`, unless the file's `last` one shows another usual length."""
    if last == count or last not in _USUAL_COUNTS:
        return count
    reading.note(
        f"{table.label}: a day has {last:g} periods and not {count}, so each is read as {1440 / last:g} minutes"
    )
    return int(last)


def read_periods(path: Path, names: Sequence[str], aliases: Mapping[str, str], count: int, reading: Reading) -> Periods:
    """The series of `names`, which are expected to have `count` periods a day.

    A heading among `aliases` stands for its name, if that has no column of its own.
    """
    known = {"year", "month", "day", "period"}
    table, numbers = plain_numbers(path, known) or (read_table(path, {*known, *_STAMPS}, reading), {})
    there = {*map(squeezed, table.header)}
    absent = {squeezed(alias): name for alias, name in aliases.items() if squeezed(name) not in there}
    table = evolve(table, header=[absent.get(squeezed(heading), heading) for heading in table.header])
    headings = [squeezed(heading) for heading in table.header]
    stamp = next(
        (table.header[headings.index(key)] for key in _STAMPS if key in headings and "year" not in headings), ""
    )
    wide = not stamp and "period" not in headings and {"1", "24"} <= set(headings)
    if wide:
        count = _count(table, len(headings) - len(_DATE), count, reading)
    periods = [str(period + 1) for period in range(count)]
    found = positions(table, [stamp, *names] if stamp else [*_DATE, *periods] if wide else [*_DATE, "Period", *names])
    numbers = numbers or _numbers(table, [i for name, i in found.items() if name != stamp], reading)
    unused = [heading for i, heading in enumerate(table.header) if i not in found.values()]
    if wide and unused:
        raise InputError(f"{table.place()}: column {unused[0]} is none of the {count} periods of a day")
    if unused:
        reading.note(f"{table.label}: not read, as no pointer in use leads there: {listing(unused)}", minor=True)
    if stamp:
        dates, numbered, count = _stamped(table, found[stamp], count, reading)
    else:
        dates = _days(table, *(numbers[found[part]] for part in _DATE))
        if wide:
            days, rows = _arranged(table, dates, np.ones(len(dates)), 1, reading)
            values = np.column_stack([numbers[found[period]] for period in periods])[rows[:, 0]]
            return Periods(table, days, rows.repeat(count, axis=1), dict.fromkeys(names, values))
        numbered = numbers[found["Period"]]
        count = _count(table, numbered.max(), count, reading)
    days, rows = _arranged(table, dates, numbered, count, reading)
    in_order = rows.size == len(dates) and bool((np.diff(rows.ravel()) == 1).all())
    columns = {name: numbers[found[name]] for name in names}
    return Periods(table, days, rows, {n: v.reshape(rows.shape) if in_order else v[rows] for n, v in columns.items()})
