"""Tables whose rows are objects. Columns, defaults and checks all come from the objects' classes."""

import math
from collections.abc import Callable, Mapping
from datetime import datetime
from pathlib import Path
from typing import Any

import attrs
from attrs import Factory, define, frozen

from cases.tables.numerals import numbers_and_faults
from cases.tables.reading import Reading
from cases.tables.stamps import read_times
from cases.tables.table import Table, read_table
from cases.tables.text import as_name, plain, shown
from scuc.errors import InputError, suggest
from scuc.system.fields import Spec

_TRUTH = dict.fromkeys(("true", "yes", "y", "t", "1", "1.0", "wahr", "vrai"), True)
_TRUTH |= dict.fromkeys(("false", "no", "n", "f", "0", "0.0", "falsch", "faux"), False)
_KINDS: dict[Any, type] = {str: str, bool: bool, int: int, float: float, float | None: float, datetime: datetime}
_KEYWORDS = ("kind", "direction")


@frozen
class Column:
    """A column of a table, or a setting."""

    name: str
    kind: type
    spec: Spec
    default: Any = Factory(lambda: attrs.NOTHING)

    @property
    def required(self) -> bool:
        return self.default is attrs.NOTHING


def columns_of(cls: type[Any]) -> tuple[Column, ...]:
    """The fields of a class that fit in a cell, its name and bus first."""
    found = [
        Column(field.name, _KINDS[field.type], field.metadata["spec"], field.default)
        for field in attrs.fields(cls)
        if field.type in _KINDS
    ]
    rank = {"kind": -3, "name": -2, "bus": -1, "fuel": 2, "outage_rate": 3, "repair_h": 3}
    rank |= {"reserve_up_cost_per_mwh": 1, "reserve_down_cost_per_mwh": 1}
    return tuple(sorted(found, key=lambda column: rank.get(column.name, 0)))


@frozen
class Layout:
    """One table of the case format."""

    stem: str
    doc: str
    make: Callable[..., Any]
    columns: tuple[Column, ...]


@define
class Records:
    """The sound rows of a table as objects, each with its place in the file."""

    label: str
    items: list[Any] = Factory(list)
    places: list[str] = Factory(list)

    def place(self, index: int | None) -> str:
        return self.label if index is None else self.places[index]


def match_header(table: Table, known: Mapping[str, bool], reading: Reading) -> dict[str, int]:
    """The position of each heading. `known` tells for each whether it is required."""
    found: dict[str, int] = {}
    squeezed = {name.replace("_", ""): name for name in known}
    for position, heading in enumerate(table.header):
        name = squeezed.get(plain(heading).replace("_", ""))
        if not heading:
            reading.refuse(table.place(), f"column {position + 1} has values but no heading")
        elif name is None:
            hint = suggest(plain(heading), known) or f"; the columns are {', '.join(known)}"
            reading.refuse(table.place(), f"unknown column {shown(heading)}{hint}")
        elif found.setdefault(name, position) != position:
            reading.refuse(table.place(), f"column {name} is there twice", name)
    if missing := [name for name, required in known.items() if required and name not in found]:
        raise InputError(f"{table.place()}: column {name} is missing" for name in missing)
    return found


def _cells(table: Table, layout: Layout, reading: Reading) -> tuple[list[dict[str, Any]], dict[int, list[str]]]:
    """The values that each row gives, and the faults of those that cannot be read."""
    found = match_header(table, {column.name: column.required for column in layout.columns}, reading)
    present = {found[column.name]: column for column in layout.columns if column.name in found}
    numbers, bad = numbers_and_faults(table, [i for i, c in present.items() if c.kind in (int, float)], reading)
    faults: dict[int, list[str]] = {}
    for row, _, message in bad:
        faults.setdefault(row, []).append(message)
    rows: list[dict[str, Any]] = [{} for _ in table.lines]
    dated = []
    for position, column in present.items():
        for row, cell in enumerate(table.columns[position]):
            if not cell:
                if column.required:
                    faults.setdefault(row, []).append(f"{column.name} is empty; it has no default")
            elif column.kind is str:
                rows[row][column.name] = cell.lower() if column.name in _KEYWORDS else as_name(cell)
            elif column.kind is datetime:
                dated.append((row, column.name, cell))
            elif column.kind is bool:
                rows[row][column.name] = _TRUTH.get(cell.lower())
                if cell.lower() not in _TRUTH:
                    faults.setdefault(row, []).append(f"{column.name} is {shown(cell)}; it must be true or false")
            else:
                value = float(numbers[position][row])
                whole = column.kind is int and math.isfinite(value) and value == int(value)
                rows[row][column.name] = int(value) if whole else value
    heading = " or ".join(dict.fromkeys(name for _, name, _ in dated))
    times = read_times(table, heading, [cell for *_, cell in dated], [row for row, *_ in dated], reading)
    for (row, name, _), time in zip(dated, times, strict=True):
        rows[row][name] = time
    return rows, faults


def read_records(path: Path, layout: Layout, reading: Reading) -> Records:
    """Reads a table. Its faults go to `reading`, and the rows that have them are left out."""
    records = Records(path.name)
    with reading.going_on():
        table = read_table(path, [column.name for column in layout.columns], reading)
        rows, faults = _cells(table, layout, reading)
        for row, values in enumerate(rows):
            place = table.place(row, values.get("name") or values.get("unit", ""))
            for message in faults.get(row, ()):
                reading.refuse(place, message)
            if row == len(rows) - 1 and values.get("name", "").lower() in ("total", "totals", "sum"):
                reading.note(f"{place}: read like any other row; if it only sums those above it, delete it")
            try:
                if row not in faults:
                    records.items.append(layout.make(**values))
                    records.places.append(place)
            except InputError as error:
                for problem in error.problems:
                    reading.refuse(place, problem.message, problem.field)
    return records
