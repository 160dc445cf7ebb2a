"""Which file holds which series."""

from collections.abc import Collection, Sequence
from pathlib import Path

from attrs import frozen

from cases.contents.checks import Ranges
from cases.contents.series import QUANTITIES, Key
from cases.formats.rts_gmlc.files import find
from cases.formats.rts_gmlc.rows import Columns, Row, build, squeezed
from cases.tables.reading import Reading
from scuc.errors import InputError, suggest

POINTERS = Columns(texts=("Object", "Simulation", "Category", "Parameter", "Data File"), optional=("Scaling Factor",))
PROFILES = {"DAY_AHEAD": "energy_mw", "REAL_TIME": "actual_mw"}
_QUANTITIES = {
    ("generator", "pmaxmw"): "maximum_mw",
    ("generator", "pminmw"): "minimum_mw",
    ("generator", "naturalinflow"): "inflow",
    ("area", "mwload"): "demand",
    ("region", "mwload"): "demand",
    ("reserve", "requirement"): "requirement_mw",
}


@frozen
class Pointer:
    key: Key
    simulation: str
    file: str
    scale: float
    row: Row


def _pointer(row: Row) -> Pointer:
    simulation, category, parameter = row.text("Simulation").upper(), row.text("Category"), row.text("Parameter")
    if simulation not in PROFILES:
        raise InputError(f"Simulation is {simulation!r}; it must be {' or '.join(PROFILES)}")
    if (quantity := _QUANTITIES.get((squeezed(category), squeezed(parameter)))) is None:
        raise InputError(
            f"Parameter is {parameter!r} of Category {category!r}; a series can be a Generator's PMax MW or PMin MW, "
            "an Area's MW Load or a Reserve's Requirement"
        )
    return Pointer((quantity, row.name), simulation, row.text("Data File"), row.number("Scaling Factor", 1), row)


def read_pointers(rows: Sequence[Row], reading: Reading) -> list[Pointer]:
    pointers = build(rows, _pointer, reading)
    first: dict[tuple[Key, str], Pointer] = {}
    for each in pointers:
        if (other := first.setdefault((each.key, each.simulation), each)) is not each:
            reading.refuse(each.row.place, f"this series is in {other.row.place} too")
    return pointers


def must_take(pointers: Sequence[Pointer]) -> set[str]:
    """The generators whose minimum and maximum are the same series."""
    files: dict[Key, set[tuple[str, str]]] = {}
    for each in pointers:
        files.setdefault(each.key, set()).add((each.simulation, each.file.lower()))
    return {
        name
        for (quantity, name), its in files.items()
        if quantity == "minimum_mw" and its == files.get(("maximum_mw", name))
    }


def by_file(
    pointers: Sequence[Pointer], folder: Path, ranges: Ranges, skipped: Collection[Key], reading: Reading
) -> dict[tuple[Path, str], list[Pointer]]:
    """The pointers into each file, for each simulation."""
    found: dict[tuple[Path, str], list[Pointer]] = {}
    paths: dict[str, Path | None] = {}
    for each in pointers:
        quantity, name = each.key
        if quantity == "inflow" or each.key in skipped:
            continue
        if name not in ranges[quantity]:
            reading.refuse(each.row.place, f"Object is no {QUANTITIES[quantity]}{suggest(name, ranges[quantity])}")
            continue
        if each.file not in paths:
            paths[each.file] = find(folder, each.file)
            if not paths[each.file]:
                reading.refuse(each.row.place, f"Data File is {each.file}; there is no such file")
        if path := paths[each.file]:
            found.setdefault((path, each.simulation), []).append(each)
    return found
