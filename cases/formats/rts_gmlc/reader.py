"""From the tables of SourceData to a case."""

from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

from cases.case import Case
from cases.contents.checks import allowed_ranges
from cases.contents.series import Key
from cases.contents.timeline import Timeline
from cases.formats.rts_gmlc import generators, initial, network, reserves, settings, storage, thermal
from cases.formats.rts_gmlc.pointers import FILE, POINTERS, PROFILES, Pointer, by_file, must_take, read_pointers
from cases.formats.rts_gmlc.series import fitted, read_series
from cases.formats.rts_gmlc.source.files import name_of, note_unread, source_data, tables_in
from cases.formats.rts_gmlc.source.rows import Row, build, has_column, read_rows
from cases.tables.reading import Reading
from scuc.errors import InputError, listing, suggest
from scuc.system import Load, ReserveProduct, System
from scuc.system.fields import LARGEST

Tables = Mapping[str, Sequence[Row]]
Paths = Mapping[str, Path]

_TABLES = {
    "bus": network.BUS,
    "branch": network.BRANCH,
    "dc_branch": network.DC_BRANCH,
    "gen": generators.GEN,
    "storage": storage.STORAGE,
    "reserves": reserves.RESERVES,
    "simulation_objects": settings.SIMULATION,
    "timeseries_pointers": POINTERS,
}
_ORIGINS = {"lines": "branch", "dc_links": "dc_branch", "loads": "bus", "reserve_products": "reserves"}


def _tables(paths: Paths, reading: Reading) -> Tables:
    tables: dict[str, list[Row]] = {stem: [] for stem in _TABLES}
    for stem, path in paths.items():
        with reading.going_on():
            if stem == "storage" and not has_column(path, storage.STORAGE):
                reading.note(f"{path.name} has neither GEN UID nor Max Volume GWh, so its stores are not read")
            elif stem in _TABLES:
                unique = stem not in ("storage", "timeseries_pointers")
                tables[stem] = read_rows(path, _TABLES[stem], reading, unique=unique)
    settings.note_unused(tables["simulation_objects"], reading)
    reading.check()
    return tables


def _check_buses(tables: Tables, reading: Reading) -> None:
    buses = {row.name for row in tables["bus"]}
    for row in (*tables["gen"], *tables["branch"], *tables["dc_branch"]):
        for heading in ("Bus ID", "From Bus", "To Bus"):
            if (bus := row.texts.get(heading)) and bus not in buses:
                reading.refuse(row.place, f"{heading} is {bus}, which is not in bus.csv{suggest(bus, buses)}")


def _resources(
    tables: Tables, pointers: Sequence[Pointer], has_reserves: bool, reading: Reading
) -> tuple[generators.Fleet, list[ReserveProduct]]:
    areas = {row.name: network.area(row) for row in tables["bus"]}
    required = [each.row for each in pointers if each.key[0] == "requirement_mw"]
    rows = reserves.completed(tables["reserves"], required, set(areas.values()), reading) if has_reserves else []
    if required and not has_reserves:
        reading.note("reserves.csv is missing, so there are no reserve products; reserve is set by N-1 alone")
    eligible = dict(build(rows, lambda row: (row.name, reserves.eligible(row, tables["gen"], areas)), reading))
    usual = [row.name for row in tables["gen"] if reserves.usually_eligible(row)]
    chosen = [names for names, by_category in eligible.values() if by_category]
    fleet = generators.fleet(
        tables["gen"],
        tables["storage"],
        reading,
        with_series={each.key[1] for each in pointers if each.key[0] == "maximum_mw"},
        with_inflow={each.key[1] for each in pointers if each.key[0] == "inflow_mw"},
        must_take=must_take(pointers),
        eligible={name for names in chosen or [usual] for name in names},
    )
    reading.check()
    units = {unit.name for unit in fleet.units}
    holders = units | {plant.name for plant in fleet.renewables if plant.provides_reserve}
    holders |= {store.name for store in fleet.storage if store.provides_reserve}

    def product(row: Row) -> ReserveProduct:
        names, by_category = eligible[row.name]
        has_series = any(each.name == row.name for each in required)
        return reserves.product(row, names, holders if by_category else units, has_series)

    return fleet, build(rows, product, reading)


