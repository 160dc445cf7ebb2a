"""A generator's production cost curve, any point of which may vary by the hour."""

from itertools import accumulate

import numpy as np
from attrs import frozen

from cases.formats.instances import curves
from cases.formats.instances.curves import Point
from cases.formats.instances.record import Record
from scuc.arrays import Floats

_MW, _COST = "Production cost curve (MW)", "Production cost curve ($)"
CENT = 0.01


@frozen
class Production:
    """One curve for all hours, and the part of it that each hour allows."""

    points: list[Point]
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
    hourly = []
    for own_mw, own_costs in dict.fromkeys(zip(map(tuple, mw.T.tolist()), map(tuple, costs.T.tolist()), strict=True)):
        if not (points := curves.distinct(record, _MW, own_mw, own_costs)):
            return None
        hourly.append(points)
    if not (points := hourly[0] if len(hourly) == 1 else _shared(hourly)):
        record.refuse(_COST, f"and {_MW!r} give an output a cost that varies over time; only the limits may vary")
        return None
    marginal = curves.slopes(points)
    if any(slope < highest - 1e-5 for slope, highest in zip(marginal, accumulate(marginal, max), strict=True)):
        record.remark(f"{_COST!r} is not convex; a falling marginal cost is raised, as UnitCommitment.jl does")
    low, high = (np.resize(limit, hours).clip(points[0][0], points[-1][0]) for limit in (mw[0], mw[-1]))
    return Production(points, low, high)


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
