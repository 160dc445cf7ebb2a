"""COPT, through `coptpy`. This follows the package's type stubs, and has not been run."""

from itertools import count, pairwise
from typing import Any, ClassVar

import numpy as np

from scuc.algebra.solvers.commercial.driver import (
    ITERATIONS_A_NODE,
    KeptDriver,
    Matrix,
    as_basis,
    padded,
    picked,
    stalled,
)
from scuc.algebra.solvers.outcome import Basis, MipGoal, Option, Stall, Status
from scuc.arrays import Floats, Ints

_STATUS: dict[str, Status] = {
    "OPTIMAL": "optimal",
    "INFEASIBLE": "infeasible",
    "UNBOUNDED": "unbounded",
    "TIMEOUT": "time_limit",
    **dict.fromkeys(("NODELIMIT", "ITERLIMIT", "INTERRUPTED"), "stopped"),
}


class Copt(KeptDriver):
    name, package = "copt", "coptpy"
    gap_option, time_option, nodes_option = "RelGap", "TimeLimit", "NodeLimit"
    careful: ClassVar[dict[str, Option]] = {"Presolve": 0}

    def __init__(self, api: Any, licence: Any, threads: int) -> None:
        self._api, self._codes, self._model = api, api.COPT, licence.createModel()
        self._columns: list[Any] = []
        self._rows: list[Any] = []
        self._is_mip = False
        self.set("Logging", 0)
        self.set("Threads", threads)
        self.set("FeasTol", 1e-7)

    @staticmethod
    def take_licence(api: Any) -> Any:
        settings = api.EnvrConfig()
        settings.set("nobanner", "1")
        return api.Envr(settings)

    @staticmethod
    def errors(api: Any) -> tuple[type[Exception], ...]:
        return (api.CoptError,)

    def set(self, option: str, value: Option) -> None:
        self._model.setParam(option, value)

    def _finite(self, numbers: Floats) -> Any:
        return np.clip(numbers, -self._codes.INFINITY, self._codes.INFINITY).tolist()

    def _add_columns(self, cost: Floats, lower: Floats, upper: Floats) -> None:
        self._columns += map(self._model.addVar, self._finite(lower), self._finite(upper), cost.tolist())

    def _add_rows(self, matrix: Matrix, lower: Floats, upper: Floats) -> None:
        columns, values = picked(self._columns, matrix.indices.astype(np.intp)), matrix.data.tolist()
        for (first, end), *sides in zip(pairwise(matrix.indptr), self._finite(lower), self._finite(upper), strict=True):
            terms = self._api.LinExpr()
            if end > first:
                terms.addTerms(columns[first:end], values[first:end])
            self._rows.append(self._model.addBoundConstr(terms, *sides))

    def _set_sides(self, items: list[Any], lower: Floats, upper: Floats) -> None:
        self._model.setInfo("LB", items, self._finite(lower))
        self._model.setInfo("UB", items, self._finite(upper))

    def _set_bounds(self, at: Ints, lower: Floats, upper: Floats) -> None:
        self._set_sides(picked(self._columns, at), lower, upper)

    def _set_row_bounds(self, at: Ints, lower: Floats, upper: Floats) -> None:
        self._set_sides(picked(self._rows, at), lower, upper)

    def _set_costs(self, at: Ints, cost: Floats) -> None:
        self._model.setInfo("Obj", picked(self._columns, at), cost.tolist())

    def _set_offset(self, offset: float) -> None:
        self._model.setObjConst(offset)

    def set_cutoff(self, cutoff: float) -> None:
        """None is set, so the LP runs to its end."""

    def basis(self) -> Basis | None:
        model = self._model
        return as_basis(model.getVarBasis(), model.getConstrBasis()) if model.getAttr("HasBasis") else None

    def restart(self, basis: Basis) -> None:
        columns = padded(basis.columns, len(self._columns), self._codes.BASIS_LOWER)
        self._model.setBasis(columns, padded(basis.rows, len(self._rows), self._codes.BASIS_BASIC))

    def make_mip(self, integer: Ints, goal: MipGoal) -> None:
        self._is_mip = len(integer) > 0
        if not self._is_mip:
            return
        self._model.setVarType(picked(self._columns, integer), self._codes.INTEGER)
        if goal.start is not None:
            self._model.setMipStart(self._columns, goal.start.tolist())
            self._model.loadMipStart()
        if goal.heuristics:
            self.set("HeurLevel", 3)
        stall, work = Stall(goal.patience) if goal.patience else None, count(step=ITERATIONS_A_NODE)

        def callback(search: Any) -> None:
            best, bound = search.getInfo("BestObj"), search.getInfo("BestBnd")
            if best <= goal.target or bound > goal.cutoff or (stall and stalled(stall, next(work), best, bound)):
                search.interrupt()

        self._watcher = type("Watcher", (self._api.CallbackBase,), {"callback": callback})()
        self._model.setCallback(self._watcher, self._codes.CBCONTEXT_MIPNODE)

    def run(self) -> Status:
        self._model.solve()
        code = self._model.getAttr("MipStatus" if self._is_mip else "LpStatus")
        return next((status for name, status in _STATUS.items() if getattr(self._codes, name, None) == code), "failed")

    def interrupt(self) -> None:
        self._model.interrupt()

    def values(self) -> Floats:
        found = self._model.getAttr("HasMipSol" if self._is_mip else "HasLpSol")
        return np.array(self._model.getValues() if found else [], dtype=float)

    def duals(self) -> Floats:
        return np.array(self._model.getDuals(), dtype=float)

    def bound(self) -> float:
        bound = float(self._model.getAttr("BestBnd" if self._is_mip else "LpObjVal"))
        return bound if abs(bound) < self._codes.INFINITY else -np.inf
