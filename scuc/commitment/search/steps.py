"""Solves a SCUC whose security rows are found as they are needed.

Every model solved on the way is a relaxation of the whole N-1 problem, so its bound is valid for that problem. Every
commitment found is dispatched by an LP until no row is violated, so its cost is that of a secure schedule.
"""

import math
import time
from collections.abc import Callable, Iterator

import numpy as np
from attrs import evolve

from scuc.algebra.solvers import MipGoal, Outcome, Solver
from scuc.arrays import Floats, Ints, fractional
from scuc.commitment.constraints import capacity, cover
from scuc.commitment.search.branching import Node, Nodes, Tree
from scuc.commitment.search.diving import Dive
from scuc.commitment.search.incumbent import Incumbent, commitment_of, dispatch, plain_commitment
from scuc.commitment.variables import CommitmentVariables
from scuc.errors import SolveError
from scuc.market.operation import relative_gap

MOST_ROUNDS = 2000
_MANY_UNITS, _FAR = 30, 0.007
_MOST_BRANCHINGS, _PATIENCE = 64, 4


_WORK, _ITERATIONS = 4e8, (15_000, 100_000)
"""A MIP has stalled after this many iterations times rows without progress, and the least and most iterations."""


class NoScheduleError(SolveError):
    """The model is infeasible as it stands."""


