"""From a relaxation to a whole commitment: round a little, let the LP answer, and repeat."""

from typing import TYPE_CHECKING

import numpy as np
from attrs import frozen

from scuc.arrays import Bools, Floats
from scuc.solvers import Outcome, Solver

if TYPE_CHECKING:
    from scuc.commitment import CommitmentModel

_LIKELY = 0.3
"""A unit that the relaxation has on by less than this is first tried off."""
_JUMP = 1e-3
"""A step that raises the cost by more than this share is weighed against others."""


def fractional(values: Floats) -> Bools:
    return np.asarray(np.abs(values - np.round(values)) > 1e-6)


@frozen
class _Step:
    """Masks by hour and unit. What is `off_for_now` can be reopened; the other two only grow, so the dive ends."""

    outcome: Outcome
    on: Bools
    off: Bools
    off_for_now: Bools


def dive(model: "CommitmentModel", solver: Solver, relaxed: Outcome, deadline: float) -> Floats | None:
    """Values for the commitment and the standby columns, and NaN for the others; None if the dive fails."""
    columns = model.on.columns
    run_cost = np.array([unit.startup_cost + unit.no_load_cost_per_h * unit.least_up_h for unit in model.system.units])

    def solved(on: Bools, off: Bools, off_for_now: Bools) -> _Step:
        fixed = on | off | off_for_now
        return _Step(
            solver.lp(fixed=(columns[fixed], on[fixed].astype(float)), deadline=deadline), on, off, off_for_now
        )

    none = np.zeros(columns.shape, dtype=bool)
    now = _Step(relaxed, none, none, none)
    while now.outcome.found and (split := fractional(share := now.outcome.values[columns])).any():
        top, cost = share[split].max(), now.outcome.objective
        if top >= _LIKELY:
            tried = [solved(now.on | (split & (share >= top - 0.1)), now.off, now.off_for_now)]
        else:
            tried = [solved(now.on, now.off, now.off_for_now | split)]
        if not tried[0].outcome.found or (top < _LIKELY and tried[0].outcome.objective > cost + _JUMP * abs(cost)):
            # A sliver of a dear unit may stand in for a cheap one that was turned off too early.
            dearest = np.arange(len(run_cost)) == np.where(split.any(axis=0), run_cost, -np.inf).argmax()
            tried.append(solved(now.on | (split & (share >= top - 1e-6)), now.off, none))
            tried.append(solved(now.on, now.off | (dearest & (share < 1 - 1e-6)), none))
        now = min(tried, key=lambda step: step.outcome.objective)
    if not now.outcome.found:
        return None
    x, standby = np.full(len(now.outcome.values), np.nan), model.standby.columns
    x[columns], x[standby] = now.outcome.values[columns], now.outcome.values[standby] > 1e-6
    return x
