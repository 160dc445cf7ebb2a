"""What real time may decide about the hours to come: keeping a unit on, and committing anew."""

import math

import numpy as np

from simulator.auditing.real_time.operated import Operated
from simulator.auditing.real_time.replay import Stretch
from simulator.auditing.records.events import Revision, hour_of, may_be_emergency
from simulator.auditing.records.findings import TOLERANCE, Log
from simulator.auditing.records.record import STEPS, joined


def recommitment_steps(day: Operated) -> set[int]:
    """The first steps of the hours of the interval, and of the first full hour after each forced outage."""
    hours = (
        {*range(0, 24, day.recommit), *(math.ceil((own.first - 1) / STEPS) for own in day.new_outages)}
        if day.recommit
        else set()
    )
    return {STEPS * hour + 1 for hour in hours if STEPS * hour < len(day.record)}


def check_revisions(log: Log, day: Operated, stretches: dict[int, list[Stretch]]) -> None:
    """Each is made at a time that allows it, and leaves the past alone."""
    layout, due = day.schedule.layout, recommitment_steps(day)
    may_keep = np.logical_or.accumulate(may_be_emergency(layout, day.outages, len(day.record))) | day.fast_starts
    may_keep |= any(own.first < 1 <= own.last for own in day.outages)

    def refuse(unit: int, step: int, what: str) -> None:
        log.add("revision", f"{layout.unit_names[unit]} {what}", 1, int(log.minutes[step - 1]))

    for own in day.revisions:
        log.checked["revision"] += 1
        before = [stretch.plan for stretch in stretches[own.unit] if stretch.step < own.step][-1]
        kept = (
            own.reason == "kept_on" and own.on and before.on[hour_of(own.step - 1), own.unit] and may_keep[own.step - 1]
        )
        if not (kept or (own.reason == "recommitted" and own.step in due)) or own.first <= hour_of(own.step - 1):
            refuse(own.unit, own.step, own.reason)
        if (day.schedule.terms.commitment[own.first : min(own.last, 24) + 1, own.unit] == (not own.on)).any():
            refuse(own.unit, own.step, "fixed")
    for i, step in sorted({(own.unit, own.step) for own in day.revisions if own.reason == "recommitted"}):
        if fault := _recommitment_fault(day, stretches[i], i, step):
            refuse(i, step, fault)
    for start in day.starts:
        if start.reason == "recommitted" and not any(
            _moves_start(own, start.unit, start.step) for own in day.revisions
        ):
            refuse(start.unit, start.step, "start")


def _moves_start(own: Revision, i: int, step: int) -> bool:
    return own.unit == i and own.step <= step and hour_of(step) == (own.first if own.on else own.last + 1)


def _recommitment_fault(day: Operated, stretches: list[Stretch], i: int, step: int) -> str | None:
    """Of the plans just before and after the decision. What it says of tomorrow is tomorrow's SCUC's to keep."""
    unit, hour, today = day.schedule.layout.system.units[i], (step - 1) // STEPS, day.schedule.hours + 1
    before = [own.plan for own in stretches if own.step < step or (own.step == step and own.outage)][-1]
    after = [own.plan for own in stretches if own.step <= step][-1]
    if abs(joined(after.floor_mw[:, i])[step - 1] - joined(before.floor_mw[:, i])[step - 1]) > TOLERANCE:
        return "trajectory"
    if unit.must_run:
        return "must_run" if (before.on & ~after.on)[hour + 1 : today, i].any() else None
    begins = np.arange(len(after.on)) - 1 - hour - unit.startup_duration_h * (not unit.fast_start)
    announced = np.logical_or.accumulate(before.starts[:, i] & (np.arange(len(after.on)) > hour))
    sudden = after.starts[:, i] & ~announced & (begins < unit.notice_h)
    return "notice" if sudden[hour + 1 : today].any() and not unit.nonspin_max_mw else None
