"""Mosek, through pyoptinterface, with a new model for each solve. It has not been run on Mosek itself."""

import math
from typing import Any, ClassVar

import numpy as np
import pyoptinterface as poi

from scuc.algebra.program import Arrays
from scuc.algebra.solvers.commercial.driver import ITERATIONS_A_NODE, Driver, Matrix, picked
from scuc.algebra.solvers.outcome import MipGoal, Option, Status
from scuc.arrays import Floats, Ints

_STATUS: dict[str, Status] = {
    "OPTIMAL": "optimal",
    "INFEASIBLE": "infeasible",
    "DUAL_INFEASIBLE": "unbounded",
    "TIME_LIMIT": "time_limit",
    **dict.fromkeys(("ITERATION_LIMIT", "NODE_LIMIT", "SOLUTION_LIMIT", "OBJECTIVE_LIMIT", "OTHER_LIMIT"), "stopped"),
}


class Mosek(Driver):
    name, package = "mosek", "pyoptinterface.mosek"
    gap_option, time_option = "MSK_DPAR_MIO_TOL_REL_GAP", "MSK_DPAR_OPTIMIZER_MAX_TIME"
    nodes_option = "MSK_IPAR_MIO_MAX_NUM_BRANCHES"
    careful: ClassVar[dict[str, Option]] = {"MSK_IPAR_PRESOLVE_USE": 0}

    def __init__(self, api: Any, licence: Any, threads: int) -> None:
        self._model = api.Model()
        self._model.set_model_attribute(poi.ModelAttribute.Silent, True)
        self._model.set_model_attribute(poi.ModelAttribute.NumberOfThreads, threads)

    @staticmethod
    def errors(api: Any) -> tuple[type[Exception], ...]:
        return (RuntimeError,)

    def set(self, option: str, value: Option) -> None:
        self._model.set_raw_parameter(option, value)

    def load(self, arrays: Arrays, matrix: Matrix) -> None:
        model = self._model
        bounds = zip(arrays.lower.tolist(), arrays.upper.tolist(), strict=True)
        self._columns = [model.add_variable(lb=max(low, -1e30), ub=min(high, 1e30)) for low, high in bounds]
        self._sides: list[list[Any]] = []
        for row, (low, high) in enumerate(zip(arrays.row_lower.tolist(), arrays.row_upper.tolist(), strict=True)):
            entries = slice(matrix.indptr[row], matrix.indptr[row + 1])
            terms = poi.ScalarAffineFunction(matrix.data[entries].tolist(), matrix.indices[entries].tolist())
            sides = [(poi.Eq, low)] if low == high else [(poi.Geq, low), (poi.Leq, high)]
            self._sides.append([model.add_linear_constraint(terms, *side) for side in sides if math.isfinite(side[1])])
        model.set_objective(poi.ScalarAffineFunction(arrays.cost.tolist(), [*range(len(arrays.cost))], arrays.offset))

    def make_mip(self, integer: Ints, goal: MipGoal) -> None:
        """The search does not end early at a target or a cutoff, and its patience is a limit on all its nodes."""
        if goal.patience:
            self.set(self.nodes_option, math.ceil(goal.patience / ITERATIONS_A_NODE))
        for column in picked(self._columns, integer):
            self._model.set_variable_attribute(column, poi.VariableAttribute.Domain, poi.VariableDomain.Integer)
        if goal.start is not None:
            for column, value in zip(self._columns, goal.start.tolist(), strict=True):
                self._model.set_variable_attribute(column, poi.VariableAttribute.PrimalStart, value)

    def run(self) -> Status:
        self._model.optimize()
        status = self._model.get_model_attribute(poi.ModelAttribute.TerminationStatus)
        return _STATUS.get(getattr(status, "name", ""), "failed")

    def interrupt(self) -> None:
        """pyoptinterface has no call for it, so the solve runs to its end."""

    def values(self) -> Floats:
        found = self._model.get_model_attribute(poi.ModelAttribute.PrimalStatus).name == "FEASIBLE_POINT"
        return np.array([self._model.get_value(column) for column in self._columns] if found else [], dtype=float)

    def duals(self) -> Floats:
        dual = self._model.get_constraint_attribute
        return np.array([sum(dual(side, poi.ConstraintAttribute.Dual) for side in row) for row in self._sides], float)
