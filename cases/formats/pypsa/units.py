"""A generator as a unit. One that is not committable must run."""

import math
from typing import Any

import numpy as np

from cases.formats.instances import curves
from cases.formats.instances.curves import NOISE_MW
from cases.formats.matpower import chords
from cases.formats.pypsa.components import Row
from scuc.arrays import Floats
from scuc.system import Unit

COMMITMENT = "start_up_cost shut_down_cost stand_by_cost min_up_time min_down_time up_time_before down_time_before"
RAMPS = ("ramp_limit_up", "ramp_limit_down", "ramp_limit_start_up", "ramp_limit_shut_down")
_KEYS = {
    "p_max_mw": "p_nom",
    "variable_cost_per_mwh": "marginal_cost",
    "no_load_cost_per_h": "stand_by_cost",
    "startup_cost": "start_up_cost",
    "shutdown_cost": "shut_down_cost",
    "min_up_h": "min_up_time",
    "min_down_h": "min_down_time",
    "ramp_up_mw_per_h": "ramp_limit_up",
    "ramp_down_mw_per_h": "ramp_limit_down",
}


def unit(
    row: Row, fields: dict[str, Any], nominal: float, low: Floats, high: Floats, fixed: Floats, sign: float
) -> Unit:
    """All are in MW. `fixed` is NaN where the output is free."""
    name, committable, ramped = fields["name"], row.flag("committable"), any(map(row.has, RAMPS))
    for attribute in filter(row.has, ("committable", *RAMPS)):
        row.require(attribute, row.whole.snapshots.are_hours, "that needs snapshots of one hour")
    row.require("p_min_pu", low >= 0, "a unit's minimum must be at least 0")
    if high.max() > row.whole.ample_mw >= low.max() and np.isnan(fixed).all():
        row.remark(f"the output is limited to {row.whole.ample_mw:,.0f} MW, far above all demand, for")
        high = high.clip(max=row.whole.ample_mw)
    if row.has_curve("marginal_cost"):
        high = high.clip(max=nominal * row.curve("marginal_cost")[0][-1])

    fields = fields | (_commitment(row, name) if committable else {"must_run": True})
    on = fields.get("initial_status_h", 1) > 0
    before = sign * row.number("p_init") if ramped and on else math.nan
    row.unused("p_init", "no effect without ramp limits, or on a generator that is off")
    row.require("p_init", not before < 0, "it must be at least 0")

    can_run = low <= high + NOISE_MW
    reached = [*low[can_run], *high[can_run], *([] if math.isnan(before) else [before])] or [0.0]
    p_min, p_max = float(min(reached)), float(max(reached))
    off = ~can_run | ((fixed == 0) & (low > NOISE_MW))
    if committable:
        told = np.where(off, 0.0, np.where(fixed > 0, 1.0, np.nan))
        row.keep_timetable("commitment", name, told, math.nan)
    most = np.where(off, p_max, np.where(np.isnan(fixed), high, fixed)).clip(p_min, p_max)
    least = np.where(off, p_min, np.where(np.isnan(fixed), low, fixed)).clip(p_min, most)
    row.keep_series("maximum_mw", name, most, p_max)
    row.keep_series("minimum_mw", name, least, p_min)

    fields |= _costs(row, name, nominal, p_min, p_max, sign, committable)
    fields |= _ramps(row, nominal, p_min, committable)
    fields |= {"p_min_mw": p_min, "p_max_mw": p_max, "initial_power_mw": None if math.isnan(before) else before}
    return row.make(Unit, _KEYS, **fields)


def _commitment(row: Row, name: str) -> dict[str, Any]:
    row.require("p_nom_mod", not row.has("p_nom_mod"), "committing modules is not modelled; give each as a generator")
    up, down, starts = row.number("up_time_before"), row.number("down_time_before"), row.series("start_up_cost")
    row.keep_timetable("startup_cost", name, starts, starts[0])
    least_down = row.number("min_down_time")
    return {
        "min_up_h": row.number("min_up_time"),
        "min_down_h": least_down,
        # down_time_before comes first, and with neither the unit has always been off.
        "initial_status_h": -down if down > 0 else up if up > 0 else -max(least_down, 1),
        "startup_cost": float(starts[0]),
        "shutdown_cost": row.number("shut_down_cost"),
    }


