"""A generator's production cost curve, any point of which may vary by the hour."""

from itertools import accumulate
from typing import Any

import numpy as np
from attrs import frozen

from cases.contents.series import Key
from cases.formats.instances import curves
from cases.formats.instances.curves import Point
from cases.formats.instances.record import Record
from scuc.arrays import Floats
from scuc.system import CostStep

_MW, _COST = "Production cost curve (MW)", "Production cost curve ($)"
CENT = 0.01


@frozen
class Production:
    """A unit's limits and costs, the timetables of the costs that vary, and the output that each hour allows."""

    fields: dict[str, Any]
    timetables: dict[Key, Floats]
    low: Floats
    high: Floats

    @property
    def varies(self) -> bool:
        return bool(np.ptp(self.low) or np.ptp(self.high))


def production(record: Record, hours: int) -> Production | None:
    faults = record.source.faults
    mw, costs = _by_hour(record, _MW, hours), _by_hour(record, _COST, hours)
    if record.source.faults > faults:
        return None
    if len(mw) != len(costs):
        record.refuse(_COST, f"has {len(costs)} values, and {_MW!r} has {len(mw)}")
        return None
    mw, costs = np.broadcast_arrays(mw, costs)
    given = list(zip(map(tuple, mw.T.tolist()), map(tuple, costs.T.tolist()), strict=True))
    distinct = {}
    for own in dict.fromkeys(given):
        if not (points := curves.distinct(record, _MW, *own)):
            return None
        distinct[own] = points
    hourly = [distinct[own] for own in given]
    shared = hourly[0] if len(distinct) == 1 else _shared(list(distinct.values()))
    for marginal in map(curves.slopes, [shared] if shared else hourly):
        if any(slope < highest - 1e-5 for slope, highest in zip(marginal, accumulate(marginal, max), strict=True)):
            record.remark(f"{_COST!r} is not convex; a falling marginal cost is raised, as UnitCommitment.jl does")
            break
    fields, timetables = (curves.cost_fields(shared), {}) if shared else _changing(record, hourly)
    low, high = (np.resize(limit, hours).clip(fields["p_min_mw"], fields["p_max_mw"]) for limit in (mw[0], mw[-1]))
    return Production(fields, timetables, low, high)


def _changing(record: Record, hourly: list[list[Point]]) -> tuple[dict[str, Any], dict[Key, Floats]]:
    """The unit has a cost step wherever any hour's curve bends, and the costs of hour 1 as its own."""
    each = [curves.cost_fields(points) for points in hourly]
    breaks = [0.0]
    for mw in sorted(step.above_mw for own in each for step in own["cost_steps"]):
        if mw > breaks[-1] + curves.NOISE_MW:
            breaks.append(mw)
    record.source.count(len(hourly) * len(breaks))
    marginal, no_load = np.zeros((len(hourly), len(breaks))), np.array([own["no_load_cost_per_h"] for own in each])
    for t, own in enumerate(each):
        prices = np.array([own["variable_cost_per_mwh"], *(step.cost_per_mwh for step in own["cost_steps"])])
        starts = [step.above_mw - curves.NOISE_MW for step in own["cost_steps"]]
        marginal[t] = prices[np.searchsorted(starts, breaks, side="right")]
    fields = {
        "p_min_mw": min(own["p_min_mw"] for own in each),
        "p_max_mw": max(own["p_max_mw"] for own in each),
        "no_load_cost_per_h": float(no_load[0]),
        "variable_cost_per_mwh": float(marginal[0, 0]),
        "cost_steps": [
            CostStep(above_mw=mw, cost_per_mwh=price)
            for mw, price in zip(breaks[1:], marginal[0, 1:].tolist(), strict=True)
        ],
    }
    timetables = {("no_load_cost", record.name): no_load} if np.ptp(no_load) else {}
    if np.ptp(marginal, axis=0).any():
        timetables["variable_cost", record.name] = marginal[:, 0]
        timetables |= {("step_cost", f"{record.name}/{k}"): marginal[:, k] for k in range(1, len(breaks))}
    return fields, timetables


def _by_hour(record: Record, key: str, hours: int) -> Floats:
    """A row for each point, which the file gives as a number or as a list of them. One column if none is a list."""
    points = record.items(key)
    if not any(isinstance(point, list) for point in points):
        return np.array(record.numbers(key, points))[:, None]
    record.source.count(hours * len(points))
    for position, point in enumerate(points, 1):
        if isinstance(point, list) and len(point) != hours:
            record.refuse(key, f"has {len(point)} values at position {position}; the horizon has {hours} hours")
            return np.empty(0)
    record.numbers(key, [0.0 if isinstance(point, list) else point for point in points])
    rows = [record.numbers(key, point) if isinstance(point, list) else [point] * hours for point in points]
    return np.array(rows) if record.sound else np.zeros((len(points), 1))


def _shared(hourly: list[list[Point]]) -> list[Point]:
    """The convex curve of which every hour's is a part, but for rounding to cents; or nothing."""
    everything = sorted(point for points in hourly for point in points)
    apart = everything[:1]
    for point in everything:
        if point[0] > apart[-1][0] + curves.NOISE_MW:
            apart.append(point)
    straight = [apart[0], apart[-1]] if len(apart) > 1 else apart
    for curve in (straight, curves.lower_hull(apart)[0]):
        if all(_is_part(points, curve) for points in hourly):
            return curve
    return []


def _is_part(points: list[Point], curve: list[Point]) -> bool:
    part, whole = np.array(points).T, np.array(curve).T
    mw = np.concatenate([part[0], whole[0].clip(part[0, 0], part[0, -1])])
    return bool(np.allclose(np.interp(mw, *part), np.interp(mw, *whole), rtol=1e-6, atol=CENT))
