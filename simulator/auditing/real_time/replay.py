"""One unit's commitment through a day, as its forced outages and its listed starts and revisions change it."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from attrs import evolve

from scuc.arrays import Bools, Floats
from simulator.auditing.records.events import Forced, Revision, Start, hour_of
from simulator.auditing.records.findings import TOLERANCE
from simulator.auditing.records.record import STEPS, held, joined
from simulator.auditing.resources.commitment import Commitment

Event = Forced | Revision | Start


class Stretch(NamedTuple):
    """The plan that a unit follows from `step` until the next stretch."""

    step: int
    plan: Commitment
    tripped: bool = False
    """It begins with the loss of a unit that was running."""
    outage: bool = False


def _with(plan: Commitment, i: int, on: Bools) -> Commitment:
    return evolve(plan, on=np.where(np.arange(plan.on.shape[1]) == i, on[:, None], plan.on))


def off_since_h(step: int, rules: int) -> float:
    """When the time off begins for a unit that trips in `step`. Rules 1 left out the rest of that hour."""
    return (step - 1) / STEPS if rules > 1 else hour_of(step)


def _after_outage(plan: Commitment, i: int, outage: Forced, was_on: bool, rules: int) -> Stretch:
    unit, on = plan.layout.system.units[i], plan.on[:, i].copy()
    floor = joined(plan.floor_mw[:, i]) * held(plan.in_service[:, i])
    running = was_on or bool(floor[outage.first - 1] > 0)
    repaired = hour_of(outage.last) + unit.startup_duration_h * int(plan.layout.slow[i])
    rested = math.ceil(round(off_since_h(outage.first, rules) + plan.least_down_h[i], 9))
    back = max(repaired, rested if running else hour_of(outage.first)) + 1
    if back < len(on) and on[back - 1] and not on[back:].all():
        left = int(on[back:].argmin())
        back += left * (left < unit.min_up_h)
    # With its past wiped out too, the unit has no stop and so no shut-down trajectory.
    on[0 if running else hour_of(outage.first) : back] = False
    own = (np.arange(len(plan.tripped)) == i) & running
    return Stretch(outage.first, evolve(_with(plan, i, on), tripped=plan.tripped | own), running, outage=True)


def _after_start(plan: Commitment, start: Start) -> Stretch:
    i, on = start.unit, plan.on[:, start.unit].copy()
    served = (start.step - 1) / STEPS + max(plan.layout.system.units[i].min_up_h, 1)
    last = math.ceil(round(served, 9))
    rest = on[last + 1 : last + 1 + math.ceil(plan.least_down_h[i])]
    on[hour_of(start.step) : last + 1 + (int(rest.argmax()) if rest.any() else 0)] = True
    return Stretch(start.step, _with(plan, i, on))


def _replay(plan: Commitment, i: int, events: Sequence[Event], rules: int) -> list[Stretch]:
    stretches = [Stretch(0, plan)]
    for event in events:
        plan = stretches[-1].plan
        if isinstance(event, Start):
            stretches.append(_after_start(plan, event))
        elif isinstance(event, Revision):
            on = plan.on[:, i].copy()
            on[event.first : event.last + 1] = event.on
            stretches.append(Stretch(event.step, _with(plan, i, on)))
        else:
            stretches.append(_after_outage(plan, i, event, bool(plan.on[hour_of(event.first - 1), i]), rules))
    return stretches


def _tomorrows(plan: Commitment, i: int, hours: int) -> Iterator[Commitment]:
    """The stored plan, and every way in which an earlier one can have differed that shows before midnight."""
    # The stored plan may stop the unit at midnight for an outage that real time did not foresee.
    running_on = plan.on[:, i].copy()
    running_on[hours + 1] |= running_on[hours]
    yield _with(plan, i, running_on)
    yield plan
    unit, later = plan.layout.system.units[i], np.arange(len(plan.on) - hours - 1)
    for change in range(min(math.ceil(unit.min_up_h + plan.least_down_h[i]) + 2, len(later) + 1)):
        for on in (later >= change, later < change):
            yield _with(plan, i, np.r_[plan.on[: hours + 1, i], on])


def _misfit(stretches: list[Stretch], i: int, on: Bools, power: Floats) -> int:
    """The steps in which the unit's status, or its output while off, is not that of the stretches."""
    due, floor = np.zeros(len(on) + 1, dtype=bool), np.zeros(len(on) + 1)
    for step, plan, *_ in stretches:
        due[step:] = held(plan.on[:, i])[step : len(due)]
        floor[step:] = joined(plan.floor_mw[:, i])[step : len(due)]
    strays = (np.abs(power - floor[1:]) > TOLERANCE) & ~on & stretches[0].plan.layout.slow[i]
    return int(np.count_nonzero((due[1:] != on) | strays))


def replay(
    plan: Commitment, i: int, events: Sequence[Event], on: Bools, power: Floats, *, replanned: bool, rules: int
) -> list[Stretch]:
    """`events` are in order of time. `on` and `power` are what the tables state, from step 1.

    Where tomorrow may have been `replanned`, the plan that real time knew is lost, and the best fit stands for it.
    """
    if not replanned:
        return _replay(plan, i, events, rules)
    tried = []
    for candidate in _tomorrows(plan, i, len(on) // STEPS):
        stretches = _replay(candidate, i, events, rules)
        tried.append((_misfit(stretches, i, on, power), stretches))
        if not tried[-1][0]:
            break
    return min(tried, key=lambda pair: pair[0])[1]
