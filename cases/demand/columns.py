"""One file of demand: which of its columns are the time, the demand and the forecast."""

import re
from itertools import pairwise
from pathlib import Path

from attrs import evolve

from cases.demand import caiso
from cases.tables.numerals import read_numbers
from cases.tables.reading import Reading
from cases.tables.table import Table, read_table
from cases.tables.text import plain, shown
from cases.tables.times import date_in_name, parse_time, time_of_day, times_on
from cases.tables.tracks import Rows, rows_of, table_rows
from scuc.errors import InputError, listing, suggest

_TIMES = ("time", "timestamp", "time_stamp", "datetime", "date_time", "date", "interval_end", "interval_start")
_DEMANDS = ("actual_mw", "mw", "demand_mw", "load_mw", "load", "actual", "energy_mw", *caiso.ACTUAL)
_FORECASTS = ("forecast_mw", "forecast", caiso.FORECAST)
_KNOWN = {*_TIMES, *_DEMANDS, *_FORECASTS, "power_mw", "hour_ahead_forecast", *caiso.WIDE_HEADINGS}


def demand_table(path: Path, reading: Reading) -> Table:
    table = read_table(path, _KNOWN, reading)
    caiso.refuse_supply(table)
    if _is_time(table.header[0]):
        raise InputError(f"{table.place()}: the table has no header; put a line such as time,mw above its values")
    if not table.lines:
        raise InputError(f"{table.label}: there are no rows below the header")
    return table


def _is_time(cell: str) -> bool:
    return time_of_day(cell) is not None or any(parse_time(cell, day_first=first) for first in (True, False))


def demand_rows(table: Table, label: str, reading: Reading) -> Rows:
    """Demand and, if there is one, its forecast. Notes that would be the same for many files go under `label`."""
    if caiso.is_wide(table):
        return caiso.wide_rows(table, label, reading)
    timed = _time_columns(table)
    columns = _value_columns(table, [i for i in range(len(table.header)) if i not in timed])
    clocks = [i for i in timed if time_of_day(table.columns[i][0]) is not None]
    dates = [i for i in timed if i not in clocks]
    used = [_one_time(table, kind) for kind in (dates, clocks) if kind]
    if unused := [repr(heading) for i, heading in enumerate(table.header) if i not in used + columns]:
        reading.note(f"{label}: not used: {listing(unused)}")
    if dates:
        cells = [" ".join(parts) for parts in zip(*(table.columns[i] for i in used), strict=True)]
        if clocks:  # A spreadsheet gives a date a time, and a time a date.
            cells = [re.sub(r" 0?0:00(:00)? (?=\d)(1899-12-3[01] )?| 1899-12-3[01] ", " ", cell) for cell in cells]
        rows = table_rows(table, table.header[used[0]], cells, columns, reading)
    else:
        rows = _one_day(table, used[0], columns, reading)
    return _to_interval_ends(rows, label, reading) if _marks_start(table.header[used[-1]]) else rows


def _time_columns(table: Table) -> list[int]:
    """Told by what they hold, since their headings may be in any language."""
    found = [
        i
        for i, cells in enumerate(table.columns)
        if plain(table.header[i]) in _TIMES or any(_is_time(cell) and not cell.isdigit() for cell in cells[:3])
    ]
    return found or [0]


def _marks_start(heading: str) -> bool:
    return bool(re.search(r"start|begin", heading, re.IGNORECASE))


def _one_time(table: Table, columns: list[int]) -> int:
    ends = [i for i in columns if not _marks_start(table.header[i])] or columns
    if len(ends) > 1:
        names = listing([shown(table.header[i]) for i in ends])
        raise InputError(f"{table.place()}: columns {names} all hold times; keep one of them")
    return ends[0]


def _value_columns(table: Table, columns: list[int]) -> list[int]:
    if not columns:
        raise InputError(f"{table.place()}: a demand table needs a column of times and a column of MW")
    names = {i: plain(table.header[i]) for i in columns}
    ahead = [i for i in columns if re.search("forecast|day_?ahead", names[i])] if columns[1:] else []
    others = [i for i in columns if i not in ahead]
    actual = [i for i in others if names[i] in _DEMANDS] if others[1:] else others
    forecast = [i for i in ahead if not re.search("hour_?ahead", names[i])]
    if len(actual) != 1 or len(forecast) > 1:
        raise InputError(
            f"{table.place()}: cannot tell the demand among {listing([shown(table.header[i]) for i in columns])}; "
            "name its column actual_mw, and at most one other forecast_mw"
        )
    for i in others:
        if i not in actual and not forecast and (hint := suggest(names[i], _FORECASTS)):
            raise InputError(f"{table.place()}: unknown column {shown(table.header[i])}{hint}")
    for i in actual + forecast:
        if re.search(r"(^|_)[kg]wh?($|_)", names[i]):
            raise InputError(f"{table.place()}: column {shown(table.header[i])} is not in MW; convert and rename it")
    return actual + forecast


def _one_day(table: Table, time: int, columns: list[int], reading: Reading) -> Rows:
    day, cells = date_in_name(table.label), table.columns[time]
    if day is None:
        raise InputError(f"{table.label}: its times have no date; put one in the file's name, as in 20190416.csv")
    if bad := [row for row, cell in enumerate(cells) if time_of_day(cell) is None]:
        heading = table.header[time]
        raise InputError(f"{table.place(i)}: {heading} is {shown(cells[i])}; it must be a time like 00:05" for i in bad)
    if plain(table.header[columns[0]]) == caiso.ACTUAL[0]:
        caiso.note_clock_change(table.label, day, reading)
    return rows_of(table, times_on(day, cells), read_numbers(table, columns, reading))


def _to_interval_ends(rows: Rows, label: str, reading: Reading) -> Rows:
    steps = [b - a for a, b in pairwise(sorted(set(rows.times)))]
    if not steps:
        return rows
    step = min(steps)
    reading.note(f"{label}: the heading says that times mark interval starts; they are moved to the ends")
    return evolve(rows, times=[time + step for time in rows.times])
