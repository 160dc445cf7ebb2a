"""What a plan allows each unit at every 5-minute step. It is the same for all formulations."""

import math

import numpy as np
from attrs import evolve, frozen

from scuc.arrays import STEPS_PER_HOUR, Bools, Floats, Ints, array_field, hold, hour_of, interpolate
from scuc.dispatch.plan import Plan, QuickStart
from scuc.system import Unit


@frozen(kw_only=True)
class Envelope:
    """Arrays have a row for each step 0..12T and a column for each unit. All MW but `floor` are above the floor."""

    plan: Plan
    floor: Floats = array_field()
    """The trajectory, or the minimum output."""
    least: Floats = array_field()
    """Output less downward reserve is at least this."""
    room: Floats = array_field()
    """Output plus upward reserve is at most this."""
    low: Floats = array_field()
    """`least` and `room` for the output alone, tightened so that every later step can be reached."""
    high: Floats = array_field()
    rise: Floats = array_field()
    """The most that output may rise into this step; `fall` is the same downwards."""
    fall: Floats = array_field()
    nonspin: Floats = array_field()
    level: Floats = array_field()
    """Commitment from 0 to 1, which scales the breaks of a cost curve."""
    priced: Bools = array_field()
    """Whether output is charged as dispatch, and not as part of a start or stop."""

    @classmethod
    def of(cls, plan: Plan) -> "Envelope":
        units, steps = plan.system.units, plan.hours * STEPS_PER_HOUR + 1
        floor, least, room, nonspin, level = np.zeros((5, steps, len(units)))
        for i, unit in enumerate(units):
            if unit.fast_start:
                level[:, i], least[:, i], room[:, i] = _fast(plan, i, unit)
                floor[:, i] = unit.p_min_mw * level[:, i]
                nonspin[:, i] = _nonspin(plan, i, unit)
            else:
                floor[:, i], least[:, i], room[:, i] = _slow(plan, i, unit)
                level[:, i] = 1
        span = np.array([unit.span_mw for unit in units], dtype=float)
        rise = np.tile(np.minimum([unit.ramp_up_mw_per_h / STEPS_PER_HOUR for unit in units], span), (steps, 1))
        fall = np.tile(np.minimum([unit.ramp_down_mw_per_h / STEPS_PER_HOUR for unit in units], span), (steps, 1))
        for start in plan.quick_starts:
            i, (rows, share, reach) = start.unit, _quick(plan, start)
            level[rows, i], floor[rows, i], least[rows, i], room[rows, i] = share, share * units[i].p_min_mw, 0, reach
            starting = rows[rows < start.step + start.steps]
            rise[starting, i] = max(rise[0, i], start.standby * (start.reach_mw - units[i].p_min_mw) / start.steps)
        available = hold(plan.in_service & ~plan.tripped)
        floor, least, room, nonspin = (values * available for values in (floor, least, room, nonspin))
        fall = np.where(hold(plan.tripped), span, fall)
        low, high = _tighten(least, room, rise, fall)
        priced = hold(plan.on) | np.array([unit.fast_start for unit in units], dtype=bool)
        return cls(
            plan=plan,
            floor=floor,
            least=np.minimum(least, low),
            room=room,
            low=low,
            high=high,
            rise=rise,
            fall=fall,
            nonspin=nonspin,
            level=level,
            priced=priced,
        )

    @property
    def steps(self) -> int:
        return len(self.floor) - 1

    def within_reach(self, step: int, above_floor_mw: Floats) -> "Envelope":
        """The same, with the limits giving way where the output at `step` cannot ramp to them."""
        risen, fallen = np.cumsum(self.rise, axis=0), np.cumsum(self.fall, axis=0)
        most = np.maximum(np.nan_to_num(above_floor_mw, nan=np.inf) + risen - risen[step], 0)
        least = np.nan_to_num(above_floor_mw, nan=0) - (fallen - fallen[step])
        least = np.where(least > self.high + 1e-7, least, 0)
        low, high = np.minimum(self.low, most), np.maximum(self.high, least)
        return evolve(self, low=low, least=np.minimum(self.least, most), high=high, room=np.maximum(self.room, least))

    def scheduled(self, hourly: Floats) -> Floats:
        """Hourly values of the plan at every step."""
        return interpolate(hourly) if self.plan.linear else hold(hourly)


def _stops(plan: Plan, i: int) -> Bools:
    """By hour: whether an orderly stop follows it."""
    on = plan.on[:, i]
    return np.append(on[:-1] & ~on[1:] & ~plan.tripped[1:, i], False)


