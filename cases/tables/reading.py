"""The faults and notes that gather while files are read."""

import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime, timedelta

from attrs import Factory, define

from scuc.display import counted
from scuc.errors import InputError, Problem, ScucWarning, collect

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

    def note(
        self, text: str, start: datetime | None = None, end: datetime | None = None, *, minor: bool = False
    ) -> None:
        self.notes.append(note(text, start, end, demand=self.of_demand, minor=minor))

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
        warn_of_notes(self.all_notes())


class Note(str):
    """A note that knows which times it concerns, so that it can be dropped together with them."""

    start: datetime | None = None
    end: datetime | None = None
    demand: bool = False
    """Whether it is about the demand alone."""
    minor: bool = False
    """Whether it cannot change a result, as when a column has no place in a DC model. It is counted, not shown."""


def note(
    text: str, start: datetime | None = None, end: datetime | None = None, *, demand: bool = False, minor: bool = False
) -> Note:
    made = Note(text)
    made.start, made.end, made.demand, made.minor = start, end, demand, minor
    return made


def is_minor(text: str) -> bool:
    return isinstance(text, Note) and text.minor


def warn_of_notes(notes: Sequence[str], kept_in: str = "the case's notes") -> None:
    """A warning for each note that could change a result, and one that counts the rest. All are collected."""
    for text in notes:
        collect(text)
    shown = [text for text in notes if not is_minor(text)]
    if rest := len(notes) - len(shown):
        shown.append(f"not shown: {counted(rest, 'note')} on unused data; see scuc check, or {kept_in}")
    for text in shown:
        warnings.warn(str(text), ScucWarning, stacklevel=3)


def concerning(notes: Iterable[str], start: datetime, end: datetime) -> tuple[str, ...]:
    """The notes about the whole case, or about any time from `start` to `end`, both included."""
    return tuple(
        text
        for text in notes
        if not (isinstance(text, Note) and text.start and text.end and (text.end < start or text.start > end))
    )
