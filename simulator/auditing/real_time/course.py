"""What each unit was due to do at every step of a real-time day."""

from collections.abc import Mapping, Sequence

import numpy as np
from attrs import evolve, frozen

from scuc.arrays import Bools, Floats
from scuc.system import Conditions
from simulator.auditing.real_time.replay import Stretch
from simulator.auditing.records.events import Start, hour_of
from simulator.auditing.records.record import STEPS, held, joined
from simulator.auditing.resources.commitment import Commitment
from simulator.auditing.resources.limits import Range, stepwise_range


@frozen(kw_only=True, eq=False)
class Course:
    """By step from 0, and by unit."""

    room: Range
    on: Bools
    committed: Floats
    """From 0 to 1, as far as the minimum is charged."""
    trips: Bools
    """The unit is lost while running."""
    extra_rise: Floats
    """MW by which a start from standby may outrun the ramp rate."""

    @property
    def starts(self) -> Bools:
        return np.asarray(self.on & ~np.r_[self.on[:1], self.on[:-1]])


def _follow(plan: Commitment, data: Conditions, raised: Floats) -> Course:
    rows = slice(len(data))
    on = held(plan.on)[rows]
    return Course(
        room=stepwise_range(plan, data, raised),
        on=on,
        committed=np.where(plan.layout.slow, on, joined(plan.on.astype(float))[rows]),
        trips=np.zeros_like(on),
        extra_rise=np.zeros(on.shape),
    )


def _splice(course: Course, later: Course, i: int, step: int) -> None:
    for name in ("on", "committed", "extra_rise"):
        getattr(course, name)[step:, i] = getattr(later, name)[step:, i]
    for name in ("high", "floor", "on_trajectory"):
        getattr(course.room, name)[step:, i] = getattr(later.room, name)[step:, i]


def _ramp_in(course: Course, plan: Commitment, data: Conditions, start: Start) -> None:
    """A quick start's own limits replace the hourly ones up to the end of the hour in which it is complete."""
    i, unit, done = start.unit, plan.layout.system.units[start.unit], start.step + start.steps - 1
    steps = np.arange(max(start.step, 0), min(STEPS * hour_of(done) + 1, len(data)))
    share = np.minimum((steps - start.step + 1) / start.steps, 1)
    ceiling = np.minimum(np.where(steps <= done, start.reach_mw, unit.p_max_mw), data.maximum_mw[steps, i])
    stopping = held(plan.last_hour[:, i])[steps] & (steps % STEPS == 0)
    ceiling = np.where(stopping, np.minimum(ceiling, unit.shutdown_ramp_mw), ceiling)
    course.committed[steps, i], course.room.floor[steps, i] = share, share * unit.p_min_mw
    course.room.high[steps, i] = share * ceiling
    if start.step > 0 and hour_of(done) == hour_of(start.step):
        # The next hour's ceiling sets out from there, and not from the limit of a scheduled start.
        free = min(unit.p_max_mw, unit.shutdown_ramp_mw if plan.last_hour[hour_of(done), i] else np.inf)
        after = np.arange(steps[-1] + 1, min(steps[-1] + STEPS, len(data)))
        gain = max(free - unit.startup_ramp_mw, 0) * (1 - (after - steps[-1]) / STEPS)
        course.room.high[after, i] = np.minimum(course.room.high[after, i] + gain, data.maximum_mw[after, i])
    if unit.nonspin_max_mw:
        needed = (start.reach_mw - unit.p_min_mw) / start.steps
        course.extra_rise[steps[steps <= done], i] = max(needed - unit.ramp_up_mw_per_h / STEPS, 0)


def course_of(
    plan: Commitment,
    data: Conditions,
    raised: Floats,
    stretches: Mapping[int, list[Stretch]],
    quick: Sequence[Start],
    *,
    replanned: bool,
) -> Course:
    """`stretches` are those of the units that left the schedule, and `quick` includes yesterday's unfinished starts."""
    course, units = _follow(plan, data, raised), plan.layout.units
    room = course.room
    if replanned:  # A raised minimum may have given way to a stop that only the earlier plan had.
        stopped = evolve(plan, on=plan.on & (np.arange(len(plan.on)) <= hour_of(len(data) - 1))[:, None])
        np.minimum(room.low, stepwise_range(stopped, data, raised).low, out=room.low)
        room.low[:, units] = np.maximum(room.low[:, units], room.floor)
    for i, own in stretches.items():
        for step, revised, tripped, _ in own:
            later = _follow(revised, data, raised)
            for start in quick:
                if start.unit == i and start.step <= step and revised.on[hour_of(max(start.step, 0)), i]:
                    _ramp_in(later, revised, data, start)
            _splice(course, later, i, step)
            course.trips[step, i] |= tripped
        room.low[:, i] = room.floor[:, i]
    # A unit that the schedule knew to be out has the whole hour of its repair off.
    whole_hours = held(plan.in_service)[: len(data)]
    for values in (room.low[:, units], room.high[:, units], room.floor, course.committed):
        values *= whole_hours
    return course
