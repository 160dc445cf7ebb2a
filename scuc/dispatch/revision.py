"""How real time changes a plan: a unit trips, is started, or is kept on. What has passed is never looked at again."""

import math
from typing import Any

import numpy as np
from attrs import evolve

from scuc.arrays import STEPS_PER_HOUR, Bools, hour_of
from scuc.dispatch.plan import Plan, QuickStart, Revision
from scuc.system import ResourceState, State, Unit, UnitState


def _with_column(array: Bools, i: int, column: Bools) -> Bools:
    changed = array.copy()
    changed[:, i] = column
    return changed


def bridged(unit: Unit, on: Bools, last: int) -> int:
    """The `last` hour of a run, put off until the next run if the unit could not rest before that."""
    soon = np.flatnonzero(on[last + 1 : last + 1 + math.ceil(unit.least_down_h)])
    return last + int(soon[0]) if len(soon) else last


def hours_left(on: Bools, hour: int) -> int:
    """For how many hours after `hour` a unit is on without a break."""
    return int(np.append(on[hour + 1 :], False).argmin())


def trip(plan: Plan, i: int, step: int, back_at_step: int, *, running: bool) -> Plan:
    """Unit `i` is lost from `step` on. It rejoins the plan by a new start, once repaired and rested.

    What is then left of a scheduled run is dropped if it is shorter than the minimum up time.
    """
    unit, hour, repaired = plan.system.units[i], hour_of(step), hour_of(back_at_step)
    on, tripped, in_service = plan.on[:, i].copy(), plan.tripped[:, i].copy(), plan.in_service[:, i].copy()
    rested = math.ceil((step - 1) / STEPS_PER_HOUR + unit.least_down_h - 1e-9) if running else hour
    first = max(repaired + unit.startup_hours, rested) + 1
    if first <= plan.hours and on[first - 1] and on[first]:
        left = hours_left(on, first - 1)
        if left < unit.least_up_h and first + left <= plan.hours:
            first += left
    on[hour:first], in_service[hour : repaired + 1] = False, False
    tripped[hour] |= running
    return evolve(
        plan,
        on=_with_column(plan.on, i, on),
        tripped=_with_column(plan.tripped, i, tripped),
        in_service=_with_column(plan.in_service, i, in_service),
        quick_starts=tuple(start for start in plan.quick_starts if start.unit != i),
        trips=(*plan.trips, (i, step)) if running else plan.trips,
    )


def start(plan: Plan, i: int, step: int, *, standby: bool) -> Plan | None:
    """Fast unit `i` starts in `step`, or None if it may not. From `standby` it is up within the deployment time.

    It serves its minimum up time, and stays on until its next scheduled run if it could not rest before that.
    """
    unit, hour = plan.system.units[i], hour_of(step)
    on = plan.on[:, i].copy()
    if unit.notice_h and not standby:
        return None
    if not unit.fast_start or on[hour - 1 : hour + 1].any() or -plan.status_h(i, hour - 1) < unit.least_down_h - 1e-9:
        return None
    last = bridged(unit, on, math.ceil((step - 1) / STEPS_PER_HOUR + unit.least_up_h - 1e-9))
    if not plan.in_service[hour : last + 2, i].all() or plan.barred(i, hour, last):
        return None
    on[hour : last + 1] = True
    steps = plan.system.reserve_deployment_minutes * STEPS_PER_HOUR // 60 if standby else STEPS_PER_HOUR
    reach = unit.nonspin_max_mw if standby else min(unit.startup_ramp_mw, unit.p_max_mw)
    begun = QuickStart(unit=i, step=step, steps=steps, reach_mw=reach, standby=standby)
    return evolve(plan, on=_with_column(plan.on, i, on), quick_starts=(*plan.quick_starts, begun))


def coming_stops(plan: Plan, step: int) -> dict[int, int]:
    """The last hour on of each unit that is on before `step`, and whose stop the plan has."""
    on = plan.on[(now := hour_of(step - 1)) :]
    last = {i: now + int(on[:, i].argmin()) - 1 for i in np.flatnonzero(on[0] & ~on.all(axis=0)).tolist()}
    return {i: hour for i, hour in last.items() if not plan.tripped[hour : hour + 2, i].any()}


