"""When each row of a demand table is: from stamps, intervals, or a date with a time of day or a number."""

import re
from collections.abc import Callable, Iterable, Sequence

import numpy as np
from attrs import evolve, frozen

from cases.demand.headings import TIMES, sample, says, words
from cases.tables.stamps import Stamps, day_comes_first, read_stamps, seconds_of
from cases.tables.table import Table
from cases.tables.text import plain, shown
from cases.tables.times import YEAR_LAST, ZONES, date_in_name, parse_time, time_of_day
from scuc.arrays import Floats, Ints
from scuc.errors import InputError

DAY_S, HOUR_S = 86400, 3600
_DASH = re.compile(r"\s+(?:-|\u2013|to)\s+|(?<=:\d\d)[-\u2013](?=\d\d?:\d\d$)(?<!\d[ T]\d\d:\d\d-)(?<!:\d\d:\d\d-)")
_COUNTER = re.compile(
    r"((settlement|trading|delivery|oper|opr) ?)?(half ?)?(hour|hr|he|hb|period|interval|sp)"
    r"( ?(end|ending|begin|beginning|start|starting|number|no|id|he|of day))*"
)
_NOT_DELIVERY = "publish|changed|updated|created|issued"
_OPSD_LOAD = re.compile(r"[_ ]load[_ ](actual_|forecast_)?(entsoe_(transparency|power_statistics)|tso)")
_COUNT = re.compile(r"(?:he ?)?(\d{1,3})(?:\.0)? ?(x|\*|dst)?", re.IGNORECASE)


@frozen(eq=False)
class Timing:
    stamps: Stamps
    columns: list[int]
    """Those that the stamps come from."""
    marks: str | None = None
    """Whether the file says that they `start` or `end` their intervals."""
    certain: bool = False
    """Whether it leaves no other reading."""
    others: tuple["Timing", ...] = ()
    """The same times on other clocks."""


def _is_stamp(cell: str) -> bool:
    return any(parse_time(cell, day_first=first) for first in (True, False))


def _clock(cell: str) -> float | None:
    since = time_of_day(re.sub(r"\s*(dst|\*|x)$", "", cell, flags=re.IGNORECASE))
    return None if since is None else round(since.total_seconds())


def is_time(cell: str) -> bool:
    first = _DASH.split(cell)[0]
    return _clock(first) is not None or _is_stamp(first)


def time_columns(table: Table) -> list[int]:
    """Told by what they hold, since their headings may be in any language."""
    found = []
    for i, (heading, cells) in enumerate(zip(table.header, table.columns, strict=True)):
        dated = says(heading, "date|day")
        if (
            plain(heading) in TIMES
            or any(is_time(cell) and (dated or not cell.isdigit()) for cell in cells[:3])
            or (_is_part(heading) and any(count <= 300 for cell in cells[:3] if (count := _count(cell)) is not None))
            or plain(heading) == "year"
            or _names_zones(heading, cells)
        ):
            found.append(i)
    return found or [next((i for i, heading in enumerate(table.header) if says(heading, "|".join(TIMES))), 0)]


def _is_part(heading: str) -> bool:
    return bool(_COUNTER.fullmatch(words(heading))) or plain(heading) in ("month", "day", "minute")


def _names_zones(heading: str, cells: Sequence[str]) -> bool:
    return says(heading, "time ?zone|tz") and all(cell.lower() in ZONES for cell in set(cells))


def order_of_dates(tables: Iterable[Table]) -> bool | None:
    """Whether the day comes first, by the dates that open and close all time columns of all files."""
    ends = (cells[row] for table in tables for cells in table.columns for row in (0, -1))
    dates = {found[0] for cell in ends if (found := YEAR_LAST.match(cell)) and is_time(cell)}
    return day_comes_first(sorted(dates)) if dates else None


def _marks(heading: str) -> str | None:
    if re.search("start|begin", heading, re.IGNORECASE) or says(heading, "hb|from|cet cest timestamp"):
        return "start"
    return "end" if says(heading, "end|ending|hourending|he") else None


def _each(table: Table, column: int, cells: Sequence[str], read: Callable[[str], float | None], form: str) -> Floats:
    known = {cell: read(cell) for cell in set(cells)}
    if bad := [row for row, cell in enumerate(cells) if known[cell] is None]:
        raise InputError(
            f"{table.place(row)}: {table.header[column]} is {shown(cells[row])}; it must be {form}"
            for row in (bad[:1] if len(bad) == len(cells) else bad)
        )
    return np.array([known[cell] for cell in cells], dtype=float)


def _count(cell: str) -> float | None:
    return int(match[1]) if (match := _COUNT.fullmatch(cell)) else None


