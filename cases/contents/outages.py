"""Planned outages."""

from collections.abc import Iterable, Iterator
from datetime import datetime
from os import PathLike
from pathlib import Path

import numpy as np
from attrs import field, frozen

from cases.tables.reading import Reading
from cases.tables.records import Layout, Records, columns_of, read_records
from cases.tables.spans import HOUR, stamp
from scuc.arrays import Bools
from scuc.errors import Problem, suggest
from scuc.paths import user_path
from scuc.system import System
from scuc.system.fields import Checked, about


@frozen
class Outage(Checked):
    """A planned outage. Every hour that it overlaps is out as a whole, day-ahead and in real time."""

    kind: str = field(metadata=about("`unit` (also a renewable, store or flexible load) or `line` (also a DC link)."))
    name: str = field(metadata=about("What is out."))
    start: datetime = field(metadata=about("When it goes out."))
    end: datetime = field(metadata=about("When it is back. A date alone means 00:00 of that day."))

    def _conflicts(self) -> Iterator[tuple[str, str]]:
        if self.kind not in ("unit", "line"):
            yield "kind", f"kind is {self.kind!r}; it must be 'unit' or 'line'"
        times = {"start": self.start, "end": self.end}
        wrong = [name for name, time in times.items() if not isinstance(time, datetime) or time.tzinfo]
        for name in wrong:
            yield name, f"{name} is {times[name]!r}; it must be a datetime with no time zone"
        if not wrong and self.end <= self.start:
            yield "end", f"end is {stamp(self.end)}, not after start {stamp(self.start)}"


OUTAGES = Layout("outages", "Planned outages.", Outage, columns_of(Outage))


def unknown_names(outages: Iterable[Outage], system: System) -> Iterator[Problem]:
    links = {link.name for link in system.dc_links}
    known = {"unit": system.resource_index.keys() - links, "line": system.line_index.keys() | links}
    for index, outage in enumerate(outages):
        if outage.name not in known[outage.kind]:
            message = f"name {outage.name!r} is not a {outage.kind}{suggest(outage.name, known[outage.kind])}"
            yield Problem(message, outage.name, "name", "outages", index)


def in_service(
    outages: Iterable[Outage], system: System, start: datetime, hours: int
) -> tuple[dict[str, Bools], dict[str, Bools]]:
    """For the resources and the AC lines that have outages: which of the hours ending at points 0..hours are free."""
    resources: dict[str, Bools] = {}
    lines: dict[str, Bools] = {}
    for outage in outages:
        first, last = max((outage.start - start) // HOUR + 1, 0), min(-((start - outage.end) // HOUR), hours)
        if first <= last:
            table = lines if outage.kind == "line" and outage.name in system.line_index else resources
            table.setdefault(outage.name, np.ones(hours + 1, dtype=bool))[first : last + 1] = False
    return resources, lines


def outages_in(path: Path, system: System | None, reading: Reading) -> tuple[Outage, ...]:
    records: Records = read_records(path, OUTAGES, reading)
    for problem in unknown_names(records.items, system) if system else ():
        reading.refuse(records.place(problem.index), problem.message, problem.field)
    return tuple(records.items)


def read_outages(path: str | PathLike[str], system: System) -> tuple[Outage, ...]:
    """The outages in a table with the columns kind, name, start and end."""
    reading = Reading()
    outages = outages_in(user_path(path), system, reading)
    reading.finish()
    return outages
