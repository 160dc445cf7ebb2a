"""Starting fast units in real time."""

from collections.abc import Callable

from attrs import frozen

from scuc import Dispatch, DispatchModel, System, Unit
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


def _commitment_cost(unit: Unit, hours_off: float) -> float:
    return unit.start_cost(hours_off) + unit.no_load_cost_per_h * unit.least_up_h + unit.shutdown_cost


def cost_per_mwh(unit: Unit) -> float:
    """At full output for the shortest run."""
    return unit.variable_cost_per_mwh + _commitment_cost(unit, 0) / (unit.least_up_h * unit.p_max_mw)


class Starter:
    """Tries units one at a time, cheapest first, by solving the window with each."""

    def __init__(self, system: System) -> None:
        self._units = system.units
        fast = [i for i, unit in enumerate(system.units) if unit.fast_start and unit.p_max_mw]
        self._merit_order = sorted(fast, key=lambda i: cost_per_mwh(system.units[i]))
        self._refused_at: dict[int, int] = {}

    def standby(self, step: int, current: Trial, holders: list[int], attempt: Callable[[Plan], Trial]) -> Trial:
        """Starts the units that held non-spinning reserve, for as long as each lessens the window's shedding."""
        for i in self._merit_order:
            if i in holders and current.dispatch.shed_ahead_mwh:
                plan = revision.start(current.envelope.plan, i, step, standby=True)
                if plan and sheds_less(trial := attempt(plan), current):
                    current = trial
        return current

    def intra_day(self, step: int, current: Trial, attempt: Callable[[Plan], Trial]) -> Trial:
        """Starts a unit if the window then sheds less, or saves more than the start and its shortest run cost.

        A unit that does neither is not tried again for half an hour.
        """
        refusals = 0
        for i in self._merit_order:
            if not current.dispatch.short_ahead or refusals == _MOST_REFUSALS:
                break
            if step < self._refused_at.get(i, -PAUSE_STEPS) + PAUSE_STEPS:
                continue
            unit, before = self._units[i], current.envelope.plan
            if plan := revision.start(before, i, step, standby=unit.nonspin_max_mw > 0):
                trial = attempt(plan)
                saved = current.dispatch.report.objective - trial.dispatch.report.objective
                if sheds_less(trial, current) or saved > _commitment_cost(unit, -before.status_h(i, hour_of(step) - 1)):
                    current = trial
                else:
                    self._refused_at[i], refusals = step, refusals + 1
        return current


def sheds_less(trial: Trial, current: Trial) -> bool:
    return trial.dispatch.shed_ahead_mwh < current.dispatch.shed_ahead_mwh - 1e-5
