"""The faults and notes that gather while files are read."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta

from attrs import Factory, define

from scuc.errors import InputError, Problem, ScucWarning, warn

MOST_PROBLEMS = 50


@define
class Reading:
    problems: list[Problem] = Factory(list)
    notes: list[str] = Factory(list)
    utc_offset: timedelta | None = None
    """The first one met. All times that carry an offset are put on its clock."""
    of_demand: bool = False
    """Whether notes made now are about the demand alone."""

    def refuse(self, place: str, message: str, field: str = "") -> None:
        self.problems.append(Problem(f"{place}: {message}", field=field))

    def note(self, text: str, start: datetime | None = None, end: datetime | None = None) -> None:
        self.notes.append(note(text, start, end, demand=self.of_demand))

    @contextmanager
    def going_on(self) -> Iterator[None]:
        """Keeps an error for later, so that the faults of all files come together."""
        try:
            yield
        except InputError as error:
            self.problems += error.problems

    @contextmanager
    def noting_warnings(self) -> Iterator[None]:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", ScucWarning)
            yield
        self.notes += [str(warning.message) for warning in caught]

    def check(self) -> None:
        if self.problems:
            more = len(self.problems) - MOST_PROBLEMS
            raise InputError([*self.problems[:MOST_PROBLEMS], *([f"and {more} more faults"] if more > 0 else [])])

    def all_notes(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.notes))

    def finish(self) -> None:
        self.check()
        for text in self.all_notes():
            warn(text)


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
