"""The series of a case folder."""

from datetime import datetime
from pathlib import Path

from attrs import frozen

from cases.checks import allowed_ranges
from cases.numerals import read_numbers
from cases.reading import Reading
from cases.records import match_header
from cases.schema import DEMAND_FILES, SERIES_FILES, SERIES_FOLDER
from cases.series import POINTS_PER_HOUR, QUANTITIES
from cases.tables import Table, read_table
from cases.text import as_name, plain, shown
from cases.timeline import Target
from cases.times import read_times
from cases.tracks import Rows, Track, rows_of, to_track
from scuc.arrays import STEP_MINUTES
from scuc.errors import InputError, suggest
from scuc.system import System


@frozen(eq=False)
class SeriesFile:
    rows: Rows
    track: Track
    targets: list[Target]

    def place(self, time: datetime | None) -> str:
        return self.rows.place(self.rows.times.index(time)) if time and time in self.rows.times else self.rows.label


def table_rows(table: Table, heading: str, times: list[str], columns: list[int], reading: Reading) -> Rows:
    """The cells `times` with the numbers in `columns`. The faults of both come together."""
    faults = Reading()
    with faults.going_on():
        parsed = read_times(table, heading, times, list(range(len(times))), reading)
    with faults.going_on():
        numbers = read_numbers(table, columns, reading)
    faults.check()
    return rows_of(table, parsed, numbers)


def five_minute(track: Track, reading: Reading) -> Track:
    if track.minutes == STEP_MINUTES:
        return track
    reading.note(f"{track.label}: values are {track.minutes} minutes apart; straight lines give the 5-minute ones")
    return track.refined()


def _file(table: Table, time: int, targets: dict[int, Target], reading: Reading, complete: bool) -> SeriesFile:
    if not table.lines:
        raise InputError(f"{table.label}: there are no rows below the header")
    for column in list(targets) if table.numbers is None else ():
        if not any(table.columns[column]):
            reading.note(f"{table.label}: column {table.header[column]} is empty, and is left out")
            del targets[column]
    if not targets:
        raise InputError(f"{table.place()}: there are no values beside the times")
    hourly = all(POINTS_PER_HOUR[profile] == 1 for _, profile in targets.values())
    rows = table_rows(table, "time", table.columns[time], list(targets), reading)
    track = to_track(rows, reading, hourly=hourly, complete=complete)
    return SeriesFile(rows, track if hourly else five_minute(track, reading), list(targets.values()))


def read_demand_file(path: Path, stem: str, system: System | None, reading: Reading, complete: bool) -> SeriesFile:
    """demand.csv or hourly_demand.csv."""
    if system and len(system.areas) > 1:
        raise InputError(
            f"{path.name}: this file is the demand of a case with one area, and there are {len(system.areas)}; "
            f"give a column for each in {SERIES_FOLDER}/demand_{DEMAND_FILES[stem][0].removesuffix('_mw')}.csv"
        )
    known = {"time": True} | dict.fromkeys(DEMAND_FILES[stem], False)
    table = read_table(path, known, reading)
    found = match_header(table, known, reading)
    key = ("demand", system.areas[0] if system else "")
    time = found.pop("time")
    return _file(table, time, {column: (key, profile) for profile, column in found.items()}, reading, complete)


def read_series_file(path: Path, stem: str, system: System | None, reading: Reading, complete: bool) -> SeriesFile:
    """A file of the series folder. Without a system, as when that has faults, the names go unchecked."""
    quantity, profile = SERIES_FILES[stem]
    table = read_table(path, ["time"], reading, label=f"{SERIES_FOLDER}/{path.name}", timed=True)
    headings = [plain(heading) for heading in table.header]
    if "time" not in headings:
        raise InputError(f"{table.place()}: column time is missing")
    time = headings.index("time")
    given = {column: as_name(heading) for column, heading in enumerate(table.header) if column != time}
    names = allowed_ranges(system)[quantity] if system else dict.fromkeys(given.values())
    loosely: dict[str, list[str]] = {}
    for name in names:
        loosely.setdefault(name.casefold(), []).append(name)
    columns: dict[str, int] = {}
    for column, heading in given.items():
        matches = [heading] if heading in names else loosely.get(heading.casefold(), [])
        if len(matches) != 1:
            hint = suggest(heading, names) if len(reading.problems) < 50 else ""
            reading.refuse(table.place(), f"column {shown(heading)} names no {QUANTITIES[quantity]}{hint}")
        elif columns.setdefault(matches[0], column) != column:
            reading.refuse(table.place(), f"column {shown(heading)} is there twice")
    targets = {column: ((quantity, name), profile) for name, column in columns.items()}
    return _file(table, time, targets, reading, complete)