class Search:
    def __init__(
        self,
        model: CommitmentVariables,
        solver: Solver,
        gap: float,
        seconds: float,
        watch: Callable[[float], None] | None = None,
        *,
        stop_stalled: bool = False,
    ) -> None:
        self._watch = watch
        self._model, self._program, self._solver, self._gap = model, model.program, solver, gap
        self._began, self._seconds = time.perf_counter(), seconds
        self._best: Incumbent | None = None
        self._large = len(model.system.units) >= _MANY_UNITS
        self._rounding = 0.0
        self._patience = int(np.clip(_WORK / self._program.rows, *_ITERATIONS)) if stop_stalled else None
        self.stalled = False
        self.bound = -math.inf
        self.rounds = 0

    def _deadline(self, share: float = 1.0) -> float:
        return self._began + share * self._seconds

    def _late(self, share: float = 1.0) -> bool:
        return time.perf_counter() >= self._deadline(share)

    @property
    def _done(self) -> bool:
        return self._best is not None and self._within_gap(self._best)

    def _within_gap(self, schedule: Incumbent) -> bool:
        return schedule.complete and relative_gap(schedule.objective, self.bound) <= self._gap + self._rounding

    @property
    def status(self) -> str:
        return "optimal" if self._done else "time_limit" if self._late(0.9) else "gap_not_reached"

    @property
    def _open(self) -> bool:
        return not self._done and not self._late(0.9)

    def run(self) -> Incumbent:
        relaxed = self._relax(self._deadline(0.5))
        root = self._nodes().root(relaxed) if relaxed.found else None
        if (suggested := self._model.suggested) is not None:
            x = np.full(self._program.columns, np.nan)
            x[self._model.on.columns[1:]] = suggested[1:]
            self._try(x)
        if root and not self._done:
            self._dive(root if suggested is None else self._nodes().solve(root.on, root.off, start=root.basis))
            self._improve(root)
        while self._open and self._search_all():
            pass
        if root and self._done:
            self._prefer_secure(root)
        if self._best is None or (not self._done and self._late(0.9)):
            self._try(plain_commitment(self._model, relaxed))
        if self._best is None:
            raise SolveError("no schedule was found within the limits set for the solver")
        return self._best

    def relaxation(self) -> Outcome:
        """The LP relaxation of the whole N-1 problem."""
        return self._relax(math.inf, rounded=False)

    def again(self, solved: Outcome) -> Outcome:
        """The secure LP with the commitment of `solved`, under the costs that the program has now."""
        if (found := self._dispatch(commitment_of(self._model, solved))) is None:
            raise SolveError("the schedule could not be solved again for its prices")
        return found.outcome

    def _count(self) -> None:
        self.rounds += 1
        if self._watch and self._best and math.isfinite(self.bound) and not self._done:
            self._watch(relative_gap(self._best.objective, self.bound))
        if self.rounds > MOST_ROUNDS:
            raise SolveError(f"security rows were still being found after {MOST_ROUNDS} rounds; try --security full")

    def _relax(self, deadline: float, *, rounded: bool = True) -> Outcome:
        """Rounded rows have demand in their coefficients, so an LP that is to give prices does without them."""
        model, last = self._model, Outcome("time_limit")
        without = [] if rounded else model.knapsack_rows + model.rounded_rows
        while True:
            self._count()
            outcome = self._solver.lp(without=without, deadline=deadline)
            if outcome.status == "infeasible":
                raise NoScheduleError
            if not outcome.found:
                return last
            rows, x = self._program.rows, outcome.values
            gaining = abs(outcome.objective - last.objective) > max(self._gap / 50, 1e-6) * abs(outcome.objective)
            last, self.bound = outcome, max(self.bound, outcome.objective)
            model.pair_rows += cover.add_violated_pairs(model, x)
            model.layer.separate(model.every_site, x, integral=False)
            if rounded and gaining:
                model.rounded_rows += capacity.add_rounded(self._program, model.knapsack_rows, x)
            if self._program.rows == rows:
                return outcome

    def _nodes(self, zero: Ints | None = None) -> Nodes:
        return Nodes(self._solver, self._model.on.columns, self._model.system.units, self._deadline(0.9), zero)

    def _improve(self, root: Node) -> None:
        """The steps between the first dive and a MIP of the whole problem, cheapest first."""
        leaf = self._branch(root) if self._open else root
        if self._open and leaf is not root:
            self._dive(self._nodes().solve(leaf.on, leaf.off, start=leaf.basis))
        if self._open:
            self._search_near(leaf.outcome.values)
        if self._open and self._far_off:
            self._search_near(leaf.outcome.values, whole_units=True)

    def _dive(self, node: Node) -> None:
        """`node` is the solver's last LP."""
        cutoff = self._best.objective if self._best and self._best.complete else math.inf
        if (found := Dive(self._nodes(), self._model.terms.offers, self._target(self._gap), cutoff).run(node)).found:
            self._try(commitment_of(self._model, found))

    def _branch(self, root: Node) -> Node:
        """Branches for as long as that closes the gap quickly. Returns the cheapest leaf."""
        tree, bounds = Tree(self._nodes(), root), [self.bound]
        while self._best and self._open and len(bounds) <= _MOST_BRANCHINGS and tree.branch():
            self._count()
            self.bound = max(self.bound, tree.cheapest.cost)
            bounds.append(self.bound)
            missing = self._best.objective - self._gap * abs(self._best.objective) - self.bound
            if len(bounds) > _PATIENCE and self.bound - bounds[-1 - _PATIENCE] < missing / 5:
                break
        return tree.cheapest

    def _search_near(self, relaxed: Floats, *, whole_units: bool = False) -> None:
        """Keeps the hours, or the `whole_units`, on which the relaxation and the best schedule agree."""
        on, start = self._model.on.columns, self._start()
        differs = fractional(relaxed[on]) if start is None else np.abs(relaxed[on] - start[on]) > 1e-6
        agreed = on[:, ~differs.any(axis=0)].ravel() if whole_units else on[~differs]
        # Once the schedule is no longer far off, time is better spent on the whole MIP, which raises the bound.
        target = self._target(max(self._gap, _FAR) if whole_units else self._gap)
        goal = MipGoal(gap=self._gap / 2, start=start, target=target, nodes=200, heuristics=whole_units)
        self._count()
        outcome = self._mip(goal, (agreed, np.round(relaxed[agreed])))
        if outcome.found:
            self._try(outcome.values)

    @property
    def _far_off(self) -> bool:
        """Whether a large model is so far from its bound that the schedule is more likely to blame."""
        return self._large and (self._best is None or relative_gap(self._best.objective, self.bound) > _FAR)

    def _prefer_secure(self, root: Node) -> None:
        """A schedule within the gap may fall a little short to save a start. Takes one in the gap that does not."""
        model = self._model
        contingent = np.array([column for site in model.every_site for column in site.slack.values()], np.intp)
        shedding = np.concatenate([contingent, model.shed.columns.ravel(), model.surplus.columns.ravel()])
        for slack in (shedding, np.concatenate([shedding, model.products.shortage.columns.ravel()])):
            if self._best and self._best.uses(slack):
                for x in self._without(slack, root, self._best):
                    other = self._dispatch(x)
                    if other and not other.uses(slack) and self._within_gap(other):
                        self._best = other
                        break
                else:
                    return

    def _without(self, slack: Ints, root: Node, best: Incumbent) -> Iterator[Floats]:
        """Commitments within the gap that may need no `slack`, the quickest to find first."""
        nodes, most = self._nodes(zero=slack), self.bound / (1 - math.copysign(self._gap, self.bound))
        # If what is on stays on, only a few starts are left to choose.
        for on in (best.outcome.values[nodes.columns] > 0.5, root.on):
            node = nodes.solve(on, root.off, start=root.basis, cutoff=most)
            if (found := Dive(nodes, self._model.terms.offers, most, most).run(node)).found:
                yield commitment_of(self._model, found)
        if node.cost <= most and not self._large:
            goal = MipGoal(gap=self._gap / 10, target=most, cutoff=most, nodes=200)
            if (found := self._mip(goal, (slack, np.zeros(len(slack))))).found:
                yield found.values

    def _mip(self, goal: MipGoal, fixed: tuple[Ints, Floats] | None = None) -> Outcome:
        return self._solver.mip(evolve(goal, patience=self._patience), fixed=fixed, deadline=self._deadline(0.9))

    def _start(self) -> Floats | None:
        """The best schedule, with values for the columns that have been added since it was found."""
        if self._best is not None and len(self._best.outcome.values) < self._program.columns:
            self._try(self._best.outcome.values, again=True)
        if self._best is None or len(self._best.outcome.values) < self._program.columns:
            return None
        return self._best.outcome.values

    def _target(self, gap: float) -> float:
        """An objective that is within `gap` of the bound."""
        return self.bound + 0.98 * gap * abs(self.bound) if math.isfinite(self.bound) else -math.inf

    def _search_all(self) -> bool:
        """One MIP over all commitments. Returns whether another could do better."""
        start = self._start()
        rows = self._program.rows
        self._count()
        goal = MipGoal(gap=self._gap, start=start, target=self._target(self._gap), heuristics=self._far_off)
        outcome = self._mip(goal)
        if outcome.status == "infeasible":
            raise NoScheduleError
        self.bound = max(self.bound, outcome.bound)
        if outcome.found:
            self._try(outcome.values)
        # A MIP that closed its gap and needed no new row can differ from its own dispatch only by solver tolerances.
        self._rounding = 1e-5 if outcome.status == "optimal" and self._program.rows == rows else 0.0
        self.stalled = self._patience is not None and outcome.status == "stopped" and outcome.objective > goal.target
        return self._program.rows > rows and not self.stalled

    def _try(self, x: Floats, *, again: bool = False) -> None:
        """Dispatches the commitment in `x` securely, and keeps it if it is the best so far."""
        candidate = self._dispatch(x)
        best = self._best
        if candidate is None or (best is not None and best.complete and not candidate.complete):
            return
        if best is None or again or candidate.objective < best.objective or not best.complete:
            self._best = candidate

    def _dispatch(self, x: Floats) -> Incumbent | None:
        def another_round() -> bool:
            self._count()
            return not self._late()

        return dispatch(self._model, self._solver, x, self._gap / 10, another_round)
