"""The hours of units that are in the LP. The others are off, until prices show that they would pay."""

import math
from functools import partial

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from scuc.algebra.part import Part
from scuc.algebra.program import Arrays
from scuc.algebra.solvers import Outcome, Solver
from scuc.arrays import Bools
from scuc.commitment.search.answering import Answer, Answerer
from scuc.commitment.variables import CommitmentVariables

_MANY_UNITS = 30
_MOST_ROWS = 400_000
"""With more, to solve the LP again after units have come in takes longer than to solve it once with all of them."""
_AT_ONCE = 0.1
"""The capacity that comes in at once, as a part of peak demand."""
_AROUND = 2
"""Hours before and after those in which a unit is wanted."""


class Core:
    """`hours` is by hour and unit. A small system has all of them from the start."""

    def __init__(self, model: CommitmentVariables, solver: Solver, tolerance: float) -> None:
        """The bound may be below the LP by the part `tolerance` of its cost."""
        self._model, self._solver, self._tolerance = model, solver, tolerance
        self._sizes = np.array([unit.p_max_mw for unit in model.system.units])
        self.hours: Bools = np.ones(model.on.columns.shape, dtype=bool)
        self._answerer: Answerer | None = None
        self.many_units = len(self._sizes) >= _MANY_UNITS
        # A merit order leaves a band's edges so short that their penalty makes the first LPs very slow.
        if self.many_units and solver.confinable and model.program.rows <= _MOST_ROWS and not model.edges:
            self._answerer, self.hours[1:] = Answerer(model), False
            self.hours |= self._around(self._by_merit())
            self._confine()

    @property
    def confined(self) -> bool:
        return self._answerer is not None

    def _confine(self) -> None:
        model, off = self._model, self._model.on.columns[~self.hours]
        self._solver.confine(partial(Part, model.program, off, model.own_rows, model.knapsack_rows))

    def _by_merit(self) -> Bools:
        """Units that are on or must be, and the cheapest at full output, until demand and reserve are met."""
        model, sizes = self._model, self._sizes
        conditions, offers, count = model.conditions, model.terms.offers, len(sizes)
        full = offers.no_load + offers.energy[:, :count] * sizes
        for i, unit in enumerate(model.system.units):
            for k, step in enumerate(unit.cost_steps):
                full[:, i] += offers.rise[:, i, k] * (unit.p_max_mw - step.above_mw)
        order = np.argsort(full.mean(axis=0) / np.maximum(sizes, 1e-9), kind="stable")
        available = conditions.maximum_mw * conditions.in_service
        need = conditions.demand_mw.sum(axis=1) - available[:, model.system.renewable_slice].sum(axis=1)
        need += conditions.requirement_mw.sum(axis=1) / 2 + sizes.max()
        wanted = np.zeros_like(self.hours)
        wanted[:, order] = np.cumsum(available[:, order], axis=1) - available[:, order] < need[:, None]
        bound = [c.state.on or bool(c.state.first_hour_on or c.must_run) for c in model.commitments]
        given = (model.program.lower[model.on.columns] > 0) | (model.terms.commitment == 1)
        return np.asarray(wanted | bound | given)

    def _around(self, wanted: Bools) -> Bools:
        """With the hours next to them, and those that a minimum up time adds."""
        padded = np.pad(wanted, ((_AROUND, _AROUND), (0, 0)))
        hours: Bools = np.asarray(sliding_window_view(padded, 2 * _AROUND + 1, axis=0).any(axis=-1))
        for t, i in np.argwhere(wanted[1:] & ~wanted[:-1]).tolist():
            hours[t + 1 : t + 1 + math.ceil(self._model.system.units[i].least_up_h), i] = True
        return hours

    def take_in(self, wanted: Bools) -> bool:
        """Returns whether any of the hours was new."""
        if (units := (wanted & ~self.hours).any(axis=0)).any():
            self.hours |= self._around(wanted & units)
            self._confine()
        return bool(units.any())

    def price(self, solved: Outcome, whole: Arrays, deadline: float, enough: float = math.inf) -> float | None:
        """The bound that the LP with the bounds `whole` proves, or None if it is to be solved again.

        Units that would pay are taken in, unless the bound is `enough` as it is.
        """
        if solved.status not in ("optimal", "infeasible") and not len(solved.duals):
            return -math.inf
        allowed = whole.upper[self._model.on.columns] > 0
        if self._answerer is None or ((self.hours | ~allowed).all() and solved.status != "stopped"):
            return -math.inf if solved.status == "stopped" else solved.objective
        answer = self._answerer.answer(solved, whole, deadline)
        if solved.status == "stopped" or answer.status == "time_limit":
            return answer.bound
        if answer.status == "infeasible" and not solved.found:
            return math.inf
        if answer.status != "optimal" or not solved.found:
            self.take_in(answer.wanted if (answer.wanted & ~self.hours).any() else allowed)
            return None
        if answer.bound >= min(enough, solved.objective - self._tolerance * abs(solved.objective)):
            return answer.bound
        return None if self.take_in(answer.wanted & self._keenest(answer)) else answer.bound

    def _keenest(self, answer: Answer) -> Bools:
        """By unit. Where the core is short, prices are so high that every unit would pay, and few are needed."""
        order = np.argsort(-answer.gains / np.maximum(self._sizes, 1e-9), kind="stable")
        order = order[((answer.gains > 1e-6) & (answer.wanted & ~self.hours).any(axis=0))[order]]
        most = _AT_ONCE * self._model.conditions.demand_mw.sum(axis=1).max()
        return np.isin(np.arange(len(self._sizes)), order[np.cumsum(self._sizes[order]) - self._sizes[order] <= most])
