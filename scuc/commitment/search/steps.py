"""The steps of the search for a commitment. Each is taken only while the gap is open and there is time."""

import math

import numpy as np

from scuc.algebra.solvers import MipGoal, Outcome
from scuc.arrays import Floats
from scuc.commitment.constraints import capacity, cover, starts
from scuc.commitment.search.branching import Tree
from scuc.commitment.search.diving import ROUGH, Dive
from scuc.commitment.search.hourly import patterns
from scuc.commitment.search.hourly.bounding import bounds
from scuc.commitment.search.hourly.stages import pays_to_look_ahead
from scuc.commitment.search.hourly.walk import Walk
from scuc.commitment.search.incumbent import Incumbent, commitment_of, plain_commitment
from scuc.commitment.search.nodes import Node
from scuc.commitment.search.polishing import polished
from scuc.commitment.search.securing import prefer_secure
from scuc.commitment.search.standing import Standing
from scuc.commitment.variables import CommitmentVariables
from scuc.errors import SolveError
from scuc.market.operation import relative_gap
from scuc.system.network import is_small

_PROGRESS = 0.2
"""A step goes on for as long as it closes this part of what is missing."""
_RELAXING = 0.4
"""The part of a time limit that the relaxation may take. If it does, any schedule comes before a good one."""
_FAR = 0.01
"""Beyond this gap, patterns are worth their LPs."""
_PRICING = 0.2
"""The part that an LP may take whose duals guide the search by hours."""
_SLOW_ROWS, _MANY_ROWS = 30_000, 300_000
"""On a large network, an LP of all hours takes minutes beyond these: with deployments, and without."""


class NoScheduleError(SolveError):
    """The model is infeasible as it stands."""


def _is_slow(model: CommitmentVariables) -> bool:
    """On a large network, a cut for a deployment has every unit's reserve, which its ramps tie to other hours."""
    deploys = not all(getattr(outage, "preventive", False) for outage in model.system.contingencies)
    return not is_small(model.system) and (deploys or model.program.rows > _MANY_ROWS)


