"""Rows of times and values, put on a regular grid. Short gaps are filled, with a note; long ones stay NaN."""

import math
from collections.abc import Iterator
from datetime import datetime, timedelta

import numpy as np
from attrs import evolve, frozen

from cases.tables.numerals import read_numbers
from cases.tables.reading import Reading
from cases.tables.spans import DAY, MOST_DAYS, midnight, stamp
from cases.tables.table import Table
from cases.tables.times import read_times
from scuc.arrays import STEP_MINUTES, Bools, Floats, Ints
from scuc.errors import InputError, listing

LONGEST_FILLED_MINUTES = 60
MOST_VALUES = 200_000_000
MINUTE = timedelta(minutes=1)


@frozen(kw_only=True, eq=False)
class Rows:
    """Values at times, in any order. NaN is an empty cell."""

    label: str
    headings: list[str]
    times: list[datetime]
    values: Floats
    files: list[str]
    lines: list[int]

    def place(self, row: int) -> str:
        return f"{self.files[row]}, line {self.lines[row]}"


def rows_of(table: Table, times: list[datetime], numbers: dict[int, Floats]) -> Rows:
    return Rows(
        label=table.label,
        headings=[table.header[column] for column in numbers],
        times=times,
        values=np.column_stack(list(numbers.values())),
        files=[table.label] * len(times),
        lines=list(table.lines),
    )


@frozen(kw_only=True, eq=False)
class Track:
    """Columns of values, one row every `minutes` from the midnight `start`."""

    label: str
    start: datetime
    minutes: int
    values: Floats

    def time(self, point: int) -> datetime:
        return self.start + int(point) * self.minutes * MINUTE

    def refined(self) -> "Track":
        """At 5-minute steps, on straight lines between the values."""
        parts = self.minutes // STEP_MINUTES
        fine = np.empty(((len(self.values) - 1) * parts + 1, self.values.shape[1]))
        fine[::parts] = self.values
        for part in range(1, parts):
            fine[part::parts] = self.values[:-1] + np.diff(self.values, axis=0) * part / parts
        return evolve(self, minutes=STEP_MINUTES, values=fine)


