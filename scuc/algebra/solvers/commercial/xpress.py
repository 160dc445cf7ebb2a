"""FICO Xpress, through `xpress`."""

import ctypes
import signal
import threading
import time
from contextlib import ExitStack
from typing import Any, ClassVar

import numpy as np

from scuc.algebra.solvers.commercial.driver import KeptDriver, Matrix, as_basis, padded, stalled
from scuc.algebra.solvers.outcome import Basis, MipGoal, Option, Stall, Status
from scuc.arrays import Floats, Ints

_INFINITY = 1e20
_STRETCH_NODES = 20
_COMPLETED: dict[str, Status] = {"OPTIMAL": "optimal", "INFEASIBLE": "infeasible", "UNBOUNDED": "unbounded"}
_STOPPED: dict[str, Status] = {
    "TIMELIMIT": "time_limit",
    "MIPGAP": "optimal",
    **dict.fromkeys(("NODELIMIT", "ITERLIMIT", "SOLLIMIT", "WORKLIMIT", "USER"), "stopped"),
}
_AT_LOWER, _BASIC = 0, 1
_get_handler = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_int)(("PyOS_getsig", ctypes.pythonapi))
_set_handler = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_int, ctypes.c_void_p)(("PyOS_setsig", ctypes.pythonapi))
_starting = threading.Lock()


def _optimize(problem: Any) -> Any:
    """The package takes Python's handler off Ctrl-C while it solves, which would then kill the process.

    The first callback puts it back. Until then no other solve starts, or it would restore the wrong one at its end.
    """
    with ExitStack() as start:

        def begun(*_: object) -> None:
            _set_handler(signal.SIGINT, handler)
            start.close()

        start.enter_context(_starting)
        handler = _get_handler(signal.SIGINT)
        problem.addCheckTimeCallback(begun)
        start.callback(problem.removeCheckTimeCallback, begun)
        return problem.optimize()


def _finite(numbers: Floats) -> Floats:
    return np.clip(numbers, -_INFINITY, _INFINITY)


def _sides(lower: Floats, upper: Floats) -> tuple[Any, Floats, Floats]:
    """The kinds of rows, their right-hand sides, and how far below these the ranged ones reach."""
    below, above = np.isinf(lower), np.isinf(upper)
    kinds = np.select([below, above, lower == upper], ["L", "G", "E"], "R")
    return kinds, _finite(np.where(kinds == "G", lower, upper)), np.where(kinds == "R", upper - lower, 0.0)


