"""The thermal units of UnitCommitment.jl."""

import math
from itertools import accumulate
from typing import Any

from cases.formats.instances import curves
from cases.formats.instances.record import Record
from scuc.system import Unit

_MW, _COST = "Production cost curve (MW)", "Production cost curve ($)"
_DELAYS, _START_COSTS = "Startup delays (h)", "Startup costs ($)"
_LIMITS = {
    "ramp_up_mw_per_h": "Ramp up limit (MW)",
    "ramp_down_mw_per_h": "Ramp down limit (MW)",
    "startup_ramp_mw": "Startup limit (MW)",
    "shutdown_ramp_mw": "Shutdown limit (MW)",
}
_TIMES = {"min_up_h": "Minimum uptime (h)", "min_down_h": "Minimum downtime (h)"}
_STATUS, _POWER = "Initial status (h)", "Initial power (MW)"
_KEYS = {**_LIMITS, **_TIMES, "initial_status_h": _STATUS, "initial_power_mw": _POWER}


def thermal(record: Record, bus: str, hours: int) -> list[Unit]:
    fields: dict[str, Any] = {field: record.number(key, math.inf) for field, key in _LIMITS.items()}
    fields |= {field: float(record.whole(key, 1)) for field, key in _TIMES.items()}
    fields["shutdown_cost"] = record.number("Shutdown cost ($)", 0.0)
    fields["must_run"] = _always_on(record, hours) | record.flag("Must run?", False)
    fields |= _starts(record, fields["min_down_h"]) | _costs(record, hours)
    low, high = fields.get("p_min_mw", 0.0), fields.get("p_max_mw", 0.0)
    fields |= _initial(record, low, high)
    _daily_limits(record, high, min(hours, 24))
    if not record.sound:
        return []

    for field in ("ramp_up_mw_per_h", "ramp_down_mw_per_h"):
        fields[field] = curves.ramp(fields[field])
    for field in ("startup_ramp_mw", "shutdown_ramp_mw"):
        fields[field] = curves.snapped(fields[field], low, high)
    if fields["startup_ramp_mw"] < low:
        record.remark("'Startup limit (MW)' is raised to the minimum output, as UnitCommitment.jl does")
        fields["startup_ramp_mw"] = low
    if 0 <= fields["shutdown_ramp_mw"] < low:
        record.remark("'Shutdown limit (MW)' is below the minimum output, so once on, these stay on for the horizon")
        fields.setdefault("initial_status_h", max(fields["min_up_h"], 1))
        fields |= curves.never_stopping(fields, hours)
    return record.make(Unit, _KEYS, bus=bus, fast_start=True, **fields)


def _always_on(record: Record, hours: int) -> bool:
    status = record.raw("Commitment status")
    if status not in (None, [None] * hours, [True] * hours):
        record.refuse("Commitment status", f"is modelled only as {hours} times null, or {hours} times true")
    return bool(status == [True] * hours)


def _curve(record: Record, key: str, hours: int) -> list[float]:
    """Each point is a number, or a list with a number for each hour."""
    points = record.items(key)
    for i, point in enumerate(points):
        if isinstance(point, list):
            if len(point) != hours:
                record.refuse(key, f"has {len(point)} values at position {i + 1}; the horizon has {hours} hours")
                return []
            if len(set(record.numbers(key, point))) > 1:
                record.refuse(key, "varies over time, which is not modelled")
                return []
            points[i] = point[0]
    return record.numbers(key, points)


def _costs(record: Record, hours: int) -> dict[str, Any]:
    faults = record.source.faults
    mw, costs = _curve(record, _MW, hours), _curve(record, _COST, hours)
    if record.source.faults > faults:
        return {}
    if len(mw) != len(costs):
        record.refuse(_COST, f"has {len(costs)} values, and {_MW!r} has {len(mw)}")
        return {}
    try:
        points = curves.distinct(list(zip(mw, costs, strict=True)))
    except ValueError as error:
        record.refuse(_MW, str(error))
        return {}
    marginal = curves.slopes(points)
    if any(slope < highest - 1e-5 for slope, highest in zip(marginal, accumulate(marginal, max), strict=True)):
        record.remark(f"{_COST!r} is not convex; a falling marginal cost is raised, as UnitCommitment.jl does")
    return curves.cost_fields(points)


def _starts(record: Record, min_down_h: float) -> dict[str, Any]:
    faults = record.source.faults
    delays = record.numbers(_DELAYS, record.items(_DELAYS, [1.0]))
    costs = record.numbers(_START_COSTS, record.items(_START_COSTS, [0.0]))
    if record.source.faults > faults:
        return {}
    if len(delays) != len(costs):
        record.refuse(_START_COSTS, f"has {len(costs)} values, and {_DELAYS!r} has {len(delays)}")
        return {}
    mended = list(accumulate(delays, lambda a, b: b if b > a else a + 1)), list(accumulate(costs, max))
    if mended != (delays, costs):
        record.remark(f"{_DELAYS!r} or {_START_COSTS!r} is raised where it does not rise, as UnitCommitment.jl does")
    try:
        return curves.start_fields(*mended, min_down_h)
    except ValueError as error:
        record.refuse(_START_COSTS if costs[0] < 0 else _DELAYS, str(error))
        return {}


def _initial(record: Record, low: float, high: float) -> dict[str, Any]:
    if not (record.has(_STATUS) | record.has(_POWER)):
        record.remark(f"with no {_STATUS!r}, these begin on, free to stop, at an output that the first SCUC chooses")
        return {}
    status, power = record.number(_STATUS), record.number(_POWER)
    power = 0.0 if status < 0 and abs(power) <= 1e-3 else curves.snapped(power, low, high)
    return {"initial_status_h": status, "initial_power_mw": power}


def _daily_limits(record: Record, p_max_mw: float, day_h: int) -> None:
    reach = {"Maximum daily energy (MWh)": p_max_mw * day_h, "Maximum daily starts": math.ceil(day_h / 2)}
    for key, most in reach.items():
        if (limit := record.number(key, math.inf)) < most:
            record.refuse(key, f"is {limit:g}, which can bind, and daily limits are not modelled")
