"""The series of a case folder."""

from collections.abc import Collection
from pathlib import Path

from cases.contents.checks import allowed_ranges
from cases.contents.profile_files import DEMAND_FILES, SeriesFile, read_total, series_file
from cases.contents.series import QUANTITIES
from cases.formats.native.schema import SERIES_FILES, SERIES_FOLDER
from cases.tables.reading import Reading
from cases.tables.table import Table, read_table
from cases.tables.text import as_name, plain, shown
from scuc.errors import InputError, listing, suggest
from scuc.system import System


def read_demand_file(path: Path, stem: str, system: System | None, reading: Reading, complete: bool) -> SeriesFile:
    """demand.csv or hourly_demand.csv."""
    if system and len(system.areas) > 1:
        raise InputError(
            f"{path.name}: this file is the demand of a case with one area, and there are {len(system.areas)}; "
            f"give a column for each in {SERIES_FOLDER}/demand_{DEMAND_FILES[stem][0].removesuffix('_mw')}.csv"
        )
    return read_total(path, stem, system.areas[0] if system else "", reading, complete)


def read_series_file(path: Path, stem: str, system: System | None, reading: Reading, complete: bool) -> SeriesFile:
    """A file of the series folder. Without a system, as when that has faults, the names go unchecked."""
    quantity, profile = SERIES_FILES[stem]
    table = read_table(path, ["time"], reading, label=f"{SERIES_FOLDER}/{path.name}", timed=True)
    headings = [plain(heading) for heading in table.header]
    if "time" not in headings:
        raise InputError(f"{table.place()}: column time is missing")
    time = headings.index("time")
    columns = named_columns(
        table, time, allowed_ranges(system)[quantity] if system else None, QUANTITIES[quantity], reading
    )
    targets = {column: ((quantity, name), profile) for name, column in columns.items()}
    return series_file(table, time, targets, reading, complete)


def named_columns(
    table: Table, time: int, known: Collection[str] | None, kind: str, reading: Reading
) -> dict[str, int]:
    """The column of each name beside that of the `time`. They must be `known` as names of a `kind`, if any are."""
    given = {column: as_name(heading) for column, heading in enumerate(table.header) if column != time}
    names = dict.fromkeys(given.values()) if known is None else known
    loosely: dict[str, list[str]] = {}
    for name in names:
        loosely.setdefault(name.casefold(), []).append(name)
    columns: dict[str, int] = {}
    recased = []
    for column, heading in given.items():
        matches = [heading] if heading in names else loosely.get(heading.casefold(), [])
        if len(matches) != 1:
            hint = suggest(heading, names) if len(reading.problems) < 50 else ""
            reading.refuse(table.place(), f"column {shown(heading)} names no {kind}{hint}")
        elif columns.setdefault(matches[0], column) != column:
            reading.refuse(table.place(), f"column {shown(heading)} is there twice")
        elif matches[0] != heading:
            recased.append(f"{heading!r} as {matches[0]!r}")
    if recased:
        reading.note(
            f"{table.label}: columns are read as the names from which they differ only in case: {listing(recased, 4)}"
        )
    return columns
