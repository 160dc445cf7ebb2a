"""Keeping a unit on in real time, for as long as its stop would shed demand."""

import math
from collections.abc import Callable

import numpy as np

from scuc import Conditions, System
from scuc.arrays import STEPS_PER_HOUR
from scuc.dispatch import revision
from scuc.dispatch.envelope import Envelope
from scuc.dispatch.plan import Plan
from simulator.stages.starts import PAUSE_STEPS, Trial, merit_order, sheds_less


class Keeper:
    """Puts stops off by an hour at a time, for the cheapest unit first."""

    def __init__(self, system: System) -> None:
        self._system = system
        self._refused_at: dict[int, int] = {}

    def keep(
        self,
        step: int,
        current: Trial,
        window: Conditions,
        expected: Callable[[int, bool], Conditions],
        attempt: Callable[[Plan, Conditions], Trial],
    ) -> Trial:
        """`expected(count, fading)` is the `window` carried on to `count` intervals; its error stays, or fades.

        A stop is put off if the window then sheds less. In the interval in which it would become final, the window may
        be too short to show that. So the hour ahead is solved, and capacity is counted until the unit could be back.
        """
        units, stops, hour_ahead = self._system.units, revision.coming_stops(current.envelope.plan, step), None
        for i in (i for i in merit_order(current.envelope.plan, step) if i in stops):
            unit, plan, ends = units[i], current.envelope.plan, stops[i] * STEPS_PER_HOUR
            final = step == ends + 1
            felt = step + len(window) + STEPS_PER_HOUR * unit.span_mw / unit.ramp_down_mw_per_h > ends
            paused = step < self._refused_at.get(i, -PAUSE_STEPS) + PAUSE_STEPS
            if not final and (paused or not felt or not current.dispatch.shed_ahead_mwh):
                continue
            if (longer := revision.keep_on(plan, i, step, stops[i])) is None:
                continue
            away = (math.ceil(unit.least_down_h) + 1) * STEPS_PER_HOUR
            needed = final and self._lacks_capacity(step, current.envelope, expected(away, True))
            if final and not needed and len(window) <= STEPS_PER_HOUR:
                ahead = expected(STEPS_PER_HOUR + 1, False)
                hour_ahead = hour_ahead or attempt(plan, ahead)
                needed = bool(hour_ahead.dispatch.shed_ahead_mwh) and sheds_less(attempt(longer, ahead), hour_ahead)
            if needed or current.dispatch.shed_ahead_mwh:
                trial = attempt(longer, window)
                if needed or sheds_less(trial, current):
                    current, hour_ahead = trial, None
                else:
                    self._refused_at[i] = step
        return current

    def _lacks_capacity(self, step: int, envelope: Envelope, expected: Conditions) -> bool:
        system, rows = self._system, slice(step, step + len(expected))
        others = system.positions([*system.renewables, *system.storage])
        most = (envelope.floor[rows] + envelope.high[rows]).sum(axis=1)
        most += (expected.maximum_mw * expected.in_service)[:, others].sum(axis=1)
        return bool(np.any(expected.demand_mw.sum(axis=1) > most + 1e-6))
