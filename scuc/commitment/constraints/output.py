"""Constraints on a unit's output that the formulations share. `p` is output above the minimum: power or energy."""

import math
from collections.abc import Callable
from typing import Literal

import pyoptinterface as poi

from scuc.algebra.expressions import Affine, affine, variable
from scuc.commitment.variables import Commitment, CommitmentVariables, LimitMiss


def first_and_last_room(c: Commitment) -> tuple[float, float]:
    """How far above its minimum a unit may be in its first and in its last hour on: SU - Pmin and SD - Pmin."""
    unit = c.unit
    return min(unit.startup_ramp_mw, unit.p_max_mw) - unit.p_min_mw, min(
        unit.shutdown_ramp_mw, unit.p_max_mw
    ) - unit.p_min_mw


def add_capacity_max(model: CommitmentVariables, c: Commitment, first: float, last: float) -> None:
    """Output and upward reserve fit the capacity, with room `first` and `last` in the first and last hour on.

    This is (8) and (9), (28) and (29), or (30). Where a unit cannot start and stop at once, one row does for both.
    """
    unit, u, v, z, p = c.unit, c.u, c.v, c.z, c.p
    r, span, c.last_room = c.up, unit.span_mw, last
    for t in model.times:
        at = f"[{unit.name},{t}]"
        if unit.least_up_h > 1 or span in (first, last):
            c.ceiling[t] = span * u[t] - (span - first) * v[t] - (span - last) * z[t + 1]
            model.program.add(p[t] + r[t] <= c.ceiling[t], f"capacity_max{at}")
        else:
            starting = span * u[t] - (span - first) * v[t] - max(first - last, 0) * z[t + 1]
            stopping = span * u[t] - (span - last) * z[t + 1] - max(last - first, 0) * v[t]
            c.ceiling[t] = starting
            model.program.add(p[t] + r[t] <= starting, f"capacity_start{at}")
            model.program.add(p[t] + r[t] <= stopping, f"capacity_stop{at}")


def add_capacity_min(model: CommitmentVariables, c: Commitment) -> None:
    """Downward reserve does not reach below the minimum: (10), (31)."""
    for t in model.times:
        model.program.add(c.p[t] - c.down[t] >= 0, f"capacity_min[{c.unit.name},{t}]")


def add_hourly_limits(model: CommitmentVariables, c: Commitment, free: Callable[[int], Affine]) -> None:
    """Limits that are tighter in some hours than the unit's own. `free(t)` is 1 where a raised minimum applies."""
    unit, i = c.unit, c.index
    low, high = model.conditions.minimum_mw[:, i] - unit.p_min_mw, model.conditions.maximum_mw[:, i] - unit.p_min_mw
    if not (low > 0).any() and not (high < unit.span_mw).any():
        return

    def miss(t: int, side: Literal["minimum", "maximum"]) -> Affine:
        column = model.program.add_column(f"{side}_missed[{unit.name},{t}]", upper=0.0)
        model.limit_misses.append(LimitMiss(column, side, (t, i)))
        return variable(column)

    # At an hour 0 that is the model's to choose, only a given output may be above the limit.
    opening = model.clock.balanced_start and (c.state.power_mw or 0) <= high[0] + unit.p_min_mw
    for t in model.times if opening else model.hours:
        if high[t] < unit.span_mw:
            model.program.add(
                c.p[t] + c.up[t] <= float(high[t]) * c.u[t] + miss(t, "maximum"), f"hourly_max[{unit.name},{t}]"
            )
        if t and low[t] > 0:
            model.program.add(
                c.p[t] - c.down[t] >= float(low[t]) * free(t) - miss(t, "minimum"), f"hourly_min[{unit.name},{t}]"
            )


