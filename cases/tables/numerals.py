"""Numbers as people write them."""

import math
import re
from collections.abc import Mapping

import numpy as np

from cases.tables.cells import MANY_ROWS, as_series
from cases.tables.reading import Reading
from cases.tables.table import Table
from cases.tables.text import shown
from scuc.arrays import Floats
from scuc.errors import InputError

_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_SPACED = re.compile(r"[+-]?[1-9]\d{0,2}([ '\u2019\xa0\u2009\u202f]\d{3})+([.,]\d+)?")
_WRITTEN_WITH = {
    mark: re.compile(rf"[+-]?(([1-9]\d{{0,2}}(\{group}\d{{3}})+|\d+)(\{mark}\d*)?|\{mark}\d+)([eE][+-]?\d+)?")
    for mark, group in (".,", ",.")
}
_NAMES = {".": "point", ",": "comma"}


def _tidy(cell: str) -> str:
    cell = cell.replace("\u2212", "-")
    return re.sub(r"[^\d.,+-]", "", cell) if _SPACED.fullmatch(cell) else cell


def _decimal_mark(table: Table, cells: Mapping[int, list[str]], reading: Reading, large: bool) -> str:
    """The table's decimal mark, from the numbers that can be read in one way only."""
    proof: dict[str, tuple[int, int]] = {}
    doubt: dict[str, tuple[int, int]] = {}
    for column, texts in cells.items():
        for row, text in enumerate(texts):
            if "," in text or ("." in text and "." not in proof):
                if _EITHER.fullmatch(text):
                    doubt.setdefault(text[-4], (row, column))
                elif len(marks := [mark for mark, form in _WRITTEN_WITH.items() if form.fullmatch(text)]) == 1:
                    proof.setdefault(marks[0], (row, column))

    def cite(row: int, column: int) -> str:
        return f"{table.place(row)}: {table.header[column]} is {table.columns[column][row]}"

    if len(proof) > 1:
        row, column = proof["."]
        other = f"{table.columns[column][row]} on line {table.lines[row]}"
        raise InputError(f"{cite(*proof[','])}, with a decimal comma, but {other} has a decimal point; use one of them")
    if large and not proof and table.point_is_decimal and doubt.keys() == {","}:
        reading.note(f"{cite(*doubt[','])}; its comma, and those of other numbers, are read as thousands separators")
        return "."
    if not proof and doubt and not (table.point_is_decimal and "," not in doubt):
        row, column = doubt.get(",") or doubt["."]
        text = cells[column][row]
        raise InputError(
            f"{cite(row, column)}, which may have three decimals or a thousands separator; "
            f"write it as {text}0 if they are decimals, or else write all numbers without the separator"
        )
    mark = next(iter(proof), ".")
    if grouped := doubt.get("," if mark == "." else "."):
        reading.note(f"{cite(*grouped)}; read as thousands, as other numbers have a decimal {_NAMES[mark]}")
    return mark


def _plain(table: Table, columns: list[int]) -> dict[int, Floats] | None:
    """The quick way for columns with no separators, and no doubt about the decimal point."""
    import polars as pl

    numbers = {}
    for column in columns:
        cells = as_series(table.columns[column])
        values = numbers[column] = np.array(cells.cast(pl.Float64, strict=False).to_numpy())
        if (~np.isfinite(values)).sum() != (cells == "").sum():
            return None
        if not table.point_is_decimal and cells.str.contains(r"\.\d{3}$").any():
            return None
    return numbers


def read_numbers(table: Table, columns: list[int], reading: Reading, *, large: bool = False) -> dict[int, Floats]:
    """The finite numbers in some columns, NaN where a cell is empty. Raises the faults of all of them together.

    `large` says that thousands are to be expected, so that "1,234" in a comma-separated file is one.
    """
    numbers, faults = numbers_and_faults(table, columns, reading, large=large)
    for column, values in numbers.items():
        message = f"{table.header[column]} is infinite; it must be a finite number"
        faults += [(row, column, message) for row in np.flatnonzero(np.isinf(values)).tolist()]
    if faults:
        raise InputError(f"{table.place(row)}: {message}" for row, _, message in sorted(faults))
    return numbers


def numbers_and_faults(
    table: Table, columns: list[int], reading: Reading, *, large: bool = False
) -> tuple[dict[int, Floats], list[tuple[int, int, str]]]:
    """The numbers in some columns, and the (row, column, message) of each cell that holds something else."""
    if table.numbers is not None:
        return {column: table.numbers[:, column - 1] for column in columns}, []
    if len(table.lines) >= MANY_ROWS and (plain := _plain(table, columns)) is not None:
        return plain, []
    cells = {column: [_tidy(cell) for cell in table.columns[column]] for column in columns}
    mark = _decimal_mark(table, cells, reading, large)
    form, group = _WRITTEN_WITH[mark], "," if mark == "." else "."
    numbers, faults = {}, []
    for column, texts in cells.items():
        values = numbers[column] = np.full(len(texts), math.nan)
        for row, text in enumerate(texts):
            if form.fullmatch(text):
                values[row] = float(text.replace(group, "").replace(mark, "."))
            elif text.lower() in ("inf", "+inf", "infinity"):
                values[row] = math.inf
            elif text:
                faults.append((row, column, f"{table.header[column]} is {shown(text)}; it must be a number"))
    return numbers, faults
