"""Giving a case another demand."""

from os import PathLike
from pathlib import Path

import numpy as np
from attrs import evolve

from cases.contents.fields import Contents, SomeCase
from cases.contents.series import POINTS_PER_HOUR, Key, Series
from cases.contents.timeline import Source, Timeline, assemble
from cases.contents.windows import hourly_values
from cases.demand.choices import Choices
from cases.demand.files import read_demand
from cases.demand.zones import REST
from cases.tables.reading import Note, Reading
from cases.tables.spans import HOUR, days_text
from cases.tables.tracks import MOST_VALUES, Track
from scuc.errors import InputError, listing
from scuc.paths import user_path


def with_demand(case: SomeCase, path: str | PathLike[str], choices: Choices) -> SomeCase:
    reading = Reading()
    replaced = replace_demand(case, user_path(path), choices, reading)
    reading.finish()
    return replaced


def replace_demand(case: SomeCase, path: Path, choices: Choices, reading: Reading) -> SomeCase:
    """The notes about the new demand go to `reading` too."""
    reading.of_demand = True
    try:
        timeline = assemble(read_demand(path, case.system.areas, choices, reading), reading)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    others = {key: series for key, series in case.series.items() if key[0] != "demand"}
    if others:
        timeline = _in_common(case, others, timeline, path.name, reading)
    repeats = timeline.can_repeat and (case.repeats or not others)
    if repeats:
        reading.note(f"{path.name}: it is one day of hourly values, which stands for every day")
    series = dict(timeline.series)
    lacking = [area for area in case.system.areas if ("demand", area) not in series]
    if rest := series.pop(("demand", REST), None):
        series |= _by_area(case, lacking, rest, path.name, reading)
    elif lacking:
        reading.note(f"{path.name}: no zone matches {listing(lacking)}, where demand is now 0")
        nothing = next(own for key, own in series.items() if key[0] == "demand").scaled(0)
        series |= {("demand", area): nothing for area in lacking}
    kept = [text for text in case.notes if not (isinstance(text, Note) and text.demand)]
    try:
        return evolve(
            case,
            start=timeline.start,
            hours=timeline.hours,
            holes=timeline.holes,
            series=series,
            repeats=repeats,
            synthetic=False,
            notes=tuple(dict.fromkeys([*kept, *reading.notes])),
        )
    except InputError as error:
        raise InputError(f"{path.name}: {problem.message}" for problem in error.problems) from None


def _in_common(case: Contents, others: dict[Key, Series], demand: Timeline, label: str, reading: Reading) -> Timeline:
    sources: list[Source] = []
    for key, series in (demand.series | others).items():
        for profile, values in series.profiles():
            name, start = (label, demand.start) if key[0] == "demand" else ("the rest of the case", case.start)
            if key[0] != "demand" and case.repeats:
                start, values = demand.start, hourly_values(case, values, 0, demand.hours)
            track = Track(label=name, start=start, minutes=60 // POINTS_PER_HOUR[profile], values=values[:, None])
            sources.append((track, [(key, profile)]))
    common = assemble(sources, Reading())
    if (common.start, common.hours, common.holes) != (demand.start, demand.hours, demand.holes):
        span = days_text(common.start, common.start + common.hours * HOUR)
        reading.note(f"{label}: only the days that the case's other series cover too are kept, within {span}")
    return common


def _by_area(case: Contents, areas: list[str], total: Series, label: str, reading: Reading) -> dict[Key, Series]:
    if len(areas) == 1:
        return {("demand", areas[0]): total}
    if len(areas) * sum(values.size for _, values in total.profiles()) > MOST_VALUES:
        raise InputError(f"{label}: over {len(areas)} areas, it exceeds the limit of {MOST_VALUES:,} values")
    means = np.array([_mean(case.series["demand", area]) for area in areas])
    if means.sum() <= 0:
        raise InputError(f"{label}: cannot be split over the areas, as the case's own demand sums to {means.sum():g}")
    reading.note(f"{label}: split over the {len(areas)} areas by their shares of the case's own mean demand")
    return {("demand", area): total.scaled(share) for area, share in zip(areas, means / means.sum(), strict=True)}


def _mean(series: Series) -> float:
    return float(np.nanmean((next(series.profiles())[1] if series.actual_mw is None else series.actual_mw)[1:]))