def _halves(cells: Sequence[str]) -> tuple[list[str], list[str]] | None:
    if not _DASH.search(cells[0]) or not all(map(is_time, _DASH.split(cells[0]))):
        return None
    parts = [_DASH.split(cell) for cell in cells]
    return [each[0] for each in parts], [each[-1] for each in parts]


def _lengths(seconds: Floats) -> Floats:
    """An interval across a clock change seems longer or shorter than it is."""
    usual = np.median(seconds)
    return np.where((seconds > 0) & (seconds <= max(usual, HOUR_S)), seconds, usual)


def _stamped(table: Table, column: int, day_first: bool | None) -> Timing:
    heading, cells = table.header[column], table.columns[column]
    halves = _halves(cells)
    stamps = read_stamps(table, heading, halves[0] if halves else cells, day_first=day_first, any_name=True)
    if not halves:
        opsd = plain(heading) == "utc_timestamp" and any(map(_OPSD_LOAD.search, table.header))
        return Timing(stamps, [column], "start" if opsd else _marks(heading))
    if _clock(halves[1][0]) is not None:
        ends = _each(table, column, halves[1], _clock, "an interval")
    else:
        ends = read_stamps(table, heading, halves[1], day_first=True).wall
    lengths = _lengths((ends - stamps.wall) % DAY_S)
    return Timing(evolve(stamps, wall=stamps.wall + lengths), [column], "end", certain=True)


def read_timing(table: Table, timed: list[int], day_first: bool | None) -> Timing:
    zones = [i for i in timed if _names_zones(table.header[i], table.columns[i])]
    first = {i: _DASH.split(table.columns[i][0])[0] for i in timed if i not in zones}
    named = {plain(table.header[i]): i for i in first if not is_time(first[i])}
    parts: dict[str, int] = {name: named[name] for name in ("year", "month", "day", "minute") if name in named}
    clocks = [i for i in first if _clock(first[i]) is not None]
    counters = [i for i in named.values() if i not in parts.values() and _COUNT.fullmatch(first[i])]
    counters = [i for i in counters if _is_part(table.header[i]) or plain(table.header[i]) == "time"]
    dated = [i for i in first if i not in (*clocks, *counters, *parts.values())]
    stamped = [_stamped(table, i, day_first) for i in dated if sample(table.columns[i]) or not dated[1:]]
    full = [own for own in stamped if np.ptp(own.stamps.wall % DAY_S)]
    if full or not (clocks or counters):
        if not stamped:
            raise InputError(f"{table.place()}: a demand table needs a column of times, such as 2019-04-16 00:05")
        timing = _best(table, full or stamped[:1])
    else:
        days = _days(table, [own for own in stamped if not (own.stamps.wall % DAY_S).any()], parts)
        timing = _with_clock(table, days, clocks) if clocks else _numbered(table, days, counters, parts.get("minute"))
    if zones and not timing.stamps.has_offsets:
        offsets = _each(table, zones[0], table.columns[zones[0]], lambda cell: ZONES[cell.lower()] * HOUR_S, "a zone")
        return evolve(timing, stamps=evolve(timing.stamps, offset=offsets), columns=[*timing.columns, zones[0]])
    return timing


def _best(table: Table, found: list[Timing]) -> Timing:
    """Of several columns of stamps, the local one, and of those the interval's end. One in UTC gives its offsets."""
    found = [own for own in found if not re.search(_NOT_DELIVERY, words(table.header[own.columns[0]]))] or found
    if not found[1:]:
        return found[0]

    def in_utc(own: Timing) -> bool:
        return says(table.header[own.columns[0]], "utc|gmt") or not own.stamps.offset.any()

    # A time of publication has far fewer values than a time of delivery.
    counts = [len(np.unique(own.stamps.wall)) for own in found]
    found = [own for own, count in zip(found, counts, strict=True) if 2 * count > max(counts)]
    best, *others = sorted(found, key=lambda own: (in_utc(own), own.marks != "end", own.marks is None))
    stamps = best.stamps
    for other in others:
        if in_utc(other) and not in_utc(best) and not stamps.has_offsets and other.marks == best.marks:
            stamps = evolve(stamps, offset=stamps.wall - other.stamps.wall)
    both = best.marks == "end" and any(own.marks == "start" for own in others)
    return evolve(best, stamps=stamps, certain=best.certain or both, others=tuple(others))


def refuse_disagreement(table: Table, timing: Timing, rows: Ints) -> None:
    """In the rows of one place, two columns of times keep their distance, but for clock changes."""
    for other in timing.others:
        apart = (timing.stamps.wall - other.stamps.wall)[rows]
        if (off := np.abs(apart - np.median(apart)) > HOUR_S).any():
            row, both = int(rows[off.argmax()]), (timing.columns[0], other.columns[0])
            cells = [f"{table.header[i]} is {shown(table.columns[i][row])}" for i in both]
            raise InputError(f"{table.place(row)}: {' but '.join(cells)}; mend one of them, or delete its column")


