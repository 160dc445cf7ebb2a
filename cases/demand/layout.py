"""A demand file as one header and rows of data."""

import re
from pathlib import Path

from attrs import evolve

from cases.demand import caiso
from cases.demand.headings import DEMANDS, FORECASTS, TIMES, is_number
from cases.demand.timing import is_time
from cases.tables.reading import Reading
from cases.tables.table import Table, read_table
from cases.tables.text import plain, shown
from scuc.errors import InputError

_KNOWN = {*TIMES, *DEMANDS, *FORECASTS, *caiso.WIDE_HEADINGS}
_KNOWN |= {"power_mw", "hour_ahead_forecast", "hour_ending", "hourending", "hour_end", "hr_end", "settlementdate"}
_KNOWN |= {"interval_datetime", "settlement_date"}
_MOST_EXTRA_ROWS = 8
_SUMMARY = re.compile(r"(grand )?(totals?|sum|average|mean|m(in|ax)(imum)?|peak):?", re.IGNORECASE)
_DATED = re.compile(r"\d[-/.:]\w+[-/.:]\d|\d:\d\d")


def demand_table(path: Path, data: bytes | None, label: str, reading: Reading) -> Table:
    table = read_table(path, _KNOWN, reading, data=data)
    caiso.refuse_supply(table)
    if is_time(table.header[0]):
        raise InputError(f"{table.place()}: the table has no header; put a line such as time,mw above its values")
    if not table.lines:
        raise InputError(f"{table.label}: there are no rows below the header")
    return table if caiso.is_wide(table) else _with_one_header(_without_footer(table, label, reading))


def _row(table: Table, row: int) -> list[str]:
    return [cells[row] for cells in table.columns]


def _part(table: Table, rows: slice) -> Table:
    return evolve(table, lines=table.lines[rows], columns=[cells[rows] for cells in table.columns])


def _without_footer(table: Table, label: str, reading: Reading) -> Table:
    """A footer sums the rows up, or is words that end before the last column."""
    end = len(table.lines)
    while end > max(1, len(table.lines) - _MOST_EXTRA_ROWS):
        cells = _row(table, end - 1)
        words = not cells[-1] and not is_number(cells[0]) and not any(map(is_time, cells))
        sums = any(map(_SUMMARY.fullmatch, cells[:2])) and not any(map(is_time, cells))
        if not sums and not (words and not _DATED.match(cells[0])):
            break
        end -= 1
        reading.note(f"{label}: the row that begins {shown(next(filter(None, cells)))} is taken as a footer")
    return table if end == len(table.lines) else _part(table, slice(end))


def _with_one_header(table: Table) -> Table:
    """Rows of words below the header belong to it. So do those above it, if it repeats a heading."""
    below: list[list[str]] = []
    for row in range(min(len(table.lines) - 1, _MOST_EXTRA_ROWS)):
        if any(is_time(cell) or is_number(cell) for cell in _row(table, row)):
            break
        below.append(_row(table, row))
    repeats = len(set(map(plain, table.header))) < len(table.header)
    above = [cells for cells in table.above if repeats and len(cells) == len(table.header) and any(cells[1:])]
    above = [cells for cells in above if not any(map(is_time, cells))]
    if not above and not below:
        return table
    header = [" ".join(dict.fromkeys(filter(None, cells))) for cells in zip(*above, table.header, *below, strict=True)]
    return evolve(_part(table, slice(len(below), None)), header=header)
