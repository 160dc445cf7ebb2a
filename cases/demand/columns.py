"""Which of a demand table's columns are the demand and its forecast."""

import re
import shlex
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from cases.demand import headings
from cases.demand.choices import Choices
from cases.demand.headings import DEMANDS, FORECASTS, is_forecast, is_net, is_other_quantity, says, subject
from cases.tables.text import plain
from scuc.arrays import Floats
from scuc.errors import InputError, listing, suggest

ALL = "all"
"""In place of a name: the sum of all columns or zones that hold demand, without their total."""
FARTHEST_FORECAST = 1 / 3
"""A forecast's mean absolute error, as a share of the mean demand."""


def quoted(names: Sequence[str], most: int = 8) -> str:
    return listing([repr(name) for name in names], most)


def flag(name: str, value: str) -> str:
    return f"--{name}-column {shlex.quote(value)}"


def joined(names: Sequence[str]) -> str:
    """What to give for their sum."""
    text = "+".join(names)
    awkward = len(text) > 100 or text.count("+") >= len(names)
    return ALL if awkward and not find(ALL, names) else text


def _bare(name: str) -> str:
    return re.sub(r"_[kmg]wh?$", "", plain(name))


def _is_actual(name: str) -> bool:
    return not is_forecast(name) and not is_other_quantity(name)


def find(wanted: str, names: Sequence[str]) -> str | None:
    """The name as it is written, or else the only one that differs from it just in case, punctuation or unit.

    A place's name stands for its demand: `DE` for `DE_load_actual`.
    """
    alike = [name for name in names if plain(name) == plain(wanted)]
    alike = alike or [name for name in names if _bare(name) == plain(wanted)]
    its_load = re.compile(rf"{re.escape(plain(wanted))}_(load|demand)(_|$)")
    alike = alike or [name for name in names if its_load.match(plain(name)) and _is_actual(name)]
    return wanted if wanted in names else alike[0] if len(alike) == 1 else None


def find_all(
    place: str, option: str, wanted: str, names: Sequence[str], groups: Mapping[str, list[str]] | None = None
) -> list[str]:
    """`groups` are further names, each of which stands for several of `names`."""
    groups = {name: own for name, own in (groups or {}).items() if own and not find(name, names)}
    names = [*names, *groups]
    parts = [wanted] if wanted in names else [part.strip() for part in wanted.split("+")]
    found = [find(part, names) for part in parts]
    if None in found:
        part = parts[found.index(None)]
        hint = suggest(part, names) or f"; there are {quoted(names, 30)}"
        raise InputError(f"{place}: {option} is {part!r}, which is not in the file{hint}")
    return list(dict.fromkeys(each for name in filter(None, found) for each in groups.get(name, [name])))


def filled(values: Mapping[str, Floats]) -> list[str]:
    return [name for name, own in values.items() if not np.isnan(own).all()]


def total_among(values: Mapping[str, Floats]) -> str | None:
    """The one that is the sum of at least two others, which are all the rest."""
    values = {name: values[name] for name in filled(values)}
    if len(values) < 3:
        return None
    table = np.nan_to_num(np.column_stack(list(values.values())))
    largest = int(table.sum(axis=0).argmax())
    there = table[table[:, largest] != 0]
    close = np.abs(there.sum(axis=1) - 2 * there[:, largest]) <= 0.01 * np.abs(there[:, largest])
    return list(values)[largest] if close.size and close.mean() >= 0.9 else None


def candidates(names: Sequence[str]) -> list[str]:
    """Those that may be demand. Net demand, and then a forecast, stand in where there is nothing better."""
    power = [name for name in names if not is_other_quantity(name)]
    actual = [name for name in power if not is_forecast(name)]
    ahead = [name for name in power if not is_net(name) and not says(name, "hour ?ahead")]
    return [name for name in actual if not is_net(name)] or actual or ahead or power


def _loads(names: Sequence[str]) -> list[str]:
    return [name for name in names if re.search("demand|load", name, re.IGNORECASE)]


def addends(names: Sequence[str], numbers: Callable[[list[str]], Mapping[str, Floats]]) -> list[str]:
    """The columns that `ALL` stands for."""
    values = numbers(_loads(possible := candidates(names)) or possible)
    total = total_among(values)
    return [name for name in filled(values) if name != total]


