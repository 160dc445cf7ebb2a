"""Thermal units: costs from heat rates, and the trajectories that the data lacks."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from attrs import evolve

from cases.formats.rts_gmlc.source.rows import Remarks, Row
from scuc.errors import InputError
from scuc.system import CostStep, Fuel, StartType, Unit

NOT_GIVEN = 9999
LONGEST_START_H = 8
"""That of the largest coal units. It stands in for a start time of 9999."""
TONNES_PER_POUND = 0.45359237e-3
PRICE = "Fuel Price $/MMBTU"
STARTS = ("Hot", "Warm", "Cold")


def burns(row: Row) -> bool:
    return any(value > 0 for heading, value in row.numbers.items() if heading.startswith("HR_"))


def _heat_curve(row: Row, remarks: Remarks) -> tuple[list[float], list[float]]:
    """Outputs from 0 MW to PMax MW, and the MMBTU/MWh between each two."""
    p_max = row.number("PMax MW")
    given = [int(heading.rpartition("_")[2]) for heading in row.numbers if _on_curve(row, heading)]
    if not given:
        remarks.add("with no heat rates, these burn no fuel and cost their VOM alone", row)
        return [0.0, p_max], [0.0]
    points, rates = [0.0, row.number("Output_pct_0")], [row.number("HR_avg_0")]
    for i in sorted(set(given) - {0}):
        points.append(row.number(f"Output_pct_{i}", least=points[-1]))
        rates.append(row.number(f"HR_incr_{i}"))
    if points[-1] > 1.001:
        raise InputError(f"the last Output_pct is {points[-1]:g}; it must be at most 1, which stands for PMax MW")
    if points[-1] < 0.999:
        remarks.add("the last Output_pct is below 1, and the last heat rate is carried on to PMax MW", row)
        points[-1] = 1
    return [round(point * p_max, 5) for point in points], [rate / 1000 for rate in rates]


def _on_curve(row: Row, heading: str) -> bool:
    """A heat rate of 0 with no output beside it only fills its cell."""
    return row.has(heading) and (
        heading.startswith("Output_pct") or (heading.startswith("HR_") and row.numbers[heading] != 0)
    )


def _from_minimum(
    points: Sequence[float], slopes: Sequence[float], p_min: float, p_max: float
) -> tuple[float, list[tuple[float, float]]]:
    """A curve of cost or of heat as a unit has it: its value at no load, and where each slope begins."""
    pieces = [(a, b, slope) for (a, b), slope in zip(pairwise(points), slopes, strict=True)]
    at_minimum = sum(slope * max(min(b, p_min) - a, 0) for a, b, slope in pieces)
    # HR_avg_0 is an average and no slope, so a first point that is rounded to just above the minimum makes no step.
    above = [(a, slope) for a, b, slope in pieces if b > max(a, p_min + 1e-3 * p_max)] or [(0.0, slopes[0])]
    if above[1:] and above[0][0] == 0 and points[1] and above[0][1] > above[1][1]:
        # The minimum is below the first point, and the first increment's line goes on down to it.
        at_minimum += (above[0][1] - above[1][1]) * (points[1] - p_min)
        del above[0]
    if any(later < earlier for (_, earlier), (_, later) in pairwise(above)):
        raise InputError("the heat rate falls from one HR_incr to the next; the cost curve must be convex")
    return at_minimum - above[0][1] * p_min, above


def _running(row: Row, p_min: float, remarks: Remarks) -> dict[str, Any]:
    points, rates = _heat_curve(row, remarks)
    price, p_max = row.number(PRICE, None if burns(row) else 0), row.number("PMax MW")
    costs = [rate * price + row.number("VOM", 0, least=-math.inf) for rate in rates]
    no_load, above = _from_minimum(points, costs, p_min, p_max)
    no_load_heat, heats = _from_minimum(points, rates, p_min, p_max) if price else (0.0, [(0.0, 0.0)])
    heat = sum(rate * (b - a) for (a, b), rate in zip(pairwise(points), rates, strict=True))
    return {
        "no_load_cost_per_h": no_load,
        "variable_cost_per_mwh": above[0][1],
        "no_load_heat_mmbtu_per_h": no_load_heat,
        "heat_rate_mmbtu_per_mwh": heats[0][1],
        "cost_steps": [
            CostStep(above_mw=a, cost_per_mwh=cost, heat_rate_mmbtu_per_mwh=dict(heats)[a])
            for (_, before), (a, cost) in pairwise(above)
            if cost > before
        ],
        "emissions_t_per_mwh": row.number("Emissions CO2 Lbs/MMBTU", 0) * TONNES_PER_POUND * heat / (p_max or 1),
    }


def _starts(row: Row, remarks: Remarks) -> dict[str, Any]:
    """A start time is the time off from which that kind of start applies. Where two coincide, the colder holds."""
    heats = {kind: row.number(f"Start Heat {kind} MBTU") for kind in STARTS if row.has(f"Start Heat {kind} MBTU")}
    by_time = {
        max(row.number(f"Start Time {kind} Hr"), row.number("Min Down Time Hr", 0)): heat
        for kind, heat in heats.items()
        if row.has(f"Start Time {kind} Hr")
    } or {0.0: 0.0}
    if any(heat and not row.has(f"Start Time {kind} Hr") for kind, heat in heats.items()):
        remarks.add("a Start Heat with no Start Time is not used", row)
    price = row.number(PRICE, None if any(by_time.values()) else 0)
    fixed = row.number("Non Fuel Start Cost $", 0)
    starts = [(hours, heat * price + fixed, heat) for hours, heat in sorted(by_time.items())]
    colder = [
        StartType(after_h=hours, cost=cost, heat_mmbtu=heat)
        for (_, before, _), (hours, cost, heat) in pairwise(starts)
        if cost != before and hours < NOT_GIVEN
    ]
    return {"startup_cost": starts[0][1], "startup_heat_mmbtu": starts[0][2] if price else 0.0, "start_types": colder}


def _trajectories(row: Row, p_min: float, ramp: float) -> dict[str, Any]:
    times = [row.number(f"Start Time {kind} Hr") for kind in STARTS if row.has(f"Start Time {kind} Hr")]
    hot = times[0] if times else 0
    # A turbine's only start time repeats its minimum down time, and says nothing of how long a start takes.
    if (hot <= 1 or (len(times) == 1 and row.texts["Unit Type"].upper() in ("CT", "CC"))) and p_min <= ramp:
        reach = min(row.number("PMax MW"), ramp)
        return {"fast_start": True, "startup_ramp_mw": reach, "shutdown_ramp_mw": reach}
    # Both must fit in the minimum down time, or they would lengthen it.
    room, ramping = math.ceil(row.number("Min Down Time Hr", 0)), math.ceil(p_min / ramp)
    down = max(1, min(ramping, room // 2))
    up = max(1, min(max(LONGEST_START_H if hot >= NOT_GIVEN else math.ceil(hot), ramping), room - down))
    return {"fast_start": False, "startup_duration_h": up, "shutdown_duration_h": down}


def _stop(row: Row, given: Unit, price: float, remarks: Remarks) -> dict[str, Any]:
    """The data has no fuel for a stop. A start keeps the data's cost, so a stop also pays what that leaves unpaid."""
    start, stop = given.trajectory_costs
    cost = given.shutdown_cost + stop + max(start - given.startup_cost, 0)
    if not price or given.fast_start:
        return {"shutdown_cost": cost}
    per_hour, vom = given.p_min_mw / 2, row.number("VOM", 0, least=-math.inf)
    unpaid_heat = given.heat_rate_mmbtu_per_mwh * per_hour * given.startup_hours - given.startup_heat_mmbtu
    unpaid_rest = vom * per_hour * given.startup_hours - row.number("Non Fuel Start Cost $", 0)
    if unpaid_heat * unpaid_rest < 0 or vom < 0:
        remarks.add(f"a stop's cost is not linear in the fuel price, and is exact only near {PRICE}", row, minor=True)
    heat = given.heat_rate_mmbtu_per_mwh * per_hour * given.shutdown_hours + unpaid_heat * (start > given.startup_cost)
    return {"shutdown_cost": cost, "shutdown_heat_mmbtu": min(max(heat, 0.0), cost / price)}


