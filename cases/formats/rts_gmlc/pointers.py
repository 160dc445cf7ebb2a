"""Which file holds which series."""

from collections.abc import Collection, Mapping, Sequence
from difflib import get_close_matches
from pathlib import Path

from attrs import evolve, frozen

from cases.contents.series import QUANTITIES, Key
from cases.formats.rts_gmlc.source.files import find
from cases.formats.rts_gmlc.source.rows import Columns, Remarks, Row, squeezed
from cases.tables.reading import Reading
from scuc.errors import InputError, suggest
from scuc.system.terms import Ranges

FILE = "timeseries_pointers.csv"
POINTERS = Columns(texts=("Object", "Simulation", "Category", "Parameter", "Data File"), optional=("Scaling Factor",))
PROFILES = {"DAY_AHEAD": "energy_mw", "REAL_TIME": "actual_mw"}
_PLACES = {"area": "Area", "region": "Area", "zone": "Zone", "loadzone": "Zone"}
_PLACES |= dict.fromkeys(("bus", "node", "load", "electricload"), "Bus ID")
_QUANTITIES = {
    ("generator", "pmaxmw"): "maximum_mw",
    ("generator", "pminmw"): "minimum_mw",
    ("generator", "naturalinflow"): "inflow_mw",
    ("storage", "naturalinflow"): "inflow_mw",
    ("reserve", "requirement"): "requirement_mw",
    **{(category, "mwload"): "demand" for category in _PLACES},
}


@frozen
class Pointer:
    key: Key
    simulation: str
    file: str
    scale: float
    row: Row
    """Its name is that of the series' column. An inflow's may be named after its generator instead."""


def _pointer(row: Row, remarks: Remarks) -> Pointer | None:
    if row.texts["Simulation"].startswith("#"):
        remarks.add("rows that begin with # are not read", row, minor=True)
        return None
    simulation, category, parameter = row.text("Simulation").upper(), row.text("Category"), row.text("Parameter")
    if simulation not in PROFILES:
        raise InputError(f"Simulation is {simulation!r}; it must be {' or '.join(PROFILES)}")
    if (kind := (squeezed(category), squeezed(parameter))) not in _QUANTITIES:
        if get_close_matches("".join(kind), map("".join, _QUANTITIES), 1, 0.9):
            raise InputError(
                f"Parameter is {parameter!r} of Category {category!r}; a series can be a Generator's PMax MW, "
                "PMin MW or Natural_Inflow, the MW Load of an Area, Zone or Bus, or a Reserve's Requirement"
            )
        remarks.add(f"a {category}'s {parameter} is not modelled", row)
        return None
    if (scale := row.number("Scaling Factor", 1)) != 1:
        remarks.add("Scaling Factor is not applied, as the series are in MW", row, minor=True)
    return Pointer((_QUANTITIES[kind], row.name), simulation, row.text("Data File"), scale, row)


def read_pointers(
    rows: Sequence[Row], buses: Sequence[Row], heads: Sequence[Row], folder: Path, reading: Reading
) -> tuple[list[Pointer], dict[str, str]]:
    """The pointers, and by bus the area that is made for a series of its own or of its Zone.

    The inflow to one of `heads`, the generators' reservoirs, is that of its generator.
    """
    owners = {head.texts["Storage"]: head.name for head in heads}
    remarks, first = Remarks(FILE), dict[tuple[Key, str], Pointer]()
    ids = {bus.texts["Bus Name"]: bus.name for bus in buses} | {bus.name: bus.name for bus in buses}
    for row in rows:
        with row.checked(reading):
            if not (each := _pointer(row, remarks)):
                continue
            if each.key[0] == "inflow_mw":
                if not find(folder, each.file):
                    remarks.add(f"an inflow is left out, as there is no file {each.file}", row)
                    continue
                each = evolve(each, key=("inflow_mw", owners.get(row.name, row.name)))
            elif (place := _PLACES.get(squeezed(row.texts["Category"]), "Area")) == "Zone":
                each = evolve(each, key=("demand", f"zone {row.name}"))
            elif place == "Bus ID":
                if row.name not in ids:
                    raise InputError(f"Object is no Bus ID or Bus Name of bus.csv{suggest(row.name, ids)}")
                each = evolve(each, key=("demand", f"bus {ids[row.name]}"))
            if (other := first.setdefault((each.key, each.simulation), each)).file != each.file:
                raise InputError(f"this series is in {other.row.place} too")
    remarks.note(reading)
    demanded = {name for (quantity, name), _ in first if quantity == "demand"}
    own_areas = {
        bus.name: area for bus in buses for area in (f"zone {bus.texts['Zone']}", f"bus {bus.name}") if area in demanded
    }
    return list(first.values()), own_areas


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
    pointers: Sequence[Pointer],
    folder: Path,
    ranges: Ranges,
    expected: Mapping[str, Sequence[str]],
    skipped: Collection[Key],
    reading: Reading,
) -> dict[tuple[Path, str], list[Pointer]]:
    """The pointers into each file, for each simulation. An Object that is nearly one of `expected` is a typo."""
    found: dict[tuple[Path, str], list[Pointer]] = {}
    paths: dict[str, Path | None] = {}
    remarks, given = Remarks(FILE), {(each.key, each.simulation) for each in pointers}
    for each in pointers:
        quantity, name = each.key
        if each.key in skipped:
            continue
        if name not in ranges[quantity]:
            lacking = [
                other for other in expected.get(quantity, ()) if ((quantity, other), each.simulation) not in given
            ]
            if hint := suggest(name, lacking):
                reading.refuse(each.row.place, f"Object is no {QUANTITIES[quantity]}{hint}")
            else:
                what = "area with a MW Load in bus.csv" if quantity == "demand" else QUANTITIES[quantity]
                remarks.add(f"series are left out whose Object is no {what}", each.row)
            continue
        if each.file not in paths:
            paths[each.file] = find(folder, each.file)
            if not paths[each.file]:
                reading.refuse(each.row.place, f"Data File is {each.file}; there is no such file")
        if path := paths[each.file]:
            found.setdefault((path, each.simulation), []).append(each)
    remarks.note(reading)
    return found
