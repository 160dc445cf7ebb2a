"""What is particular to the files of CAISO's "Today's Outlook"."""

import re
from datetime import date, datetime, timedelta

from attrs import evolve

from cases.tables.reading import Reading
from cases.tables.spans import DAY, HOUR
from cases.tables.table import Table
from cases.tables.text import plain, shown
from cases.tables.times import date_in_name, parse_date, time_of_day
from scuc.errors import InputError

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


def turned(table: Table) -> Table:
    """The layout of the download button, a row for each series and a column for each time, as a plain table."""
    day, clocks = _wide_day(table), table.header[1:]
    if bad := [heading for heading in clocks if time_of_day(heading) is None]:
        raise InputError(f"{table.place()}: {shown(bad[0])} is not a time of day, such as 00:05")
    names, series = table.columns[0], [list(cells) for cells in zip(*table.columns[1:], strict=True)]
    # Messages have one line for a time, so it is that of the demand.
    line = next((line for name, line in zip(names, table.lines, strict=True) if plain(name) in ACTUAL), table.lines[0])
    columns = [[str(day.date())] * len(clocks), clocks, *series]
    return evolve(table, header=["date", "time", *names], lines=[line] * len(clocks), columns=columns)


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
