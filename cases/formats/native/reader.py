"""Reading our own format."""

from collections.abc import Collection
from datetime import datetime
from pathlib import Path

import numpy as np

from cases.case import Case
from cases.contents.checks import in_holes
from cases.contents.outages import outages_in
from cases.contents.profile_files import DEMAND_FILES, SeriesFile
from cases.contents.series import POINTS_PER_HOUR, Series
from cases.contents.timeline import Target, Timeline, assemble
from cases.formats.native import case_toml as toml
from cases.formats.native.schema import LAYOUTS, SERIES_FILES, SERIES_FOLDER, TIMETABLE_FOLDER
from cases.formats.native.series_files import read_demand_file, read_series_file
from cases.formats.native.system_files import read_system
from cases.formats.native.timetable_files import TimetableFile, read_timetable_file
from cases.tables.reading import Reading
from cases.tables.spans import HOUR, MOST_DAYS
from cases.tables.table import SUFFIXES
from cases.tables.text import is_document, visible
from scuc.errors import InputError, Problem, suggest
from scuc.system import System
from scuc.system.terms import TIMETABLES

_STEMS = (*(layout.stem for layout in LAYOUTS), *DEMAND_FILES)


def recognises(path: Path) -> bool:
    if path.is_dir():
        return any(file.name.lower() == toml.FILE or file.stem.lower() == "units" for file in visible(path))
    return path.name.lower() == toml.FILE


def _tables(paths: list[Path], stems: Collection[str], prefix: str, reading: Reading) -> dict[str, Path]:
    found: dict[str, Path] = {}
    for path in paths:
        stem, suffix, label = path.stem.lower(), path.suffix.lower(), prefix + path.name
        hint = suggest(path.name, [*(f"{name}.csv" for name in stems), toml.FILE, SERIES_FOLDER, TIMETABLE_FOLDER])
        if stem in stems and suffix in SUFFIXES:
            if found.setdefault(stem, path) != path:
                reading.refuse(label, f"{found[stem].name} is the same table; keep one of them")
        elif is_document(path):
            continue
        elif suffix in (".csv", ".tsv", ".xlsx", ".xls", ".ods") or (hint and suffix in (".toml", ".txt", ".gz")):
            reading.refuse(label, f"this is no file of a case{hint or '; move it out of the folder'}")
        else:
            reading.note(f"{label} is no part of the case, and is not read{hint}")
    return found


def read(path: Path, reading: Reading, needs_demand: bool) -> Case:
    folder = path if path.is_dir() else path.parent
    paths = visible(folder)
    special = {
        each.name.lower(): each for each in paths if each.name.lower() in (toml.FILE, SERIES_FOLDER, TIMETABLE_FOLDER)
    }
    settings = toml.Settings(special.get(toml.FILE), reading)
    files = _tables([each for each in paths if each not in special.values()], _STEMS, "", reading)
    if SERIES_FOLDER in special:
        files |= _tables(visible(special[SERIES_FOLDER]), SERIES_FILES, f"{SERIES_FOLDER}/", reading)
    system = read_system(files, settings, reading)
    series = _series_files(files, system, settings.values.get("complete_last_day", True), reading)
    outages = outages_in(files["outages"], system, reading) if "outages" in files else ()
    terms = _timetable_files(special.get(TIMETABLE_FOLDER), system, reading)
    has_demand = any("demand" in stem for stem in files)
    if not has_demand and (needs_demand or (system and len(system.areas) > 1)):
        reading.refuse(str(folder), f"there is no demand.csv, hourly_demand.csv or demand in {SERIES_FOLDER}/")
    reading.check()
    assert system
    reading.of_demand = all(key[0] == "demand" for file in series for key, _ in file.targets)
    if series:
        timeline = assemble([(file.track, file.targets) for file in series], reading)
    else:
        timeline = Timeline(start=datetime(2000, 1, 1), hours=24, holes=(), series={})
    reading.of_demand = False
    repeats = settings.values.get("repeats", timeline.can_repeat)
    for file in terms.values():
        file.note_cover(
            timeline.start, timeline.start + (24 * MOST_DAYS if repeats else timeline.hours) * HOUR, reading
        )
    try:
        return Case(
            name=settings.values.get("name", folder.resolve().name),
            system=system,
            start=timeline.start,
            hours=timeline.hours,
            holes=timeline.holes,
            series=timeline.series | ({} if has_demand else {("demand", system.areas[0]): _no_demand(timeline)}),
            outages=outages,
            noise=settings.values.get("noise"),
            repeats=repeats,
            timetables={key: own for file in terms.values() for key, own in file.timetables.items()},
            horizon_hours=settings.values.get("horizon_hours"),
            synthetic=settings.values.get("synthetic", False),
        )
    except InputError as error:
        places = [_place(problem, series, terms, timeline.start, settings) or folder for problem in error.problems]
        raise InputError(f"{at}: {fault.message}" for at, fault in zip(places, error.problems, strict=True)) from None


def _no_demand(timeline: Timeline) -> Series:
    """Stands in for the demand that the caller is about to bring."""
    return Series(power_mw=np.where(in_holes(timeline.start, timeline.hours, timeline.holes, 1), np.nan, 0.0))


def _series_files(files: dict[str, Path], system: System | None, complete: bool, reading: Reading) -> list[SeriesFile]:
    found: list[SeriesFile] = []
    given: dict[Target, SeriesFile] = {}
    for stem in (*DEMAND_FILES, *SERIES_FILES):
        if stem in files:
            reading.of_demand = "demand" in stem
            with reading.going_on():
                reader = read_demand_file if stem in DEMAND_FILES else read_series_file
                found.append(file := reader(files[stem], stem, system, reading, complete))
                for target in file.targets:
                    if (other := given.setdefault(target, file)) is not file:
                        reading.refuse(file.rows.label, f"{target[1]} of demand is in {other.rows.label} too")
    reading.of_demand = False
    return found


def _timetable_files(folder: Path | None, system: System | None, reading: Reading) -> dict[str, TimetableFile]:
    found = {}
    for quantity, path in _tables(
        visible(folder) if folder else [], TIMETABLES, f"{TIMETABLE_FOLDER}/", reading
    ).items():
        with reading.going_on():
            found[quantity] = read_timetable_file(path, quantity, system, reading)
    return found


def _place(
    problem: Problem,
    series: list[SeriesFile],
    terms: dict[str, TimetableFile],
    start: datetime,
    settings: toml.Settings,
) -> str:
    if problem.table == "timetables":
        at = problem.index
        return TIMETABLE_FOLDER if at is None else f"{terms[problem.field].place(problem.name, at)} ({problem.name})"
    if problem.table != "series":
        return settings.place(problem.field) if problem.field else ""
    quantity, profile = problem.field.split(".")
    time = None if problem.index is None else start + problem.index * (HOUR / POINTS_PER_HOUR[profile])
    file = next((file for file in series if ((quantity, problem.name), profile) in file.targets), None)
    return f"{file.place(time) if file else SERIES_FOLDER} ({problem.name})"
