"""The state of the thermal units at the start: from initial_status.csv, or else by a rule."""

import math
from collections.abc import Collection, Sequence
from pathlib import Path

from attrs import evolve

from cases.tables.numerals import read_numbers
from cases.tables.reading import Reading
from cases.tables.table import read_table
from cases.tables.text import as_name, plain
from scuc.errors import InputError, listing, suggest
from scuc.system import Unit

INITIAL_SHARE_OF_PEAK = 0.62
"""Enough for the highest midnight of 2020 without the largest unit, and not too much for the lowest."""


def _full_load_cost(unit: Unit) -> float:
    steps = sum(rise * (unit.p_max_mw - mw) for mw, rise in unit.cost_increments())
    return unit.variable_cost_per_mwh + (unit.no_load_cost_per_h + steps) / (unit.p_max_mw or 1)


def _by_merit(units: Sequence[Unit], wanted_mw: float) -> list[Unit]:
    """The cheapest units are on. With all of them on, their minimum outputs would be above most nights' demand."""
    on, capacity = set(), 0.0
    for each in sorted(units, key=_full_load_cost):
        if capacity + each.p_max_mw / 2 < wanted_mw:
            on.add(each.name)
            capacity += each.p_max_mw
    return [each if each.name in on else evolve(each, initial_status_h=-math.ceil(each.least_down_h)) for each in units]


def _given(path: Path, units: Sequence[Unit], generators: Collection[str], reading: Reading) -> dict[str, Unit]:
    """The file has a column for each generator. Its rows are hours on or off, MW, and MVAR."""
    table = read_table(path, {plain(name) for name in generators}, reading)
    if len(table.lines) > 3:
        raise InputError(f"{table.place(3)}: there may be three rows only: hours on or off, MW and MVAR")
    spelt = {name.lower(): name for name in generators}
    names = [name if name in generators else spelt.get(name.lower(), name) for name in map(as_name, table.header)]
    thermal = {unit.name: unit for unit in units}
    for name in dict.fromkeys(names):
        if names.count(name) > 1:
            reading.refuse(table.place(), f"column {name} is there twice")
        elif name not in generators and (hint := suggest(name, thermal.keys() - names)):
            reading.refuse(table.place(), f"column {name} is no GEN UID of gen.csv{hint}")
    if strangers := [name for name in names if name not in generators]:
        reading.note(f"{table.label}: not in gen.csv, and not read: {listing(strangers)}")
    found, moved = {}, []
    for column, values in read_numbers(table, [i for i, name in enumerate(names) if name in thermal], reading).items():
        unit = thermal[names[column]]
        hours, mw = (float(values[row]) if row < len(values) else math.nan for row in (0, 1))
        if hours == 0 or (math.isnan(hours) and not math.isnan(mw)):
            reading.refuse(table.place(0), f"{unit.name} needs its hours on (above 0) or off (below 0)")
        elif not math.isnan(hours):
            possible = min(max(mw, unit.p_min_mw), unit.p_max_mw) if hours > 0 else 0.0
            if abs(mw - possible) > 1e-3:
                moved.append(f"{unit.name} at {possible:g} MW, not {mw:g}")
            power = possible if hours > 0 and not math.isnan(mw) else None
            found[unit.name] = evolve(unit, initial_status_h=hours, initial_power_mw=power)
    if moved:
        reading.note(f"{table.label}: to fit their status and limits, these begin as follows: {listing(moved, 4)}")
    return found


def with_initial_state(
    units: Sequence[Unit], path: Path | None, generators: Collection[str], peak_mw: float, reading: Reading
) -> list[Unit]:
    given = _given(path, units, generators, reading) if path else {}
    rest = [unit for unit in units if unit.name not in given]
    if rest:
        whose = f" of {listing([unit.name for unit in rest], 4)}" if given else ""
        reading.note(f"the data has no initial state{whose}; the cheapest units begin on, as docs/rts-gmlc.md says")
    running = sum(unit.p_max_mw for unit in given.values() if unit.initial_status_h > 0)
    states = given | {unit.name: unit for unit in _by_merit(rest, INITIAL_SHARE_OF_PEAK * peak_mw - running)}
    return [states[unit.name] for unit in units]
