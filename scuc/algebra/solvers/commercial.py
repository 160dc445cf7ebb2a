"""Solving with the commercial solvers that pyoptinterface supports. Each solve builds its model anew."""

import importlib
import math
import time
from collections.abc import Mapping
from typing import Any

import numpy as np
import pyoptinterface as poi

from scuc.algebra.program import Arrays, Program
from scuc.algebra.solvers.outcome import Basis, MipGoal, Option, Outcome, Status
from scuc.algebra.solvers.timing import timed
from scuc.arrays import Floats
from scuc.errors import InputError, SolveError, warn

GAP_OPTION = {"gurobi": "MIPGap", "copt": "RelGap", "xpress": "MIPRELSTOP", "mosek": "MSK_DPAR_MIO_TOL_REL_GAP"}

_STATUS: dict[str, Status] = {
    "OPTIMAL": "optimal",
    "INFEASIBLE": "infeasible",
    "INFEASIBLE_OR_UNBOUNDED": "infeasible",
    "DUAL_INFEASIBLE": "unbounded",
    "TIME_LIMIT": "time_limit",
    "NODE_LIMIT": "stopped",
    "SOLUTION_LIMIT": "stopped",
}


class GenericBackend:
    def __init__(self, name: str, gap_option: str, program: Program, threads: int, options: Mapping[str, Option]):
        self._name, self._gap_option = name, gap_option
        self._program, self._threads, self._options = program, threads, options
        self._new_model()
        if gap_option.lower() in map(str.lower, options):
            warn(f"the solver option {gap_option} is not used; give it as the SCUC's own gap")

    def _new_model(self) -> Any:
        try:
            model = importlib.import_module(f"pyoptinterface.{self._name}").Model()
        except (ImportError, RuntimeError) as error:
            raise InputError(f"solver {self._name!r} is not installed, or has no licence: {error}") from None
        model.set_model_attribute(poi.ModelAttribute.Silent, True)
        model.set_model_attribute(poi.ModelAttribute.NumberOfThreads, self._threads)
        for name, value in self._options.items():
            try:
                model.set_raw_parameter(name, value)
            except (RuntimeError, TypeError, KeyError, ValueError):
                raise InputError(f"{self._name} has no option {name!r} that takes the value {value!r}") from None
        return model

    def lp(self, arrays: Arrays, deadline: float, cutoff: float | None, start: Basis | None) -> Outcome:
        """Every solve is of a new model, and runs to the end."""
        return self.mip(arrays, None, deadline)

    def basis(self) -> None:
        return None

    def mip(self, arrays: Arrays, goal: MipGoal | None, deadline: float) -> Outcome:
        try:
            return self._solve(arrays, goal, deadline)
        except RuntimeError as error:
            raise SolveError(f"{self._name} failed: {error}") from None

    def _solve(self, arrays: Arrays, goal: MipGoal | None, deadline: float) -> Outcome:
        model = self._new_model()
        integer = self._program.integer & (goal is not None)
        domains = (poi.VariableDomain.Continuous, poi.VariableDomain.Integer)
        variables = [
            model.add_variable(domain=domains[whole], lb=max(low, -1e30), ub=min(high, 1e30))
            for low, high, whole in zip(arrays.lower.tolist(), arrays.upper.tolist(), integer.tolist(), strict=True)
        ]
        rows = self._add_rows(model, arrays)
        model.set_objective(poi.ScalarAffineFunction(arrays.cost.tolist(), list(range(len(variables))), arrays.offset))
        if goal is not None:
            model.set_raw_parameter(self._gap_option, float(goal.gap))
            for variable, value in zip(variables, [] if goal.start is None else goal.start.tolist(), strict=False):
                model.set_variable_attribute(variable, poi.VariableAttribute.PrimalStart, value)
        if math.isfinite(deadline):
            model.set_model_attribute(poi.ModelAttribute.TimeLimitSec, max(deadline - time.perf_counter(), 1e-3))
        timed(model.optimize)

        status = _STATUS.get(model.get_model_attribute(poi.ModelAttribute.TerminationStatus).name, "failed")
        if status != "optimal" and (
            goal is None or model.get_model_attribute(poi.ModelAttribute.PrimalStatus).name != "FEASIBLE_POINT"
        ):
            return Outcome(status)
        values = np.array([model.get_value(variable) for variable in variables])
        objective = float(arrays.cost @ values) + arrays.offset
        if goal is not None:
            if model.supports_model_attribute(poi.ModelAttribute.ObjectiveBound):
                return Outcome(status, objective, model.get_model_attribute(poi.ModelAttribute.ObjectiveBound), values)
            return Outcome(
                status, objective, objective - goal.gap * abs(objective) if status == "optimal" else -math.inf, values
            )
        duals: Floats = np.zeros(self._program.rows)
        for row, constraint in rows:
            duals[row] += model.get_constraint_attribute(constraint, poi.ConstraintAttribute.Dual)
        return Outcome(status, objective, objective, values, duals)

    def _add_rows(self, model: Any, arrays: Arrays) -> list[tuple[int, Any]]:
        matrix = self._program.matrix()
        added = []
        for row, (low, high) in enumerate(zip(arrays.row_lower.tolist(), arrays.row_upper.tolist(), strict=True)):
            entries = slice(matrix.indptr[row], matrix.indptr[row + 1])
            function = poi.ScalarAffineFunction(matrix.data[entries].tolist(), matrix.indices[entries].tolist())
            for sense, rhs in [(poi.Eq, low)] if low == high else [(poi.Geq, low), (poi.Leq, high)]:
                if math.isfinite(rhs):
                    added.append((row, model.add_linear_constraint(function, sense, rhs)))
        return added
