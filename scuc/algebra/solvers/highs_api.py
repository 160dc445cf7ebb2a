"""Array-valued calls on a pyoptinterface HiGHS model.

pyoptinterface loads the library, owns the instance and sets its options, but moves numbers one at a time, and its
`set_normalized_rhs` turns an inequality into an equality. So arrays go through HiGHS's C API on the same instance.
"""

import ctypes
import sys
import threading
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

import highsbox
import numpy as np
from pyoptinterface import highs

from scuc.algebra.program import Arrays
from scuc.algebra.solvers.interrupting import interruptibly
from scuc.algebra.solvers.outcome import Basis, Option, Stall, Status
from scuc.algebra.solvers.timing import timed
from scuc.arrays import Bools, Floats
from scuc.errors import InputError, SolveError

_STATUS: dict[int, Status] = {
    7: "optimal",
    8: "infeasible",
    9: "infeasible",
    10: "unbounded",
    11: "stopped",
    12: "stopped",
    13: "time_limit",
    16: "stopped",
    17: "stopped",
}
_ERROR, _ROW_WISE, _MINIMISE, BASIC = -1, 2, 1, 1
_SIGNATURES = {
    "passMip": "piiiiidppppppppp",
    "addCols": "pipppippp",
    "addRows": "pippippp",
    "changeColsBoundsBySet": "pippp",
    "changeRowsBoundsBySet": "pippp",
    "changeColsCostBySet": "pipp",
    "getSolution": "ppppp",
    "setSolution": "ppppp",
    "getBasis": "ppp",
    "setBasis": "ppp",
    "clearSolver": "p",
    "getModelStatus": "p",
    "zeroAllClocks": "p",
    "run": "p",
    "resetGlobalScheduler": "i",
    "setCallback": "ppp",
    "startCallback": "pi",
    "getCallbackDataOutItem": "pp",
}
_IN_MIP = 6
_INTERRUPTS = 1, 2, _IN_MIP
"""The callbacks of the simplex method, the interior point method and the MIP search that may end a run."""
_scheduler = threading.local()


class _Watch:
    """The callback of one run. The first field of its `answer` is `user_interrupt`."""

    def __init__(self, stall: Stall | None) -> None:
        self.interrupted, self._stall = False, stall

    def __call__(self, kind: int, message: int, given: int, answer: Any, own: int) -> None:
        if kind in _INTERRUPTS and answer and (self.interrupted or (kind == _IN_MIP and self._stalled(given))):
            answer[0] = 1

    def _stalled(self, given: int) -> bool:
        item = _library().Highs_getCallbackDataOutItem
        iterations = ctypes.c_int64.from_address(item(given, b"mip_total_lp_iterations")).value
        return self._stall is not None and self._stall.seen(
            iterations, ctypes.c_double.from_address(item(given, b"mip_gap")).value
        )


_Callback = ctypes.CFUNCTYPE(
    None, ctypes.c_int, ctypes.c_void_p, ctypes.c_void_p, ctypes.POINTER(ctypes.c_int), ctypes.c_void_p
)


def _load(path: Path) -> ctypes.CDLL:
    """pyoptinterface may have found another HiGHS first, and both sides must work on the same one."""
    try:
        library = ctypes.CDLL(name := str(path))
        # On Windows pyoptinterface garbles a path that is not ASCII. There, a loaded library is also found by name.
        if sys.platform == "win32" and not name.isascii() and ctypes.CDLL(path.name)._handle == library._handle:
            name = path.name
        if highs.load_library(name):
            return library
    except OSError:
        pass
    raise SolveError(f"HiGHS could not be loaded from {path}; install the package highsbox again")


@cache
def _library() -> ctypes.CDLL:
    names = {"win32": "bin/highs.dll", "darwin": "lib/libhighs.dylib"}
    library = _load(Path(highsbox.highs_dist_dir(), names.get(sys.platform, "lib/libhighs.so")))
    kinds = {"p": ctypes.c_void_p, "i": ctypes.c_int, "d": ctypes.c_double}
    for name, signature in _SIGNATURES.items():
        getattr(library, f"Highs_{name}").argtypes = [kinds[letter] for letter in signature]
    library.Highs_getCallbackDataOutItem.restype = ctypes.c_void_p
    return library


