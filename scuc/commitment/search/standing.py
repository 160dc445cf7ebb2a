"""How a search stands: its bound, its best schedule and its clock.

Every model solved on the way is a relaxation of the whole N-1 problem, so its bound is valid for that problem. Every
commitment found is dispatched by an LP until no row is violated, so its cost is that of a secure schedule.
"""

import math
import time
from collections.abc import Callable

import numpy as np
from attrs import evolve

from scuc.algebra.solvers import Fixing, MipGoal, Outcome, Solver
from scuc.arrays import Floats, Ints
from scuc.commitment.search.core import Core
from scuc.commitment.search.incumbent import Incumbent, dispatch
from scuc.commitment.search.nodes import Nodes
from scuc.commitment.variables import CommitmentVariables
from scuc.errors import SolveError
from scuc.market.operation import relative_gap

MOST_ROUNDS = 2000
SEARCHING = 0.9
"""The part of a time limit in which commitments are looked for. The rest is for the last one's dispatch."""
_WORK, _ITERATIONS = 4e8, (15_000, 100_000)
"""A MIP has stalled after this many iterations times rows without progress, and the least and most iterations."""


class Standing:
    def __init__(
        self,
        model: CommitmentVariables,
        solver: Solver,
        gap: float,
        seconds: float,
        watch: Callable[[float], None] | None,
        stop_stalled: bool,
    ) -> None:
        self._began, self._seconds, self._watch = time.perf_counter(), seconds, watch
        self.model, self.solver, self.gap = model, solver, gap
        self.negligible = gap / 50
        """The part of the cost by which a bound is not worth raising."""
        self.core = Core(model, solver, self.negligible)
        self.patience = int(np.clip(_WORK / model.program.rows, *_ITERATIONS)) if stop_stalled else None
        self.best: Incumbent | None = None
        self.bound, self.rounds = -math.inf, 0
        self.rounding = 0.0
        """What the gap may be missed by, for the solver's tolerances."""

    def deadline(self, share: float = SEARCHING) -> float:
        return self._began + share * self._seconds

    def late(self, share: float = SEARCHING) -> bool:
        return time.perf_counter() >= self.deadline(share)

    def within_gap(self, schedule: Incumbent) -> bool:
        return schedule.complete and relative_gap(schedule.objective, self.bound) <= self.gap + self.rounding

    @property
    def done(self) -> bool:
        return self.best is not None and self.within_gap(self.best)

    @property
    def open(self) -> bool:
        return not self.done and not self.late()

    @property
    def cost(self) -> float:
        return self.best.objective if self.best else math.inf

    @property
    def target(self) -> float:
        """A cost that would be within the gap of the bound."""
        return self.bound + 0.98 * self.gap * abs(self.bound) if math.isfinite(self.bound) else -math.inf

    @property
    def enough(self) -> float:
        """A bound that would put the best schedule within the gap."""
        return self.cost - (self.gap - 1e-9) * abs(self.cost) if self.best else math.inf

    @property
    def missing(self) -> float:
        return self.enough - self.bound

    def prove(self, bound: float) -> None:
        self.bound = max(self.bound, bound)

    def count(self) -> None:
        """One more round."""
        self.rounds += 1
        if self._watch and self.best and math.isfinite(self.bound) and not self.done:
            self._watch(relative_gap(self.cost, self.bound))

    def count_rows(self, since: int) -> None:
        """One more round of a loop that finds security rows, and began in round `since`."""
        self.count()
        if self.rounds - since > MOST_ROUNDS:
            raise SolveError(f"security rows were still being found after {MOST_ROUNDS} rounds; try --security full")

    def nodes(self, zero: Ints | None = None) -> Nodes:
        return Nodes(self.model, self.solver, self.core, self.deadline(), zero)

    def mip(self, goal: MipGoal, fixed: Fixing | None = None) -> Outcome:
        return self.solver.mip(evolve(goal, patience=self.patience), fixed=fixed, deadline=self.deadline())

    def dispatch(self, x: Floats, deadline: float = math.inf) -> Incumbent | None:
        """The secure schedule of the commitment in `x`. It is incomplete if time runs out between rounds."""
        first, last = self.rounds, time.perf_counter()

        def another_round() -> bool:
            nonlocal last
            self.count_rows(first)
            took, last = (now := time.perf_counter()) - last, now
            return now + took < self.deadline(1.0)

        self.core.take_in(~(x[self.model.on.columns] < 0.5))  # What is NaN may go on too.
        return dispatch(self.model, self.solver, x, self.gap / 10, another_round, deadline, needed=not self.best)

    def offer(self, x: Floats, *, again: bool = False) -> Incumbent | None:
        """Dispatches the commitment in `x`, and keeps it if it is the best so far, or is the best one `again`."""
        return self.keep(self.dispatch(x, self.deadline(1.0)), again=again)

    def keep(self, candidate: Incumbent | None, *, again: bool = False) -> Incumbent | None:
        """Returns the `candidate`, kept or not."""
        best = self.best
        if candidate is None or (best is not None and best.complete and not candidate.complete):
            return candidate
        if best is None or again or candidate.objective < best.objective or not best.complete:
            self.best = candidate
        return candidate
