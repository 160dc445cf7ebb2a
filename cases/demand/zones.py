"""Tables with a row or a column for each zone."""

import re
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from attrs import frozen

from cases.demand.columns import flag, joined, quoted, total_among
from cases.demand.headings import holds_numbers, is_forecast, is_other_quantity, says, subject
from cases.tables.cells import as_series
from cases.tables.table import Table
from cases.tables.text import plain
from scuc.arrays import Floats, Ints
from scuc.errors import InputError

REST = ""
"""In place of an area: the demand that belongs to none by name."""

_PARTS = "zones?|areas?|regions?|regionid|subregion|name|location|node|bus|ptid|subba|state"
_SYSTEMS = "authority|ba|respondent|country|type|variable|model|scenario"
_TOTALS = "total|system|rto|sum|all"


@frozen(eq=False)
class Zones:
    """The column that tells rows of the same time apart."""

    column: int
    names: list[str]
    codes: Ints
    """For each row, the position of its name."""


def zones_in_rows(table: Table, times: Ints, columns: list[int], wanted: Sequence[str]) -> Zones | None:
    """Of columns that do so equally well, the one with a `wanted` name, or else with the longest ones."""
    if (np.diff(times) > 0).all():
        return None
    distinct, moments = np.unique(times, return_inverse=True)
    if len(times) < 1.25 * len(distinct):
        return None
    best, found, sought = (1.2 * len(distinct), False, False, 0), None, set(map(subject, wanted))
    for column in columns:
        cells = table.columns[column]
        numeric = holds_numbers(cells)
        if numeric and not re.fullmatch(r"zone|area|region|bus|node|ptid|(.*_)?id", plain(table.header[column])):
            continue
        position = {name: i for i, name in enumerate(dict.fromkeys(cells))}
        codes = np.array([position[cell] for cell in cells], dtype=np.intp)
        told = len(np.unique(moments * len(position) + codes))
        merit = told, bool(sought & set(map(subject, position))), not numeric, sum(map(len, position))
        if merit > best:
            best, found = merit, Zones(column, list(position), codes)
    return found


def side_by_side(zones: Zones, times: Ints, kept: list[str]) -> tuple[Ints, dict[str, Ints]]:
    """For each time its first row, and each zone's row or -1. A time that a zone has twice is there twice."""
    rows = {name: np.flatnonzero(zones.codes == zones.names.index(name)) for name in kept}
    keys = {}
    for name, own in rows.items():
        own = rows[name] = own[np.argsort(times[own], kind="stable")]
        repeat = np.arange(len(own)) - np.searchsorted(times[own], times[own])
        keys[name] = (times[own] - times.min()) * len(times) + repeat
    every, first = np.unique(np.concatenate(list(keys.values())), return_index=True)
    placed = {name: np.full(len(every), -1) for name in kept}
    for name in kept:
        placed[name][np.searchsorted(every, keys[name])] = rows[name]
    return np.concatenate(list(rows.values()))[first], placed


def are_quantities(names: Sequence[str]) -> bool:
    """Whether the names are those of demand, its forecast and the like, and not of places."""
    return any(is_forecast(name) or is_other_quantity(name) or plain(name) in ("demand", "load") for name in names)


def total_zone(values: Mapping[str, Floats]) -> str | None:
    named = [name for name in values if says(name, _TOTALS)]
    return total_among(values) or (named[0] if len(named) == 1 else None)


def groups_of(table: Table, zones: Zones, columns: Iterable[int]) -> dict[str, dict[str, list[str]]]:
    """By heading, the text columns that sort the zones into groups, with the zones of each group."""
    found = {}
    firsts = np.unique(zones.codes, return_index=True)[1]
    for column in columns:
        if column != zones.column and not holds_numbers(table.columns[column]):
            cells, groups = as_series(table.columns[column]), dict[str, list[str]]()
            if (cells == cells.gather(firsts[zones.codes])).all():
                for name, group in zip(zones.names, cells.gather(firsts), strict=True):
                    groups.setdefault(group, []).append(name)
                found[table.header[column]] = {group: own for group, own in groups.items() if group}
    return found


def refuse_unless_parts(
    place: str, heading: str, names: list[str], prefix: str, groups: Mapping[str, Mapping[str, list[str]]]
) -> None:
    """Zones add up to a system. Countries, authorities and scenarios need not, nor do the zones of several."""
    for title, own in groups.items():
        if says(title, _SYSTEMS) and 1 < len(own) < len(names):
            raise InputError(
                f"{place}: the zones belong to more than one {title!r}: {quoted(list(own))}; add up those of one, "
                f"as with {flag('demand', prefix + next(iter(own)))}, "
                f"or choose a zone, as with {flag('demand', prefix + names[0])}"
            )
    if says(heading, _SYSTEMS) or not says(heading, _PARTS):
        raise InputError(
            f"{place}: there is a row for each {heading!r}: {quoted(names)}; choose one, as with "
            f"{flag('demand', prefix + names[0])}, or add several up, as with "
            f"{flag('demand', prefix + joined(names))}"
        )


def matching(names: Sequence[str], areas: Sequence[str]) -> dict[str, str]:
    """For each area that has one, its zone. `North load (MW)` is that of the area `north`."""
    found: dict[str, str] = {}
    for area in () if list(areas) == ["system"] else areas:
        own = [name for name in names if plain(name) == plain(area)]
        own = own or [name for name in names if subject(name) == subject(area) != ""]
        if len(own) == 1 and own[0] not in found.values():
            found[area] = own[0]
    return found
