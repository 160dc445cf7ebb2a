"""Solving with HiGHS: one LP kept alive, and a fresh instance for every MIP."""

import math
import time
from collections.abc import Mapping

import numpy as np
from scipy.sparse import csr_array

from scuc.algebra.program import Arrays, Shape
from scuc.algebra.solvers.highs_api import Highs
from scuc.algebra.solvers.outcome import Basis, MipGoal, Option, Outcome
from scuc.arrays import Floats
from scuc.errors import warn

_RESIDUAL = 2e-6
_CHOOSE, _DEVEX, _FEW_ROWS = -1, 1, 40
_HUGE_ROWS = 300_000
"""With more rows, steepest-edge weights take minutes to work out, in which HiGHS does not look at the clock."""
# Ramp rows chain the hours with coefficients 1 and 5. At HiGHS's usual threshold of 0.1 it may pivot on the 1 all along
# such a chain, so that rounding errors grow fivefold each hour, and still call the point optimal.
_LP_OPTIONS: dict[str, Option] = {"factor_pivot_threshold": 0.5}
# Reserve without a price leaves many optima. Perturbing the costs anew would walk from one to another at every hot
# start. Without it the simplex method may stall, so a hot start has a limit of iterations, and then gives way.
_HOT_OPTIONS: dict[str, Option] = {"dual_simplex_cost_perturbation_multiplier": 0.0}
# A large network has shift factors down to 1e-9. HiGHS would scale such a column by a million, and lose its way.
_MILD_SCALING: dict[str, Option] = {"allowed_matrix_scale_factor": 4}
# With few units and a good start, these would spend most of the time failing to beat it.
_HEURISTICS = ("mip_heuristic_run_rins", "mip_heuristic_run_rens", "mip_heuristic_run_root_reduced_cost")
_RETRIES: tuple[dict[str, Option], ...] = ({}, {"presolve": "off"})
# On a long chain of binding ramps, HiGHS can loop without counting an iteration. No sound solve takes this long.
_STUCK_SECONDS, _STUCK_SECONDS_PER_ROW = 5.0, 0.005
_LONG_ROWS, _LONG_ROWS_IN_SEARCH = 50_000, 3000
"""An LP with fewer rows ends before anyone has to wait for Ctrl-C."""


def _objective(arrays: Arrays, values: Floats) -> float:
    return float((arrays.cost * values).sum()) + arrays.offset


