"""What is particular to the files of CAISO's "Today's Outlook"."""

import re
from datetime import date, datetime, timedelta

import numpy as np
from attrs import evolve

from cases.tables.numerals import read_numbers
from cases.tables.reading import Reading
from cases.tables.spans import DAY, HOUR
from cases.tables.table import Table
from cases.tables.text import plain, shown
from cases.tables.times import date_in_name, parse_date, time_of_day, times_on
from cases.tables.tracks import Rows
from scuc.errors import InputError, listing

ACTUAL = ("current_demand", "demand_5_min_avg", "demand")
FORECAST = "day_ahead_forecast"
_FUELS = {"solar", "wind", "geothermal", "biomass", "nuclear", "natural_gas", "large_hydro", "imports", "renewables"}

WIDE_HEADINGS = {
    plain(form.format(minute))
    for minute in (45, 50, 55)
    for form in ("23:{}", "23:{}:00", "11:{} PM", "11:{}:00 PM", "1899-12-31 23:{}:00")
}
"""Enough of the wide layout's header to find it by."""


def is_wide(table: Table) -> bool:
    return len(table.header) > 12 and all(time_of_day(heading) is not None for heading in table.header[1:4])


def refuse_supply(table: Table) -> None:
    names = table.columns[0] if is_wide(table) else table.header
    if len(_FUELS.intersection(map(plain, names))) >= 4:
        raise InputError(f"{table.label}: this is a CAISO supply file, with output by fuel; give a demand file")


def _wide_day(table: Table) -> datetime:
    match = re.fullmatch(r"demand\s+(.+)", table.header[0], re.IGNORECASE)
    day = parse_date(match[1], day_first="." in match[1]) if match else None
    if day is None:
        raise InputError(f"{table.place()}: the first cell is {shown(table.header[0])}, not like 'Demand 04/16/2019'")
    if (named := date_in_name(table.label)) and named != day:
        raise InputError(f"{table.place()}: the date is {day.date()}, but the file's name says {named.date()}")
    return day


def wide_rows(table: Table, label: str, reading: Reading) -> Rows:
    """The layout of the download button: a row for each series, and a column for each time."""
    day, names = _wide_day(table), [plain(name) for name in table.columns[0]]
    actual, forecast = ([i for i, name in enumerate(names) if name in kinds] for kinds in (ACTUAL, (FORECAST,)))
    if len(actual) != 1 or len(forecast) > 1:
        raise InputError(f"{table.label}: it needs one row 'Demand (5 min. avg.)' and at most one 'Day ahead forecast'")
    if bad := [heading for heading in table.header[1:] if time_of_day(heading) is None]:
        raise InputError(f"{table.place()}: {shown(bad[0])} is not a time of day, such as 00:05")
    used = actual + forecast
    if unused := [repr(name) for i, name in enumerate(table.columns[0]) if i not in used]:
        reading.note(f"{label}: not used: {listing(unused)}")
    part = evolve(table, lines=[table.lines[i] for i in used], columns=[[c[i] for i in used] for c in table.columns])
    values = np.array(list(read_numbers(part, list(range(1, len(table.header))), reading).values()))
    note_clock_change(table.label, day, reading)
    return Rows(
        label=table.label,
        headings=part.columns[0],
        times=times_on(day, table.header[1:]),
        values=values,
        files=[table.label] * len(values),
        lines=[part.lines[0]] * len(values),
    )


def _sunday_from(day: date) -> date:
    return day + timedelta(days=6 - day.weekday())


def note_clock_change(label: str, day: datetime, reading: Reading) -> None:
    """CAISO's files have 24 hours on every day. The rule is that of the United States since 2007."""
    if day.date() == _sunday_from(date(day.year, 3, 8)):
        what = "went forward, so 02:00 to 02:55 never happened; the day is run with 24 hours all the same"
    elif day.date() == _sunday_from(date(day.year, 11, 1)):
        what = "went back, but the file has 01:00 to 01:55 only once; the day is run with 24 hours"
    else:
        return
    reading.note(f"{label}: on {day.date()} Pacific clocks {what}", day + HOUR, day + DAY - HOUR)