def runs(flags: Bools) -> Iterator[tuple[int, int]]:
    """The first and last position of each run of true flags."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return zip(edges[::2].tolist(), (edges[1::2] - 1).tolist(), strict=True)


def to_track(rows: Rows, reading: Reading, *, hourly: bool = False, complete: bool = True) -> Track:
    """`hourly` insists on whole hours. `complete` carries data that stops one step before midnight on to it."""
    if len(rows.times) < 2:
        raise InputError(f"{rows.label}: a series needs at least two rows, and there are {len(rows.times)}")
    if np.isnan(rows.values[:, 0]).all():
        raise InputError(f"{rows.label}: {rows.headings[0]} has no values")
    start = midnight(min(rows.times))
    minutes, step = _minutes(rows, start, hourly)
    last = int(minutes.max())
    if last > MOST_DAYS * 1440 or last // STEP_MINUTES * len(rows.headings) > MOST_VALUES * (12 if hourly else 1):
        raise InputError(
            f"{rows.place(int(minutes.argmax()))}: the times run from {start.date()} to {max(rows.times).date()}, "
            f"beyond the limit of {MOST_DAYS:,} days and {MOST_VALUES:,} values"
        )
    size = last // step + 1 + (complete and (last + step) % 1440 == 0)
    track = Track(label=rows.label, start=start, minutes=step, values=np.full((size, len(rows.headings)), np.nan))
    _put(rows, minutes // step, track, reading)
    _fill(track, rows.headings, reading)
    return track


def _minutes(rows: Rows, start: datetime, hourly: bool) -> tuple[Ints, int]:
    # Spreadsheets keep times as fractions of a day, which may come back a little off.
    seconds = np.array([round((time - start).total_seconds()) for time in rows.times], dtype=np.intp)
    grid = 60 if hourly else STEP_MINUTES
    if (off := np.flatnonzero(seconds % (60 * grid))).size:
        rule = "a whole hour" if hourly else "a multiple of 5 minutes"
        others = f" (as must {off.size - 1} more)" if off.size > 1 else ""
        raise InputError(f"{rows.place(off[0])}: time is {rows.times[off[0]]}; it must be {rule}{others}")
    minutes = seconds // 60
    steps = np.diff(np.unique(minutes))
    if steps.size and np.sort(steps)[(steps.size - 1) // 2] > 60:
        raise InputError(f"{rows.label}: most rows are more than an hour apart; steps of 5 to 60 minutes are read")
    return minutes, math.gcd(60, int(np.gcd.reduce(minutes)))


def _put(rows: Rows, points: Ints, track: Track, reading: Reading) -> None:
    unique, first = np.unique(points, return_index=True)
    track.values[unique] = rows.values[first]
    repeated: dict[datetime, list[int]] = {}
    for row in np.setdiff1d(np.arange(len(points)), first).tolist():
        repeated.setdefault(midnight(rows.times[row]), []).append(row)
    faults = []
    for day, again in repeated.items():
        times = sorted(rows.times[row] for row in again)
        span = stamp(times[0]) + (f" to {times[-1]:%H:%M}" if times[-1] > times[0] else "")
        kept, other = track.values[points[again]], rows.values[again]
        clashes = (np.abs(kept - other) > 0).any(axis=1)
        if not clashes.any():
            track.values[points[again]] = np.where(np.isnan(kept), other, kept)
            reading.note(f"{rows.label}: {span} is there twice, with the same values; read once", times[0], times[-1])
        elif _clocks_go_back(day, times, track.minutes):
            text = f"{rows.label}: {span} is there twice, as when clocks go back; the second is left out"
            reading.note(text, times[0], times[-1])
        else:
            for row in np.array(again)[clashes]:
                earlier = rows.place(first[np.searchsorted(unique, points[row])])
                faults.append(f"{rows.place(row)}: time {stamp(rows.times[row])} has other values in {earlier}")
    if faults:
        raise InputError(faults)


def _clocks_go_back(day: datetime, times: list[datetime], step: int) -> bool:
    one_hour = len(set(times)) == len(times) == 60 // step and times[-1] - times[0] == (60 - step) * MINUTE
    return one_hour and day.weekday() == 6 and day.month in (3, 4, 9, 10, 11) and 1 <= times[0].hour <= 3


def _fill(track: Track, headings: list[str], reading: Reading) -> None:
    per_day, size = DAY // (track.minutes * MINUTE), len(track.values)
    filled: dict[tuple[int, int, str], list[str]] = {}
    for column in np.flatnonzero(np.isnan(track.values).any(axis=0)):
        values = track.values[:, column]
        for first, last in runs(np.isnan(values)):
            before, after = first > 0, last < size - 1
            if before and after and (last - first + 1) * track.minutes <= LONGEST_FILLED_MINUTES:
                values[first - 1 : last + 2] = np.linspace(values[first - 1], values[last + 1], last - first + 3)
                filled.setdefault((first, last, "filled with a straight line"), []).append(headings[column])
                continue
            for point, source, there in ((first, first - 1, before), (last, last + 1, after)):
                if there and point % per_day == 0:
                    values[point] = values[source]
                    how = f"that of {track.time(source):%H:%M} is used (a time marks the end of its interval)"
                    filled.setdefault((point, point, how), []).append(headings[column])
    for (first, last, how), names in sorted(filled.items()):
        start, end = track.time(first), track.time(last)
        when = f"at {stamp(start)}" if first == last else f"from {stamp(start)} to {stamp(end)}"
        reading.note(f"{track.label}: no value of {listing(names, 4)} {when}; {how}", start, end)


def table_rows(table: Table, heading: str, times: list[str], columns: list[int], reading: Reading) -> Rows:
    """The cells `times` with the numbers in `columns`. The faults of both come together."""
    faults = Reading()
    with faults.going_on():
        parsed = read_times(table, heading, times, list(range(len(times))), reading)
    with faults.going_on():
        numbers = read_numbers(table, columns, reading)
    faults.check()
    return rows_of(table, parsed, numbers)


def five_minute(track: Track, reading: Reading) -> Track:
    if track.minutes == STEP_MINUTES:
        return track
    reading.note(f"{track.label}: values are {track.minutes} minutes apart; straight lines give the 5-minute ones")
    return track.refined()
