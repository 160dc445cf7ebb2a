"""The tables of SourceData, row by row under their own headings."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from difflib import get_close_matches
from pathlib import Path
from typing import TypeVar

from attrs import Factory, evolve, frozen

from cases.tables.numerals import numbers_and_faults
from cases.tables.reading import Reading
from cases.tables.table import Table, read_table
from cases.tables.text import as_name, plain, shown
from scuc.errors import InputError, listing, suggest

T = TypeVar("T")


@frozen(kw_only=True)
class Columns:
    texts: tuple[str, ...]
    """The first names the row."""
    numbers: tuple[str, ...] = ()
    optional: tuple[str, ...] = ()
    """Numbers whose column may be absent."""
    labels: tuple[str, ...] = ()
    """Texts whose column may be absent."""
    numbered: tuple[str, ...] = ()
    """Stems of as many columns of numbers as there are: stem_0, stem_1 and so on."""
    idle: str = ""
    """A pattern for the squeezed headings of the layout that have no bearing on a DC market."""


@frozen
class Row:
    name: str
    place: str
    texts: dict[str, str]
    numbers: dict[str, float]

    def text(self, heading: str) -> str:
        if not self.texts[heading]:
            raise InputError(f"{heading} is empty")
        return self.texts[heading]

    def members(self, heading: str) -> list[str]:
        """The items of a cell such as (Gas CT,Coal)."""
        return [item.strip() for item in self.texts[heading].strip("()").split(",") if item.strip()]

    def has(self, heading: str) -> bool:
        return not math.isnan(self.numbers.get(heading, math.nan))

    def number(self, heading: str, default: float | None = None, *, least: float = 0) -> float:
        if not self.has(heading):
            if default is None:
                raise InputError(f"{heading} has no value; it must be a number")
            return default
        if not least <= (value := self.numbers[heading]) < math.inf:
            raise InputError(f"{heading} is {value:g}; it must be {'finite' if value > 0 else f'at least {least:g}'}")
        return value

    @contextmanager
    def checked(self, reading: Reading) -> Iterator[None]:
        """Keeps the faults raised within for later, with this row as their place."""
        try:
            yield
        except InputError as error:
            for problem in error.problems:
                reading.refuse(self.place, problem.message, problem.field)


@frozen
class Remarks:
    """Remarks on the rows of a file. Those with the same text become one note."""

    file: str
    names: dict[tuple[str, bool], list[str]] = Factory(dict)

    def add(self, text: str, row: Row, *, minor: bool = False) -> None:
        self.names.setdefault((text, minor), []).append(row.name)

    def note(self, reading: Reading) -> None:
        for (text, minor), names in self.names.items():
            reading.note(f"{self.file}: {text}: {listing(list(dict.fromkeys(names)), 4)}", minor=minor)


def build(rows: Sequence[Row], make: Callable[[Row], T], reading: Reading) -> list[T]:
    made = []
    for row in rows:
        with row.checked(reading):
            made.append(make(row))
    return made


def squeezed(text: str) -> str:
    # The data writes MBTU for what its specification calls MMBTU.
    return plain(as_name(text)).replace("_", "").replace("mmbtu", "mbtu")


def positions(table: Table, required: Sequence[str], optional: Sequence[str] = (), idle: str = "") -> dict[str, int]:
    """Where the wanted columns are."""
    given = [squeezed(heading) for heading in table.header]
    wanted = {name: squeezed(name) for name in (*required, *optional)}
    keys = set(wanted.values())
    spare = [
        heading
        for heading, key in zip(table.header, given, strict=True)
        if key not in keys and not re.fullmatch(idle, key)
    ]
    faults = [f"column {name} is there twice" for name, key in wanted.items() if given.count(key) > 1]
    for name in required:
        if wanted[name] not in given:
            near = suggest(name, spare).replace("did you mean", "is it misspelt as")
            faults.append(f"column {name} is missing{near}")
    for name in optional:
        # Its default would otherwise stand in for a misspelt column's values.
        if wanted[name] not in given and (typos := get_close_matches(wanted[name], [*map(squeezed, spare)], 1, 0.85)):
            faults.append(f"unknown column {shown(table.header[given.index(typos[0])])}; did you mean {name!r}?")
    if faults:
        raise InputError(f"{table.place()}: {fault}" for fault in faults)
    return {name: given.index(key) for name, key in wanted.items() if key in given}


def has_column(path: Path, columns: Columns) -> bool:
    """Whether the table has any of the required columns."""
    required = (*columns.texts, *columns.numbers)
    header = read_table(path, {plain(name) for name in required}, Reading()).header
    return not {*map(squeezed, required)}.isdisjoint(map(squeezed, header))


def read_rows(path: Path, columns: Columns, reading: Reading, *, unique: bool = True) -> list[Row]:
    """Reads a table, and names the columns that are not modelled in notes."""
    required = (*columns.texts, *columns.numbers)
    table = read_table(path, {plain(name) for name in required}, reading)
    numbered = [
        f"{stem}_{int(match[1])}"
        for stem in columns.numbered
        for heading in table.header
        if (match := re.fullmatch(rf"{squeezed(stem)}(\d{{1,3}})", squeezed(heading)))
    ]
    found = positions(table, required, (*columns.optional, *columns.labels, *numbered), columns.idle)
    texts = (*columns.texts, *columns.labels)
    numeric = {name: i for name, i in found.items() if name not in texts}
    cells = [["" if cell.upper() in ("NA", "N/A", "NAN") else cell for cell in column] for column in table.columns]
    numbers, bad = numbers_and_faults(evolve(table, columns=cells), list(numeric.values()), reading)
    names = [as_name(cell) for cell in table.columns[found[columns.texts[0]]]]
    faults = [f"{table.place(row, names[row])}: {message}" for row, _, message in sorted(bad)]
    first: dict[str, int] = {}
    for row, name in enumerate(names):
        if not name:
            faults.append(f"{table.place(row)}: {columns.texts[0]} is empty")
        elif unique and first.setdefault(name, row) != row:
            faults.append(
                f"{table.place(row)}: {columns.texts[0]} {shown(name)} is on line {table.lines[first[name]]} too"
            )
    if faults:
        raise InputError(faults)
    if names and names[-1].lower() in ("total", "totals", "sum"):
        reading.note(
            f"{table.place(-1, names[-1])}: read like any other row; if it only sums those above it, delete it"
        )
    unused = [heading or f"column {i + 1}" for i, heading in enumerate(table.header) if i not in found.values()]
    idle = [heading for heading in unused if re.fullmatch(columns.idle, squeezed(heading))]
    if idle:
        reading.note(f"{table.label}: not modelled: {', '.join(idle)}", minor=True)
    if unknown := [heading for heading in unused if heading not in idle]:
        reading.note(f"{table.label}: unknown columns are not read: {', '.join(unknown)}")
    return [
        Row(
            name,
            table.place(row, name),
            {heading: as_name(table.columns[found[heading]][row]) if heading in found else "" for heading in texts},
            {heading: float(numbers[i][row]) for heading, i in numeric.items()},
        )
        for row, name in enumerate(names)
    ]
