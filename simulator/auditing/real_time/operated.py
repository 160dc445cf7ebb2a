"""A real-time day as the tables give it, and where its events take it from the schedule."""

import numpy as np
from attrs import evolve, frozen

from scuc.arrays import Bools
from scuc.system import Conditions
from simulator.auditing.day_ahead.handover import Ending, ending_of
from simulator.auditing.day_ahead.schedule import Scheduled
from simulator.auditing.real_time.replay import Event, Stretch, replay
from simulator.auditing.real_time.switching import History
from simulator.auditing.records.events import Forced, Revision, Start
from simulator.auditing.records.record import Record, Stated
from simulator.auditing.resources.commitment import Commitment


@frozen(kw_only=True, eq=False)
class Operated:
    """A real-time day as the tables give it."""

    schedule: Scheduled
    tomorrow: Scheduled | None
    actual: Conditions
    """From step 0; `record` and `stated` are from step 1."""
    record: Record
    stated: Stated
    fixed_reserves: bool
    """This and the next two are the run's settings."""
    fast_starts: bool
    recommit: int
    outages: list[Forced]
    """All of the run's."""
    starts: list[Start]
    revisions: list[Revision]
    rules: int
    """The version of the rules that the day was operated under."""

    @property
    def fixed(self) -> Bools:
        """By step: whether the run says that reserves were fixed."""
        return self.stated.system["reserves_fixed"][:, 0] > 0

    @property
    def new_outages(self) -> list[Forced]:
        return [outage for outage in self.outages if 1 <= outage.first <= len(self.record)]


def planned(day: Operated) -> Commitment:
    """Today's schedule, and after midnight tomorrow's."""
    plan, binding = day.schedule.plan, day.schedule.hours + 1
    if day.tomorrow is not None:
        following = day.tomorrow.plan
        # A unit that tomorrow takes off as if it had tripped runs until midnight as today's schedule has it.
        advised = plan.on[np.minimum(np.arange(binding, binding + len(following.on) - 1), len(plan.on) - 1)]
        on = np.r_[plan.on[:binding], np.where(following.just_tripped, advised, following.on[1:])]
        plan = evolve(plan, on=on, in_service=np.r_[plan.in_service[:binding], following.in_service[1:]])
    return plan


def departures(day: Operated, plan: Commitment, quick: list[Start], *, replanned: bool) -> dict[int, list[Stretch]]:
    """For each unit that has an outage, a quick start or a revision."""
    layout, on = plan.layout, day.stated.units["on"] > 0
    events: dict[int, list[Event]] = {start.unit: [] for start in quick}
    for outage in day.new_outages:
        if outage.is_thermal(layout):
            events.setdefault(layout.unit_names.index(outage.name), []).append(outage)
    for revision in day.revisions:
        events.setdefault(revision.unit, []).append(revision)
    for start in quick:
        if start.step > 0:
            events[start.unit].append(start)
    for own in events.values():
        own.sort(key=lambda event: event.first if isinstance(event, Forced) else event.step)
    return {
        i: replay(plan, i, own, on[:, i], day.record.power[:, i], replanned=replanned, rules=day.rules)
        for i, own in events.items()
    }


def ending_after(day: Operated, stretches: dict[int, list[Stretch]], history: History) -> Ending:
    hours, steps = day.schedule.hours, len(day.record)
    due, real = (ending_of(day.schedule.plan, hours) for _ in range(2))
    for i, own in stretches.items():
        revised = ending_of(own[-1].plan, hours)
        real.first_hour_on[i], real.rising_mw[i] = revised.first_hour_on[i], revised.rising_mw[i]
        real.status_h[i], real.tripped[i] = history.status_h[i], history.tripped[i]
    changed = ((real.status_h > 0) != (due.status_h > 0)) | (real.first_hour_on != due.first_hour_on)
    goes_on = any(outage.last > steps for outage in day.new_outages)
    return evolve(real, handed_over=not (goes_on or (changed | (real.tripped != due.tripped)).any()))
