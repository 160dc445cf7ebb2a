"""Rows of times and values, put on a regular grid. Short gaps are filled, with a note; long ones stay NaN."""

import math
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta

import numpy as np
from attrs import evolve, field, frozen

from cases.tables.numerals import read_numbers
from cases.tables.reading import Reading
from cases.tables.spans import DAY, MOST_DAYS, midnight, stamp
from cases.tables.stamps import SECOND, Times, noted_times, read_stamps
from cases.tables.table import Table
from scuc.arrays import STEP_MINUTES, Bools, Floats, Ints
from scuc.errors import InputError, listing

LONGEST_FILLED_MINUTES = 60
MOST_VALUES = 200_000_000
MINUTE = timedelta(minutes=1)


def _times(times: Times | Sequence[datetime]) -> Times:
    return np.asarray(times, dtype="datetime64[s]")


@frozen(kw_only=True, eq=False)
class Rows:
    """Values at times, in any order. NaN is an empty cell."""

    label: str
    headings: list[str]
    times: Times = field(converter=_times)
    values: Floats
    files: list[str]
    lines: Ints

    def place(self, row: int) -> str:
        return f"{self.files[row]}, line {self.lines[row]}"

    def time(self, row: int) -> datetime:
        time: datetime = self.times[row].item()
        return time

    def only(self, kept: Bools) -> "Rows":
        files = self.files if kept.all() else [self.files[row] for row in np.flatnonzero(kept).tolist()]
        return evolve(self, times=self.times[kept], values=self.values[kept], files=files, lines=self.lines[kept])


def line_numbers(table: Table) -> Ints:
    lines = table.lines
    return np.arange(lines.start, lines.stop) if isinstance(lines, range) else np.array(lines, dtype=np.intp)