def _fast(plan: Plan, i: int, unit: Unit) -> tuple[Floats, Floats, Floats]:
    """A fast unit's limits at the end of each hour, interpolated."""
    on = plan.on[:, i]
    ceiling = plan.maximum_mw[:, i].copy()
    starts = np.append(False, on[1:] & ~on[:-1])
    for start in plan.quick_starts:
        if start.unit == i and start.step > 0:
            starts[hour_of(start.step)] = False
    ceiling = np.where(starts, np.minimum(ceiling, unit.startup_ramp_mw), ceiling)
    ceiling = np.where(_stops(plan, i), np.minimum(ceiling, unit.shutdown_ramp_mw), ceiling)
    least, room = (plan.minimum_mw[:, i] - unit.p_min_mw) * on, (ceiling - unit.p_min_mw) * on
    return interpolate(on.astype(float)), interpolate(least), interpolate(room)


def _quick(plan: Plan, start: QuickStart) -> tuple[Ints, Floats, Floats]:
    """The steps of the hours in which a quick start is under way, with the commitment and the room in each."""
    i, unit = start.unit, plan.system.units[start.unit]
    hour = min(hour_of(start.step + start.steps - 1), plan.hours)
    rows = np.arange(max(start.step, 0), hour * STEPS_PER_HOUR + 1)
    share = np.minimum((rows - start.step + 1) / start.steps, 1)
    ceiling = np.where(rows < start.step + start.steps, start.reach_mw, unit.p_max_mw)
    ceiling = np.minimum(ceiling, interpolate(plan.maximum_mw[:, i])[rows])
    if _stops(plan, i)[hour]:
        ceiling[-1] = min(ceiling[-1], unit.shutdown_ramp_mw)
    return rows, share, share * (ceiling - unit.p_min_mw)


def _slow(plan: Plan, i: int, unit: Unit) -> tuple[Floats, Floats, Floats]:
    """A slow unit follows its trajectories, and is at its minimum at both ends of its up period."""
    on, state, stops = plan.on[:, i], plan.state.unit(unit.name), _stops(plan, i)
    steps = np.arange(plan.hours * STEPS_PER_HOUR + 1) / STEPS_PER_HOUR
    up = hold(on)
    share = up.astype(float)

    reaches_minimum = np.flatnonzero(on[1:] & ~on[:-1]).tolist()
    if state.first_hour_on is not None and state.first_hour_on > plan.hours:
        reaches_minimum.append(state.first_hour_on - 1)
    for hour in reaches_minimum:
        share += np.where(steps <= hour, np.maximum(1 - (hour - steps) / unit.startup_hours, 0), 0)
    leaves_minimum = np.flatnonzero(stops).tolist()
    if not state.on and not state.tripped:
        leaves_minimum.append(-math.ceil(-state.status_h))
    trips = np.flatnonzero(plan.tripped[:, i]) - 1
    for hour in leaves_minimum:
        until = min(trips[trips >= hour], default=np.inf)
        share += np.where((hour < steps) & (steps <= until), np.maximum(1 - (steps - hour) / unit.shutdown_hours, 0), 0)

    free = up.copy()
    free[::STEPS_PER_HOUR] &= ~stops
    least = interpolate((plan.minimum_mw[:, i] - unit.p_min_mw) * (on & ~stops))
    return unit.p_min_mw * share, least * free, (interpolate(plan.maximum_mw[:, i]) - unit.p_min_mw) * free


def _nonspin(plan: Plan, i: int, unit: Unit) -> Floats:
    """Non-spinning reserve can be held throughout an hour in which (37) allows it."""
    rested = np.zeros(plan.hours + 1)
    if unit.nonspin_max_mw:
        for t in range(1, plan.hours + 1):
            rested[t] = not plan.on[t, i] and -plan.status_h(i, t - 1) >= unit.least_down_h - 1e-9
    return np.asarray(hold(rested * (plan.terms.commitment[:, i] != 0)) * unit.nonspin_max_mw)


def _tighten(least: Floats, room: Floats, rise: Floats, fall: Floats) -> tuple[Floats, Floats]:
    """Backwards by the ramp rates, so that no step leaves a unit unable to meet a later limit."""
    risen, fallen = np.cumsum(rise, axis=0), np.cumsum(fall, axis=0)
    high = np.clip(np.minimum.accumulate((room + fallen)[::-1])[::-1] - fallen, 0, room)
    high = np.where(high > room - 1e-9, room, high)
    if not least.any():
        return least, high
    # A raised minimum gives way where the ramp cannot reach it.
    reachable = np.minimum.accumulate(high - risen) + risen
    low = np.maximum.accumulate((np.minimum(least, reachable) - risen)[::-1])[::-1] + risen
    return np.clip(low, 0, high), high
