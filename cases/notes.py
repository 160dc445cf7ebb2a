"""What was assumed, filled or left out."""

from collections.abc import Iterable
from datetime import datetime


class Note(str):
    """A note that knows which times it concerns, so that it can be dropped together with them."""

    start: datetime | None = None
    end: datetime | None = None
    demand: bool = False
    """Whether it is about the demand alone."""


def note(text: str, start: datetime | None = None, end: datetime | None = None, *, demand: bool = False) -> Note:
    made = Note(text)
    made.start, made.end, made.demand = start, end, demand
    return made


def concerning(notes: Iterable[str], start: datetime, end: datetime) -> tuple[str, ...]:
    """The notes about the whole case, or about any time from `start` to `end`, both included."""
    return tuple(
        text
        for text in notes
        if not (isinstance(text, Note) and text.start and text.end and (text.end < start or text.start > end))
    )