def keep_on(plan: Plan, i: int, step: int, stop_after: int) -> Plan | None:
    """Unit `i` runs for another hour, and on to its next run if it could not rest before that. None if it may not."""
    unit, on = plan.system.units[i], plan.on[:, i].copy()
    last = bridged(unit, on, stop_after + 1)
    if not plan.in_service[stop_after + 1 : last + 1 + max(unit.shutdown_hours, 1), i].all():
        return None
    if plan.barred(i, stop_after + 1, last):
        return None
    on[stop_after + 1 : last + 1] = True
    kept = Revision(unit=i, step=step, first=stop_after + 1, last=last, on=True, reason="kept_on")
    return evolve(plan, on=_with_column(plan.on, i, on), revisions=(*plan.revisions, kept))


def unit_state(plan: Plan, i: int, hour: int) -> UnitState:
    """What the plan says of unit `i` at the end of `hour`: its status, and any start or trip behind it."""
    unit, status, on = plan.system.units[i], plan.status_h(i, hour), plan.on[:, i]
    coming = np.flatnonzero(on[hour + 1 : hour + 1 + unit.startup_hours])
    last_on = np.flatnonzero(on[: hour + 1]).max(initial=0)
    tripped = plan.tripped[last_on : hour + 1, i].any() or (plan.state.unit(unit.name).tripped and not last_on)
    first = int(coming[0]) + 1 if len(coming) and status < 0 else None
    return UnitState(status_h=status, first_hour_on=first, tripped=status < 0 and bool(tripped))


def state_at(plan: Plan, hour: int, scheduled: State, *, outages: bool, unknown: bool = False) -> State:
    """The state that the revised `plan` is in, where the schedule had `scheduled`. `outages` are new and go on.

    If a unit is on or off against the schedule, or an outage goes on, real time has left the schedule's outputs far
    behind, and the next SCUC chooses them anew. If that SCUC's schedule was `unknown` to real time, it too is a change.
    """
    states: dict[str, UnitState] = {}
    for i, unit in enumerate(plan.system.units):
        was, now = scheduled.unit(unit.name), unit_state(plan, i, hour)
        first = now.first_hour_on
        if hour + unit.startup_hours > plan.hours and first is None and not plan.tripped[:, i].any():
            first = was.first_hour_on if was.first_hour_on and hour + was.first_hour_on > plan.hours else None
        states[unit.name] = evolve(was, status_h=now.status_h, first_hour_on=first, tripped=now.tripped)
    moved = outages or any(
        (state.on, state.first_hour_on, state.tripped) != (was.on, was.first_hour_on, was.tripped)
        for state, was in ((states[name], scheduled.unit(name)) for name in states)
    )
    revised = unknown or any(own.last > hour for own in plan.revisions)
    if not moved and not revised and all(state == scheduled.resources[name] for name, state in states.items()):
        return scheduled

    for i, unit in enumerate(plan.system.units):
        # Real time is ready for the stop that it knew of, and for any other once there is time to ramp down to it.
        known = hours_left(plan.on[:, i], hour) if plan.on[hour, i] else 0
        state = evolve(
            states[unit.name], stay_on_h=min(known, max(math.ceil(unit.span_mw / unit.ramp_down_mw_per_h), 1))
        )
        if moved:
            # Without its output, the next SCUC could not tell that the unit has no time to wind down for an outage.
            state = state.after_trip() if plan.tripped[hour + 1, i] else evolve(state, **_NOTHING_HELD)
        states[unit.name] = state
    if not moved:
        return scheduled.replacing(states)
    others = {name: ResourceState(stored_mwh=state.stored_mwh) for name, state in scheduled.resources.items()}
    return State({**others, **states}, operated=True)


_NOTHING_HELD: dict[str, Any] = {
    "power_mw": None,
    "reserve_up_mw": 0.0,
    "reserve_down_mw": 0.0,
    "nonspin_mw": 0.0,
    "share_up_mw": 0.0,
    "share_down_mw": 0.0,
}