class HighsBackend:
    def __init__(self, program: Shape, threads: int, options: Mapping[str, Option]) -> None:
        self._whole = self._program = program
        self._threads, self._options = threads, options
        self._lp = Highs(options, threads)
        for name in ("threads", "time_limit"):
            if name in options:
                warn(f"the solver option {name} is not used; give it as the SCUC's own {name}")
        self._loaded: Arrays | None = None
        self._devex = False
        self._long_rows = _LONG_ROWS_IN_SEARCH if program.integer.any() else _LONG_ROWS
        self._matrix: csr_array[np.float64] = csr_array((0, 0))

    def turn_to(self, program: Shape) -> None:
        """For the LPs that follow. MIPs stay those of the first program."""
        self._program, self._loaded = program, None

    def lp(self, arrays: Arrays, deadline: float, cutoff: float | None, start: Basis | None) -> Outcome:
        """That a hot start is infeasible, or has failed, is tried afresh, and then without presolve."""
        outcome = Outcome("failed")
        loaded, self._loaded = self._loaded, None  # After an interrupt, the next LP gets a new instance.
        if loaded is None and start is not None:
            self._load(loaded := arrays, {})
        if loaded is not None:
            self._move(loaded, arrays, cutoff, start)
            outcome = self._run_unless_stuck(arrays, deadline)
            if outcome.status == "infeasible" and cutoff is not None:
                outcome = Outcome("stopped")
        for retry in _RETRIES:
            if outcome.status in ("optimal", "time_limit", "stopped"):
                break
            self._load(arrays, retry)
            outcome = self._run(arrays, deadline) if retry else self._run_unless_stuck(arrays, deadline)
        self._loaded = arrays
        return outcome

    def _load(self, arrays: Arrays, retry: Mapping[str, Option]) -> None:
        rule = {"simplex_dual_edge_weight_strategy": _DEVEX} if self._program.chained else {}
        scaling = _MILD_SCALING if len(self._whole.seldom) else {}
        self._lp = Highs({**_LP_OPTIONS, **scaling, **rule, **self._options, **retry}, self._threads)
        self._matrix, self._devex = self._program.matrix(), False
        self._lp.load(arrays, self._matrix)

    def _move(self, old: Arrays, new: Arrays, cutoff: float | None, start: Basis | None) -> None:
        program, known = self._program, len(old.row_lower)
        if grown := self._matrix.shape != (program.rows, program.columns):
            self._matrix = program.matrix()
        self._lp.update(old, new, self._matrix[known:] if grown else None)
        # New rows or another basis void the steepest-edge weights. Devex is quicker than working them out again for
        # a short solve, and slower over more. HiGHS takes up another rule only after new rows or a restart.
        devex = program.chained or program.rows > _HUGE_ROWS
        devex |= start is not None or 0 < program.rows - known <= _FEW_ROWS
        if start or (self._devex and not devex):
            self._lp.restart(start or self.basis(), program.columns, program.rows)
        self._devex = devex
        options: dict[str, Option] = {
            "simplex_iteration_limit": program.rows + 1000,
            "objective_bound": math.inf if cutoff is None else float(cutoff),
            "simplex_dual_edge_weight_strategy": _DEVEX if devex else _CHOOSE,
        }
        self._lp.set_options({**_HOT_OPTIONS, **options, **self._options})

    def basis(self) -> Basis:
        rows, columns = self._matrix.shape
        return self._lp.basis(columns, rows)

    def _run_unless_stuck(self, arrays: Arrays, deadline: float) -> Outcome:
        stuck = time.perf_counter() + _STUCK_SECONDS + _STUCK_SECONDS_PER_ROW * self._program.rows
        outcome = self._run(arrays, min(deadline, stuck))
        return Outcome("failed") if outcome.status == "time_limit" and stuck < deadline else outcome

    def _run(self, arrays: Arrays, deadline: float) -> Outcome:
        """HiGHS does not check its answer against the rows, so that is done here."""
        size = self._program.columns, self._program.rows
        long = self._program.rows > self._long_rows
        for _ in range(2):
            if (status := self._lp.run(deadline - time.perf_counter(), long=long)) != "optimal":
                return Outcome(status, duals=self._lp.solution(*size)[1]) if status == "stopped" else Outcome(status)
            values, duals = self._lp.solution(*size)
            rows = self._matrix @ values
            if np.maximum(rows - arrays.row_upper, arrays.row_lower - rows).max(initial=0) <= _RESIDUAL:
                objective = _objective(arrays, values)
                return Outcome("optimal", objective, objective, values, duals)
            self._lp.restart(self.basis(), *size)
        return Outcome("failed")

    def mip(self, arrays: Arrays, goal: MipGoal, deadline: float) -> Outcome:
        options: dict[str, Option] = {
            **dict.fromkeys(_HEURISTICS, goal.heuristics),
            "mip_heuristic_run_feasibility_jump": False,
            "mip_rel_gap": float(goal.gap),
            "objective_target": goal.target,
            "objective_bound": goal.cutoff,
        }
        if goal.nodes is not None:
            options["mip_max_nodes"] = goal.nodes
        for retry in _RETRIES:
            highs = Highs({**options, **self._options, **retry}, self._threads)
            highs.load(arrays, self._whole.matrix(), self._whole.integer)
            if goal.start is not None and not retry:
                highs.set_start(goal.start)
            status = highs.run(deadline - time.perf_counter(), long=True, patience=goal.patience)
            if status != "failed" and not (status == "infeasible" and goal.start is not None):
                break
        if status not in ("optimal", "stopped", "time_limit"):
            return Outcome(status)
        if not highs.feasible:
            return Outcome(status, bound=highs.bound)
        values = highs.solution(self._whole.columns, self._whole.rows)[0]
        return Outcome(status, _objective(arrays, values), highs.bound, values)
