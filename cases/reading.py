"""The faults and notes that gather while files are read."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta

from attrs import Factory, define

from cases.notes import note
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
