"""The demand in a file, or in a folder or an archive of files."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from attrs import evolve

from cases.contents import profiles
from cases.contents.profile_files import read_total
from cases.contents.series import Key
from cases.contents.timeline import Source
from cases.demand.choices import Choices
from cases.demand.columns import quoted
from cases.demand.layout import demand_table
from cases.demand.parts import Part, read_part
from cases.demand.sources import demand_files
from cases.demand.timing import order_of_dates
from cases.demand.zones import REST
from cases.tables.reading import Reading
from cases.tables.spans import HOUR, days_text, midnight, stamp
from cases.tables.text import plain
from cases.tables.tracks import MINUTE, Rows, Track, five_minute, runs, to_track, usual_minutes
from scuc.arrays import STEP_MINUTES, STEPS_PER_HOUR, interpolate
from scuc.errors import InputError


def read_demand(path: Path, areas: Sequence[str], choices: Choices, reading: Reading) -> list[Source]:
    """Tracks whose columns are the profiles of the demand of some `areas`, and of `REST`."""
    label, tables, parts = path.resolve().name + "/" * path.is_dir(), [], []
    for file, data in demand_files(path, reading):
        with reading.going_on():
            tables.append(demand_table(file, data, label, reading))
    own_format = [sorted(map(plain, table.header)) for table in tables] == [["energy_mw", "power_mw", "time"]]
    if own_format and file == path and choices.given in ({}, {"demand_stamps": "end"}):
        own = read_total(path, "hourly_demand", REST, reading, True)
        reading.check()
        reading.note(
            f"{label}: energy_mw is each hour's mean and power_mw its last value, in MW; "
            "times end their hours, on the clock as written unless they have offsets"
        )
        return [(own.track, own.targets)]
    day_first = order_of_dates(tables)
    for table in tables:
        with reading.going_on():
            parts.append(read_part(table, label, areas, choices, day_first, reading))
    _check_once(reading)
    if odd := next((part for part in parts if part.rows.keys() != parts[0].rows.keys()), None):
        first, other = (next(iter(part.rows.values())).label for part in (parts[0], odd))
        raise InputError(f"{other}: its zones match other areas than those of {first}; keep one kind in the folder")
    whole_days = _run_from_0_to_23(parts)
    by_area = [_at_interval_ends(part, whole_days, label, choices, reading) for part in parts]
    return [
        source
        for area in by_area[0]
        for source in _sources(_joined([own[area] for own in by_area], label, reading), ("demand", area), reading)
    ]


def _check_once(reading: Reading) -> None:
    """The files of a folder often have the same fault, which is said for the first."""
    causes = {problem.message.partition(": ")[2]: problem for problem in reversed(reading.problems)}
    reading.problems = [p for p in reading.problems if "--" not in p.message or p in causes.values()]
    reading.check()


def _run_from_0_to_23(parts: list[Part]) -> bool:
    opens, closes = (any(hour in part.edges[side] for part in parts) for side, hour in ((0, 0), (1, 23)))
    return opens and closes and not any(part.edges[1] == {0} for part in parts)


def _marks(part: Part, whole_days: bool, choices: Choices) -> tuple[str, str]:
    """Whether the times of a file start or end their intervals, and how that is known."""
    rows, marks = next(iter(part.rows.values())), part.timing.marks
    if part.timing.certain:
        return "end", "as the file gives whole intervals" + " (so demand_stamps is not used)" * bool(
            choices.demand_stamps
        )
    if choices.demand_stamps:
        return choices.demand_stamps, "as demand_stamps says"
    if marks:
        return marks, "as the file says"
    hourly = usual_minutes(rows.times) == 60 and plain(rows.headings[0]) != "power_mw"
    if hourly and whole_days:
        return "start", "as they run from 00:00 to 23:00 (if not, give --demand-stamps end)"
    return "end", "by default (if not, give --demand-stamps start)"


def _at_interval_ends(part: Part, whole_days: bool, label: str, choices: Choices, reading: Reading) -> dict[str, Rows]:
    """Also makes the note that says how the file was read."""
    marks, why = _marks(part, whole_days, choices)
    unused = f"; not used: {quoted(part.unused)}" * bool(part.unused)
    reading.note(f"{label}: {part.read}; they {'begin' if marks == 'start' else 'end'} their intervals, {why}{unused}")
    if marks == "end":
        return part.rows
    return {
        area: evolve(rows, times=rows.times + np.timedelta64(usual_minutes(rows.times), "m"))
        for area, rows in part.rows.items()
    }


def _sources(rows: Rows, key: Key, reading: Reading) -> list[Source]:
    track = _with_forecast_everywhere(to_track(rows, reading), reading)
    if track.minutes == 60:
        return _hourly(track, rows.headings[0], key, reading)
    return [(five_minute(track, reading), [(key, "actual_mw"), (key, "forecast_mw")][: track.values.shape[1]])]


def _joined(parts: list[Rows], label: str, reading: Reading) -> Rows:
    """All files as one table. The midnight that closes one file and opens another is there once."""
    headings = max((part.headings for part in parts), key=len)
    widened = [np.pad(p.values, ((0, 0), (0, len(headings) - len(p.headings))), constant_values=np.nan) for p in parts]
    values, times = np.vstack(widened), np.concatenate([part.times for part in parts])
    files = [file for part in parts for file in part.files]
    ends = np.cumsum([len(part.times) for part in parts]).tolist()
    opening = {times[row].item(): row for row in [0, *ends[:-1]]}
    keep, borrowed = np.ones(len(times), dtype=bool), []
    for row in (end - 1 for end in ends):
        time = times[row].item()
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
    lines = np.concatenate([part.lines for part in parts])
    return Rows(label=label, headings=headings, times=times, values=values, files=files, lines=lines).only(keep)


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


def _hourly(track: Track, heading: str, key: Key, reading: Reading) -> list[Source]:
    if track.values.shape[1] == 1 and plain(heading) == "power_mw":
        return [(track, [(key, "power_mw")])]
    reading.note(
        f"{track.label}: hourly values are taken as the means of their hours; 5-minute demand is interpolated from them"
    )
    if track.values.shape[1] == 1:
        return [(track, [(key, "energy_mw")])]
    actual, steps = track.values[:, 0], np.full(((len(track.values) - 1) * STEPS_PER_HOUR + 1, 1), np.nan)
    for first, last in runs(~np.isnan(actual)):
        if last > first:
            power = profiles.power_from_energy(actual[first : last + 1])
            steps[first * STEPS_PER_HOUR : last * STEPS_PER_HOUR + 1, 0] = interpolate(power)
    return [
        (evolve(track, values=track.values[:, 1:]), [(key, "energy_mw")]),
        (evolve(track, minutes=STEP_MINUTES, values=steps), [(key, "actual_mw")]),
    ]
