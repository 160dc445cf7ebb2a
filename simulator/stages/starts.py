"""Starting fast units in real time."""

from collections.abc import Callable

import numpy as np
from attrs import frozen

from scuc import Dispatch, DispatchModel, System
from scuc.arrays import STEPS_PER_HOUR, hour_of
from scuc.dispatch import revision
from scuc.dispatch.envelope import Envelope
from scuc.dispatch.plan import Plan

_MOST_REFUSALS = 3
PAUSE_STEPS = STEPS_PER_HOUR // 2


@frozen
class Trial:
    """A window, solved under one plan."""

    envelope: Envelope
    model: DispatchModel
    dispatch: Dispatch


def _commitment_cost(plan: Plan, i: int, hour: int) -> float:
    unit, offers = plan.system.units[i], plan.terms.offers
    start = offers.start_cost(hour, i, unit, -plan.status_h(i, hour - 1))
    return float(start + offers.no_load[hour, i] * unit.least_up_h + offers.shutdown[hour, i])


def merit_order(plan: Plan, step: int) -> list[int]:
    """The units that have any capacity, by their offer for a MWh at full output for the shortest run."""
    offers, hour, units = plan.terms.offers, hour_of(step), slice(len(plan.system.units))
    hours, size = (plan.system.values(name)[units] for name in ("least_up_h", "p_max_mw"))
    fixed = offers.start[hour, :, 0] + offers.no_load[hour] * hours + offers.shutdown[hour]
    order = np.argsort(offers.energy[hour, units] + fixed / np.maximum(hours * size, 1e-9), kind="stable")
    return list(order[size[order] > 0].tolist())


class Starter:
    """Tries units one at a time, cheapest first, by solving the window with each."""

    def __init__(self, system: System) -> None:
        self._units = system.units
        self.fast_units = [i for i, unit in enumerate(system.units) if unit.fast_start]
        self._refused_at: dict[int, int] = {}

    def standby(self, step: int, current: Trial, holders: list[int], attempt: Callable[[Plan], Trial]) -> Trial:
        """Starts the units that held non-spinning reserve, for as long as each lessens the window's shedding."""
        if not current.dispatch.shed_ahead_mwh:
            return current
        for i in merit_order(current.envelope.plan, step):
            if i in holders and current.dispatch.shed_ahead_mwh:
                plan = revision.start(current.envelope.plan, i, step, standby=True)
                if plan and sheds_less(trial := attempt(plan), current):
                    current = trial
        return current

    def intra_day(self, step: int, current: Trial, attempt: Callable[[Plan], Trial]) -> Trial:
        """Starts a unit if the window then sheds less, or saves more than the start and its shortest run cost.

        A unit that does neither is not tried again for half an hour.
        """
        if not current.dispatch.short_ahead:
            return current
        refusals = 0
        for i in merit_order(current.envelope.plan, step):
            if not current.dispatch.short_ahead or refusals == _MOST_REFUSALS:
                break
            if step < self._refused_at.get(i, -PAUSE_STEPS) + PAUSE_STEPS:
                continue
            unit, before = self._units[i], current.envelope.plan
            if plan := revision.start(before, i, step, standby=unit.nonspin_max_mw > 0):
                trial = attempt(plan)
                saved = current.dispatch.report.objective - trial.dispatch.report.objective
                if sheds_less(trial, current) or saved > _commitment_cost(before, i, hour_of(step)):
                    current = trial
                else:
                    self._refused_at[i], refusals = step, refusals + 1
        return current


def sheds_less(trial: Trial, current: Trial) -> bool:
    return trial.dispatch.shed_ahead_mwh < current.dispatch.shed_ahead_mwh - 1e-5
