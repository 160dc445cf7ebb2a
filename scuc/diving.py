"""From a relaxation to a whole commitment: round a little, let the LP answer, and repeat."""

from typing import TYPE_CHECKING

import numpy as np
from attrs import frozen

from scuc.arrays import Bools, Floats
from scuc.solvers import Outcome, Solver

if TYPE_CHECKING:
    from scuc.commitment import CommitmentModel

_LIKELY = 0.3
"""Less commitment than this is a sliver."""
_JUMP = 1e-3
"""A step that raises the cost by more than this share is weighed against another."""


def fractional(values: Floats) -> Bools:
    return np.asarray(np.abs(values - np.round(values)) > 1e-6)


@frozen
class _Step:
    """The LP with these hours and units on and off. The masks only grow, so the dive ends."""

    outcome: Outcome
    on: Bools
    off: Bools

    @property
    def cost(self) -> float:
        return self.outcome.objective

    def is_near(self, before: "_Step") -> bool:
        return self.cost <= before.cost + _JUMP * abs(before.cost)


def dive(model: "CommitmentModel", solver: Solver, relaxed: Outcome, target: float, deadline: float) -> Floats | None:
    """Values for the commitment and the standby columns, and NaN for the others; None if the dive fails.

    It ends early with a commitment that costs no more than `target`.
    """
    columns, units = model.on.columns, np.arange(len(model.system.units))
    run_cost = np.array([unit.startup_cost + unit.no_load_cost_per_h * unit.least_up_h for unit in model.system.units])

    def solved(on: Bools, off: Bools) -> _Step:
        return _Step(solver.lp(fixed=(columns[on | off], on[on | off].astype(float)), deadline=deadline), on, off)

    none = np.zeros(columns.shape, dtype=bool)
    now, best = _Step(relaxed, none, none), _Step(Outcome("infeasible"), none, none)
    while now.cost < best.cost:
        if not (split := fractional(share := now.outcome.values[columns])).any():
            best = now
            break
        top = share[split].max()
        if top >= _LIKELY and (step := solved(now.on | (split & (share >= top - 0.1)), now.off)).outcome.found:
            now = step
            continue
        # All slivers go at once. One by one, each would only move on to the next unit of its kind.
        best = min(best, solved(share > 0.5, share <= 0.5), key=lambda step: step.cost)
        if best.cost <= target or best.is_near(now):
            break
        leader = units == (share * split).max(axis=0).argmax()
        step = solved(now.on | (leader & split & (share >= 0.8 * top)), now.off)
        if not step.is_near(now):
            # A sliver of a dear unit may stand in for a cheap one.
            dearest = units == np.where(split.any(axis=0), run_cost, -np.inf).argmax()
            step = min(step, solved(now.on, now.off | (dearest & (share < 1 - 1e-6))), key=lambda step: step.cost)
        now = step
    if not best.outcome.found:
        return None
    x, standby = np.full(len(best.outcome.values), np.nan), model.standby.columns
    x[columns], x[standby] = best.outcome.values[columns], best.outcome.values[standby] > 1e-6
    return x
