"""Tables whose columns are named profiles, as those of our own format are."""

from datetime import datetime
from pathlib import Path

import numpy as np
from attrs import frozen

from cases.contents.series import POINTS_PER_HOUR
from cases.contents.timeline import Target
from cases.tables.reading import Reading
from cases.tables.records import match_header
from cases.tables.table import Table, read_table
from cases.tables.tracks import Rows, Track, five_minute, table_rows, to_track
from scuc.errors import InputError

DEMAND_FILES = {"demand": ("actual_mw", "forecast_mw"), "hourly_demand": ("energy_mw", "power_mw")}
"""The demand of a case with one area: the profiles in each file."""


@frozen(eq=False)
class SeriesFile:
    rows: Rows
    track: Track
    targets: list[Target]

    def place(self, time: datetime | None) -> str:
        found = np.flatnonzero(self.rows.times == np.datetime64(time)).tolist() if time else []
        return self.rows.place(found[0]) if found else self.rows.label


def series_file(table: Table, time: int, targets: dict[int, Target], reading: Reading, complete: bool) -> SeriesFile:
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


def read_total(path: Path, stem: str, area: str, reading: Reading, complete: bool) -> SeriesFile:
    """The demand of one area, from a file laid out as `DEMAND_FILES[stem]`."""
    known = {"time": True} | dict.fromkeys(DEMAND_FILES[stem], False)
    table = read_table(path, known, reading)
    found = match_header(table, known, reading)
    key = ("demand", area)
    time = found.pop("time")
    return series_file(table, time, {column: (key, profile) for profile, column in found.items()}, reading, complete)
