"""Spans of time, and how messages write them."""

from datetime import datetime, timedelta

HOUR = timedelta(hours=1)
DAY = timedelta(days=1)
YEARS = range(1900, 2200)
MOST_DAYS = 20 * 366


def stamp(time: datetime) -> str:
    return time.isoformat(sep=" ", timespec="minutes")


def days_text(start: datetime, end: datetime) -> str:
    """The days from the midnight `start` to `end`, the last one with its time if it is not whole."""
    if end != midnight(end):
        return f"{start.date()} to {stamp(end)}"
    return f"{start.date()}" if end - start == DAY else f"{start.date()} to {(end - DAY).date()}"


def midnight(time: datetime) -> datetime:
    return datetime(time.year, time.month, time.day)
