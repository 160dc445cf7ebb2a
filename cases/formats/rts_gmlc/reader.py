"""From the tables of SourceData to a case."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from attrs import evolve

from cases.case import Case
from cases.contents.checks import allowed_ranges
from cases.contents.series import Key
from cases.contents.timeline import Timeline
from cases.formats.rts_gmlc import generators, network, reserves, thermal
from cases.formats.rts_gmlc.files import NAME, source_data, tables_in
from cases.formats.rts_gmlc.pointers import POINTERS, PROFILES, Pointer, by_file, must_take, read_pointers
from cases.formats.rts_gmlc.rows import Row, build, read_rows, squeezed
from cases.formats.rts_gmlc.series import read_series
from cases.tables.reading import Reading
from scuc.errors import InputError, listing, suggest
from scuc.system import System

Tables = Mapping[str, Sequence[Row]]

_TABLES = {
    "bus": network.BUS,
    "branch": network.BRANCH,
    "dc_branch": network.DC_BRANCH,
    "gen": generators.GEN,
    "storage": generators.STORAGE,
    "reserves": reserves.RESERVES,
    "simulation_objects": reserves.SIMULATION,
    "timeseries_pointers": POINTERS,
}
_ORIGINS = {"lines": "branch", "dc_links": "dc_branch", "loads": "bus", "reserve_products": "reserves"}


def _tables(folder: Path, reading: Reading) -> Tables:
    tables: dict[str, list[Row]] = {stem: [] for stem in _TABLES}
    for stem, path in tables_in(folder, reading).items():
        own = Reading(problems=reading.problems)
        with reading.going_on():
            tables[stem] = read_rows(path, _TABLES[stem], own, unique=stem not in ("storage", "timeseries_pointers"))
        if stem == "simulation_objects":
            names = [row.name for row in tables[stem] if squeezed(row.name) != "reserveproducts"]
            own.notes = [text for text in own.notes if text != f"{path.name}: not modelled: Description"]
            if names:
                own.note(f"{path.name}: not used, as a run has its own settings: {', '.join(names)}")
        reading.notes += own.notes
    reading.check()
    return tables


def _check_buses(tables: Tables, reading: Reading) -> None:
    buses = {row.name for row in tables["bus"]}
    for row in (*tables["gen"], *tables["branch"], *tables["dc_branch"]):
        for heading in ("Bus ID", "From Bus", "To Bus"):
            if (bus := row.texts.get(heading)) and bus not in buses:
                reading.refuse(row.place, f"{heading} is {bus}, which is not in bus.csv{suggest(bus, buses)}")


def _system(tables: Tables, pointers: Sequence[Pointer], reading: Reading) -> System:
    _check_buses(tables, reading)
    areas = {row.name: row.texts["Area"] for row in tables["bus"]}
    eligible = build(tables["reserves"], lambda row: reserves.eligible(row, tables["gen"], areas), reading)
    usual = [row.name for row in tables["gen"] if row.texts["Category"] in reserves.USUALLY_ELIGIBLE]
    admitted = {name for names in eligible or [usual] for name in names}
    fleet = generators.fleet(tables["gen"], tables["storage"], must_take(pointers), admitted, reading)
    loads = [load for load in build(tables["bus"], network.load, reading) if load.share]
    lines = build(tables["branch"], network.line, reading)
    links = build(tables["dc_branch"], network.dc_link, reading)
    reading.check()

    holders = {unit.name for unit in fleet.units}
    holders |= {plant.name for plant in fleet.renewables if plant.provides_reserve}
    holders |= {store.name for store in fleet.storage if store.provides_reserve}
    names = {row.name: its for row, its in zip(tables["reserves"], eligible, strict=True)}
    products = build(tables["reserves"], lambda row: reserves.product(row, names[row.name], holders), reading)
    totals = {area: sum(load.share for load in loads if load.area == area) for area in areas.values()}
    reading.check()
    if omitted := generators.omissions(fleet, tables["storage"]):
        reading.note(f"left out: {'; '.join(omitted)}")
    reading.note("the data has no trajectories and no initial state; they are derived as docs/rts-gmlc.md says")
    parts: dict[str, Any] = {
        "units": thermal.with_initial_state(fleet.units, sum(totals.values())),
        "renewables": fleet.renewables,
        "storage": fleet.storage,
        "lines": lines,
        "dc_links": links,
        "loads": [evolve(load, share=load.share / (abs(totals[load.area]) or 1)) for load in loads],
        "reserve_products": products,
    }
    try:
        with reading.noting_warnings():
            return System(**parts)
    except InputError as error:
        for problem in error.problems:
            stem = _ORIGINS.get(problem.table, "gen")
            place = next((row.place for row in tables[stem] if row.name == problem.name), f"{stem}.csv")
            reading.refuse(place, problem.message, problem.field)
        raise InputError(reading.problems) from None


def _timeline(folder: Path, tables: Tables, system: System, pointers: Sequence[Pointer], reading: Reading) -> Timeline:
    products = {product.name: product for product in system.reserve_products}
    off = reserves.unscheduled(tables["simulation_objects"], list(products), reading)
    left_out = {row.name for row in tables["gen"]} - system.resource_index.keys()
    skipped = {(quantity, name) for quantity in ("minimum_mw", "maximum_mw") for name in left_out}
    skipped |= {("minimum_mw", plant.name) for plant in system.renewables if plant.must_take}
    if not products:
        skipped |= {each.key for each in pointers if each.key[0] == "requirement_mw"}
        reading.note("reserves.csv is missing or empty, so there are no reserve products; reserve is set by N-1 alone")
    unused = ["Scaling Factor (the series are in MW)" for each in pointers if each.scale != 1]
    unused += [f"Natural_Inflow of {each.key[1]}" for each in pointers if each.key[0] == "inflow"]
    if unused:
        reading.note(f"timeseries_pointers.csv: not modelled: {listing(list(dict.fromkeys(unused)))}")
    used = [each for each in pointers if each.key[0] != "requirement_mw" or (each.key[1], each.simulation) not in off]
    ranges = allowed_ranges(system)
    files = by_file(used, folder, ranges, skipped, reading)

    keys = {each.key for each in used}
    if missing := [area for area in system.areas if ("demand", area) not in keys]:
        reading.refuse("timeseries_pointers.csv", f"no row gives the MW Load of Area {listing(missing)}")
    if steady := [plant.name for plant in system.renewables if ("maximum_mw", plant.name) not in keys]:
        reading.note(f"timeseries_pointers.csv: no series for {listing(steady)}; PMax MW is available at all times")
    reading.check()
    constants: dict[tuple[Key, str], float] = {}
    for name, product in products.items():
        key = ("requirement_mw", name)
        if unscheduled := [simulation for simulation in PROFILES if (name, simulation) in off]:
            if key not in keys:
                constants |= {(key, simulation): product.requirement_mw for simulation in PROFILES}
            constants |= {(key, simulation): 0.0 for simulation in unscheduled}
    return read_series(files, ranges, constants, reading)


def read(path: Path, reading: Reading, needs_demand: bool) -> Case:
    folder = source_data(path)
    assert folder
    tables = _tables(folder, reading)
    pointers = read_pointers(tables["timeseries_pointers"], reading)
    system = _system(tables, pointers, reading)
    line = _timeline(folder, tables, system, pointers, reading)
    try:
        return Case(name=NAME, system=system, start=line.start, hours=line.hours, holes=line.holes, series=line.series)
    except InputError as error:
        raise InputError(f"timeseries_pointers.csv: {problem}" for problem in error.problems) from None