def rows_of(table: Table, times: Times | Sequence[datetime], numbers: dict[int, Floats]) -> Rows:
    return Rows(
        label=table.label,
        headings=[table.header[column] for column in numbers],
        times=times,
        values=np.column_stack(list(numbers.values())),
        files=[table.label] * len(times),
        lines=line_numbers(table),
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
    start = midnight(rows.times.min().item())
    minutes, step = _minutes(rows, start, hourly)
    latest, last = int(minutes.argmax()), int(minutes.max())
    if last > MOST_DAYS * 1440 or last // STEP_MINUTES * len(rows.headings) > MOST_VALUES * (12 if hourly else 1):
        raise InputError(
            f"{rows.place(latest)}: the times run from {start.date()} to {rows.time(latest).date()}, "
            f"beyond the limit of {MOST_DAYS:,} days and {MOST_VALUES:,} values"
        )
    size = last // step + 1 + (complete and (last + step) % 1440 == 0)
    track = Track(label=rows.label, start=start, minutes=step, values=np.full((size, len(rows.headings)), np.nan))
    _put(rows, minutes // step, track, reading)
    _fill(track, rows.headings, reading)
    return track


def _steps(times: Ints) -> Ints:
    ordered = np.sort(times, kind="stable")
    steps: Ints = ordered[1:] - ordered[:-1]
    return steps[steps > 0]


def usual_minutes(times: Times) -> int:
    """The step that most rows keep, if it is near one that divides the hour; or else 0."""
    steps = _steps(times.astype(np.intp))
    usual = np.sort(steps)[(steps.size - 1) // 2] / 60 if steps.size else 60
    return next((step for step in (5, 10, 15, 20, 30, 60) if abs(usual - step) <= step / 4), 0)


def on_grid(rows: Rows, minutes: int, reading: Reading) -> Rows:
    """Moves a time that is a little off the grid of `minutes` onto it, unless another is nearer."""
    seconds = rows.times.astype(np.intp)
    if not minutes or not (off := seconds % (60 * STEP_MINUTES) > 0).any():
        return rows
    points = (seconds + 30 * minutes) // (60 * minutes) * (60 * minutes)
    distance = np.abs(seconds - points)
    off &= distance <= max(15 * minutes, 30 * STEP_MINUTES)
    distinct, point = np.unique(points, return_inverse=True)
    nearest = np.full(len(distinct), distance.max())
    np.minimum.at(nearest, point, distance)
    extra = off & (distance > nearest[point])
    for which, what in ((extra, "left out, as a row is nearer"), (off & ~extra, "moved onto it")):
        if (found := np.flatnonzero(which)).size:
            more = f", like {found.size - 1:,} more" * (found.size > 1)
            text = f"{rows.place(found[0])}: {rows.time(found[0])} is off the {minutes}-minute grid{more}; {what}"
            reading.note(text, rows.times[found].min().item(), rows.times[found].max().item())
    return evolve(rows, times=rows.times + np.where(off, points - seconds, 0) * SECOND).only(~extra)


def _minutes(rows: Rows, start: datetime, hourly: bool) -> tuple[Ints, int]:
    seconds = (rows.times - np.datetime64(start, "s")).astype(np.intp)
    grid = 60 if hourly else STEP_MINUTES
    if (off := np.flatnonzero(seconds % (60 * grid))).size:
        rule = "a whole hour" if hourly else "a multiple of 5 minutes"
        others = f" (as must {off.size - 1} more)" if off.size > 1 else ""
        raise InputError(f"{rows.place(off[0])}: time is {rows.time(off[0])}; it must be {rule}{others}")
    minutes = seconds // 60
    steps = _steps(minutes)
    if steps.size and np.sort(steps)[(steps.size - 1) // 2] > 60:
        raise InputError(f"{rows.label}: most rows are more than an hour apart; steps of 5 to 60 minutes are read")
    return minutes, math.gcd(60, int(np.gcd.reduce(minutes)))


def _put(rows: Rows, points: Ints, track: Track, reading: Reading) -> None:
    unique, first = np.unique(points, return_index=True)
    track.values[unique] = rows.values[first]
    repeated: dict[datetime, list[int]] = {}
    for row in np.delete(np.arange(len(points)), first).tolist():
        repeated.setdefault(midnight(rows.time(row)), []).append(row)
    faults: dict[tuple[str, str], list[str]] = {}
    for day, again in repeated.items():
        times = sorted(rows.time(row) for row in again)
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
                earlier = int(first[np.searchsorted(unique, points[row])])
                text = f"{rows.place(row)}: time {stamp(rows.time(row))} has other values in {rows.place(earlier)}"
                faults.setdefault((rows.files[row], rows.files[earlier]), []).append(text)
    if between := [own for (file, other), own in faults.items() if file != other and own[1:]]:
        raise InputError(
            f"{between[0][0]}, like {sum(map(len, between)) - 1:,} more; files are joined in time and not added up, "
            "so give those of one place and one kind, which do not overlap"
        )
    if faults:
        raise InputError(text for own in faults.values() for text in own)


def _clocks_go_back(day: datetime, times: list[datetime], step: int) -> bool:
    one_hour = len(set(times)) == len(times) == 60 // step and times[-1] - times[0] == (60 - step) * MINUTE
    return one_hour and day.weekday() == 6 and day.month in (3, 4, 9, 10, 11) and 1 <= times[0].hour <= 3 + (step == 60)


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
    for first, last, how, names, gaps in _chained(filled):
        start, end = track.time(first), track.time(last)
        when = f"at {stamp(start)}" if first == last else f"from {stamp(start)} to {stamp(end)}"
        when = f"in {gaps:,} gaps {when}, where rows are further apart" if gaps > 1 else when
        reading.note(f"{track.label}: no value of {listing(names, 4)} {when}; {how}", start, end)


def _chained(filled: dict[tuple[int, int, str], list[str]]) -> list[tuple[int, int, str, list[str], int]]:
    """Gaps with one value between them are told as one, as where a series has a longer step for a while."""
    chains: list[tuple[int, int, str, list[str], int]] = []
    for (first, last, how), names in sorted(filled.items()):
        if chains and chains[-1][1:4] == (first - 2, how, names):
            chains[-1] = chains[-1][0], last, how, names, chains[-1][4] + 1
        else:
            chains.append((first, last, how, names, 1))
    return chains


def table_rows(table: Table, heading: str, times: Sequence[str], columns: list[int], reading: Reading) -> Rows:
    """The cells `times` with the numbers in `columns`. The faults of both come together."""
    faults = Reading()
    with faults.going_on():
        parsed = noted_times(table, read_stamps(table, heading, times), reading)
    with faults.going_on():
        numbers = read_numbers(table, columns, reading)
    faults.check()
    return rows_of(table, parsed, numbers)


def five_minute(track: Track, reading: Reading) -> Track:
    if track.minutes == STEP_MINUTES:
        return track
    reading.note(f"{track.label}: values are {track.minutes} minutes apart; straight lines give the 5-minute ones")
    return track.refined()
