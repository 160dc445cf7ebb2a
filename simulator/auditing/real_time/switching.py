"""Starts and stops in real time: their costs, the minimum times between them, and the list of them."""

from collections.abc import Sequence

import numpy as np
from attrs import frozen

from scuc.arrays import Bools, Floats
from simulator.auditing.real_time.course import Course
from simulator.auditing.real_time.replay import off_since_h
from simulator.auditing.records.events import Start
from simulator.auditing.records.findings import Log
from simulator.auditing.records.record import STEPS, held
from simulator.auditing.resources.commitment import Commitment
from simulator.auditing.resources.ramps import steps_to_deploy

_HAIR_H = 1e-9
_JUST_OFF_H = 0.01
"""What a state said, under rules 1, of a unit that tripped in the day's last hour, since a status cannot be zero."""


@frozen(kw_only=True, eq=False)
class History:
    """By step from 1, and by unit."""

    starts: Bools
    stops: Bools
    """A trip is none."""
    off_h: Floats
    """How long the unit had been off when the hour of a start began."""
    rested: Bools
    """Off, and for its minimum down time when the hour began."""
    status_h: Floats
    """This and `tripped` are by unit, at the end of the day."""
    tripped: Bools


def check_switching(log: Log, plan: Commitment, course: Course, departed: Sequence[int], rules: int) -> History:
    """The minimum times of units that have not `departed` from the schedule are checked there."""
    layout, on, steps = plan.layout, course.on, len(course.on) - 1
    since, tripped = np.tile(-np.abs(plan.status_h), (steps + 1, 1)), plan.tripped.copy()
    short_up, short_down, rest_h = np.zeros((3, *on.shape))
    for row, i in np.argwhere((on[1:] != on[:-1]) | course.trips[1:]).tolist():
        step, unit, began = row + 1, layout.system.units[i], since[row, i]
        if course.trips[step, i]:
            since[step:, i], tripped[i] = off_since_h(step, rules), True
            continue
        since[step:, i], tripped[i] = row / STEPS, False
        if on[step, i]:
            rest_h[step, i] = row // STEPS - began
            short_down[step, i] = plan.least_down_h[i] - rest_h[step, i]
        else:
            short_up[step, i] = (unit.min_up_h - (row / STEPS - began)) * (
                began >= 0 or not held(plan.stops[:, i])[step]
            )
    own = np.isin(np.arange(on.shape[1]), departed)
    log.above("minimum_up", short_up[1:] * own, layout.unit_names, tolerance=_HAIR_H)
    log.above("minimum_down", short_down[1:] * own, layout.unit_names, tolerance=_HAIR_H)
    off_h = (np.arange(steps) // STEPS)[:, None] - since[1:]
    length = steps / STEPS - since[-1]
    return History(
        starts=on[1:] & ~on[:-1] & ~course.trips[1:],
        stops=on[:-1] & ~on[1:] & ~course.trips[1:],
        off_h=rest_h[1:],
        rested=~on[1:] & (off_h >= plan.least_down_h - _HAIR_H),
        status_h=np.where(on[-1], length, -np.maximum(length, _JUST_OFF_H)),
        tripped=tripped & ~on[-1],
    )


def check_listed_starts(
    log: Log, plan: Commitment, course: Course, listed: Sequence[Start], called: Bools, *, fast_starts: bool
) -> None:
    """The list has every start that the schedule lacks, and each as the rules allow it.

    `called` is by step from 1 and unit: where non-spinning reserve may be called on.
    """
    layout, starts = plan.layout, course.starts[1:]
    scheduled = held(plan.starts)[1 : len(starts) + 1] & (np.arange(len(starts)) % STEPS == 0)[:, None]
    count, due = np.zeros(starts.shape), starts & ~scheduled
    for start in listed:
        place, unit = (start.step - 1, start.unit), layout.system.units[start.unit]
        count[place] += 1
        if start.reason in ("repaired", "recommitted"):
            continue
        due[place] = starts[place]  # It may take the place of a scheduled start that was cancelled.
        standby = unit.nonspin_max_mw > 0
        allowed = (fast_starts and (standby or not unit.notice_h)) or (standby and called[place])
        if not (unit.fast_start and allowed and start.reason in ("intra_day", "nonspin" if standby else "intra_day")):
            log.add("real_time_start", f"{unit.name} reason", 1, int(log.minutes[place[0]]))
        steps = steps_to_deploy(layout) if standby else STEPS
        reach = unit.nonspin_max_mw if standby else min(unit.startup_ramp_mw, unit.p_max_mw)
        stated, rule = (np.array([[60 * n / STEPS, mw]]) for n, mw in ((start.steps, start.reach_mw), (steps, reach)))
        names = [f"{unit.name} minutes", f"{unit.name} reach_mw"]
        log[place[0] : start.step].differs("real_time_start", stated, rule, names)
    log.differs("real_time_start", count, due.astype(float), layout.unit_names)
