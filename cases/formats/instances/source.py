"""One file's faults and notes, and the steps from its records to a case."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from cases.case import Case
from cases.contents.series import Key, Series
from cases.contents.timetables import Timetable
from cases.tables.reading import Reading
from cases.tables.spans import YEARS
from scuc.arrays import Floats
from scuc.errors import InputError, listing
from scuc.system import System

T = TypeVar("T")

HARD_PER_MWH = 100_000.0
"""The price of a slack that the format does not have."""
HARD_RESERVE_PER_MWH = HARD_PER_MWH / 2
"""Lower, so that an instance with no solution gives up reserve before demand."""
MOST_HOURS = 366 * 24
MOST_VALUES = 100_000_000


def hourly(values: Floats) -> Series:
    """Means of hours 1..T. The formats have no hour 0, so it repeats hour 1."""
    return Series(energy_mw=np.concatenate([values[:1], values]))


class Source:
    def __init__(self, path: Path, reading: Reading) -> None:
        self.path, self.reading = path, reading
        self.series: dict[Key, Series] = {}
        self.timetables: dict[Key, Floats] = {}
        """A value for each of the hours 1..T, or NaN."""
        self._remarks: dict[tuple[str, bool], list[str]] = defaultdict(list)
        self._values = 0

    @property
    def faults(self) -> int:
        return len(self.reading.problems)

    def refuse(self, place: str, message: str, field: str = "") -> None:
        self.reading.refuse(f"{self.path.name}, {place}" if place else self.path.name, message, field)

    def remark(self, text: str, name: str = "", *, minor: bool = False) -> None:
        """All remarks with the same text become one note, which lists the names."""
        self._remarks[text, minor] += [name] if name else []

    def count(self, values: int) -> None:
        """One number can stand for a whole series, so a small file could otherwise fill the memory."""
        self._values += values
        if self._values > MOST_VALUES:
            raise InputError(f"{self.path.name}: its series have more than the limit of {MOST_VALUES:,} values")

    def make(self, place: str, kind: Callable[..., T], fields: Mapping[str, Any], keys: Mapping[str, str]) -> list[T]:
        """The object, or nothing if it is refused. `keys` gives the file's own word for a field."""
        try:
            return [kind(**fields)]
        except InputError as error:
            for problem in error.problems:
                key = keys.get(problem.field)
                self.refuse(place, f"{key}: {problem.message}" if key else problem.message, key or problem.field)
            return []

    def finish(self) -> None:
        """Raises the faults so far, and turns the remarks into notes."""
        self.reading.check()
        for (text, minor), names in self._remarks.items():
            self.reading.note(f"{self.path.name}: {text}" + (f": {listing(names, 4)}" if names else ""), minor=minor)
        self._remarks.clear()

    def case(self, system: Mapping[str, Any], *, name: str = "", start: datetime | None = None, **fields: Any) -> Case:
        self.finish()
        name = name or re.sub(r"(?i)\.(json|json\.gz|m)$", "", self.path.name)
        start = start or self._start()
        fields["timetables"] = {key: Timetable.hourly(start, values) for key, values in self.timetables.items()}
        try:
            with self.reading.noting_warnings():
                return Case(name=name, system=System(**system), series=self.series, start=start, **fields)
        except InputError as error:
            for problem in error.problems:
                self.refuse(f"{problem.table} {problem.name}".strip(), problem.message, problem.field)
            self.reading.check()
            raise

    def _start(self) -> datetime:
        if found := re.search(r"(?<!\d)\d{4}-\d\d-\d\d(?!\d)", self.path.name):
            with suppress(ValueError):
                if (start := datetime.fromisoformat(found[0])).year in YEARS:
                    return start
        return datetime(2000, 1, 1)
