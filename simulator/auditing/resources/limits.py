"""The range in which each resource's output and reserves must stay."""

import numpy as np
from attrs import evolve, frozen

from scuc.arrays import Bools, Floats, Ints
from scuc.system import Conditions
from simulator.auditing.records.findings import Log
from simulator.auditing.records.layout import Layout
from simulator.auditing.records.record import STEPS, Record, held, hour_means, joined
from simulator.auditing.resources.commitment import Commitment
from simulator.auditing.resources.products import on_top


@frozen(kw_only=True, eq=False)
class Range:
    """By point. Outages are not counted in `low`, `high` and `floor`."""

    low: Floats
    high: Floats
    in_service: Bools
    """These three are by resource."""
    floor: Floats
    """By unit: the minimum or the trajectory, above which ramps count."""
    on_trajectory: Bools

    def __getitem__(self, points: slice | Ints) -> "Range":
        return Range(
            low=self.low[points],
            high=self.high[points],
            in_service=self.in_service[points],
            floor=self.floor[points],
            on_trajectory=self.on_trajectory[points],
        )


def _range(plan: Commitment, data: Conditions, service: Bools, floor: Floats, least: Floats, most: Floats) -> Range:
    """`least` and `most` are above the floor."""
    low, high, units = data.minimum_mw.copy(), data.maximum_mw.copy(), plan.layout.units
    low[:, units], high[:, units] = floor + least, floor + most
    fixed = plan.layout.slow & (floor > 0) & (most == 0)
    return Range(low=low, high=high, in_service=service, floor=floor, on_trajectory=fixed)


def _span(plan: Commitment, *, instants: bool) -> Floats:
    """(8), (9), (28) to (30): room above the minimum. At instants, a slow unit's first and last one is its minimum."""
    of, fixed = plan.layout.of_units, plan.layout.slow & instants
    most = np.minimum(of("p_max_mw"), np.where(plan.starts & ~fixed, of("startup_ramp_mw"), np.inf))
    most = np.minimum(most, np.where(plan.last_hour, np.where(fixed, of("p_min_mw"), of("shutdown_ramp_mw")), np.inf))
    return np.asarray((most - of("p_min_mw")) * plan.on)


def _raised(plan: Commitment, minimum: Floats) -> Floats:
    applies = plan.on & ~(plan.last_hour & plan.layout.slow)
    return np.asarray((minimum - plan.layout.of_units("p_min_mw")) * applies[: len(minimum)])


def hourly_range(plan: Commitment, data: Conditions, in_service: Bools, formulation: str) -> Range:
    """At hours 0..T of a SCUC."""
    units, p_min = plan.layout.units, plan.layout.of_units("p_min_mw")
    floor = plan.floor_mw if formulation == "power" else p_min * plan.on
    if formulation == "energy-trajectories":
        floor[1:] = np.where(plan.layout.slow, hour_means(plan.floor_mw), floor[1:])
    least, most = _raised(plan, data.minimum_mw[:, units]), _span(plan, instants=formulation == "power")
    # Hour 0 is the past, over which the limits by hour have no say.
    least[0], most[1:] = 0, np.minimum(most, data.maximum_mw[:, units] - p_min)[1:]
    return _range(plan, data, in_service, floor, least, most)


def stepwise_range(plan: Commitment, data: Conditions, before: Floats | None = None) -> Range:
    """The real-time envelope at the steps of `data`, from step 0. `before` caps a raised minimum at that step."""
    layout, rows = plan.layout, slice(len(data))
    units, of = layout.units, layout.of_units
    hourly, floor = _span(plan, instants=True), joined(plan.floor_mw)[rows]
    free = (of("p_max_mw") - of("p_min_mw")) * held(plan.on)
    free[::STEPS] = hourly
    most = np.where(layout.slow, free, joined(hourly))
    most[rows] = np.minimum(most[rows], np.maximum(data.maximum_mw[:, units] - floor, 0))

    least = joined(_raised(plan, data.minimum_mw[::STEPS, units]))
    if least.any():
        fall, rise, reach = (
            of("ramp_down_mw_per_h") / STEPS,
            of("ramp_up_mw_per_h") / STEPS,
            most * held(plan.in_service),
        )
        for k in reversed(range(len(reach) - 1)):
            reach[k] = np.minimum(reach[k], reach[k + 1] + fall)
        least = np.minimum(least, reach[rows])
        least[0] = np.fmin(least[0], np.inf if before is None else before)
        for k in range(1, len(least)):
            least[k] = np.minimum(least[k], least[k - 1] + rise)
    return _range(plan, data, data.in_service, floor, least, most[rows])


def check_limits(log: Log, layout: Layout, record: Record, room: Range) -> None:
    """A fault in the output is named once, and not again as a lack of headroom."""
    names, power, working = layout.names, record.power, room.in_service
    missed = np.maximum(record.unit_limit, 0)
    room = evolve(room, low=room.low - missed, high=room.high + missed)
    up, down = record.up + on_top(layout, record, "up"), record.down + on_top(layout, record, "down")
    fixed = np.zeros_like(working)
    fixed[:, layout.units] = room.on_trajectory
    log.above("outage", (np.abs(power) + up + down + record.nonspin) * ~working, names)
    log.above("trajectory", np.maximum(power - room.high, room.low - power) * (working & fixed), names)
    log.above("capacity_max", (power - room.high) * (working & ~fixed), names)
    log.above("capacity_min", (room.low - power) * (working & ~fixed), names)
    log.above("headroom_up", (up - np.maximum(room.high - power, 0)) * working, names)
    log.above("headroom_down", (down - np.maximum(power - room.low, 0)) * working, names)
    least = np.minimum.reduce([record.up, record.down, record.nonspin, record.products.min(axis=2, initial=0)])
    log.above("reserve_sign", -least, names)
    log.above("reserve_provider", (record.up + record.down) * ~layout.holds_reserve, names)
