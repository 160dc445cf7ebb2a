"""The timetables of a case folder."""

from datetime import datetime
from pathlib import Path

import numpy as np
from attrs import evolve, frozen

from cases.contents.series import Key
from cases.contents.timetables import Timetable
from cases.formats.native.schema import TIMETABLE_FOLDER
from cases.formats.native.series_files import named_columns
from cases.tables.reading import Reading
from cases.tables.spans import stamp
from cases.tables.table import Table, read_table
from cases.tables.text import plain
from cases.tables.tracks import Rows, table_rows
from scuc.errors import InputError, listing
from scuc.system import System
from scuc.system.costs import CO2
from scuc.system.terms import TIMETABLES, allowed_terms

FROM, OWN = "from", "own"
"""The heading of the times, and a cell that gives way to the case's own value."""
_TIME_HEADINGS = (FROM, "date", "day", "time")
PRICES = ("fuel_price", "co2_price")
"""These have no value of their own to fall back on for a weekend, so an empty cell keeps the one above."""
_WORDS = {"on": "1", "true": "1", "yes": "1", "off": "0", "false": "0", "no": "0", "free": ""}
_HOUR = np.timedelta64(1, "h")


@frozen(eq=False)
class TimetableFile:
    quantity: str
    rows: Rows
    """In order of time. Each time is the one from which the row holds."""
    timetables: dict[Key, Timetable]

    def place(self, name: str, index: int) -> str:
        return self.rows.place(int(np.searchsorted(self.rows.times, self.timetables[self.quantity, name].times[index])))

    def note_cover(self, start: datetime, end: datetime, reading: Reading) -> None:
        """Says where a price has no rows for some of the time from `start` to `end`."""
        times, label = self.rows.times, self.rows.label
        if self.quantity in PRICES and (first := times[0].item()) > start:
            reading.note(
                f"{label}: begins at {stamp(first)}; before that the case's constant price holds", start, first
            )
        if self.quantity in PRICES and len(times) > 1 and (last := (times[-1] + np.diff(times).max()).item()) < end:
            reading.note(f"{label}: its last row, of {stamp(times[-1].item())}, holds for all later times", last, end)


def _times(table: Table, heading: str, rows: Rows, reading: Reading) -> Rows:
    """A column `time` marks the ends of hours, as in the series, unless its rows are whole days."""
    times = rows.times
    if (off := np.flatnonzero(times != times.astype("datetime64[h]"))).size:
        raise InputError(f"{rows.place(off[0])}: {heading} is {rows.time(off[0])}; it must be a whole hour")
    order = np.argsort(times, kind="stable")
    if (again := order[1:][np.diff(times[order]) == 0]).size:
        raise InputError(f"{rows.place(again[0])}: {heading} {stamp(rows.time(again[0]))} is there twice")
    if heading == "time" and (times != times.astype("datetime64[D]")).any():
        if (np.diff(times[order]) != _HOUR).any():
            raise InputError(
                f"{table.place()}: time marks the end of an hour, and needs a row for every hour; "
                f"if each row holds until the next, call the column {FROM}"
            )
        times = times - _HOUR
    elif heading == "time":
        reading.note(f"{table.label}: its times are all midnights, so each row holds from its day on")
    return evolve(rows, times=times[order], values=rows.values[order], lines=rows.lines[order])


def read_timetable_file(path: Path, quantity: str, system: System | None, reading: Reading) -> TimetableFile:
    """Without a system, as when that has faults, the names go unchecked."""
    table = read_table(path, _TIME_HEADINGS, reading, label=f"{TIMETABLE_FOLDER}/{path.name}")
    headings = [plain(heading) for heading in table.header]
    if (heading := next((own for own in _TIME_HEADINGS if own in headings), None)) is None:
        raise InputError(f"{table.place()}: column {FROM} is missing")
    time = headings.index(heading)
    if quantity == "co2_price" and len(headings) == 2:
        columns = {CO2: 1 - time}
    else:
        known = allowed_terms(system)[quantity] if system else None
        columns = named_columns(table, time, known, TIMETABLES[quantity][0], reading)
    if not table.lines or len(headings) == 1:
        raise InputError(f"{table.label}: there are no values beside the times")
    if not columns:
        raise InputError([])  # Every heading has been refused.
    words = {OWN: "", **(_WORDS if quantity == "commitment" else {})}
    dropped = {
        name: [line for line, cell in zip(table.lines, table.columns[column], strict=True) if cell.lower() == OWN]
        for name, column in columns.items()
    }
    table = evolve(table, columns=[[words.get(cell.lower(), cell) for cell in own] for own in table.columns])
    rows = _times(
        table, heading, table_rows(table, heading, table.columns[time], list(columns.values()), reading), reading
    )
    timetables, held = {}, []
    for name, values in zip(columns, rows.values.T, strict=True):
        given = ~np.isnan(values) | np.isin(rows.lines, dropped[name])
        if not given.any():
            reading.note(f"{table.label}: column {name} is empty, and is left out")
        elif quantity in PRICES and not given[given.argmax() :].all():
            held.append(name)
        kept = given | (quantity not in PRICES)
        timetables[quantity, name] = Timetable(rows.times[kept], values[kept])
    if held:
        reading.note(f"{table.label}: an empty cell keeps the price above it, in {listing(held, 4)}")
    return TimetableFile(quantity, rows, timetables)
