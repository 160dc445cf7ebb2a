"""A row of `mpc.gencost` as the points of a convex curve."""

from itertools import pairwise

import numpy as np

from cases.formats.instances import curves
from cases.formats.instances.curves import Point
from cases.formats.matpower import chords
from cases.formats.matpower.tables import Row
from scuc.system.fields import LARGEST

MOST_COEFFICIENTS = 10


def curve(row: Row, low: float, high: float) -> tuple[list[Point], float]:
    """Points from `low` to `high` MW, or none if the row is refused; and their largest relative error."""
    model, count = row["MODEL"], row["NCOST"]
    if model not in (1, 2):
        row.refuse("MODEL", "it must be 1, piecewise linear, or 2, polynomial")
        return [], 0.0
    room = len(row.values) - 4
    least, most = (2, room // 2) if model == 1 else (1, min(room, MOST_COEFFICIENTS))
    if not count.is_integer() or not least <= count <= most:
        row.refuse("NCOST", f"it must be a whole number of at least {least}, and this row allows {most}")
        return [], 0.0
    data = row.values[4 : 4 + int(count) * (2 if model == 1 else 1)]
    try:
        if not all(abs(value) <= LARGEST for value in data):
            raise ValueError(f"must be finite numbers of size at most {LARGEST:g}")
        points = _piecewise(data, low, high) if model == 1 else chords.chords(data, low, high)
        hull, below = curves.lower_hull(points)
        if below > chords.TOLERANCE * max(abs(cost) for _, cost in points):
            raise ValueError("is not convex")
        if any(abs(slope) > LARGEST for slope in curves.slopes(hull)):
            raise ValueError(f"has a marginal cost above {LARGEST:g}")
    except ValueError as fault:
        row.source.refuse(row.place, f"COST {fault}", "COST")
        return [], 0.0
    return hull, _shortfall(points, hull) if model == 1 else chords.error(data, hull)


def at(points: list[Point], mw: float) -> Point:
    """The first and the last piece go on beyond the points."""
    a, b = next((piece for piece in pairwise(points) if mw <= piece[1][0]), (points[-2], points[-1]))
    return mw, a[1] + (b[1] - a[1]) * (mw - a[0]) / (b[0] - a[0])


def between(points: list[Point], low: float, high: float) -> list[Point]:
    if len(points) == 1:
        return points
    if high - low <= curves.NOISE_MW:
        return [at(points, high)]
    inner = [point for point in points if low + curves.NOISE_MW < point[0] < high - curves.NOISE_MW]
    return [at(points, low), *inner, at(points, high)]


def _piecewise(data: list[float], low: float, high: float) -> list[Point]:
    if any(a >= b for a, b in pairwise(data[::2])):
        raise ValueError("must have points of rising output")
    return between(list(zip(data[::2], data[1::2], strict=True)), low, high)


def _shortfall(points: list[Point], hull: list[Point]) -> float:
    """The most by which the hull is below a point, as a share of the larger of their two costs."""
    mw, cost = np.array(points).T
    lower = np.interp(mw, *np.array(hull).T)
    return float(((cost - lower) / np.abs([cost, lower]).max(axis=0).clip(1e-12)).max())
