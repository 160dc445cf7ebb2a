"""Dates and times as people write them."""

import re
from contextlib import suppress
from datetime import datetime, timedelta, timezone

from cases.tables.reading import Reading
from cases.tables.spans import YEARS
from cases.tables.table import Table
from cases.tables.text import shown
from scuc.errors import InputError

_MONTHS = "january february march april may june july august september october november december"
_CLOCK = r"(?P<h>\d{1,2}):(?P<m>\d\d)(?::(?P<s>\d\d(?:[.,]\d+)?))?\s*(?:(?P<half>[ap])\.?m\.?)?"
_TIME = re.compile(
    rf"(?P<date>.+?)(?:(?:t|[\s,_]+){_CLOCK}"
    r"\s*(?P<zone>z|utc|gmt)?\s*(?:(?P<sign>[+-])(?P<oh>\d{1,2})(?::?(?P<om>\d\d))?)?)?"
)
# A spreadsheet keeps a time of day as a time on its day zero.
_TIME_OF_DAY = re.compile(rf"(?:1899-12-3[01] |(?P<next>1900-01-01 ))?{_CLOCK}")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+")
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d{1,2})[-/.](\d{1,2})|(\d{4})(\d\d)(\d\d)")
_YEAR_LAST = re.compile(r"(\d{1,2})([-/.]) ?(\d{1,2})\2 ?(\d{4}|\d\d)")
_NAMED = (
    re.compile(r"(?P<d>\d{1,2})(?:st|nd|rd|th)?[-/. ]*(?P<m>[a-z]{3,9})[-/., ]*(?P<y>\d{4}|\d\d)"),
    re.compile(r"(?P<m>[a-z]{3,9})[-/. ]+(?P<d>\d{1,2})(?:st|nd|rd|th)?[-/., ]+(?P<y>\d{4}|\d\d)"),
    re.compile(r"(?P<y>\d{4})[-/. ](?P<m>[a-z]{3,9})[-/. ](?P<d>\d{1,2})"),
)


def _year(digits: str) -> int:
    return int(digits) if len(digits) == 4 else int(digits) + (2000 if int(digits) < 69 else 1900)


def parse_date(text: str, *, day_first: bool) -> datetime | None:
    text = _WEEKDAY.sub("", text.lower())
    with suppress(ValueError):
        if match := _YEAR_FIRST.fullmatch(text):
            year, month, day = map(int, filter(None, match.groups()))
            return datetime(year, month, day)
        if match := _YEAR_LAST.fullmatch(text):
            a, b = int(match[1]), int(match[3])
            return datetime(_year(match[4]), b, a) if day_first else datetime(_year(match[4]), a, b)
        for form in _NAMED:
            if match := form.fullmatch(text):
                month = [name.startswith(match["m"]) for name in _MONTHS.split()].index(True) + 1
                return datetime(_year(match["y"]), month, int(match["d"]))
    return None


def _since_midnight(match: re.Match[str]) -> timedelta | None:
    hour, minute, second = int(match["h"] or 0), int(match["m"] or 0), float((match["s"] or "0").replace(",", "."))
    if match["half"]:
        if hour > 12:
            return None
        hour = hour % 12 + 12 * (match["half"] == "p")
    since = timedelta(hours=hour, minutes=minute, seconds=second)
    return since if minute < 60 and second < 60 and since <= timedelta(days=1) else None


def time_of_day(text: str) -> timedelta | None:
    match = _TIME_OF_DAY.fullmatch(text.lower())
    since = _since_midnight(match) if match else None
    return since + timedelta(days=1) if match and match["next"] and since is not None else since


def parse_time(text: str, *, day_first: bool) -> datetime | None:
    if len(text) > 80:
        return None
    time = None
    # fromisoformat takes any character between date and time, so it would find a time in 20190416.25.
    if re.match(r"\d{4}-?\d\d-?\d\d[T ]\d\d:?\d\d", text):
        with suppress(ValueError):
            time = datetime.fromisoformat(text)
    if time is None and (match := _TIME.fullmatch(text.lower())):
        day, since = parse_date(match["date"], day_first=day_first), _since_midnight(match)
        offset = timedelta(hours=int(match["oh"] or 0), minutes=int(match["om"] or 0))
        if day and day.year in YEARS and since is not None and offset < timedelta(days=1):
            zone = timezone(-offset if match["sign"] == "-" else offset) if match["sign"] or match["zone"] else None
            time = (day + since).replace(tzinfo=zone)
    return time if time and time.year in YEARS else None


def _in_one_order(table: Table, heading: str, cells: list[str], rows: list[int]) -> list[datetime]:
    by_day = [parse_time(cell, day_first=True) for cell in cells]
    by_month = [
        parse_time(cell, day_first=False) if _YEAR_LAST.search(cell[:22]) and not cell[:4].isdigit() else time
        for cell, time in zip(cells, by_day, strict=True)
    ]
    times = min(by_day, by_month, key=lambda found: found.count(None))
    if None in times:
        raise InputError(
            f"{table.place(row)}: {heading} is {shown(cell) if cell else 'empty'}; "
            "it must be a date and time, such as 2019-04-16 00:05"
            + ("; in a spreadsheet, format the column as dates" if re.fullmatch(r"\d{5}([.,]\d+)?", cell) else "")
            for row, cell, time in zip(rows, cells, times, strict=True)
            if time is None
        )
    for row, cell, a, b in zip(rows, cells, by_day, by_month, strict=True) if None not in by_day + by_month else ():
        # Nobody writes the month first with dots.
        if a and b and a != b and not re.match(r"\d{1,2}\.", cell):
            raise InputError(
                f"{table.place(row)}: {heading} is {shown(cell)}, which may be {a:%d %B} or {b:%d %B}, and no other "
                f"row tells day from month; write dates with the year first, as {a.date()} or {b.date()}"
            )
    return [time for time in times if time]


def read_times(table: Table, heading: str, cells: list[str], rows: list[int], reading: Reading) -> list[datetime]:
    """The naive times of some cells of a table, which all have day and month in the same order."""
    times = _in_one_order(table, heading, cells, rows)
    offsets = [time.utcoffset() for time in times]
    if all(offset is None for offset in offsets):
        return times
    if None in offsets:
        row = offsets.index(None)
        place = table.place(rows[row])
        raise InputError(f"{place}: {heading} is {shown(cells[row])}, with no UTC offset, while other rows have one")
    if reading.utc_offset is None:
        reading.utc_offset = offsets[0]
    zone = timezone(reading.utc_offset or timedelta())
    moved = "" if set(offsets) == {reading.utc_offset} else "; those with another offset are converted to it"
    reading.note(f"{table.label}: times, and so days, are on the clock of {zone}{moved}")
    return [time.astimezone(zone).replace(tzinfo=None) for time in times]


def date_in_name(name: str) -> datetime | None:
    match = re.search(r"(?<!\d)(\d{4})[-_.]?(\d\d)[-_.]?(\d\d)(?!\d)", name)
    day = parse_date("-".join(match.groups()), day_first=False) if match else None
    return day if day and day.year in YEARS else None


def times_on(day: datetime, cells: list[str]) -> list[datetime]:
    """Times of day on one date. A 00:00 that follows the evening closes the day."""
    times = [day + (time_of_day(cell) or timedelta()) for cell in cells]
    if len(times) > 1 and times[-1] == day and times[-2].hour >= 12:
        times[-1] += timedelta(days=1)
    return times
