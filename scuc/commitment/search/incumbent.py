"""Turns a commitment into a schedule that violates no row of the whole N-1 problem."""

from collections.abc import Callable

import numpy as np
from attrs import frozen

from scuc.algebra.solvers import MipGoal, Outcome, Solver
from scuc.arrays import Floats, Ints, fractional
from scuc.commitment.variables import CommitmentVariables


@frozen
class Incumbent:
    outcome: Outcome
    objective: float
    """With the price of whatever the outcome violates and does not pay for."""
    complete: bool
    """Whether it violates no row of the whole problem."""

    def uses(self, columns: Ints) -> bool:
        x = self.outcome.values
        return bool(x[columns[columns < len(x)]].sum() > 1e-5)


def dispatch(
    model: CommitmentVariables,
    solver: Solver,
    x: Floats,
    gap: float,
    another_round: Callable[[], bool],
    deadline: float,
) -> Incumbent | None:
    """Fixes the integers of `x`; those that are NaN or newer are chosen to within `gap`.

    None if that is infeasible, or a solve is cut short by the `deadline`.
    """
    # With commitment fixed the valid inequalities say nothing new, and would only take duals from the real rows.
    implied, sites = model.knapsack_rows + model.rounded_rows + model.pair_rows, model.every_site
    while True:
        integer: Ints = np.flatnonzero(model.program.integer)
        known = integer[integer < len(x)]
        known = known[~np.isnan(x[known])]
        fixed = known, np.round(x[known])
        if ((fixed[1] < model.program.lower[known]) | (fixed[1] > model.program.upper[known])).any():
            return None
        outcome = solver.lp(fixed=fixed, without=implied, deadline=deadline)
        if not outcome.found:
            return None
        if fractional(outcome.values[integer]).any():
            completed = solver.mip(MipGoal(gap=gap), fixed=fixed, deadline=deadline)
            if not completed.found:
                return None
            x = completed.values
        elif not another_round():
            unpaid = sum(model.layer.unpaid(site, outcome.values) for site in sites)
            return Incumbent(outcome, outcome.objective + unpaid, not unpaid)
        elif not model.layer.separate(sites, outcome.values):
            return Incumbent(outcome, outcome.objective, True)


def commitment_of(model: CommitmentVariables, outcome: Outcome) -> Floats:
    """Whole values for the commitment and the standby columns, and NaN for the others."""
    on, standby, x = model.on.columns, model.standby.columns, np.full(len(outcome.values), np.nan)
    x[on], x[standby] = outcome.values[on], outcome.values[standby] > 1e-6
    return x


def _is_free(model: CommitmentVariables, i: int) -> bool:
    return bool(np.isnan(model.terms.commitment[1:, i]).all()) and i not in model.energy_limits.which


def plain_commitment(model: CommitmentVariables, relaxed: Outcome) -> Floats:
    """For when time is up: no unit stops, and one starts as soon as the relaxation uses it, or at once."""
    x = np.full(model.program.columns, np.nan)
    x[model.standby.columns] = 0
    for i, c in enumerate(model.commitments):
        if model.forecast.energy.in_service[1:, i].all() and _is_free(model, i):
            columns = model.on.columns[:, i]
            wanted = relaxed.values[columns] > 1e-3 if relaxed.found else np.ones(len(columns), dtype=bool)
            wanted[: c.earliest_start] = False
            x[columns] = c.state.on | np.logical_or.accumulate(wanted)
    return x
