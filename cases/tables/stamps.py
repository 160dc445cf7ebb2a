"""Whole columns of times, as arrays."""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta, timezone

import numpy as np
from attrs import evolve, frozen
from numpy.typing import NDArray

from cases.tables.cells import MANY_ROWS, as_series
from cases.tables.reading import Reading
from cases.tables.table import Table
from cases.tables.text import shown
from cases.tables.times import YEAR_LAST, ZONES, date_in_name, parse_time
from scuc.arrays import Floats, Ints
from scuc.errors import InputError

Times = NDArray[np.datetime64]
SECOND = np.timedelta64(1, "s")
_EPOCH = datetime(1970, 1, 1)
_NAMED_ZONE = re.compile(rf"\b({'|'.join(ZONES)})\b", re.IGNORECASE)


@frozen(eq=False)
class Stamps:
    """Seconds since 1970 on the clock as it is written, and that clock's seconds ahead of UTC. NaN is unknown."""

    wall: Floats
    offset: Floats

    @property
    def has_offsets(self) -> bool:
        return bool(self.offset.size) and not np.isnan(self.offset).any()

    @property
    def instants(self) -> Ints:
        """Seconds that order the times, whatever their clocks."""
        return np.asarray(self.wall - np.nan_to_num(self.offset)).astype(np.intp)

    def at(self, rows: Ints) -> "Stamps":
        return Stamps(self.wall[rows], self.offset[rows])

    def on_one_clock(self, reading: Reading) -> tuple[Times, str]:
        """The times on the clock of the first offset that `reading` met, and that clock in words."""
        if not self.has_offsets:
            return self.wall.astype(np.int64).astype("datetime64[s]"), ""
        if reading.utc_offset is None:
            reading.utc_offset = timedelta(seconds=self.offset[np.argmin(self.wall - self.offset)])
        ahead = reading.utc_offset.total_seconds()
        moved = "" if (self.offset == ahead).all() else "; those with another offset are converted to it"
        times = (self.wall - self.offset + ahead).astype(np.int64).astype("datetime64[s]")
        return times, f"on the clock of {timezone(reading.utc_offset)}{moved}"


def seconds_of(time: datetime) -> float:
    return (time.replace(tzinfo=None) - _EPOCH).total_seconds()


def _each(cells: Sequence[str], day_first: bool) -> Floats:
    found = np.full((len(cells), 2), np.nan)
    for row, cell in enumerate(cells):
        if time := parse_time(cell, day_first=day_first):
            offset = time.utcoffset()
            found[row] = seconds_of(time), np.nan if offset is None else offset.total_seconds()
    return found


def _in_both_orders(cells: Sequence[str]) -> tuple[Floats, Floats]:
    by_day = _each(cells, True)
    doubtful = any(YEAR_LAST.search(cell[:22]) and not cell[:4].isdigit() for cell in cells)
    return by_day, _each(cells, False) if doubtful else by_day


def _parsed(cells: Sequence[str]) -> tuple[Stamps, Stamps]:
    """With the day first, and with the month first. A long column has few dates and few times of day."""
    if len(cells) < MANY_ROWS:
        by_day, by_month = _in_both_orders(cells)
        return Stamps(*by_day.T), Stamps(*by_month.T)
    import polars as pl

    cell = pl.col("cell")
    cut = cell.str.find(r"[Tt ,_]\d{1,2}(:\d\d| ?[AaPp]\.?[Mm])").fill_null(cell.str.len_bytes())
    frame = pl.DataFrame({"cell": as_series(cells)}).with_columns(cut=cut)
    parts = frame.select(date=cell.str.head("cut").str.strip_chars_end(" ,_"), clock=cell.str.slice("cut"))
    dates, clocks = (part.unique().to_list() for part in parts)
    day, clock = (
        part.cast(pl.Enum(own)).to_physical().to_numpy() for part, own in zip(parts, (dates, clocks), strict=True)
    )
    since = _each([f"{_EPOCH.date()}{text}" for text in clocks], True)[clock]
    first, second = (
        Stamps(days[day, 0] + since[:, 0], np.fmax(days[day, 1], since[:, 1])) for days in _in_both_orders(dates)
    )
    return first, second


