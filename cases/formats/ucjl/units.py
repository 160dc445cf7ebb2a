"""The thermal units of UnitCommitment.jl."""

import math
from collections.abc import Sequence
from itertools import accumulate
from typing import Any

import numpy as np

from cases.formats.instances import curves
from cases.formats.instances.profiled import between
from cases.formats.instances.record import Record
from cases.formats.instances.source import hourly
from cases.formats.ucjl.production import CENT, Production, production
from scuc.arrays import Floats
from scuc.system import Renewable, Unit

_DELAYS, _START_COSTS = "Startup delays (h)", "Startup costs ($)"
_LIMITS = {
    "ramp_up_mw_per_h": "Ramp up limit (MW)",
    "ramp_down_mw_per_h": "Ramp down limit (MW)",
    "startup_ramp_mw": "Startup limit (MW)",
    "shutdown_ramp_mw": "Shutdown limit (MW)",
}
_TIMES = {"min_up_h": "Minimum uptime (h)", "min_down_h": "Minimum downtime (h)"}
_STATUS, _POWER = "Initial status (h)", "Initial power (MW)"
_ENERGY = "Maximum daily energy (MWh)"
_KEYS = {**_LIMITS, **_TIMES, "daily_energy_mwh": _ENERGY, "initial_status_h": _STATUS, "initial_power_mw": _POWER}


def thermal(record: Record, bus: str, hours: int, *, holds_reserve: bool) -> Sequence[Unit | Renewable]:
    """Before the format had profiled generators, wind and sun were thermal ones whose range varies."""
    fields: dict[str, Any] = {field: record.number(key, math.inf) for field, key in _LIMITS.items()}
    fields |= {field: float(record.whole(key, 1)) for field, key in _TIMES.items()}
    fields["shutdown_cost"] = record.number("Shutdown cost ($)", 0.0)
    fixed = _commitment(record, hours)
    fields["must_run"] = bool((fixed == 1).all())
    fields |= _starts(record, fields["min_down_h"])
    if output := production(record, hours):
        fields |= output.fields
    low, high = fields.get("p_min_mw", 0.0), fields.get("p_max_mw", 0.0)
    fields |= _initial(record, low, high)
    fields["daily_energy_mwh"] = _daily_limits(record, high, hours)
    if not record.sound or not output:
        return []

    timetables = record.source.timetables
    timetables |= output.timetables
    if not fields["must_run"] and not np.isnan(fixed).all():
        timetables["commitment", record.name] = fixed
    elif output.varies and _is_renewable(fields, output, record.name):
        timetables.pop(("no_load_cost", record.name), None)
        record.remark("generators whose range varies, and that cost nothing to keep on, are renewables")
        plant = {
            "bus": bus,
            "variable_cost_per_mwh": fields["variable_cost_per_mwh"],
            "daily_energy_mwh": fields["daily_energy_mwh"],
            "provides_reserve": holds_reserve,
        }
        return between(record, output.low, output.high, plant)
    for quantity, limit in (("minimum_mw", output.low), ("maximum_mw", output.high)):
        if limit.min() < limit.max():
            record.source.series[quantity, record.name] = hourly(limit)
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


def _commitment(record: Record, hours: int) -> Floats:
    """By hour: 1 or 0 where it is fixed, and otherwise NaN."""
    status, must_run = record.flags("Commitment status", hours), record.flags("Must run?", hours) == 1
    if (both := must_run & (status == 0)).any():
        record.refuse("Commitment status", f"is false in hour {both.argmax() + 1}, where 'Must run?' is true")
    return np.where(must_run, 1.0, status)


def _is_renewable(fields: dict[str, Any], output: Production, name: str) -> bool:
    """Whether each hour has one price for every MWh, and nothing but its range holds it back."""
    no_load = output.timetables.get(("no_load_cost", name), fields["no_load_cost_per_h"])
    status, high = fields.get("initial_status_h", 1.0), fields["p_max_mw"]
    reach = max(high, fields.get("initial_power_mw", 0.0))
    starts_freely = -status >= fields["min_down_h"] and not fields["startup_cost"] and not fields["start_types"]
    return (
        not fields["cost_steps"]
        and np.abs(no_load).max() <= CENT
        and (fields["must_run"] or not output.low.any())
        and min(fields["ramp_up_mw_per_h"], fields["ramp_down_mw_per_h"]) >= reach
        and (status > 0 or (starts_freely and fields["startup_ramp_mw"] >= high))
    )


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


def _daily_limits(record: Record, p_max_mw: float, hours: int) -> float:
    """The limit on a day's energy, if it can bind."""
    day_h = min(hours, 24)
    if (starts := record.number("Maximum daily starts", math.inf)) < math.ceil(day_h / 2):
        record.refuse("Maximum daily starts", f"is {starts:g}, which can bind, and is not modelled")
    if (limit := record.number(_ENERGY, math.inf)) >= p_max_mw * day_h:
        return math.inf
    if rest := hours % 24:
        # A SCUC gives a part of a day that part of the limit, and the file gives it all.
        last_day = np.arange(hours) >= hours - rest
        record.source.timetables["daily_energy", record.name] = np.where(last_day, limit * 24 / rest, np.nan)
    return limit