class Xpress(KeptDriver):
    name, package, tested = "xpress", "xpress", True
    gap_option, time_option, nodes_option = "MIPRELSTOP", "TIMELIMIT", "MAXNODE"
    careful: ClassVar[dict[str, Option]] = {"PRESOLVE": 0}

    def __init__(self, api: Any, licence: Any, threads: int) -> None:
        self._api, self._problem = api, api.problem()
        self._stall: Stall | None = None
        self._target, self._interrupted = -np.inf, False
        self.set("OUTPUTLOG", 0)
        self.set("THREADS", threads)
        self.set("FEASTOL", 1e-7)

    @staticmethod
    def errors(api: Any) -> tuple[type[Exception], ...]:
        return api.SolverError, api.ModelError, api.InterfaceError, RuntimeError

    def set(self, option: str, value: Option) -> None:
        self._problem.setControl(option.lower(), value)

    def _add_columns(self, cost: Floats, lower: Floats, upper: Floats) -> None:
        self._problem.addCols(cost, [0] * (len(cost) + 1), [], [], _finite(lower), _finite(upper))

    def _add_rows(self, matrix: Matrix, lower: Floats, upper: Floats) -> None:
        kinds, sides, widths = _sides(lower, upper)
        self._problem.addRows(kinds.tolist(), sides, widths, matrix.indptr, matrix.indices, matrix.data)

    def _set_bounds(self, at: Ints, lower: Floats, upper: Floats) -> None:
        kinds = ["L"] * len(at) + ["U"] * len(at)
        self._problem.chgBounds(np.tile(at, 2), kinds, _finite(np.concatenate([lower, upper])))

    def _set_row_bounds(self, at: Ints, lower: Floats, upper: Floats) -> None:
        kinds, sides, widths = _sides(lower, upper)
        ranged = kinds == "R"
        self._problem.chgRowType(at, np.where(ranged, "L", kinds).tolist())
        self._problem.chgRHS(at, sides)
        if ranged.any():
            self._problem.chgRHSRange(at[ranged], widths[ranged])

    def _set_costs(self, at: Ints, cost: Floats) -> None:
        self._problem.chgObj(at, cost)

    def _set_offset(self, offset: float) -> None:
        self._problem.chgObj([-1], [-offset])

    def set_cutoff(self, cutoff: float) -> None:
        self.set("MIPABSCUTOFF", min(cutoff, 1e40))

    def basis(self) -> Basis | None:
        try:
            rows, columns = self._problem.getBasis()
        except self._api.SolverError:
            return None
        return as_basis(columns, rows)

    def restart(self, basis: Basis) -> None:
        size = self._problem.attributes
        self._problem.loadBasis(padded(basis.rows, size.rows, _BASIC), padded(basis.columns, size.cols, _AT_LOWER))

    def make_mip(self, integer: Ints, goal: MipGoal) -> None:
        self._problem.chgColType(integer, ["I"] * len(integer))
        if goal.start is not None:
            self._problem.addMipSol(goal.start)
        # Otherwise nodes that are a little below the best solution are dropped, and the bound is too high by as much.
        self.set("MIPRELCUTOFF", 0.0)
        self.set_cutoff(float(goal.cutoff))
        if goal.heuristics:
            self.set("HEUREMPHASIS", 1)
        self._target, self._stall = goal.target, Stall(goal.patience) if goal.patience else None
        if np.isfinite(goal.target) and self._problem.controls.threads == 1:
            self._problem.addIntsolCallback(self._stop_at_target, goal.target)

    @staticmethod
    def _stop_at_target(problem: Any, target: float) -> None:
        if problem.attributes.mipobjval <= target:
            problem.interrupt()

    def run(self) -> Status:
        """On several threads a stop from a callback is not repeatable, but a limit on nodes is.

        So a search with a target or with patience goes in stretches of nodes, and is looked at between them.
        """
        if self._stall is None and np.isinf(self._target):
            return self._run_on()
        controls, known = self._problem.controls, self._problem.attributes
        most, deadline, nodes = controls.maxnode, time.perf_counter() + controls.timelimit, 1
        while True:
            controls.maxnode, controls.timelimit = min(nodes, most), max(deadline - time.perf_counter(), 1e-6)
            status = self._run_on()
            if status != "stopped" or known.stopstatus != self._api.StopType.NODELIMIT or self._interrupted:
                return status
            if known.nodes >= most or known.mipbestobjval <= self._target:
                return status
            if self._stall and stalled(self._stall, known.simplexiter, known.mipbestobjval, known.bestbound):
                return status
            nodes = known.nodes + max(_STRETCH_NODES, known.nodes // 10)

    def _run_on(self) -> Status:
        problem, api = self._problem, self._api
        ended, found = _optimize(problem)
        reason = api.StopType(problem.attributes.stopstatus).name
        if problem.attributes.lpstatus in (api.LPStatus.CUTOFF, api.LPStatus.CUTOFF_IN_DUAL) and not self._is_mip:
            status: Status = "stopped"
        elif ended == api.SolveStatus.COMPLETED:
            status = _COMPLETED.get(api.SolStatus(found).name, _STOPPED.get(reason, "failed"))
        else:
            status = _STOPPED.get(reason, "failed") if ended == api.SolveStatus.STOPPED else "failed"
        if status != "optimal" and not self._is_mip:
            problem.postSolve()  # An LP that has ended early is left presolved, and could not be changed.
        return status

    @property
    def _is_mip(self) -> bool:
        return bool(self._problem.attributes.originalmipents)

    def interrupt(self) -> None:
        self._interrupted = True
        self._problem.interrupt()

    def values(self) -> Floats:
        found = self._problem.attributes.solstatus in (self._api.SolStatus.OPTIMAL, self._api.SolStatus.FEASIBLE)
        return np.array(self._problem.getSolution() if found else [], dtype=float)

    def duals(self) -> Floats:
        return np.array(self._problem.getDuals(), dtype=float)

    def bound(self) -> float:
        known = self._problem.attributes
        if not self._is_mip:
            return float(known.lpobjval) if known.lpstatus == self._api.LPStatus.OPTIMAL else -np.inf
        return float(known.bestbound) if abs(known.bestbound) < _INFINITY else -np.inf
