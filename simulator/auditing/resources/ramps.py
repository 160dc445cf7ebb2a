"""Ramps, and whether reserves can be delivered on top of them. `above` is each unit's output above its floor."""

import numpy as np

from scuc.arrays import Floats
from simulator.auditing.records.findings import TOLERANCE, Log
from simulator.auditing.records.layout import Layout
from simulator.auditing.records.record import STEPS, Record

_DIRECTIONS = (("up", 1), ("down", -1))


def check_hourly_ramps(log: Log, layout: Layout, record: Record, above: Floats, *, linear: bool) -> None:
    """(11), (12) and (32) to (35), from rows for hours 0..T."""
    k = 60 / layout.system.reserve_deployment_minutes
    for direction, sign in _DIRECTIONS:
        spare = layout.of_units(f"ramp_{direction}_mw_per_h") - sign * np.diff(above, axis=0)
        reserve = getattr(record, direction)[:, layout.units]
        needed = k * reserve[1:]
        if linear:
            needed = np.maximum(needed, (k - 1) * reserve[:-1] + reserve[1:])
        log[1:].above(f"ramp_{direction}", -spare, layout.unit_names)
        log[1:].above(f"deliver_{direction}", (needed - np.maximum(spare, 0)) / k, layout.unit_names)


def steps_to_deploy(layout: Layout) -> int:
    return layout.system.reserve_deployment_minutes * STEPS // 60


def check_stepwise_ramps(
    log: Log, layout: Layout, record: Record, above: Floats, earlier: Floats, extra_rise: Floats | None = None
) -> None:
    """`earlier` is `above` over the deployment time before the first step. A NaN in either is compared with nothing.

    `extra_rise` is what each step of both may rise beyond the ramp rate.
    """
    n = len(earlier)
    for direction, sign in _DIRECTIONS:
        path = np.r_[earlier, above]
        if sign > 0 and extra_rise is not None:
            path -= extra_rise.cumsum(axis=0)
        rate, reserve = layout.of_units(f"ramp_{direction}_mw_per_h"), getattr(record, direction)[:, layout.units]
        excess = sign * (path[n:] - path[n - 1 : -1]) - rate / STEPS
        log.above(f"ramp_{direction}", excess * STEPS, layout.unit_names, tolerance=STEPS * TOLERANCE)
        spare = np.maximum(rate * n / STEPS - sign * (path[n:] - path[:-n]), 0)
        log.above(f"deliver_{direction}", reserve - spare, layout.unit_names)


def check_first_reserves(
    log: Log, layout: Layout, record: Record, earlier: Floats, scheduled: Record, extra_rise: Floats
) -> None:
    """The first steps of a run, where reserve would have been called from an `earlier` output that is not known."""
    n, units = len(earlier), layout.units
    for direction, sign in _DIRECTIONS:
        reach = layout.of_units(f"ramp_{direction}_mw_per_h") * n / STEPS + n * extra_rise[:n] * (sign > 0)
        excess = getattr(record, direction)[:n, units] - np.maximum(reach, getattr(scheduled, direction)[:n, units])
        log[:n].above(f"deliver_{direction}", np.where(np.isnan(earlier), excess, 0), layout.unit_names)
