"""The one reader of tables, however they were saved."""

import csv
import io
import re
from collections.abc import Collection, Iterator, Sequence
from itertools import islice
from pathlib import Path

import numpy as np
from attrs import evolve, frozen

from cases.tables.cells import Cells
from cases.tables.reading import Reading, note
from cases.tables.sheets import sheet_rows
from cases.tables.text import BLANK, decode, plain, read_bytes, shown, trim
from scuc.arrays import Floats
from scuc.errors import InputError

SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")
MOST_CELLS = 50_000_000
MOST_TITLE_ROWS = 50
LARGE_BYTES = 1_000_000

_DELIMITERS = "\t;,|"
_DATE = re.compile(r"(19[1-9]\d|2\d{3})-\d\d-\d\d|\d\d?[./]\d\d?[./]\d{4}")
_Row = tuple[int, list[str]]


@frozen(kw_only=True)
class Table:
    label: str
    header: list[str]
    header_line: int
    lines: Sequence[int]
    """The line in the file on which each row begins."""
    columns: Sequence[Sequence[str]]
    """Trimmed cells. Where `numbers` is given, only the first column's."""
    numbers: Floats | None = None
    """All columns but the first, of a large table in which they are plain numbers."""
    point_is_decimal: bool
    """Whether the kind of file says that 1.234 is no thousand."""
    above: Sequence[list[str]] = ()
    """The rows before the header."""

    def place(self, row: int | None = None, name: str = "") -> str:
        """Where a row is, or else the header."""
        line = self.header_line if row is None else self.lines[row]
        return f"{self.label}, line {line}" + (f" ({name})" if name else "")


def read_table(
    path: Path,
    known: Collection[str],
    reading: Reading,
    *,
    label: str = "",
    timed: bool = False,
    data: bytes | None = None,
) -> Table:
    """Reads a table whose header is the row with the most `known` headings. `timed` ones are times, then numbers.

    `data` stands in for the file's bytes.
    """
    label = label or path.name
    data = read_bytes(path, label) if data is None else data
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{label}: this is an .xls or a locked workbook; save it as .xlsx or CSV")
    if data.startswith(b"\x1f\x8b"):
        raise InputError(f"{label}: this file is compressed; unpack it")
    if data.startswith(b"PK\x03\x04"):
        cells = enumerate(sheet_rows(data, known, label, reading), start=1)
        rows = [(line, trimmed) for line, row in cells if any(trimmed := [trim(cell) for cell in row])]
        return _table(rows, known, label, reading, point_is_decimal=True)
    if timed and len(data) > LARGE_BYTES and (table := _large_table(data, known, label)):
        return table
    text = decode(data, label, reading)
    text, delimiter = _delimited(text, known, label)
    if text.count(delimiter) + text.count("\n") > MOST_CELLS:
        raise InputError(f"{label}: the table has more than the limit of {MOST_CELLS:,} cells")
    if len(data) > LARGE_BYTES and (table := _long_table(text, delimiter, known, label, reading)):
        return table
    return _table(list(_rows(text, delimiter, label)), known, label, reading, point_is_decimal=delimiter == ",")