def _days(table: Table, dates: list[Timing], parts: dict[str, int]) -> Timing:
    if dates:
        return max(dates, key=lambda own: len(np.unique(own.stamps.wall)))
    if parts.keys() >= {"year", "month", "day"}:
        columns = [parts[name] for name in ("year", "month", "day")]
        cells = ["-".join(row) for row in zip(*(table.columns[i] for i in columns), strict=True)]
        return Timing(read_stamps(table, "the date", cells), columns)
    if (day := date_in_name(table.label)) is None:
        raise InputError(f"{table.label}: its times have no date; put one in the file's name, as in 20190416.csv")
    return Timing(Stamps(np.full(len(table.lines), seconds_of(day)), np.full(len(table.lines), np.nan)), [])


def _on(days: Timing, since: Floats, columns: list[int], marks: str | None, certain: bool) -> Timing:
    return Timing(evolve(days.stamps, wall=days.stamps.wall + since), days.columns + columns, marks, certain)


def _with_clock(table: Table, days: Timing, clocks: list[int]) -> Timing:
    marks = {i: _marks(table.header[i]) for i in clocks}
    column = min(clocks, key=lambda i: (says(table.header[i], "utc|gmt"), marks[i] == "start"))
    cells, form = table.columns[column], "a time like 00:05"
    if halves := _halves(cells):
        start, end = (_each(table, column, half, _clock, form) for half in halves)
        return _on(days, start + _lengths((end - start) % DAY_S), [column], "end", True)
    since = _each(table, column, cells, _clock, form)
    # A 00:00 that follows the evening of the same date closes that day.
    since[1:][(since[1:] == 0) & (since[:-1] >= DAY_S / 2) & (np.diff(days.stamps.wall) == 0)] = DAY_S
    return _on(days, since, [column], marks[column], marks[column] != "start" and "start" in marks.values())


def _numbered(table: Table, days: Timing, counters: list[int], minute: int | None) -> Timing:
    """Hours or periods of a day, counted from 1 or from 0."""
    column = min(counters, key=lambda i: not says(table.header[i], "hour|hr|he|hb"))
    heading, marks = table.header[column], _marks(table.header[column])
    numbers = _each(table, column, table.columns[column], _count, "the number of an hour or period")
    if says(heading, "half|halfhour|sp|settlement ?period") and numbers.max() <= 50:
        per_hour = 2
    elif re.search(r"hour|\b(hr|he|hb|time)\b", words(heading)):
        per_hour = 1
    else:
        per_hour = next((n for n in (1, 2, 4, 6) if np.quantile(numbers, 0.9) <= 25 * n), 12)
    step, from_one = (
        HOUR_S // per_hour,
        bool(numbers.min() > 0 and (marks != "start" or numbers.max() >= 24 * per_hour)),
    )
    if from_one:
        numbers = _on_wall_clock(numbers, days.stamps.wall, per_hour)
    if (beyond := numbers > 24 * per_hour).any():
        row = int(beyond.argmax())
        raise InputError(f"{table.place(row)}: {heading} is {numbers[row]:g}, but that day has {24 * per_hour}")
    if minute is not None:
        minutes = _each(table, minute, table.columns[minute], _count, "a number of minutes")
        hours = numbers - (from_one and numbers.max() == 24 and minutes[numbers == 24].any())
        return _on(days, hours * step + 60 * minutes, [column, minute], None, False)
    if within := [i for i in counters if i != column and per_hour == 1]:
        parts = _each(table, within[0], table.columns[within[0]], _count, "the number of an interval")
        if parts.min() == 1 and parts.max() in (2, 4, 6, 12):
            return _on(days, (numbers - from_one + parts / parts.max()) * step, [column, within[0]], "end", True)
    return _on(days, numbers * step, [column], "end" if from_one else marks or "start", from_one)


def _on_wall_clock(numbers: Floats, days: Floats, per_hour: int) -> Floats:
    """On the Sunday of a clock change, numbers may run on to 23 or 25 hours. They get those of the clock's hours."""
    numbers = numbers.copy()
    for day in np.unique(days[days // DAY_S % 7 == 3]):
        month, own = np.datetime64(int(day), "s").item().month, days == day
        count = numbers[own].max()
        if month not in (3, 4, 9, 10, 11) or len(np.unique(numbers[own])) != count:
            continue
        if count == 25 * per_hour:
            numbers[own & (numbers > 2 * per_hour)] -= per_hour
        elif count == 23 * per_hour:
            # Clocks go forward at 01:00 in Britain, which counts half-hours, and at 02:00 in most other places.
            numbers[own & (numbers > (1 if per_hour == 2 else 2) * per_hour)] += per_hour
    return numbers