def ramp_limit(c: Commitment, t: int, limit: float, starting: float, stopping: float, side: str = "up") -> Affine:
    """The paper's constant `limit`, cut to what a row can reach in an hour off, an hour of start and one of stop.

    It allows the same schedules and gives a tighter relaxation. A unit that follows a band keeps ramp back for that.
    """
    if t in c.following[side]:
        return limit * (c.u[t] + c.z[t]) - c.following[side][t]
    return limit * c.u[t] - max(limit - starting, 0) * c.v[t] + min(limit, stopping) * c.z[t]


def add_ramp_reach(model: CommitmentVariables, c: Commitment, first: float, last: float) -> None:
    """Output is within what the ramps reach since a start and until a stop, over several hours.

    The ramp rows imply this for whole commitments only. The terms exclude each other within the minimum up time.
    """
    unit, u, v, z, r = c.unit, c.u, c.v, c.z, model.reserve_up.by_position(c.unit.name)
    span, hours = unit.span_mw, math.ceil(unit.least_up_h)

    def out_of_reach(room: float, ramp: float) -> list[float]:
        lacking = (span - min(room, ramp) - (i and i * ramp) for i in range(min(hours - 1, len(model.hours))))
        return [mw for mw in lacking if mw > 0]

    rising, falling = out_of_reach(first, unit.ramp_up_mw_per_h), out_of_reach(last, unit.ramp_down_mw_per_h)
    for t in model.hours if c.state.first_hour_on is None else []:
        since = [mw * v[t - i] for i, mw in enumerate(rising)]
        if len(rising) > 1 or (rising and unit.ramp_up_mw_per_h < first):
            room = span * u[t] - (span - last) * z[t + 1] - sum(since)
            model.program.add(c.p[t] + r[t] <= room, f"reach_since_start[{unit.name},{t}]")
        if len(falling) > 1:
            until = sum(mw * z[t + 1 + i] for i, mw in enumerate(falling))
            room = span * u[t] - until - sum(since[: hours - len(falling)])
            model.program.add(c.p[t] <= room, f"reach_until_stop[{unit.name},{t}]")


def add_cost_steps(model: CommitmentVariables, c: Commitment, first: float, last: float) -> None:
    """A convex cost curve: output beyond each step pays that step's rise of the marginal cost."""
    unit = c.unit
    for k, above_mw in enumerate(step.above_mw for step in unit.cost_steps):
        room = above_mw - unit.p_min_mw
        short_first = max(room - first, 0)
        short_last = max(room - last, 0) if unit.least_up_h > 1 else max(max(room - last, 0) - short_first, 0)
        for t, cost in enumerate(model.step_costs[:, c.index, k].tolist()):
            if cost:
                at = f"[{unit.name},{above_mw:g}MW,{t}]"
                beyond = variable(model.program.add_column(f"beyond_step{at}", cost=cost))
                within = room * c.u[t] - short_first * c.v[t] - short_last * c.z[t + 1]
                model.program.add(beyond >= c.p[t] - within, f"cost_step{at}")


def trajectory(c: Commitment, t: int) -> Affine:
    """A slow unit's output on its start-up and shut-down trajectories at the end of hour `t`: the sums of (27)."""
    unit, total = c.unit, poi.ExprBuilder()
    for i in range(2, unit.startup_hours + 2):
        total += unit.p_min_mw * (i - 1) / unit.startup_hours * c.v[t - i + unit.startup_hours + 2]
    for i in range(2, unit.shutdown_hours + 1):
        total += unit.p_min_mw * (1 - (i - 1) / unit.shutdown_hours) * c.z[t - i + 2]
    return affine(total)


def trajectory_energy(c: Commitment, t: int) -> Affine:
    """The energy of those trajectories in hour `t`, as in (3).

    A trajectory is linear, so an hour's energy is the mean of its ends. The end that it shares with the up period is
    Pmin, which belongs to the hour of a stop and not to the hour of a start.
    """
    return 0.5 * (trajectory(c, t - 1) + trajectory(c, t) + c.unit.p_min_mw * (c.z[t] - c.v[t]))
