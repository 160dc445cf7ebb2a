"""Cost curves through points, and start-up costs by time off, as the fields of a unit."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from cases.formats.instances.record import Record
from scuc.system import CostStep, StartType
from scuc.system.fields import LARGEST

Point = tuple[float, float]
"""MW and $/h."""

NOISE_MW = 1e-6
SMALLEST_RAMP = 1e-6


def slopes(points: Sequence[Point]) -> list[float]:
    return [(b[1] - a[1]) / (b[0] - a[0]) for a, b in pairwise(points)]


def distinct(record: Record, key: str, mw: Sequence[float], costs: Sequence[float]) -> list[Point]:
    """Without points that repeat the one before. None, and `key` is refused, if they are no function of the output."""
    try:
        return _distinct(list(zip(mw, costs, strict=True)))
    except ValueError as error:
        record.refuse(key, str(error))
        return []


def _distinct(points: Sequence[Point]) -> list[Point]:
    kept = list(points[:1])
    for mw, cost in points[1:]:
        if mw > kept[-1][0] + NOISE_MW:
            kept.append((mw, cost))
        elif mw < kept[-1][0] - NOISE_MW or abs(cost - kept[-1][1]) > 1e-3 + 1e-6 * abs(cost):
            raise ValueError(f"has {mw:g} MW after {kept[-1][0]:g} MW; the output must rise")
    if kept[0][0] < 0:
        raise ValueError(f"begins at {kept[0][0]:g} MW; a negative output is not modelled")
    if any(abs(slope) > LARGEST for slope in slopes(kept)):
        raise ValueError(f"has a marginal cost above {LARGEST:g}")
    return kept


def lower_hull(points: Sequence[Point]) -> tuple[list[Point], float]:
    """The greatest convex curve under the points, and the most by which it is below one, in $/h."""
    hull: list[Point] = []
    for point in points:
        while len(hull) > 1 and (last := slopes([*hull[-2:], point]))[0] >= last[1]:
            hull.pop()
        hull.append(point)
    if len(hull) == len(points):
        return hull, 0.0
    mw, cost = np.array(points).T
    return hull, float((cost - np.interp(mw, *np.array(hull).T)).max())


def cost_fields(points: Sequence[Point]) -> dict[str, Any]:
    """The limits and costs of a unit. A marginal cost below the one before it is raised to that."""
    marginal = slopes(points) or [0.0]
    steps, current = [], marginal[0]
    for (mw, _), slope in zip(points[1:-1], marginal[1:], strict=True):
        # Points on a straight line differ in slope by rounding, and a step for that would only add rows.
        if slope > current + 1e-10 * abs(current):
            steps.append(CostStep(above_mw=mw, cost_per_mwh=slope))
            current = slope
    return {
        "p_min_mw": points[0][0],
        "p_max_mw": points[-1][0],
        "no_load_cost_per_h": points[0][1] - marginal[0] * points[0][0],
        "variable_cost_per_mwh": marginal[0],
        "cost_steps": steps,
    }


def start_fields(lags: Sequence[float], costs: Sequence[float], min_down_h: float) -> dict[str, Any]:
    """Raises ValueError unless every start has a category, and colder ones cost no less."""
    if lags[0] < 0 or any(a >= b for a, b in pairwise(lags)):
        raise ValueError("must have times off that are at least 0, and rise")
    if costs[0] < 0 or any(a > b for a, b in pairwise(costs)):
        raise ValueError("must have costs that are at least 0, and do not fall with the time off")
    if lags[0] > max(min_down_h, 1) and costs[0] != costs[-1]:
        raise ValueError(f"begins at {lags[0]:g} h, after the minimum down time, so an earlier start has no cost")
    colder = [StartType(after_h=lag, cost=cost) for lag, cost in zip(lags[1:], costs[1:], strict=True)]
    return {"startup_cost": costs[0], "start_types": colder}


def snapped(mw: float, low: float, high: float) -> float:
    """Within the limits, if only rounding puts it outside."""
    inside = min(max(mw, low), high)
    return inside if abs(inside - mw) <= NOISE_MW else mw


def ramp(mw_per_h: float) -> float:
    """A unit needs a ramp above 0."""
    return mw_per_h or SMALLEST_RAMP


def never_stopping(fields: dict[str, Any], hours: int) -> dict[str, Any]:
    """A shut-down limit below the minimum output forbids every stop, as does a minimum up time past the horizon."""
    up = max(fields["min_up_h"], hours + max(fields.get("initial_status_h", 0), 0))
    return {"shutdown_ramp_mw": fields["p_min_mw"], "min_up_h": up}