def _ramps(row: Row, nominal: float, p_min: float, committable: bool) -> dict[str, float]:
    """PyPSA has one row for a ramp and its start or stop, and takes 1 for whichever of the two is missing.

    That row also demands `switch - ramp` of output at the other end of a run. Ours allows at most a ramp above the
    minimum in the first and last hour. Both agree exactly where `switch` is at most the minimum plus the ramp.
    """
    fields = {}
    for ramp_key, switch_key, ramp_field, switch_field in (
        ("ramp_limit_up", "ramp_limit_start_up", "ramp_up_mw_per_h", "startup_ramp_mw"),
        ("ramp_limit_down", "ramp_limit_shut_down", "ramp_down_mw_per_h", "shutdown_ramp_mw"),
    ):
        given = row.number(ramp_key), row.number(switch_key)
        if np.isnan(given).all():
            continue
        ramp, switch = (nominal * (1.0 if math.isnan(share) else share) for share in given)
        fields[ramp_field] = curves.ramp(ramp)
        if committable:
            row.require(switch_key, switch >= p_min - NOISE_MW, "that is below p_min_pu, so it could never switch")
            if switch > p_min + ramp + NOISE_MW:
                rule = (
                    f"set it to at most p_min_pu + {ramp_key}: beyond that, PyPSA also forces a least output next to "
                    "a start or stop, which is not modelled"
                )
                raise row.refusal(switch_key, rule, fact="is not given, and so 1" if math.isnan(given[1]) else "")
            fields[switch_field] = max(switch, p_min)
    return fields


def _costs(
    row: Row, name: str, nominal: float, p_min: float, p_max: float, sign: float, committable: bool
) -> dict[str, Any]:
    quadratic = row.number("marginal_cost_quadratic") / sign**2
    row.require("marginal_cost_quadratic", 0 <= quadratic < math.inf, "it must be finite, and at least 0")
    if row.has_curve("marginal_cost"):
        row.require("marginal_cost_quadratic", not quadratic, "it cannot be added to a piecewise marginal_cost")
        fields = curves.cost_fields(_piecewise(row, nominal, p_min, p_max, sign))
    else:
        linear = row.series("marginal_cost") / sign
        row.require("marginal_cost", np.isfinite(linear), "it must be finite")
        base = float(linear[np.abs(linear).argmin()])  # Chords that are close at this cost are so at the others.
        fields = {"variable_cost_per_mwh": base, "no_load_cost_per_h": 0.0}
        if quadratic and p_max - p_min > NOISE_MW:
            row.remark(f"marginal_cost_quadratic is made piecewise linear, to {chords.TOLERANCE:.1%} of the cost, for")
            fields = curves.cost_fields(chords.chords([quadratic, base, 0.0], p_min, p_max))
        else:
            fields["no_load_cost_per_h"] = quadratic * p_max**2
        first = fields["variable_cost_per_mwh"]
        row.keep_timetable("variable_cost", name, first + (linear - base), first)
    if committable:
        no_load = fields["no_load_cost_per_h"] + row.series("stand_by_cost")
        row.keep_timetable("no_load_cost", name, no_load, no_load[0])
        fields["no_load_cost_per_h"] = float(no_load[0])
    return fields


def _piecewise(row: Row, nominal: float, p_min: float, p_max: float, sign: float) -> list[curves.Point]:
    """A breakpoint's marginal cost is that of the piece below it."""
    shares, marginal = row.curve("marginal_cost")
    mw, slopes = nominal * shares, marginal[1:] / sign
    row.require("marginal_cost", bool((np.diff(slopes) >= 0).all()), "it must not fall as the output rises")
    at = np.unique([p_min, *mw[(mw > p_min + NOISE_MW) & (mw < p_max - NOISE_MW)], p_max])
    costs = np.interp(at, mw, np.append(0.0, np.cumsum(slopes * np.diff(mw))))
    return list(zip(at.tolist(), costs.tolist(), strict=True))
