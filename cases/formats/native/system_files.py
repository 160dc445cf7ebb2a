"""The system of a case folder."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from attrs import evolve

from cases.formats.native.case_toml import Settings
from cases.formats.native.schema import DETAILS, SYSTEM_TABLES, Detail
from cases.tables.reading import Reading
from cases.tables.records import Records, read_records
from scuc.errors import InputError, listing, suggest
from scuc.system import System

SHARE_TOLERANCE = 1e-3


def read_system(files: Mapping[str, Path], settings: Settings, reading: Reading) -> System | None:
    """The system, or None after its faults have gone to `reading`."""
    before = len(reading.problems)
    layouts = (*SYSTEM_TABLES, *(detail.layout for detail in DETAILS))
    tables = {each.stem: read_records(files[each.stem], each, reading) for each in layouts if each.stem in files}
    if "loads" not in tables and any(stem in tables and tables[stem].items for stem in ("lines", "dc_links")):
        reading.refuse("loads.csv", "this file is missing; a case with lines needs it to place its demand")
    # With rows missing, the checks across rows would report faults that are none.
    if len(reading.problems) > before:
        return None
    for detail in DETAILS:
        if detail.layout.stem in tables:
            _attach(detail, tables.pop(detail.layout.stem), tables.get(detail.parent, Records("")), reading)
    given: dict[str, Any] = {stem: records.items for stem, records in tables.items()}
    given |= {
        key: settings.values[key]
        for key in ("reserve_deployment_minutes", "co2_price_per_t", "base_mva", "initial_balance", "penalties")
        if key in settings.values
    }
    try:
        with reading.noting_warnings():
            system = System(**given)
    except InputError as error:
        for problem in error.problems:
            records = tables.get(problem.table, Records(f"{problem.table}.csv"))
            place = records.place(problem.index) if problem.table else settings.place(problem.field)
            for detail in DETAILS:
                if (detail.parent, detail.field) == (problem.table, problem.field):
                    place = f"{files[detail.layout.stem].name} ({problem.name})"
            reading.refuse(place, problem.message, problem.field)
        return None
    _note_shares(system, tables["loads"].label if "loads" in tables else "", reading)
    if ties := [line.name for line in system.lines if not line.reactance_pu]:
        reading.note(f"{tables['lines'].label}: reactance_pu is 0, so both ends have one angle: {listing(ties)}")
    return system


def _attach(detail: Detail, rows: Records, parents: Records, reading: Reading) -> None:
    position = {parent.name: i for i, parent in enumerate(parents.items)}
    owner = detail.layout.columns[0].name
    lists: dict[str, list[Any]] = {}
    places: dict[str, str] = {}
    for (name, item), place in zip(rows.items, rows.places, strict=True):
        if name in position:
            lists.setdefault(name, []).append(item)
            places.setdefault(name, place)
        else:
            reading.refuse(place, f"{owner} {name!r} is not in {detail.parent}.csv{suggest(name, position)}", owner)
    for name, items in lists.items():
        try:
            parents.items[position[name]] = evolve(parents.items[position[name]], **{detail.field: items})
        except InputError as error:
            for problem in error.problems:
                reading.refuse(places[name], problem.message, problem.field)


def _note_shares(system: System, label: str, reading: Reading) -> None:
    totals = dict.fromkeys(system.areas, 0.0)
    for load in system.loads:
        totals[load.area] += load.share
    if off := [f"{total:g} in area {area}" for area, total in totals.items() if abs(total - 1) > SHARE_TOLERANCE]:
        reading.note(f"{label}: share sums to {listing(off, 4)}; the shares are scaled to sum to 1")