def _unbroken(stamps: Stamps) -> bool:
    return bool((np.diff(np.unique(stamps.wall // 86400)) == 1).all())


def day_comes_first(cells: Sequence[str]) -> bool | None:
    """The order of day and month in dates of one series, if they tell it."""
    by_day, by_month = _parsed(cells)
    faults = [int(np.isnan(stamps.wall).sum()) for stamps in (by_day, by_month)]
    if faults[0] != faults[1]:
        return faults[0] < faults[1]
    return _unbroken(by_day) if _unbroken(by_day) != _unbroken(by_month) else None


def _order(table: Table, by_day: Stamps, by_month: Stamps) -> bool | None:
    if _unbroken(by_day) != _unbroken(by_month):
        return _unbroken(by_day)
    if named := date_in_name(table.label):
        near = [abs(stamps.wall.min() - seconds_of(named)) < 3 * 86400 for stamps in (by_day, by_month)]
        if near[0] != near[1]:
            return bool(near[0])
    return None


def read_stamps(
    table: Table,
    heading: str,
    cells: Sequence[str],
    rows: list[int] | None = None,
    *,
    day_first: bool | None = None,
    any_name: bool = False,
) -> Stamps:
    """Cells with day and month in one order. Without `rows` they are a whole column, and so a series, whose dates
    follow one another. `day_first` counts only where they cannot tell. `any_name` says that the file may be renamed."""

    def cite(i: int) -> str:
        return f"{table.place(rows[i] if rows else i)}: {heading} is {shown(cells[i]) if cells[i] else 'empty'}"

    by_day, by_month = _parsed(cells)
    if rows is None:  # Spreadsheets keep times as fractions of a day, which may come back a little off.
        by_day, by_month = (evolve(own, wall=own.wall.round()) for own in (by_day, by_month))
    stamps = min(by_day, by_month, key=lambda own: int(np.isnan(own.wall).sum()))
    if bad := np.flatnonzero(np.isnan(stamps.wall)).tolist():
        raise InputError(
            f"{cite(i)}; it must be a date and time, such as 2019-04-16 00:05"
            + ("; in a spreadsheet, format the column as dates" if re.fullmatch(r"\d{5}([.,]\d+)?", cells[i]) else "")
            for i in (bad[:1] if len(bad) == len(cells) > 3 else bad)
        )
    differ = np.flatnonzero((by_day.wall != by_month.wall) & ~np.isnan(by_month.wall + by_day.wall).any())
    # Nobody writes the month first with dots.
    if differ.size and not re.match(r"\d{1,2}\.", cells[row := int(differ[0])]):
        told = None if rows else _order(table, by_day, by_month)
        if told is None and day_first is None:
            a, b = (_EPOCH + timedelta(seconds=own.wall[row]) for own in (by_day, by_month))
            raise InputError(
                f"{cite(row)}, which may be {a:%d %B} or {b:%d %B}, and no other row tells day from month; "
                f"{'put its first date in the name of the file, or ' * any_name}"
                f"write dates with the year first, as {a.date()} or {b.date()}"
            )
        stamps = by_day if (day_first if told is None else told) else by_month
    lacking = np.isnan(stamps.offset)
    if lacking.any() and not lacking.all():
        # Some files name the zone only in the hours around a clock change.
        if lacking.mean() > 0.5 and all(_NAMED_ZONE.search(cells[i]) for i in np.flatnonzero(~lacking).tolist()):
            return evolve(stamps, offset=np.full(len(cells), np.nan))
        raise InputError(f"{cite(int(lacking.argmax()))}, with no UTC offset, while other rows have one")
    return stamps


def noted_times(table: Table, stamps: Stamps, reading: Reading) -> Times:
    """The times on one clock, to the second, with a note if they say which clock."""
    times, clock = stamps.on_one_clock(reading)
    if clock:
        reading.note(f"{table.label}: times, and so days, are {clock}")
    return times


def read_times(table: Table, heading: str, cells: Sequence[str], rows: list[int], reading: Reading) -> list[datetime]:
    """The naive times of some cells of a table, which all have day and month in the same order."""
    stamps = read_stamps(table, heading, cells, rows)
    whole = noted_times(table, evolve(stamps, wall=np.floor(stamps.wall)), reading).tolist()
    return [time + timedelta(seconds=rest) for time, rest in zip(whole, (stamps.wall % 1).tolist(), strict=True)]