def _system(
    tables: Tables, paths: Paths, pointers: Sequence[Pointer], loads: Sequence[Load], reading: Reading
) -> System:
    _check_buses(tables, reading)
    lines = build(tables["branch"], network.line, reading)
    links = build(tables["dc_branch"], network.dc_link, reading)
    fleet, products = _resources(tables, pointers, "reserves" in paths, reading)
    peak = sum(row.numbers["MW Load"] for row in tables["bus"] if row.has("MW Load"))
    names = {row.name for row in tables["gen"]}
    units = initial.with_initial_state(fleet.units, paths.get("initial_status"), names, peak, reading)
    reading.check()
    if not lines and tables["bus"][1:]:
        reading.note(f"branch.csv has no rows, so the {len(tables['bus'])} buses become one")
    if unrated := [row.name for row in tables["branch"] if not (row.has("Cont Rating") and row.has("LTE Rating"))]:
        reading.note(
            f"branch.csv: where Cont Rating or LTE Rating is empty, there is no such limit: {listing(unrated, 4)}"
        )
    parts: dict[str, Any] = {
        "units": units,
        "renewables": fleet.renewables,
        "storage": sorted(fleet.storage, key=lambda store: not store.charge_max_mw),
        "lines": lines,
        "dc_links": links,
        "loads": loads,
        "fuels": thermal.fuels(units),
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


def _constants(
    system: System,
    keys: Collection[Key],
    off: Collection[tuple[str, str]],
    totals: Mapping[str, float],
    reading: Reading,
) -> dict[tuple[Key, str], float]:
    """The profiles that no file holds. `keys` have series, and `off` are the products that a simulation lacks."""
    if steady := [plant.name for plant in system.renewables if ("maximum_mw", plant.name) not in keys]:
        reading.note(f"{FILE}: no series for {listing(steady)}; PMax MW is available at all times")
    flat = [area for area in system.areas if ("demand", area) not in keys]
    if len(flat) == len(system.areas):
        reading.refuse(FILE, f"no row gives the MW Load of Area {listing(flat)}")
    elif flat:
        reading.note(f"{FILE}: no series for Area {listing(flat)}; its demand is the MW Load of bus.csv at all times")
    constants = {(("demand", area), simulation): totals[area] for area in flat for simulation in PROFILES}
    for product in system.reserve_products:
        key = ("requirement_mw", product.name)
        if unscheduled := [simulation for simulation in PROFILES if (product.name, simulation) in off]:
            if key not in keys:
                constants |= {(key, simulation): product.requirement_mw for simulation in PROFILES}
            constants |= {(key, simulation): 0.0 for simulation in unscheduled}
    return constants


def _timeline(
    tables: Tables,
    paths: Paths,
    system: System,
    pointers: Sequence[Pointer],
    totals: Mapping[str, float],
    reading: Reading,
) -> Timeline:
    products, plants = [each.name for each in system.reserve_products], [each.name for each in system.renewables]
    off = settings.unscheduled(tables["simulation_objects"], products, reading)
    used = [each for each in pointers if each.key[0] != "requirement_mw" or (each.key[1], each.simulation) not in off]
    left_out = {row.name for row in tables["gen"]} - system.resource_index.keys()
    skipped = {(quantity, name) for quantity in ("minimum_mw", "maximum_mw") for name in left_out}
    skipped |= {("minimum_mw", plant.name) for plant in system.renewables if plant.must_take}
    skipped |= {("minimum_mw", store.name) for store in system.storage if not store.charge_max_mw}
    if "reserves" not in paths:
        skipped |= {each.key for each in pointers if each.key[0] == "requirement_mw"}
    ranges = allowed_ranges(system)
    for quantity in ("minimum_mw", "maximum_mw"):  # A renewable's series takes the place of its PMax MW.
        ranges[quantity] = ranges[quantity] | dict.fromkeys(plants, (0.0, LARGEST))
    expected = {"demand": system.areas, "maximum_mw": plants, "minimum_mw": plants, "requirement_mw": products}
    folder = paths["gen"].parent
    files = by_file(used, folder, ranges, expected, skipped, reading)
    reading.check()
    note_unread(folder, paths.values(), [path for path, _ in files], reading)
    constants = _constants(system, {each.key for each in used}, off, totals, reading)
    counts = settings.periods_per_day(tables["simulation_objects"], reading)
    reading.check()
    return read_series(files, ranges, counts, constants, reading)


def read(path: Path, reading: Reading, needs_demand: bool) -> Case:
    folder = source_data(path)
    assert folder
    paths = tables_in(folder, reading)
    tables = _tables(paths, reading)
    heads = generators.heads(tables["gen"], tables["storage"])
    pointers, own_areas = read_pointers(tables["timeseries_pointers"], tables["bus"], heads, folder, reading)
    loads, totals = network.loads(tables["bus"], own_areas, reading)
    system = _system(tables, paths, pointers, loads, reading)
    line = _timeline(tables, paths, system, pointers, totals, reading)
    system, series = fitted(system, line.series, {row.name: row.numbers["PMin MW"] for row in tables["gen"]}, reading)
    try:
        return Case(
            name=name_of(folder), system=system, start=line.start, hours=line.hours, holes=line.holes, series=series
        )
    except InputError as error:
        raise InputError(f"{FILE}: {problem}" for problem in error.problems) from None