class Highs:
    """One HiGHS instance."""

    def __init__(self, options: Mapping[str, Option], threads: int | None = None) -> None:
        self._library = _library()
        self._model = highs.Model()
        self._threads = threads
        unwrap = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
        self._handle = unwrap(("PyCapsule_GetPointer", ctypes.pythonapi))(self._model.get_raw_model(), b"nb_handle")
        self.set_options({"output_flag": False, **options})

    def set_options(self, options: Mapping[str, Option]) -> None:
        for name, value in options.items():
            try:
                self._model.set_raw_parameter(name, value)
            except (RuntimeError, TypeError, KeyError, ValueError):
                raise InputError(f"HiGHS has no option {name!r} that takes the value {value!r}") from None

    def _call(self, name: str, *arguments: Any) -> None:
        # `held` keeps converted copies alive until the call returns.
        held = [
            np.ascontiguousarray(a, dtype=float if a.dtype.kind == "f" else np.int32)
            if isinstance(a, np.ndarray)
            else a
            for a in arguments
        ]
        raw = [a.ctypes.data if isinstance(a, np.ndarray) else a for a in held]
        if timed(getattr(self._library, f"Highs_{name}"), self._handle, *raw) == _ERROR:
            raise SolveError(f"HiGHS refused the model's numbers in {name}")

    def load(self, arrays: Arrays, matrix: Any, integer: Bools | None = None) -> None:
        """`matrix` has the `indptr`, `indices` and `data` of a matrix by rows."""
        sizes = len(arrays.cost), len(arrays.row_lower), len(matrix.data)
        vectors = arrays.cost, arrays.lower, arrays.upper, arrays.row_lower, arrays.row_upper
        rows = matrix.indptr, matrix.indices, matrix.data
        self._call("passMip", *sizes, _ROW_WISE, _MINIMISE, arrays.offset, *vectors, *rows, integer)

    def update(self, old: Arrays, new: Arrays, new_rows: Any) -> None:
        """Goes from `old` to `new`, which may have more columns and rows, and keeps the basis."""
        n, m = len(old.cost), len(old.row_lower)
        if len(new.cost) > n:
            self._call("addCols", len(new.cost) - n, new.cost[n:], new.lower[n:], new.upper[n:], 0, None, None, None)
        if len(new.row_lower) > m:
            rows = len(new_rows.data), new_rows.indptr, new_rows.indices, new_rows.data
            self._call("addRows", len(new.row_lower) - m, new.row_lower[m:], new.row_upper[m:], *rows)
        if len(at := np.flatnonzero((old.lower != new.lower[:n]) | (old.upper != new.upper[:n]))):
            self._call("changeColsBoundsBySet", len(at), at, new.lower[at], new.upper[at])
        if len(at := np.flatnonzero((old.row_lower != new.row_lower[:m]) | (old.row_upper != new.row_upper[:m]))):
            self._call("changeRowsBoundsBySet", len(at), at, new.row_lower[at], new.row_upper[at])
        if len(at := np.flatnonzero(old.cost != new.cost[:n])):
            self._call("changeColsCostBySet", len(at), at, new.cost[at])

    def set_start(self, values: Floats) -> None:
        self._call("setSolution", values, None, None, None)

    def basis(self, columns: int, rows: int) -> Basis:
        basis = Basis(np.zeros(columns, dtype=np.int32), np.zeros(rows, dtype=np.int32))
        self._call("getBasis", basis.columns, basis.rows)
        return basis

    def restart(self, basis: Basis, columns: int, rows: int) -> None:
        """Forgets all but `basis`, so that the next run works the solution out anew. Newer rows are taken as slack."""
        self._call("clearSolver")
        by_row = np.pad(basis.rows, (0, rows - len(basis.rows)), constant_values=BASIC)
        self._call("setBasis", np.pad(basis.columns, (0, columns - len(basis.columns))), by_row)

    def run(self, seconds: float = np.inf, *, long: bool = False, patience: int | None = None) -> Status:
        """A `long` run can be interrupted, after which this instance is spent. Only a long MIP has `patience`."""
        library = self._library
        self._model.set_raw_option_double("time_limit", max(seconds, 0.0))
        library.Highs_zeroAllClocks(self._handle)
        if long:
            self._watch = _Watch(Stall(patience) if patience else None)
            self._callback = _Callback(self._watch)
            library.Highs_setCallback(self._handle, self._callback, None)
            if patience:
                library.Highs_startCallback(self._handle, _IN_MIP)
        if (timed(interruptibly, self._run_once, self._interrupt) if long else timed(self._run)) == _ERROR:
            return "failed"
        return _STATUS.get(library.Highs_getModelStatus(self._handle), "failed")

    def _run(self) -> int:
        # HiGHS keeps one pool of workers for each calling thread, and refuses to run with another count.
        current = getattr(_scheduler, "threads", None)
        threads = self._threads or current or 1
        if threads != current:
            self._library.Highs_resetGlobalScheduler(1)
            _scheduler.threads = threads
        self._model.set_raw_option_int("threads", threads)
        return int(self._library.Highs_run(self._handle))

    def _run_once(self) -> int:
        """For a thread that ends with the run, and must not leave a pool of workers behind."""
        try:
            return self._run()
        finally:
            self._library.Highs_resetGlobalScheduler(1)
            _scheduler.threads = None

    def _interrupt(self) -> None:
        """The callbacks are switched on only now: calling into Python at every iteration would slow the solve."""
        self._watch.interrupted = True
        for kind in _INTERRUPTS:
            self._library.Highs_startCallback(self._handle, kind)

    @property
    def feasible(self) -> bool:
        return bool(self._model.get_raw_info_int("primal_solution_status") == 2)

    @property
    def bound(self) -> float:
        return float(self._model.get_raw_info_double("mip_dual_bound"))

    def solution(self, columns: int, rows: int) -> tuple[Floats, Floats]:
        """Values and duals."""
        values, duals = np.zeros(columns), np.zeros(rows)
        self._call("getSolution", values, None, None, duals)
        return values, duals
