"""Solves a SCUC whose security rows are found as they are needed.

Every model solved on the way is a relaxation of the whole N-1 problem, so its bound is valid for that problem. Every
commitment found is dispatched by an LP until no row is violated, so its cost is that of a secure schedule.
"""

import math
import time
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
from attrs import frozen

from scuc.arrays import Floats, Ints
from scuc.constraints import cover
from scuc.diving import dive, fractional
from scuc.errors import SolveError
from scuc.schedule import relative_gap
from scuc.solvers import MipGoal, Outcome, Solver

if TYPE_CHECKING:
    from scuc.commitment import CommitmentModel

MOST_ROUNDS = 2000
_MANY_UNITS, _FAR = 30, 0.007


@frozen
class Incumbent:
    outcome: Outcome
    objective: float
    """With the price of whatever the outcome violates and does not pay for."""
    complete: bool
    """Whether it violates no row of the whole problem."""


class Search:
    def __init__(
        self,
        model: "CommitmentModel",
        solver: Solver,
        gap: float,
        seconds: float,
        watch: Callable[[float], None] | None = None,
    ) -> None:
        self._watch = watch
        self._model, self._program, self._solver, self._gap = model, model.program, solver, gap
        self._sites = [site for sites in (*model.sites.values(), *model.edges.values()) for site in sites]
        self._began, self._seconds = time.perf_counter(), seconds
        self._best: Incumbent | None = None
        self._rounding = 0.0
        self.bound = -math.inf
        self.rounds = 0

    def _deadline(self, share: float = 1.0) -> float:
        return self._began + share * self._seconds

    def _late(self, share: float = 1.0) -> bool:
        return time.perf_counter() >= self._deadline(share)

    @property
    def _done(self) -> bool:
        if self._best is None or not self._best.complete:
            return False
        return relative_gap(self._best.objective, self.bound) <= self._gap + self._rounding

    @property
    def status(self) -> str:
        return "optimal" if self._done else "time_limit" if self._late(0.9) else "gap_not_reached"

    def run(self) -> Incumbent:
        relaxed = self._relax(self._deadline(0.5))
        if relaxed.found:
            self._dive(relaxed)
        if relaxed.found and not self._done and not self._late(0.9):
            self._search_near(relaxed.values)
        if relaxed.found and not self._done and not self._late(0.9) and self._far_off:
            self._search_near(relaxed.values, whole_units=True)
        while not self._done and not self._late(0.9) and self._search_all():
            pass
        if relaxed.found and self._done:
            self._prefer_secure(relaxed)
        if self._best is None or (not self._done and self._late(0.9)):
            self._try(self._plain_commitment(relaxed))
        if self._best is None:
            raise SolveError("no schedule was found within the limits set for the solver")
        return self._best

    def relaxation(self) -> Outcome:
        """The LP relaxation of the whole N-1 problem."""
        return self._relax(math.inf)

    def _count(self) -> None:
        self.rounds += 1
        if self._watch and self._best and not self._done:
            self._watch(relative_gap(self._best.objective, self.bound))
        if self.rounds > MOST_ROUNDS:
            raise SolveError(f"security rows were still being found after {MOST_ROUNDS} rounds; try --security full")

    def _relax(self, deadline: float) -> Outcome:
        last = Outcome("time_limit")
        while True:
            self._count()
            outcome = self._solver.lp(deadline=deadline)
            if outcome.status == "infeasible":
                raise self._model.infeasible()
            if not outcome.found:
                return last
            last, self.bound = outcome, max(self.bound, outcome.objective)
            tightening = cover.add_violated_pairs(self._model, outcome.values)
            self._model.tightening_rows += tightening
            if not self._model.layer.separate(self._sites, outcome.values, integral=False) and not tightening:
                return outcome

    def _dive(self, relaxed: Outcome) -> None:
        if (x := dive(self._model, self._solver, relaxed, self._target(), self._deadline(0.9))) is not None:
            self._try(x)

    def _search_near(self, relaxed: Floats, *, whole_units: bool = False) -> None:
        """Keeps the hours, or the `whole_units`, on which the relaxation and the best schedule agree."""
        on, start = self._model.on.columns, self._start()
        differs = fractional(relaxed[on]) if start is None else np.abs(relaxed[on] - start[on]) > 1e-6
        agreed = on[:, ~differs.any(axis=0)].ravel() if whole_units else on[~differs]
        goal = MipGoal(gap=self._gap / 2, start=start, target=self._target(), nodes=200, heuristics=whole_units)
        self._count()
        outcome = self._mip(goal, (agreed, np.round(relaxed[agreed])))
        if outcome.found:
            self._try(outcome.values)

    @property
    def _far_off(self) -> bool:
        """Whether a large model is so far from its bound that the schedule is more likely to blame."""
        large = len(self._model.system.units) >= _MANY_UNITS
        return large and (self._best is None or relative_gap(self._best.objective, self.bound) > _FAR)

    def _prefer_secure(self, relaxed: Outcome) -> None:
        """A schedule within the gap may shed a little to save a start. Takes one in the gap that does not."""
        model, best = self._model, self._best
        contingent = [column for site in self._sites for column in site.slack.values()]
        slack = np.concatenate(
            [model.shed.columns.ravel(), model.surplus.columns.ravel(), np.array(contingent, np.intp)]
        )

        def sheds(x: Floats) -> bool:
            return bool(x[slack[slack < len(x)]].sum() > 1e-5)

        if best is None or not sheds(best.outcome.values) or sheds(relaxed.values):
            return
        # In a large model what is on stays on, so that only a few starts are left to choose.
        large = len(model.system.units) >= _MANY_UNITS
        on = model.on.columns[(best.outcome.values[model.on.columns] > 0.5) & large]
        fixed = np.concatenate([on, slack]), np.concatenate([np.ones(len(on)), np.zeros(len(slack))])
        found = self._mip(MipGoal(gap=self._gap / 10, target=self._target(), nodes=20 if large else 200), fixed)
        other = self._dispatch_alone(found.values) if found.found else None
        if (
            other
            and other.complete
            and not sheds(other.outcome.values)
            and relative_gap(other.objective, self.bound) <= self._gap
        ):
            self._best = other

    def _mip(self, goal: MipGoal, fixed: tuple[Ints, Floats] | None = None) -> Outcome:
        """The knapsack rows are for MIPs alone. In an LP they would take duals from the rows that imply them."""
        rows = self._model.knapsack_rows
        self._program.row_upper[list(rows)] = list(rows.values())
        try:
            return self._solver.mip(goal, fixed=fixed, deadline=self._deadline(0.9))
        finally:
            self._program.row_upper[list(rows)] = np.inf

    def _start(self) -> Floats | None:
        """The best schedule, with values for the columns that have been added since it was found."""
        if self._best is not None and len(self._best.outcome.values) < self._program.columns:
            self._try(self._best.outcome.values, again=True)
        if self._best is None or len(self._best.outcome.values) < self._program.columns:
            return None
        return self._best.outcome.values

    def _target(self) -> float:
        """An objective that is within the gap of the bound."""
        return self.bound + 0.98 * self._gap * abs(self.bound) if math.isfinite(self.bound) else -math.inf

    def _search_all(self) -> bool:
        """One MIP over all commitments. Returns whether another could do better."""
        start = self._start()
        rows = self._program.rows
        self._count()
        goal = MipGoal(gap=self._gap, start=start, target=self._target(), heuristics=self._far_off)
        outcome = self._mip(goal)
        if outcome.status == "infeasible":
            raise self._model.infeasible()
        self.bound = max(self.bound, outcome.bound)
        if outcome.found:
            self._try(outcome.values)
        # A MIP that closed its gap and needed no new row can differ from its own dispatch only by solver tolerances.
        self._rounding = 1e-5 if outcome.status == "optimal" and self._program.rows == rows else 0.0
        return self._program.rows > rows

    def _try(self, x: Floats, *, again: bool = False) -> None:
        """Dispatches the commitment in `x` securely, and keeps it if it is the best so far."""
        candidate = self._dispatch_alone(x)
        best = self._best
        if candidate is None or (best is not None and best.complete and not candidate.complete):
            return
        if best is None or again or candidate.objective < best.objective or not best.complete:
            self._best = candidate

    def _dispatch_alone(self, x: Floats) -> Incumbent | None:
        """With commitment fixed the tightening rows say nothing new, and would only take duals from the real ones."""
        self._program.row_upper[self._model.tightening_rows] = np.inf
        try:
            return self._dispatch(x)
        finally:
            self._program.row_upper[self._model.tightening_rows] = 0

    def _dispatch(self, x: Floats) -> Incumbent | None:
        while True:
            self._count()
            integer: Ints = np.flatnonzero(self._program.integer)
            known = integer[integer < len(x)]
            known = known[~np.isnan(x[known])]
            fixed = known, np.round(x[known])
            outcome = self._solver.lp(fixed=fixed)
            if not outcome.found:
                return None
            if np.abs(outcome.values[integer] - np.round(outcome.values[integer])).max(initial=0) > 1e-9:
                completed = self._solver.mip(MipGoal(gap=self._gap / 10), fixed=fixed)
                if not completed.found:
                    return None
                x = completed.values
                continue
            if self._late():
                unpaid = sum(self._model.layer.unpaid(site, outcome.values) for site in self._sites)
                return Incumbent(outcome, outcome.objective + unpaid, not unpaid)
            if not self._model.layer.separate(self._sites, outcome.values):
                return Incumbent(outcome, outcome.objective, True)

    def _plain_commitment(self, relaxed: Outcome) -> Floats:
        """For when time is up: no unit stops, and one starts as soon as the relaxation uses it, or at once."""
        model = self._model
        x = np.full(self._program.columns, np.nan)
        x[model.standby.columns] = 0
        for i, c in enumerate(model.commitments):
            if model.forecast.energy.in_service[1:, i].all():
                columns = model.on.columns[:, i]
                wanted = relaxed.values[columns] > 1e-3 if relaxed.found else np.ones(len(columns), dtype=bool)
                wanted[: c.earliest_start] = False
                x[columns] = c.state.on | np.logical_or.accumulate(wanted)
        return x
