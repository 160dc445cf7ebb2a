"""The demand in one file: its values by area, and the words for how they were read."""

from collections.abc import Iterable, Mapping, Sequence
from functools import reduce

import numpy as np
from attrs import Factory, define, evolve, frozen

from cases.demand import caiso, columns, headings, zones
from cases.demand.choices import Choices
from cases.demand.columns import quoted
from cases.demand.timing import DAY_S, HOUR_S, Timing, read_timing, refuse_disagreement, time_columns
from cases.demand.zones import REST
from cases.tables.cells import emptied
from cases.tables.numerals import read_numbers
from cases.tables.reading import Reading
from cases.tables.table import Table
from cases.tables.text import plain
from cases.tables.tracks import Rows, line_numbers, on_grid, usual_minutes
from scuc.arrays import Bools, Floats, Ints
from scuc.errors import InputError


@frozen(kw_only=True, eq=False)
class Part:
    rows: dict[str, Rows]
    """By area: the demand and, if there is one, its forecast, in MW."""
    read: str
    unused: list[str]
    timing: Timing
    edges: tuple[set[int], set[int]]
    """The hour of the first and of the last time, on each clock that the file has."""


@define
class _Columns:
    """A table's columns by heading. Only those that are asked for must hold sound numbers."""

    table: Table
    positions: dict[str, int]
    label: str
    reading: Reading
    _read: dict[str, Floats] = Factory(dict)

    def numbers(self, names: Iterable[str]) -> dict[str, Floats]:
        names, cells = list(names), list(self.table.columns)
        new = {self.positions[name]: name for name in names if name not in self._read}
        for i in new:
            cells[i], marks = emptied(cells[i], headings.NO_VALUE)
            if marks:
                self.reading.note(f"{self.label}: {quoted(marks)} in {new[i]!r} is taken as no value")
        found = read_numbers(evolve(self.table, columns=cells), list(new), self.reading, large=True)
        self._read |= {new[i]: values for i, values in found.items()}
        return {name: self._read[name] for name in names}

    def numeric(self) -> list[str]:
        """An empty forecast is still the forecast, and a spoilt demand still the demand."""
        cells = {name: self.table.columns[i] for name, i in self.positions.items()}
        return [
            name
            for name, own in cells.items()
            if headings.holds_numbers(own)
            or plain(name) in (*headings.DEMANDS, *headings.FORECASTS)
            or (headings.is_forecast(name) and not headings.sample(own))
        ] or list(cells)


@frozen
class _Plan:
    """By area, the names of the values that add up to its demand, and to its forecast."""

    demand: dict[str, list[str]]
    forecast: dict[str, list[str]]

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(name for own in (*self.demand.values(), *self.forecast.values()) for name in own))


def read_part(
    table: Table, label: str, areas: Sequence[str], choices: Choices, day_first: bool | None, reading: Reading
) -> Part:
    """Notes that would be the same for many files go under `label`."""
    wide = caiso.is_wide(table)
    table = caiso.turned(table) if wide else table
    timed = time_columns(table)
    timing = read_timing(table, timed, day_first)
    positions = {
        f"{heading} (column {i + 1})" if table.header.count(heading) > 1 else heading: i
        for i, heading in enumerate(table.header)
        if i not in timed
    }
    found = _Columns(table, positions, label, reading)
    seconds = timing.stamps.instants
    wanted = [*areas, *(choices.demand_column or "").split("+")]
    if by_row := zones.zones_in_rows(table, seconds, list(positions.values()), list(filter(None, wanted))):
        kept, plan, values, used = _from_rows(found, by_row, seconds, areas, choices)
    else:
        plan = _from_columns(found, areas, choices)
        values, used = found.numbers(plan.names), plan.names
        # In falling order, the later of a repeated hour comes first.
        kept = np.arange(len(seconds))[:: -1 if (np.diff(seconds) < 0).sum() > len(seconds) / 2 else 1]
        values = {name: own[kept] for name, own in values.items()}
    refuse_disagreement(table, timing, kept[by_row.codes[kept] == by_row.codes[kept[0]]] if by_row else kept)
    times, clock = timing.stamps.at(kept).on_one_clock(reading)
    minutes, lines = usual_minutes(times), line_numbers(table)[kept]
    values = {name: columns.in_mw(name, own, minutes or 60) for name, own in values.items()}
    if (ahead := _marked_as_forecast(found)[kept]).any():
        reading.note(f"{table.place(kept[ahead.argmax()])}: this row and others marked as forecasts give no demand")
        values = {name: np.where(ahead, np.nan, own) for name, own in values.items()}
    rows = {}
    for area, (names, own) in _summed(plan, values, table.place()).items():
        files = [table.label] * len(kept)
        made = Rows(label=table.label, headings=names, times=times, values=own, files=files, lines=lines)
        rows[area] = on_grid(made, minutes, reading)
    if wide or (len(timing.columns) == 1 and caiso.ACTUAL[0] in map(plain, used) and not np.ptp(seconds) > DAY_S):
        caiso.note_clock_change(
            table.label, times.min().astype("datetime64[D]").astype("datetime64[s]").item(), reading
        )
    when = " and ".join(repr(table.header[i]) for i in timing.columns)
    walls = [own.stamps.wall[kept] for own in (timing, *timing.others)]
    return Part(
        rows=rows,
        read=f"{_described(plan)}; times are {when}, {clock or 'on the clock as written'}",
        unused=[name for name in positions if name not in used],
        timing=timing,
        edges=({_hour_of(own.min()) for own in walls}, {_hour_of(own.max()) for own in walls}),
    )


