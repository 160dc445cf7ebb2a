"""Thermal units: costs from heat rates, and the trajectories and initial state that the data lacks."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from attrs import evolve

from cases.formats.rts_gmlc.rows import Row
from scuc.errors import InputError
from scuc.system import CostStep, StartType, Unit

NOT_GIVEN = 9999
LONGEST_START_H = 8
"""That of the largest coal units. It stands in for a start time of 9999."""
INITIAL_SHARE_OF_PEAK = 0.62
"""Enough for the highest midnight of 2020 without the largest unit, and not too much for the lowest."""
TONNES_PER_POUND = 0.45359237e-3
MOST_SEGMENTS = 4


def _heat_curve(row: Row) -> tuple[list[float], list[float]]:
    """Outputs from 0 MW, and the MMBTU/MWh between each two."""
    points, rates = [0.0, row.number("Output_pct_0")], [row.number("HR_avg_0")]
    for i in range(1, MOST_SEGMENTS + 1):
        if row.has(f"Output_pct_{i}") or row.has(f"HR_incr_{i}"):
            points.append(row.number(f"Output_pct_{i}", least=points[-1]))
            rates.append(row.number(f"HR_incr_{i}"))
    if not math.isclose(points[-1], 1, abs_tol=1e-3):
        raise InputError(f"the last Output_pct is {points[-1]:g}; it must be 1, which stands for PMax MW")
    return [round(point * row.number("PMax MW"), 5) for point in points], [rate / 1000 for rate in rates]


def _running(row: Row) -> dict[str, Any]:
    points, rates = _heat_curve(row)
    price, p_min, p_max = row.number("Fuel Price $/MMBTU"), row.number("PMin MW"), row.number("PMax MW")
    costs = [rate * price + row.number("VOM", 0, least=-math.inf) for rate in rates]
    pieces = [(a, b, cost) for (a, b), cost in zip(pairwise(points), costs, strict=True)]
    at_minimum = sum(cost * max(min(b, p_min) - a, 0) for a, b, cost in pieces)
    # HR_avg_0 is an average and no slope, so a first point that is rounded to just above the minimum makes no step.
    above = [(a, cost) for a, b, cost in pieces if b > max(a, p_min + 1e-3 * p_max)] or [(0.0, costs[0])]
    if any(later < earlier for (_, earlier), (_, later) in pairwise(above)):
        raise InputError("the heat rate falls from one HR_incr to the next; the cost curve must be convex")
    heat = sum(rate * (b - a) for (a, b), rate in zip(pairwise(points), rates, strict=True))
    return {
        "no_load_cost_per_h": at_minimum - above[0][1] * p_min,
        "variable_cost_per_mwh": above[0][1],
        "cost_steps": [CostStep(above_mw=a, cost_per_mwh=c) for (_, before), (a, c) in pairwise(above) if c > before],
        "emissions_t_per_mwh": row.number("Emissions CO2 Lbs/MMBTU", 0) * TONNES_PER_POUND * heat / (p_max or 1),
    }


def _starts(row: Row) -> dict[str, Any]:
    """A start time is the time off from which that kind of start applies. Where two coincide, the colder holds."""
    by_time = {
        max(row.number(f"Start Time {kind} Hr"), row.number("Min Down Time Hr")): row.number(f"Start Heat {kind} MBTU")
        for kind in ("Hot", "Warm", "Cold")
    }
    price, fixed = row.number("Fuel Price $/MMBTU"), row.number("Non Fuel Start Cost $", 0)
    costs = [(hours, heat * price + fixed) for hours, heat in sorted(by_time.items())]
    colder = [
        StartType(after_h=hours, cost=cost)
        for (_, before), (hours, cost) in pairwise(costs)
        if cost != before and hours < NOT_GIVEN
    ]
    return {"startup_cost": costs[0][1], "start_types": colder}


def _trajectories(row: Row, ramp: float) -> dict[str, Any]:
    p_min, hot = row.number("PMin MW"), row.number("Start Time Hot Hr")
    if hot <= 1 and p_min <= ramp:
        reach = min(row.number("PMax MW"), ramp)
        return {"fast_start": True, "startup_ramp_mw": reach, "shutdown_ramp_mw": reach}
    # Both must fit in the minimum down time, or they would lengthen it.
    room, ramping = math.ceil(row.number("Min Down Time Hr")), math.ceil(p_min / ramp)
    down = max(1, min(ramping, room // 2))
    up = max(1, min(max(LONGEST_START_H if hot >= NOT_GIVEN else math.ceil(hot), ramping), room - down))
    return {"fast_start": False, "startup_duration_h": up, "shutdown_duration_h": down}


def unit(row: Row, common: dict[str, Any]) -> Unit:
    ramp = 60 * row.number("Ramp Rate MW/Min")
    if not ramp:
        raise InputError("Ramp Rate MW/Min is 0; a thermal unit needs one above 0")
    if row.number("PMin MW") > row.number("PMax MW"):
        raise InputError(f"PMin MW is {row.number('PMin MW'):g}, above PMax MW {row.number('PMax MW'):g}")
    given = Unit(
        p_min_mw=row.number("PMin MW"),
        p_max_mw=row.number("PMax MW"),
        ramp_up_mw_per_h=ramp,
        ramp_down_mw_per_h=ramp,
        min_up_h=row.number("Min Up Time Hr"),
        min_down_h=row.number("Min Down Time Hr"),
        shutdown_cost=row.number("Non Fuel Shutdown Cost $", 0),
        **common,
        **_running(row),
        **_starts(row),
        **_trajectories(row, ramp),
    )
    # The data has no fuel for a stop. A start's cost stays the data's, so the stop also pays what that leaves unpaid.
    start, stop = given.trajectory_costs
    return evolve(given, shutdown_cost=given.shutdown_cost + stop + max(start - given.startup_cost, 0))


def _full_load_cost(unit: Unit) -> float:
    steps = sum(rise * (unit.p_max_mw - mw) for mw, rise in unit.cost_increments())
    return unit.variable_cost_per_mwh + (unit.no_load_cost_per_h + steps) / (unit.p_max_mw or 1)


def with_initial_state(units: Sequence[Unit], peak_mw: float) -> list[Unit]:
    """The cheapest units are on. With all of them on, their minimum outputs would be above most nights' demand."""
    on, capacity = set(), 0.0
    for each in sorted(units, key=_full_load_cost):
        if capacity + each.p_max_mw / 2 < INITIAL_SHARE_OF_PEAK * peak_mw:
            on.add(each.name)
            capacity += each.p_max_mw
    return [each if each.name in on else evolve(each, initial_status_h=-math.ceil(each.least_down_h)) for each in units]
