"""What PyPSA would misread in a CSV folder, pass over, or refuse without saying where."""

import csv
import io
import re
from pathlib import Path
from typing import Any

from cases.formats.instances.source import Source
from cases.tables.text import is_document, visible
from scuc.errors import suggest

_OTHERS = ("network.csv", "snapshots.csv", "investment_periods.csv", "meta.json", "crs.json")
_NUMBER = re.compile(r"\s*[-+]?((\d+\.?\d*|\.\d+)(e[-+]?\d+)?|inf|infinity)\s*|nan|", re.ASCII | re.IGNORECASE)
_RULES = {
    "number": (_NUMBER, "it must be a number, with a decimal point"),
    "int": (re.compile(r"\s*[-+]?\d+(\.0*)?\s*|", re.ASCII), "it must be a whole number"),
    "boolean": (re.compile(r"True|TRUE|true|False|FALSE|false|[01](\.0)?|"), "it must be True or False"),
    "time": (re.compile(r"(?!\s*\d\d?[-./]\d\d?[-./]\d).*"), "write the year first, as in 2024-01-31 13:00"),
}
_SNAPSHOTS = {"snapshot": "time", **dict.fromkeys(("objective", "stores", "generators", "weightings"), "number")}
Rows = list[tuple[int, list[str]]]


def check(source: Source, network: Any) -> None:
    """`network` is an empty one, which knows the attributes."""
    folder, kinds = source.path, {own.list_name: own.defaults["type"] for own in network.components.values()}
    has_snapshots = (folder / "snapshots.csv").is_file()
    snapshots = _rows(source, folder / "snapshots.csv") if has_snapshots else [(0, ["", ""]), (0, ["now", "now"])]
    if has_snapshots and snapshots:
        header = snapshots[0][1]
        _cells(source, "snapshots.csv", snapshots, ["time", *(_SNAPSHOTS.get(name, "") for name in header[1:])])
        for name in set(header[1:]) - {*_SNAPSHOTS, "period", "timestep"}:
            source.remark(f"snapshots.csv: the column {name!r} is not used{suggest(name, _SNAPSHOTS)}")
    for path in visible(folder):
        table, _, attribute = path.stem.partition("-")
        if path.name in _OTHERS or is_document(path):
            continue
        if path.name != (lower := path.name.lower()) and lower.endswith(".csv") and re.split("[-.]", lower)[0] in kinds:
            source.refuse(path.name, f"PyPSA reads it only under the name {lower}")
        elif path.suffix != ".csv" or table not in kinds:
            source.remark(f"{path.name} is not read{suggest(path.name, [*_OTHERS, *(f'{own}.csv' for own in kinds)])}")
        elif not (folder / f"{table}.csv").is_file():
            source.refuse(path.name, f"there is no {table}.csv with the components that it is about")
        elif not attribute.endswith("-pw") and (rows := _rows(source, path)):
            if attribute:
                _cells(source, path.name, rows, ["", *("number" for _ in rows[0][1][1:])])
                _times(source, path.name, rows, snapshots)
            else:
                _cells(source, path.name, rows, ["", *(_kind(kinds[table].get(name)) for name in rows[0][1][1:])])
    source.reading.check()


def _kind(of_pypsa: str | None) -> str:
    return "" if of_pypsa in (None, "string", "geometry") else of_pypsa if of_pypsa in _RULES else "number"


def _rows(source: Source, path: Path) -> Rows:
    """With their line numbers. None if the file is refused."""
    mend = "PyPSA reads UTF-8 with commas between the cells, and the headings in the first line"
    try:
        reader = csv.reader(io.StringIO(text := path.read_bytes().decode("utf-8-sig"), newline=""))
        rows = [(reader.line_num, cells) for cells in reader if "".join(cells).strip() or len(cells) > 1]
    except UnicodeError:
        source.refuse(path.name, f"it is not UTF-8; {mend}")
        return []
    except csv.Error:
        return []  # A cell too long for this module, such as a shape. PyPSA can read it.
    header = rows[0][1] if rows else []
    if not rows or "\0" in text or (len(header) == 1 and re.search(r"[;\t|]", header[0])):
        source.refuse(path.name, f"it has no headings that are separated by commas; {mend}")
    elif "name" in header[1:] and "-" not in path.stem:
        source.refuse(path.name, "PyPSA takes the names from the first column, so move the column 'name' there")
    elif uneven := next(((line, cells) for line, cells in rows if len(cells) != len(header)), None):
        source.refuse(
            f"{path.name}, line {uneven[0]}", f"it has {len(uneven[1])} cells for {len(header)} headings; {mend}"
        )
    elif blank := next((line for line, cells in rows[1:] if not cells[0].strip()), None):
        source.refuse(f"{path.name}, line {blank}", "its first cell is empty; fill it in, or delete the line")
    elif twice := next((name for name in header[1:] if name and header[1:].count(name) > 1), None):
        source.refuse(path.name, f"the column {twice!r} is there twice")
    else:
        return rows
    return []


def _cells(source: Source, file: str, rows: Rows, kinds: list[str]) -> None:
    for column, (heading, kind) in enumerate(zip(rows[0][1], kinds, strict=True)):
        if kind:
            pattern, rule = _RULES[kind]
            if wrong := next(
                ((n, cells[column]) for n, cells in rows[1:] if not pattern.fullmatch(cells[column])), None
            ):
                source.refuse(f"{file}, line {wrong[0]}", f"{heading or 'the time'} is {wrong[1]!r}; {rule}", heading)


def _times(source: Source, file: str, rows: Rows, snapshots: Rows) -> None:
    """PyPSA gives a series' rows to the snapshots in order, whatever their first column says."""
    if snapshots and len(rows) != len(snapshots):
        source.refuse(file, f"it has {len(rows) - 1} rows, and snapshots.csv has {len(snapshots) - 1}")
    elif snapshots and any(own[0] not in its[:2] for (_, own), (_, its) in zip(rows[1:], snapshots[1:], strict=True)):
        source.remark("as in PyPSA, rows are taken in order, though their times are not those of snapshots.csv", file)
