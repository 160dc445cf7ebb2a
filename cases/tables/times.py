"""Dates and times as people write them."""

import re
from contextlib import suppress
from datetime import datetime, timedelta, timezone

from cases.tables.spans import YEARS

ZONES: dict[str, float] = {"est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}
ZONES |= {"utc": 0, "gmt": 0, "bst": 1, "wet": 0, "west": 1, "cet": 1, "cest": 2, "eet": 2, "eest": 3}
ZONES |= {"aest": 10, "aedt": 11, "acst": 9.5, "acdt": 10.5, "awst": 8, "nzst": 12, "nzdt": 13}
"""Hours ahead of UTC."""

_MONTHS = "january february march april may june july august september october november december"
_CLOCK = r"(?P<h>\d{1,2})(?::(?P<m>\d\d)(?::(?P<s>\d\d(?:[.,]\d+)?))?|(?=\s*[ap]\.?m))\s*(?:(?P<half>[ap])\.?m\.?)?"
# DST marks a repeated hour, and names such as EPT stand for the local clock; neither gives an offset.
_TIME = re.compile(
    rf"(?P<date>.+?)(?:(?:t|[\s,_]+){_CLOCK}\s*\(?(?:(?P<zone>z|{'|'.join(ZONES)})|dst|[ecmp]p?t|\*)?\)?"
    r"\s*(?:(?P<sign>[+-])(?P<oh>\d{1,2})(?::?(?P<om>\d\d))?|,? ?(?:eastern|central|mountain|pacific) time)?)?"
)
# A spreadsheet keeps a time of day as a time on its day zero.
_TIME_OF_DAY = re.compile(rf"(?:1899-12-3[01] |(?P<next>1900-01-01 ))?{_CLOCK}")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+")
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d{1,2})[-/.](\d{1,2})|(\d{4})(\d\d)(\d\d)")
YEAR_LAST = re.compile(r"(\d{1,2})([-/.]) ?(\d{1,2})\2 ?(\d{4}|\d\d)")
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
        if match := YEAR_LAST.fullmatch(text):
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
    if time is None and (hour := re.fullmatch(r"(\d{4}-\d\d-\d\dT\d\d)(Z|[-+]\d\d(:\d\d)?)?", text)):
        text = f"{hour[1]}:00{hour[2] or ''}"
    if time is None and (match := _TIME.fullmatch(text.lower())):
        day, since = parse_date(match["date"], day_first=day_first), _since_midnight(match)
        offset = timedelta(hours=int(match["oh"] or 0), minutes=int(match["om"] or 0))
        if not match["sign"]:
            offset = timedelta(hours=ZONES.get(match["zone"], 0))
        if day and day.year in YEARS and since is not None and offset < timedelta(days=1):
            zone = timezone(-offset if match["sign"] == "-" else offset) if match["sign"] or match["zone"] else None
            time = (day + since).replace(tzinfo=zone)
    return time if time and time.year in YEARS else None


def date_in_name(name: str) -> datetime | None:
    """The first, among numbers of other kinds."""
    found = re.findall(r"(?<!\d)(\d{4})[-_.]?(\d\d)[-_.]?(\d\d)(?!\d)", name)
    days = (parse_date("-".join(parts), day_first=False) for parts in found)
    return next((day for day in days if day and day.year in YEARS), None)