def _marked_as_forecast(found: _Columns) -> Bools:
    """Rows for days to come, which a column such as `FORECAST_ACTUAL_INDICATOR` tells from measured ones."""
    for name, i in found.positions.items():
        if headings.says(name, "forecast (or )?actual|actual (or )?forecast"):
            marked = np.array([cell.lower() in ("f", "forecast") for cell in found.table.columns[i]])
            if not marked.all():
                return marked
    return np.zeros(len(found.table.lines), dtype=bool)


def _hour_of(seconds: float) -> int:
    return round(seconds / HOUR_S) % 24


def _from_columns(found: _Columns, areas: Sequence[str], choices: Choices) -> _Plan:
    place, names = found.table.place(), found.numeric()
    if choices.demand_column:
        whole = parts = _named_columns(found, choices.demand_column)
    else:
        whole, parts = [], columns.candidates(names)
    matched = zones.matching(parts, areas)
    if not whole and len(matched) == len(areas):
        whole = list(matched.values())
    elif not whole:
        whole = [columns.demand_among(place, names, found.numbers)]
        if matched and columns.total_among(found.numbers(parts)) == whole[0]:
            whole = [name for name in parts if name != whole[0]]
    demand = _by_area(whole, areas)
    allowed = list(found.positions) if choices.forecast_column else names
    ahead = columns.forecast_among(place, allowed, [name for own in demand.values() for name in own], choices)
    own = {area: [n for n in ahead if headings.subject(n) in map(headings.subject, demand[area])] for area in demand}
    return _Plan(demand, own if all(own.values()) else {REST: ahead} if ahead else {})


def _named_columns(found: _Columns, wanted: str) -> list[str]:
    """A file with one zone in its rows may be asked for that zone, like one with several."""
    labels = {cells[0] for cells in found.table.columns if not headings.is_number(cells[0]) and len(set(cells)) == 1}
    place = found.table.place()
    every = {columns.ALL: columns.addends(found.numeric(), found.numbers)} if plain(wanted) == columns.ALL else {}
    named = columns.find_all(place, "demand_column", wanted, [*found.positions, *sorted(filter(None, labels))], every)
    return [name for name in named if name in found.positions] or [
        columns.demand_among(place, found.numeric(), found.numbers)
    ]


def _by_area(names: list[str], areas: Sequence[str]) -> dict[str, list[str]]:
    matched = zones.matching(names, areas)
    rest = [name for name in names if name not in matched.values()]
    own = {area: [name] for area, name in matched.items()}
    return own | ({REST: rest} if rest and len(matched) < len(areas) else {})