def demand_among(place: str, names: Sequence[str], numbers: Callable[[list[str]], Mapping[str, Floats]]) -> str:
    """`names` are the headings of the columns that hold numbers."""
    if not names:
        raise InputError(f"{place}: a demand table needs a column of times and a column of MW")
    possible = candidates(names)
    if not possible:
        raise InputError(
            f"{place}: no heading among {quoted(names)} is one of demand; "
            f"if its column holds demand all the same, give {flag('demand', names[0])}"
        )
    if len(possible) == 1:
        return possible[0]
    exact = [name for name in possible if _bare(name) in (*DEMANDS, "energy", "nd")]
    exact = [name for name in exact if plain(name) == "actual_mw"] or exact
    if len(exact) == 1:
        return exact[0]
    if total := total_among(numbers(possible)):
        return total
    loads = _loads(possible)
    for found in (
        [name for name in possible if subject(name) in ("total", "system", "systemtotal") and not loads],
        loads,
        [name for name in loads if says(name, "actual|rt|real ?time|metered")],
        [name for name in loads if subject(name) in ("total", "system", "systemtotal")],
    ):
        if len(found) == 1:
            return found[0]
    possible = addends(names, numbers) or possible
    raise InputError(
        f"{place}: cannot tell the demand among {quoted(possible)}; choose one, as with {flag('demand', possible[0])}, "
        f"or, if they are zones that do not overlap, add them up with {flag('demand', joined(possible))}"
    )


def forecast_among(place: str, names: Sequence[str], demand: list[str], choices: Choices) -> list[str]:
    """The columns whose sum is the forecast of the sum of `demand`."""
    if wanted := choices.forecast_column:
        return [] if wanted.lower() == "none" else find_all(place, "forecast_column", wanted, names)
    others = [name for name in names if name not in demand and not is_other_quantity(name)]
    ahead = [name for name in others if is_forecast(name) and is_net(name) == is_net(demand[0])]
    ahead = ahead or [name for name in others if plain(name) in ("forecast", "forecast_mw")]
    ahead = [name for name in ahead if not says(name, "hour ?ahead|intra ?day|week ?ahead")]
    own = [[name for name in ahead if subject(name) == subject(each)] for each in demand]
    if all(len(each) == 1 for each in own):
        return [each[0] for each in own]
    foreign = {subject(name) for name in [*others, *demand] if not is_forecast(name)} - {""}
    ahead = own[0] if own[0] and not own[1:] else [name for name in ahead if subject(name) not in foreign]
    if ahead[1:]:
        raise InputError(
            f"{place}: cannot tell the forecast among {quoted(ahead)}; "
            f"choose one, as with {flag('forecast', ahead[0])}, or give {flag('forecast', 'none')}"
        )
    for name in [] if ahead else others:
        if not is_forecast(name) and (hint := suggest(plain(name), FORECASTS)) and _is_typo(plain(name)):
            raise InputError(
                f"{place}: unknown column {name!r}{hint} "
                f"If so, give {flag('forecast', name)}, or else {flag('forecast', 'none')}"
            )
    return ahead


def _is_typo(name: str) -> bool:
    return any(name[0] == known[0] and abs(len(name) - len(known)) <= 1 for known in FORECASTS)


def refuse_far_forecast(place: str, names: Sequence[str], actual: Floats, forecast: Floats) -> None:
    both = ~np.isnan(actual + forecast)
    actual, forecast = actual[both], forecast[both]
    if np.abs(forecast - actual).sum() > FARTHEST_FORECAST * np.abs(actual).sum():
        raise InputError(
            f"{place}: {names[1]!r} (mean {forecast.mean():,.0f} MW) is too far from {names[0]!r} "
            f"(mean {actual.mean():,.0f} MW) to be its forecast; name another, or give {flag('forecast', 'none')}"
        )


def in_mw(heading: str, values: Floats, minutes: int) -> Floats:
    unit = headings.unit(heading)
    factor = {"k": 1e-3, "M": 1.0, "G": 1e3}[unit[0]] * (60 / minutes if unit.endswith("h") else 1)
    return values * factor