def _rows(text: str, delimiter: str, label: str) -> Iterator[_Row]:
    reader = csv.reader(io.StringIO(text + "\n", newline=""), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for row in reader:
            if any(cells := [trim(cell) for cell in row]):
                # An open quote swallows every row after it, which must not pass for one long name.
                if reader.line_num > line and row[-1].endswith(("\n", "\r")):
                    raise csv.Error
                yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(f"{label}, line {line}: a quotation mark is not closed, or a cell is too long") from None


def _delimited(text: str, known: Collection[str], label: str) -> tuple[str, str]:
    if declared := re.match(r'"?sep=(.)"?[ ,;\t]*(?=[\r\n])', text):
        return text[declared.end() :], declared[1]

    def merit(delimiter: str) -> tuple[int, bool]:
        try:
            rows = list(islice(_rows(text[:LARGE_BYTES], delimiter, label), MOST_TITLE_ROWS + 1))
        except InputError:
            return int(delimiter == ","), False
        split = sum(len(cells) > 1 for _, cells in rows)
        return max((_score(cells, known) for _, cells in rows), default=0), 2 * split >= len(rows)

    merits = {delimiter: merit(delimiter) for delimiter in _DELIMITERS if delimiter == "," or delimiter in text}
    best = max(merits, key=merits.__getitem__)
    return text, best if merits[best] > merits[","] or merits[best][1] else ","


def _score(cells: list[str], known: Collection[str]) -> int:
    return sum(plain(cell) in known for cell in cells)


def _width(cells: list[str]) -> int:
    return sum(map(bool, cells))


def _header_position(rows: list[_Row], known: Collection[str]) -> int:
    top = [cells for _, cells in rows[: MOST_TITLE_ROWS + 1]]
    # A row with a date is data, even if it names a quantity or a unit.
    scores = [0 if any(map(_DATE.match, cells)) else _score(cells, known) for cells in top]
    best = max(range(len(top)), key=lambda i: (scores[i], _width(top[i]) > 1, -i))
    if scores[best]:
        return best
    widest = max(map(_width, top))
    return next(i for i, cells in enumerate(top) if _width(cells) == widest)


def _table(rows: list[_Row], known: Collection[str], label: str, reading: Reading, *, point_is_decimal: bool) -> Table:
    if rows[1:] and rows[0][1][0].startswith("```") and rows[-1][1] == ["```"]:
        rows = rows[1:-1]  # A code fence that was copied with the table; its end would be read as a name.
    if not rows:
        raise InputError(f"{label}: the file is empty; a table needs at least its header")
    position = _header_position(rows, known)
    (header_line, header), body = rows[position], rows[position + 1 :]
    if position:
        title = shown(" ".join(filter(None, rows[0][1])))
        reading.note(f"{label}: what is above the header on line {header_line} is taken as a title: {title}")
    while not header[-1]:
        header.pop()
    if len(header) * len(body) > MOST_CELLS:
        raise InputError(f"{label}: the table has more than the limit of {MOST_CELLS:,} cells")
    if long := [(line, cells) for line, cells in body if any(cells[len(header) :])]:
        raise InputError(
            f"{label}, line {line}: {shown(next(filter(None, cells[len(header) :])))} lies beyond the "
            f"{len(header)} columns of the header; name its column, or put a value that holds a comma in quotes"
            for line, cells in long[:5]
        )
    if short := [line for line, cells in body if len(cells) < len(header)]:
        others = f" and {len(short) - 1} more" if short[1:] else ""
        reading.note(f"{label}, line {short[0]}{others}: fewer cells than the header; the last are taken as empty")
    columns = [[cells[i] if i < len(cells) else "" for _, cells in body] for i in range(len(header))]
    kept = [i for i, heading in enumerate(header) if heading or any(columns[i])]
    if not header[kept[0]] and columns[kept[0]] in ([str(i + n) for i in range(len(body))] for n in (0, 1)):
        reading.note(f"{label}: the first column has no heading and only counts the rows; it is left out", minor=True)
        del kept[0]
    return Table(
        label=label,
        header=[header[i] for i in kept],
        header_line=header_line,
        lines=[line for line, _ in body],
        columns=[columns[i] for i in kept],
        point_is_decimal=point_is_decimal,
        above=[cells for _, cells in rows[:position]],
    )


def _long_table(text: str, delimiter: str, known: Collection[str], label: str, reading: Reading) -> Table | None:
    """The quick way for a table with a full row on every line below the header, whatever its cells hold."""
    import polars as pl

    top, own = (
        list(islice(_rows(text[: text.rfind("\n", 0, LARGE_BYTES) + 1], delimiter, label), MOST_TITLE_ROWS + 1)),
        Reading(),
    )
    if len(top) <= MOST_TITLE_ROWS or f'{delimiter} "' in text or ("\r" in text and re.search(r"\r(?!\n)", text)):
        return None
    table = _table(top, known, label, own, point_is_decimal=delimiter == ",")
    rows, width = text.count("\n") + (text[-1] != "\n") - table.header_line, len(table.header)
    if len(top[-1][1]) != width or text.count(delimiter) < (rows + 1) * (width - 1):
        return None
    try:
        schema = {str(i): pl.String() for i in range(width)}
        frame = pl.read_csv(
            text.encode(), has_header=False, skip_lines=table.header_line, separator=delimiter, schema=schema
        )
    except pl.exceptions.PolarsError:
        return None
    frame = frame.select(pl.all().fill_null("").str.strip_chars(BLANK))
    if frame.height != rows:
        return None
    filled = frame.select(pl.any_horizontal(pl.all() != "")).to_series()
    numbers = table.header_line + 1 + np.flatnonzero(filled.to_numpy())
    lines, frame = (
        (range(numbers[0], numbers[-1] + 1), frame) if filled.all() else (numbers.tolist(), frame.filter(filled))
    )
    reading.notes += [note(text, demand=reading.of_demand) for text in own.notes]
    return evolve(table, lines=lines, columns=[Cells(column) for column in frame])


def _large_table(data: bytes, known: Collection[str], label: str) -> Table | None:
    """The quick way for a tidy table of times and numbers. Anything else takes the slow way, which explains."""
    import polars as pl

    end = data.find(b"\n")
    if end < 0 or data.find(b'"', end) >= 0:
        return None
    try:
        header = [trim(cell) for cell in next(csv.reader([data[:end].decode("utf-8-sig")], strict=True), [])]
        if len(header) < 2 or not all(header) or plain(header[0]) not in known:
            return None
        schema = {str(i): pl.Float64() if i else pl.String() for i in range(len(header))}
        frame = pl.read_csv(data, has_header=False, skip_lines=1, schema=schema)
    except (UnicodeDecodeError, csv.Error, pl.exceptions.PolarsError):
        return None
    numbers = frame.drop("0").to_numpy()
    rows = data.count(b"\n") - data.endswith(b"\n")
    if frame.height != rows or frame["0"].has_nulls() or not np.isfinite(numbers).all():
        return None
    times, lines = [trim(cell) for cell in frame["0"].to_list()], list(range(2, rows + 2))
    return Table(
        label=label, header=header, header_line=1, lines=lines, columns=[times], numbers=numbers, point_is_decimal=True
    )


def plain_numbers(path: Path, known: Collection[str]) -> tuple[Table, dict[int, Floats]] | None:
    """The quick way for a tidy table of numbers alone: the table without its cells, and its columns."""
    import polars as pl

    data = read_bytes(path, path.name)
    end = data.find(b"\n")
    if end < 0 or data.find(b'"', end) >= 0:
        return None
    rows = data.count(b"\n") - data.endswith(b"\n")
    try:
        header = [trim(cell) for cell in next(csv.reader([data[:end].decode("utf-8-sig")], strict=True), [])]
        if len(header) < 2 or not all(header) or plain(header[0]) not in known or len(header) * rows > MOST_CELLS:
            return None
        schema = {str(i): pl.Float64() for i in range(len(header))}
        frame = pl.read_csv(data, has_header=False, skip_lines=1, schema=schema)
    except (UnicodeDecodeError, csv.Error, pl.exceptions.PolarsError):
        return None
    # Copies, so that polars can use its memory again for the next file.
    columns = {i: np.array(column.to_numpy()) for i, column in enumerate(frame)}
    if not rows or frame.height != rows or not all(np.isfinite(values).all() for values in columns.values()):
        return None
    lines = range(2, rows + 2)
    return Table(label=path.name, header=header, header_line=1, lines=lines, columns=[], point_is_decimal=True), columns