class Search:
    def __init__(self, standing: Standing) -> None:
        self.standing, self._model, self._solver = standing, standing.model, standing.solver
        self._program = standing.model.program
        self.stalled = False
        self._dives = 0
        self._guide = Outcome("stopped")
        """The LP of all hours without the network, if an hour at a time needed it."""
        self._walked: Incumbent | None = None

    @property
    def status(self) -> str:
        return "optimal" if self.standing.done else "time_limit" if self.standing.late() else "gap_not_reached"

    def run(self) -> Incumbent:
        now = self.standing
        if self._solver.confinable and _is_slow(self._model):
            self._walk()
        if now.best is None and (suggested := self._suggested()) is not None:
            now.offer(suggested)
        if self._walked and self._program.rows > _SLOW_ROWS:
            self.stalled = now.open and now.patience is not None
            if now.open and not self.stalled:
                self._all_hours()
        elif not (self._walked and now.late()):
            if self._walked:
                now.offer(commitment_of(self._model, self._walked.outcome), again=True)
            self._all_hours()
        if now.best is None:
            raise SolveError("no schedule was found within the limits set for the solver")
        return now.best

    def _all_hours(self) -> None:
        now = self.standing
        relaxed = self._relax(now.deadline() if self._walked else now.deadline(_RELAXING))
        root = self._root(relaxed)
        if not (relaxed.found or now.best) and self._solver.confinable and self._program.rows > _MANY_ROWS / 2:
            self._walk()
        if now.best is None and now.late(_RELAXING):
            now.offer(plain_commitment(self._model, relaxed))
        if root and now.open:
            self._dive_and_polish(root)
            root = self._try_patterns() or root
            self._branch_and_dive(root)
        while now.open and self._hand_to_mip():
            pass
        if root and now.done:
            prefer_secure(now, root)
        if now.best is None or (not now.done and now.late() and not self._walked):
            now.offer(plain_commitment(self._model, relaxed))

    def _walk(self) -> None:
        """A schedule and a bound from one hour at a time."""
        now = self.standing
        if pays_to_look_ahead(self._model) and not now.late(_PRICING):
            self._guide = self._relax(now.deadline(_PRICING), cutting=False)
        if (suggested := self._suggested()) is not None:
            now.keep(Walk(now, self._guide, suggested).run())
        if found := (walk := Walk(now, self._guide, np.empty(0))).run():
            for bound in bounds(walk):
                now.prove(bound)
                if now.done or now.within_gap(found):
                    break
            if not now.done:
                now.keep(found)
        self._walked = now.best

    def relaxation(self) -> Outcome:
        """The LP relaxation of the whole N-1 problem, for prices. Rounded rows have demand in their coefficients."""
        model, now = self._model, self.standing
        now.core.take_in(np.ones_like(now.core.hours))
        first = now.rounds
        while (outcome := self._solver.lp(without=model.knapsack_rows + model.rounded_rows)).found:
            now.count_rows(first)
            if not self._cut_off(outcome.values, rounded=False):
                return outcome
        raise NoScheduleError

    def again(self, solved: Outcome) -> Outcome:
        """The secure LP with the commitment of `solved`, under the costs that the program has now."""
        now, x = self.standing, commitment_of(self._model, solved)
        if now.best is self._walked and (hourly := Walk(now, self._guide, x).outcome(for_prices=True)):
            return hourly
        if (found := now.dispatch(x)) is None:
            raise SolveError("the schedule could not be solved again for its prices")
        return found.outcome

    def _suggested(self) -> Floats | None:
        if (suggested := self._model.suggested) is None:
            return None
        x = np.full(self._program.columns, np.nan)
        x[self._model.on.columns[1:]] = suggested[1:]
        return x

    def _relax(self, deadline: float, *, cutting: bool = True) -> Outcome:
        """The LP gains the rows that it violates and the units that would pay, until its cost has settled."""
        now, last, first = self.standing, Outcome("time_limit"), self.standing.rounds
        while True:
            now.count_rows(first)
            outcome = self._solver.lp(deadline=deadline)
            if not outcome.found and outcome.status != "infeasible":
                return last
            bound = now.core.price(outcome, self._program.snapshot(), deadline, now.enough)
            if bound == math.inf:
                raise NoScheduleError
            if outcome.found:
                now.prove(-math.inf if bound is None else bound)
                gaining = abs(outcome.objective - last.objective) > max(now.negligible, 1e-6) * abs(outcome.objective)
                last, cut = outcome, cutting and not now.done and self._cut_off(outcome.values, rounded=gaining)
                if bound is not None and not (cut and gaining):
                    return outcome

    def _cut_off(self, x: Floats, *, rounded: bool) -> bool:
        """Returns whether `x` violated any row."""
        model, rows = self._model, self._program.rows
        model.pair_rows += cover.add_violated_pairs(model, x)
        model.layer.separate(model.every_site, x, integral=False)
        if rounded:
            model.rounded_rows += capacity.add_rounded(self._program, model.knapsack_rows, x)
            model.rounded_rows += starts.add_violated(model, x)
        return self._program.rows > rows

    def _root(self, relaxed: Outcome) -> Node | None:
        now = self.standing
        return Node(relaxed, now.nodes().nothing, self._solver.basis(), now.bound) if relaxed.found else None

    def _try_patterns(self) -> Node | None:
        """For few units that are far from their bound, and pay for contingencies. Returns the new root."""
        now, model = self.standing, self._model
        far = now.open and relative_gap(now.cost, now.bound) > _FAR and len(model.system.units) <= patterns.MOST_UNITS
        if model.patterned or not (far and now.best and now.best.uses(model.contingency_slack)):
            return None
        model.rounded_rows += patterns.add_patterns(model, now.late)
        model.patterned = True
        if (root := self._root(self._relax(now.deadline()))) and now.open:
            self._dive_and_polish(root)
        return root

    def _dive_and_polish(self, node: Node) -> None:
        now, nodes = self.standing, self.standing.nodes()
        found = Dive(nodes, now.target, math.inf, ROUGH).run(nodes.solve(node.choices, start=node.basis))
        if found.found and (now.best is None or found.objective <= now.target):
            # Its dispatch finds security rows, which the polish then knows.
            found = secure.outcome if (secure := now.offer(commitment_of(self._model, found))) else found
        if found.found and now.open:
            found = polished(nodes, found, now.target, self._dives)
            if found.objective < now.cost:
                now.offer(commitment_of(self._model, found))
        self._dives += 1

    def _branch_and_dive(self, root: Node) -> None:
        """Raises the bound and looks for a better schedule in turn, with ever more patience."""
        now, patience = self.standing, 4
        tree = Tree(now.nodes(), root)
        while now.open and now.best:
            missing = now.missing
            self._branch(tree, patience)
            if now.open:
                self._dive_and_polish(tree.cheapest)
            if now.missing >= (1 - _PROGRESS) * missing:
                return
            patience *= 2

    def _branch(self, tree: Tree, patience: int) -> None:
        """For as long as the last `patience` branchings have made progress."""
        now = self.standing
        missing = [now.missing]
        while now.open and tree.branch(now.enough):
            now.count()
            now.prove(tree.cheapest.bound)
            missing.append(now.missing)
            if len(missing) > patience and now.missing >= (1 - _PROGRESS) * missing[-1 - patience]:
                return

    def _hand_to_mip(self) -> bool:
        """One MIP over all commitments. Returns whether another could do better."""
        now, start = self.standing, self._start()
        rows = self._program.rows
        now.count()
        outcome = now.mip(goal := MipGoal(gap=now.gap, start=start, target=now.target, heuristics=now.core.many_units))
        if outcome.status == "infeasible":
            raise NoScheduleError
        now.prove(outcome.bound)
        if outcome.found:
            now.offer(outcome.values)
        # A MIP that closed its gap and needed no new row can differ from its own dispatch only by solver tolerances.
        closed = outcome.status == "optimal" or (outcome.found and outcome.objective <= goal.target)
        now.rounding = 1e-5 if closed and self._program.rows == rows else 0.0
        self.stalled = now.patience is not None and outcome.status == "stopped" and outcome.objective > goal.target
        return self._program.rows > rows and not self.stalled

    def _start(self) -> Floats | None:
        """The best schedule, with values for the columns that have been added since it was found."""
        now = self.standing
        if now.best is not None and len(now.best.outcome.values) < self._program.columns:
            now.offer(now.best.outcome.values, again=True)
        if now.best is None or len(now.best.outcome.values) < self._program.columns:
            return None
        return now.best.outcome.values
