"""Turns a commitment into a schedule that violates no row of the whole N-1 problem."""

import math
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
    *,
    needed: bool,
) -> Incumbent | None:
    """Fixes the integers of `x`; those that are NaN or newer are chosen to within `gap`. None if that is infeasible.

    At the `deadline` it gives the last round's schedule, if that kept the hard limits of lines. If one is `needed`, the
    rounds go on until one does.
    """
    # With commitment fixed the valid inequalities say nothing new, and would only take duals from the real rows.
    implied, last = model.implied_rows, None
    while True:
        integer: Ints = np.flatnonzero(model.program.integer)
        known = integer[integer < len(x)]
        known = known[~np.isnan(x[known])]
        fixed, until = (known, np.round(x[known])), math.inf if needed and not last else deadline
        if ((fixed[1] < model.program.lower[known]) | (fixed[1] > model.program.upper[known])).any():
            return None
        outcome = solver.lp(fixed=fixed, without=implied, deadline=until)
        if outcome.found and fractional(outcome.values[integer]).any():
            outcome = solver.mip(MipGoal(gap=gap), fixed=fixed, deadline=until)
            if outcome.found:
                x = outcome.values
                continue
        if not outcome.found:
            if not (last and outcome.status == "time_limit"):
                return None
            if not model.layer.breaks_hard_limit(model.every_site, last.values):
                return as_it_is(model, last)
            last = None
            continue
        if not another_round() and not model.layer.breaks_hard_limit(model.every_site, outcome.values):
            return as_it_is(model, outcome)
        if not model.layer.separate(model.every_site, outcome.values):
            return Incumbent(outcome, outcome.objective, True)
        last = outcome


def as_it_is(model: CommitmentVariables, outcome: Outcome) -> Incumbent:
    unpaid = sum(model.layer.unpaid(site, outcome.values) for site in model.every_site)
    return Incumbent(outcome, outcome.objective + unpaid, not unpaid)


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
