"""Gurobi, through `gurobipy`."""

from typing import Any, ClassVar

import numpy as np

from scuc.algebra.solvers.commercial.driver import KeptDriver, Matrix, as_basis, padded, picked, stalled
from scuc.algebra.solvers.outcome import Basis, MipGoal, Option, Stall, Status
from scuc.arrays import Floats, Ints

_STATUS: dict[int, Status] = {
    2: "optimal",
    3: "infeasible",
    5: "unbounded",
    9: "time_limit",
    # The cutoff, the limits on iterations, nodes and solutions, a callback, the target, and those on work and memory.
    **dict.fromkeys((6, 7, 8, 10, 11, 15, 16, 17), "stopped"),
}
_BASIC, _AT_LOWER = 0, -1


class Gurobi(KeptDriver):
    """Gurobi's rows have one side. A row with two is an equality at its upper bound, with a slack column of its own."""

    name, package, tested = "gurobi", "gurobipy", True
    gap_option, time_option, nodes_option = "MIPGap", "TimeLimit", "NodeLimit"
    careful: ClassVar[dict[str, Option]] = {"Presolve": 0, "DualReductions": 0, "NumericFocus": 2}

    def __init__(self, api: Any, licence: Any, threads: int) -> None:
        self._api, self._model = api, api.Model(env=licence)
        self._columns: list[Any] = []
        self._rows: list[Any] = []
        self._slacks: dict[int, Any] = {}
        self._stall: Stall | None = None
        self.set("Threads", threads)
        self.set("FeasibilityTol", 1e-7)

    @staticmethod
    def take_licence(api: Any) -> Any:
        environment = api.Env(empty=True)
        environment.setParam("OutputFlag", 0)
        return environment.start()

    @staticmethod
    def errors(api: Any) -> tuple[type[Exception], ...]:
        return (api.GurobiError,)

    def set(self, option: str, value: Option) -> None:
        self._model.setParam(option, value)

    def _add_columns(self, cost: Floats, lower: Floats, upper: Floats) -> None:
        self._columns += self._model.addMVar(len(cost), lower, upper, cost).tolist()

    def _add_rows(self, matrix: Matrix, lower: Floats, upper: Floats) -> None:
        first = len(self._rows)
        self._rows += self._model.addMConstr(matrix, self._columns, "=", np.zeros(len(lower))).tolist()
        self._set_row_bounds(np.arange(first, len(self._rows)), lower, upper)

    def _set_bounds(self, at: Ints, lower: Floats, upper: Floats) -> None:
        columns = picked(self._columns, at)
        self._model.setAttr("LB", columns, lower.tolist())
        self._model.setAttr("UB", columns, upper.tolist())

    def _set_row_bounds(self, at: Ints, lower: Floats, upper: Floats) -> None:
        model, rows = self._model, picked(self._rows, at)
        senses = np.select([np.isinf(lower), np.isinf(upper)], ["<", ">"], "=")
        model.setAttr("Sense", rows, senses.tolist())
        model.setAttr("RHS", rows, np.where(senses == ">", lower, upper).tolist())
        for row, width in zip(at.tolist(), np.where(senses == "=", upper - lower, 0).tolist(), strict=True):
            if row in self._slacks:
                self._slacks[row].UB = width
            elif width:
                self._slacks[row] = model.addVar(ub=width, column=self._api.Column([1.0], [self._rows[row]]))

    def _set_costs(self, at: Ints, cost: Floats) -> None:
        self._model.setAttr("Obj", picked(self._columns, at), cost.tolist())

    def _set_offset(self, offset: float) -> None:
        self._model.ObjCon = offset

    def set_cutoff(self, cutoff: float) -> None:
        self.set("Cutoff", cutoff)

    def basis(self) -> Basis | None:
        try:
            return as_basis(self._model.getAttr("VBasis"), self._model.getAttr("CBasis"))
        except self._api.GurobiError:
            return None

    def restart(self, basis: Basis) -> None:
        model = self._model
        model.update()
        model.setAttr("VBasis", model.getVars(), padded(basis.columns, model.NumVars, _AT_LOWER))
        model.setAttr("CBasis", self._rows, padded(basis.rows, len(self._rows), _BASIC))

    def make_mip(self, integer: Ints, goal: MipGoal) -> None:
        self._model.setAttr("VType", picked(self._columns, integer), ["I"] * len(integer))
        if goal.start is not None:
            self._model.setAttr("Start", self._columns, goal.start.tolist())
        self.set("BestObjStop", float(goal.target))
        self.set_cutoff(float(goal.cutoff))
        if goal.heuristics:
            self.set("MIPFocus", 1)
        self._stall = Stall(goal.patience) if goal.patience else None

    def _stop_if_stalled(self, model: Any, where: int) -> None:
        codes = self._api.GRB.Callback
        progress = codes.MIP_ITRCNT, codes.MIP_OBJBST, codes.MIP_OBJBND
        if self._stall and where == codes.MIP and stalled(self._stall, *map(model.cbGet, progress)):
            model.terminate()

    def run(self) -> Status:
        # Outside the main thread, the errors of a plain `optimize` come without their text.
        self._model.optimizeAsync(self._stop_if_stalled if self._stall else None)
        self._model.sync()
        return _STATUS.get(self._model.Status, "failed")

    def interrupt(self) -> None:
        self._model.terminate()

    def values(self) -> Floats:
        return np.array(self._model.getAttr("X", self._columns) if self._model.SolCount else [], dtype=float)

    def duals(self) -> Floats:
        return np.array(self._model.getAttr("Pi", self._rows), dtype=float)

    def bound(self) -> float:
        try:
            return float(self._model.ObjBound)
        except AttributeError:
            return -np.inf
