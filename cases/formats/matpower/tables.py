"""MATPOWER's matrices as rows with named columns."""

import math
from collections.abc import Container, Iterator

from attrs import frozen

from cases.formats.instances.source import Source
from cases.formats.matpower.mfile import Value
from scuc.system.fields import LARGEST

# The columns that are read, counted from 1 as MATPOWER does, and how many a row must have.
_COLUMNS = {
    "bus": {"BUS_I": 1, "BUS_TYPE": 2, "PD": 3, "GS": 5},
    "gen": {"GEN_BUS": 1, "GEN_STATUS": 8, "PMAX": 9, "PMIN": 10, "RAMP_AGC": 17, "RAMP_10": 18, "RAMP_30": 19},
    "branch": {"F_BUS": 1, "T_BUS": 2, "BR_X": 4, "RATE_A": 6, "RATE_B": 7, "RATE_C": 8, "TAP": 9, "SHIFT": 10}
    | {"BR_STATUS": 11, "ANGMIN": 12, "ANGMAX": 13},
    "gencost": {"MODEL": 1, "STARTUP": 2, "SHUTDOWN": 3, "NCOST": 4},
    "dclinecost": {"MODEL": 1, "NCOST": 4},
    "if.map": {"IFNUM": 1, "BRANCH": 2},
    "if.lims": {"IFNUM": 1, "LOWER": 2, "UPPER": 3},
    "dcline": {"F_BUS": 1, "T_BUS": 2, "BR_STATUS": 3, "PMIN": 10, "PMAX": 11, "LOSS0": 16, "LOSS1": 17},
}
_LEAST = {"bus": 13, "gen": 10, "branch": 11, "gencost": 5, "dcline": 17, "dclinecost": 5, "if.map": 2, "if.lims": 3}
_MAY_BE_INFINITE = ("RATE_", "RAMP_", "ANG", "LOWER", "UPPER")
_COSTS_BY_HAND = "; add a row for each generator, such as 2 0 0 2 30 0 for 30 $/MWh"


@frozen
class Row:
    source: Source
    table: str
    number: int
    line: int
    values: list[float]

    @property
    def place(self) -> str:
        return f"line {self.line} (mpc.{self.table} row {self.number})"

    def __getitem__(self, column: str) -> float:
        """0 for an optional column that the table lacks."""
        position = _COLUMNS[self.table][column]
        return self.values[position - 1] if position <= len(self.values) else 0.0

    def refuse(self, column: str, rule: str) -> None:
        self.source.refuse(self.place, f"{column} is {self[column]:.10g}; {rule}", column)

    def bus(self, column: str, buses: Container[str]) -> str:
        if (name := f"{self[column]:.10g}") not in buses:
            self.refuse(column, "mpc.bus has no such bus")
        return name


def table(source: Source, fields: dict[str, Value], name: str, *, required: bool = True) -> list[Row]:
    """Takes the table out of `fields`, so that what is left there was not read."""
    if name not in fields and required:
        source.refuse("", f"mpc.{name} is missing{_COSTS_BY_HAND if name == 'gencost' else ''}", name)
    return list(_rows(source, name, fields.pop(name, Value(0))))


def _rows(source: Source, name: str, value: Value) -> Iterator[Row]:
    width = len(value.rows[0]) if value.rows else 0
    if 0 < width < _LEAST[name]:
        source.refuse(f"line {value.lines[0]}", f"mpc.{name} has {width} columns; it needs {_LEAST[name]}", name)
        return
    for number, (line, cells) in enumerate(zip(value.lines, value.rows, strict=True), 1):
        row = Row(source, name, number, line, [cell for cell in cells if isinstance(cell, float)])
        if len(row.values) != width or len(cells) != width:
            source.refuse(row.place, f"the row has {len(row.values)} numbers; the table has {width} columns", name)
            continue
        for column in _COLUMNS[name]:
            if not abs(row[column]) <= LARGEST and (math.isnan(row[column]) or not column.startswith(_MAY_BE_INFINITE)):
                row.refuse(column, f"it must be a finite number of size at most {LARGEST:g}")
        yield row
