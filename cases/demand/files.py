"""The total demand in a file or a folder of files."""

from pathlib import Path

import numpy as np
from attrs import evolve

from cases.contents import profiles
from cases.contents.profile_files import read_total
from cases.contents.timeline import Source
from cases.demand.columns import demand_rows, demand_table
from cases.tables.reading import Reading
from cases.tables.spans import HOUR, days_text, midnight, stamp
from cases.tables.table import SUFFIXES
from cases.tables.text import is_document, plain, visible
from cases.tables.tracks import MINUTE, Rows, Track, five_minute, runs, to_track
from scuc.arrays import STEP_MINUTES, STEPS_PER_HOUR, interpolate
from scuc.errors import InputError, listing

TOTAL = ("demand", "")


def read_demand(path: Path, reading: Reading) -> list[Source]:
    """Tracks whose columns are the profiles of the series `TOTAL`."""
    label, parts = path.resolve().name + "/" * path.is_dir(), []
    for file in _files(path, reading):
        with reading.going_on():
            table = demand_table(file, reading)
            if file == path and sorted(map(plain, table.header)) == ["energy_mw", "power_mw", "time"]:
                own = read_total(file, "hourly_demand", "", reading, True)
                reading.check()
                return [(own.track, own.targets)]
            parts.append(demand_rows(table, label, reading))
    reading.check()
    rows = _joined(parts, label, reading)
    track = _with_forecast_everywhere(to_track(rows, reading), reading)
    if track.minutes == 60:
        return _hourly(track, rows.headings[0], reading)
    if in_mwh := [heading for heading in rows.headings if "mwh" in plain(heading).split("_")]:
        raise InputError(f"{label}: {in_mwh[0]!r} is energy for each {track.minutes} minutes; convert it to MW")
    targets = [(TOTAL, "actual_mw"), (TOTAL, "forecast_mw")]
    return [(five_minute(track, reading), targets[: track.values.shape[1]])]


def _files(path: Path, reading: Reading) -> list[Path]:
    if not path.is_dir():
        return [path]
    found = [each for each in visible(path) if not is_document(each)]
    tables = [each for each in found if each.suffix.lower() in SUFFIXES and not each.is_dir()]
    others = listing([each.name for each in found if each not in tables])
    if not tables:
        raise InputError(
            f"{path}: the folder holds no table ({', '.join(SUFFIXES)})" + f", only {others}" * bool(others)
        )
    if others:
        reading.note(f"{path.resolve().name}/: not read: {others}")
    return tables


def _joined(parts: list[Rows], label: str, reading: Reading) -> Rows:
    """All files as one table. The midnight that closes one file and opens another is there once."""
    headings = max((part.headings for part in parts), key=len)
    widened = [np.pad(p.values, ((0, 0), (0, len(headings) - len(p.headings))), constant_values=np.nan) for p in parts]
    values, times = np.vstack(widened), [time for part in parts for time in part.times]
    files = [file for part in parts for file in part.files]
    ends = np.cumsum([len(part.times) for part in parts]).tolist()
    opening = {times[row]: row for row in [0, *ends[:-1]]}
    keep, borrowed = np.ones(len(times), dtype=bool), []
    for row in (end - 1 for end in ends):
        time = times[row]
        other = opening.get(time, row)
        if time == midnight(time) and files[other] != files[row]:
            if np.isnan(values[row, 0]) and not np.isnan(values[other, 0]):
                borrowed.append(time)
            for column in np.flatnonzero(np.abs(values[row] - values[other]) > 0):
                text = f"{files[row]}: {headings[column]} at {stamp(time)} is {values[row, column]:g}, which is used"
                reading.note(f"{text}; {files[other]} has {values[other, column]:g}", time, time)
            values[row], keep[other] = np.where(np.isnan(values[row]), values[other], values[row]), False
    if borrowed:
        text = f"{label}: where a day's file leaves its closing midnight empty, the next day's first value is used"
        reading.note(text, min(borrowed), max(borrowed))
    kept, lines = np.flatnonzero(keep).tolist(), [line for part in parts for line in part.lines]
    return Rows(
        label=label,
        headings=headings,
        times=[times[row] for row in kept],
        values=values[kept],
        files=[files[row] for row in kept],
        lines=[lines[row] for row in kept],
    )


def _with_forecast_everywhere(track: Track, reading: Reading) -> Track:
    """A day whose forecast has a long gap is planned on its actual demand."""
    if track.values.shape[1] == 1:
        return track
    actual, forecast = track.values.T
    if np.isnan(forecast).all():
        reading.note(f"{track.label}: the forecast is empty; days are planned on the actual demand")
        return evolve(track, values=track.values[:, :1])
    per_day = 24 * HOUR // (track.minutes * MINUTE)
    day_of = np.maximum(np.arange(len(actual)) - 1, 0) // per_day
    lacking = np.isnan(forecast) & ~np.isnan(actual)
    # A midnight after a hole is the beginning of the next day, and no reason to give up that of the day before.
    opens = (np.arange(len(actual)) % per_day == 0) & np.isnan(np.concatenate([[np.nan], actual[:-1]]))
    days = np.bincount(day_of[lacking & ~opens], minlength=day_of[-1] + 1) > 0
    replaced = days[day_of] | lacking
    forecast[replaced] = actual[replaced]
    for first, last in runs(days):
        start, end = track.time(first * per_day), track.time((last + 1) * per_day)
        text = f"{track.label}: no complete forecast for {days_text(start, end)}; the actual demand stands in for it"
        reading.note(text, start + MINUTE, end)
    return track


def _hourly(track: Track, heading: str, reading: Reading) -> list[Source]:
    if track.values.shape[1] == 1 and plain(heading) == "power_mw":
        return [(track, [(TOTAL, "power_mw")])]
    reading.note(
        f"{track.label}: hourly values are taken as the means of the hours that end at their times; "
        "5-minute demand is interpolated from them"
    )
    if track.values.shape[1] == 1:
        return [(track, [(TOTAL, "energy_mw")])]
    actual, steps = track.values[:, 0], np.full(((len(track.values) - 1) * STEPS_PER_HOUR + 1, 1), np.nan)
    for first, last in runs(~np.isnan(actual)):
        if last > first:
            power = profiles.power_from_energy(actual[first : last + 1])
            steps[first * STEPS_PER_HOUR : last * STEPS_PER_HOUR + 1, 0] = interpolate(power)
    return [
        (evolve(track, values=track.values[:, 1:]), [(TOTAL, "energy_mw")]),
        (evolve(track, minutes=STEP_MINUTES, values=steps), [(TOTAL, "actual_mw")]),
    ]