def unit(row: Row, common: dict[str, Any], remarks: Remarks) -> Unit:
    p_min, p_max = row.number("PMin MW", 0), row.number("PMax MW")
    ramp = 60 * row.number("Ramp Rate MW/Min", math.inf)
    if p_min > p_max:
        raise InputError(f"PMin MW is {p_min:g}, above PMax MW {p_max:g}")
    if not ramp and p_min < p_max:
        raise InputError("Ramp Rate MW/Min is 0; a thermal unit needs one above 0, or an empty cell for no limit")
    ramp = ramp or math.inf
    if blank := [
        heading for heading in ("Ramp Rate MW/Min", "Min Up Time Hr", "Min Down Time Hr") if not row.has(heading)
    ]:
        remarks.add(f"with no {' or '.join(blank)}, these have no such limit", row)
    given = Unit(
        p_min_mw=p_min,
        p_max_mw=p_max,
        ramp_up_mw_per_h=ramp,
        ramp_down_mw_per_h=ramp,
        min_up_h=row.number("Min Up Time Hr", 0),
        min_down_h=row.number("Min Down Time Hr", 0),
        shutdown_cost=row.number("Non Fuel Shutdown Cost $", 0),
        **common,
        **_running(row, p_min, remarks),
        **_starts(row, remarks),
        **_trajectories(row, p_min, ramp),
    )
    if not given.fast_start:
        remarks.add("the data has no trajectories of starts and stops; slow units get those of docs/rts-gmlc.md", row)
    if burns(row) and not row.number(PRICE):
        remarks.add(f"with a {PRICE} of 0, these keep no heat rates, and no other fuel price applies to them", row)
    included = row.number(PRICE) if given.burns_fuel else 0.0
    return evolve(given, included_fuel_price_per_mmbtu=included, **_stop(row, given, included, remarks))


def fuels(units: Sequence[Unit]) -> list[Fuel]:
    """Those that have one price. The units of any other each keep their own."""
    prices: dict[str, set[float]] = {}
    for each in units:
        if each.burns_fuel:
            prices.setdefault(each.fuel, set()).add(each.included_fuel_price_per_mmbtu)
    return [Fuel(name=name, price_per_mmbtu=min(own)) for name, own in prices.items() if len(own) == 1]