def _from_rows(
    found: _Columns, by_row: zones.Zones, seconds: Ints, areas: Sequence[str], choices: Choices
) -> tuple[Ints, _Plan, dict[str, Floats], list[str]]:
    """The first row of each time, the plan, its values at those times, and the headings that they come from."""
    place, heading = found.table.place(), found.table.header[by_row.column]
    names = [name for name in found.numeric() if name != heading]
    wanted = choices.demand_column
    groups = zones.groups_of(found.table, by_row, found.positions.values())
    members = {name: own for each in groups.values() for name, own in each.items()} | {columns.ALL: by_row.names}
    named = columns.find_all(place, "demand_column", wanted, [*names, *by_row.names], members) if wanted else []
    given, chosen = [name for name in named if name in names], [name for name in named if name not in names]
    demand = given or [columns.demand_among(place, names, found.numbers)]

    def spread(column: str, placed: Mapping[str, Ints]) -> dict[str, Floats]:
        return {zone: np.append(found.numbers([column])[column], np.nan)[rows] for zone, rows in placed.items()}

    def of(column: str, own: list[str]) -> list[str]:
        return [f"{column} of {zone}" for zone in own]

    kept, placed = zones.side_by_side(by_row, seconds, by_row.names)
    each = spread(demand[0], placed)
    if zones.are_quantities(by_row.names) and not headings.says(heading, "zone|area|region|authority"):
        chosen = chosen or [columns.demand_among(place, by_row.names, lambda own: {name: each[name] for name in own})]
        ahead = columns.forecast_among(place, by_row.names, chosen, choices)
        plan = _Plan({REST: of(demand[0], chosen)}, {REST: of(demand[0], ahead)} if ahead else {})
        return kept, plan, {f"{demand[0]} of {name}": each[name] for name in chosen + ahead}, [heading, demand[0]]
    if chosen == by_row.names and columns.ALL in map(plain, (wanted or "").split("+")):
        total = zones.total_zone(each)
        chosen = [zone for zone in columns.filled(each) if zone != total] or chosen
    if not chosen:
        total = zones.total_zone(each)
        chosen = [zone for zone in by_row.names if zone != total]
        matched = zones.matching(chosen, areas)
        # Zones that do not add up to their total may overlap, so the rest is not their sum.
        if total and (not matched or (len(matched) < len(areas) and not columns.total_among(each))):
            chosen = [total]
        elif not total and len(matched) < len(areas):
            zones.refuse_unless_parts(
                place, heading, columns.filled(each) or chosen, "".join(f"{name}+" for name in given), groups
            )
    split = _by_area(chosen, areas)
    chosen = [zone for own in split.values() for zone in own]
    if left := [zone for zone in by_row.names if zone not in chosen]:
        found.reading.note(f"{found.label}: the rows of {quoted(left)} are not used")
    ahead = columns.forecast_among(place, names, demand, choices)
    kept, placed = zones.side_by_side(by_row, seconds, chosen)
    values = {f"{name} of {zone}": own for name in demand + ahead for zone, own in spread(name, placed).items()}
    actual, forecast = (
        {area: [each for name in kind for each in of(name, own)] for area, own in split.items() if kind}
        for kind in (demand, ahead)
    )
    return kept, _Plan(actual, forecast), values, [heading, *demand, *ahead]


def _summed(plan: _Plan, values: Mapping[str, Floats], place: str) -> dict[str, tuple[list[str], Floats]]:
    """A sum has no value where one of its terms has none. One forecast for all areas is split as their demand is."""

    def total(groups: Iterable[list[str]]) -> tuple[str, Floats]:
        names = [name for own in groups for name in own]
        title = names[0] if len(names) == 1 else f"the sum of {len(names)} zones"
        return title, reduce(np.add, (values[name] for name in names))

    if empty := [name for own in plan.demand.values() for name in own if own[1:] and np.isnan(values[name]).all()]:
        raise InputError(f"{place}: {quoted(empty)} has no values; name the others with --demand-column, joined by +")
    (name, whole), found = total(plan.demand.values()), {}
    if plan.forecast:
        title, ahead = total(plan.forecast.values())
        columns.refuse_far_forecast(place, [name, title], whole, ahead)
    for area, names in plan.demand.items():
        both = [total([names])]
        if plan.forecast.keys() == plan.demand.keys():
            both.append(total([plan.forecast[area]]))
        elif plan.forecast:
            both.append((title, ahead * both[0][1] / np.where(whole == 0, np.nan, whole)))
        found[area] = [name for name, _ in both], np.column_stack([own for _, own in both])
    return found


def _described(plan: _Plan) -> str:
    def sums(groups: Mapping[str, list[str]]) -> str:
        others = " for the other areas" * (len(groups) > 1)
        each = [
            f"{'the sum of ' * bool(own[1:])}{quoted(own, 4)}{f' for area {area}' if area else others}"
            for area, own in groups.items()
        ]
        units = dict.fromkeys(headings.unit(name) for own in groups.values() for name in own)
        more = f" and so on for {len(each) - 6} more" * (len(each) > 6)
        return f"{', '.join(each[:6])}{more}, in {' and '.join(units)}"

    forecast = f"the forecast is {sums(plan.forecast)}" if plan.forecast else "there is no separate forecast"
    return f"demand is {sums(plan.demand)}; {forecast}"
