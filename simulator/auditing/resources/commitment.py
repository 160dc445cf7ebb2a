"""When units are on, and the rules for that."""

import re
from collections.abc import Sequence
from datetime import datetime
from functools import cached_property

import numpy as np
from attrs import frozen

from scuc.arrays import Bools, Floats
from simulator.auditing.records.findings import TOLERANCE, Log
from simulator.auditing.records.layout import Layout

_HAIR_H = 1e-9


@frozen(kw_only=True, eq=False, slots=False)
class Commitment:
    """Arrays are by hour 0..T, advisory hours included, and by unit."""

    layout: Layout
    on: Bools
    in_service: Bools
    status_h: Floats
    """By unit: hours on (+) or off (-) at hour 0."""
    tripped: Bools
    """By unit: its last stop before hour 1 had no trajectory."""

    @cached_property
    def starts(self) -> Bools:
        return np.asarray(self.on & ~np.r_[self.on[:1], self.on[:-1]])

    @cached_property
    def stops(self) -> Bools:
        return np.asarray(~self.on & np.r_[self.on[:1], self.on[:-1]])

    @cached_property
    def last_hour(self) -> Bools:
        return np.asarray(self.on & ~np.r_[self.on[1:], self.on[-1:]])

    @cached_property
    def run_h(self) -> Floats:
        """How long the unit has been on, or off, at the end of each hour."""
        hours = np.tile(np.abs(self.status_h), (len(self.on), 1))
        for t in range(1, len(hours)):
            hours[t] = np.where(self.on[t] == self.on[t - 1], hours[t - 1] + 1, 1)
        return hours

    @cached_property
    def run_before_h(self) -> Floats:
        """The same at the start of each hour."""
        return np.asarray(np.r_[self.run_h[:1] - 1, self.run_h[:-1]])

    @cached_property
    def until_start_h(self) -> Floats:
        """From the end of each hour off to the beginning of the next hour on."""
        hours = np.full(self.on.shape, np.inf)
        for t in reversed(range(len(hours) - 1)):
            hours[t] = np.where(self.on[t + 1], 0, hours[t + 1] + 1)
        return hours

    def _trajectory(self, hours_away: Floats, duration: str) -> Floats:
        share = np.maximum(1 - hours_away / np.maximum(self.layout.of_units(duration), 1), 0)
        return np.asarray(self.layout.of_units("p_min_mw") * share * (self.layout.slow & ~self.on))

    @cached_property
    def rising_mw(self) -> Floats:
        return self._trajectory(self.until_start_h, "startup_duration_h")

    @cached_property
    def floor_mw(self) -> Floats:
        """(26), (27): the minimum while on, and the trajectories, at the end of each hour."""
        falling = self._trajectory(np.ceil(self.run_h), "shutdown_duration_h")
        falling *= ~(self.tripped & ~np.logical_or.accumulate(self.on))
        return np.asarray(self.layout.of_units("p_min_mw") * self.on + self.rising_mw + falling)

    @cached_property
    def least_down_h(self) -> Floats:
        of = self.layout.of_units
        trajectories = (of("startup_duration_h") + of("shutdown_duration_h")) * self.layout.slow
        return np.asarray(np.maximum(of("min_down_h"), np.maximum(trajectories, 1)))

    @cached_property
    def may_stand_by(self) -> Bools:
        """(14), (37): off, and free to have started in this hour. At hour 0, an instant, free to start then."""
        rested = np.r_[self.run_h[:1], self.run_before_h[1:]] >= self.least_down_h - _HAIR_H
        return np.asarray(~self.on & ~self.stops & rested)

    @cached_property
    def just_tripped(self) -> Bools:
        """By unit: taken off at hour 0."""
        return self.tripped & (self.status_h < 0) & (self.status_h > -TOLERANCE)


def hours_to_outage(in_service: Bools) -> Floats:
    """From each hour to the next one out of service, which may be itself."""
    hours = np.where(in_service, np.inf, 0.0)
    for t in reversed(range(len(hours) - 1)):
        hours[t] = np.minimum(hours[t], hours[t + 1] + 1)
    return hours


def stopping_h(layout: Layout) -> Floats:
    """Hours off in which a unit's output comes down to zero."""
    return np.maximum(layout.of_units("shutdown_duration_h"), 1)


def check_commitment(log: Log, plan: Commitment) -> None:
    """Minimum times and must-run, in the hours of `log`, which start at hour 0."""
    layout, in_service, rows = plan.layout, plan.in_service, slice(len(log.minutes))
    names, hour = layout.unit_names, np.arange(len(plan.on))[:, None]
    least_up = np.maximum(layout.of_units("min_up_h"), 1)
    must_be_off_in = hours_to_outage(in_service) - stopping_h(layout)

    short_up = (least_up - plan.run_before_h) * plan.stops
    overridden = (plan.run_before_h >= hour - 1 + _HAIR_H) & (must_be_off_in < short_up)
    log.above("minimum_up", (short_up * ~overridden)[rows], names, tolerance=_HAIR_H)
    log.above("minimum_down", ((plan.least_down_h - plan.run_before_h) * plan.starts)[rows], names, tolerance=_HAIR_H)

    starting_h = layout.of_units("startup_duration_h") * layout.slow
    since_outage = hours_to_outage(in_service[::-1])[::-1]
    cannot_start = ~plan.may_stand_by | (np.minimum(since_outage, hour) <= starting_h) | (must_be_off_in < least_up)
    excused = np.where(plan.stops, must_be_off_in <= 0, cannot_start)
    log.above("must_run", ((layout.of_units("must_run") > 0) & ~plan.on & ~excused)[rows], names)


def check_fixed(log: Log, plan: Commitment, fixed: Floats, warnings: Sequence[str], midnight: datetime) -> None:
    """A fixed hour is kept, or else the run warns of that unit in that SCUC. `log` starts at hour 0."""
    names, missed = plan.layout.unit_names, fixed == ~plan.on
    opening = f"the SCUC of {midnight:%Y-%m-%d} cannot keep a fixed commitment"
    said = next((text for text in warnings if opening in text), "")
    warned = np.zeros(len(names), dtype=bool)
    for i in np.flatnonzero(missed.any(axis=0)).tolist():
        warned[i] = bool(re.search(rf"[:,] {re.escape(names[i])} \(hour {missed[:, i].argmax()}\)", said))
    if cut := re.search(r" and (\d+) more$", said):  # A long list ends with a count of the rest.
        warned[np.flatnonzero(missed.any(axis=0) & ~warned)[: int(cut[1])]] = True
    missed = missed[: len(log.minutes)]
    log.above("fixed_commitment", missed & ~warned, names)
    log.admitted("fixed_commitment", (missed & warned).astype(float), names, "count")


def check_standby(log: Log, layout: Layout, nonspin: Floats, allowed: Bools) -> None:
    """What holds for non-spinning reserve in both markets. `allowed` is by unit."""
    log.above("nonspin_max", nonspin - layout.of("nonspin_max_mw"), layout.names)
    log.above("nonspin_unavailable", nonspin[:, layout.units] * ~allowed, layout.unit_names)


def check_scheduled_standby(log: Log, plan: Commitment, nonspin: Floats, *, linear: bool) -> None:
    """(15), (38) and (40), at hours 0..T."""
    layout, mw = plan.layout, nonspin[:, plan.layout.units]
    log.above("nonspin_min", (layout.of_units("p_min_mw") - mw) * (mw > TOLERANCE), layout.unit_names)
    if linear:
        log[:-1].above("nonspin_before_start", mw[:-1] * plan.starts[1 : len(mw)], layout.unit_names)
