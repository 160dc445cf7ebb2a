"""Solving with a commercial solver: one LP kept alive, and a fresh model for every MIP."""

import importlib
import math
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import numpy as np
from scipy.sparse import csr_array

from scuc.algebra.program import Arrays, Program, dual_bound
from scuc.algebra.solvers.commercial.driver import Driver, KeptDriver, Matrix
from scuc.algebra.solvers.interrupting import interruptibly
from scuc.algebra.solvers.outcome import Basis, MipGoal, Option, Outcome, Status
from scuc.algebra.solvers.timing import timed
from scuc.errors import InputError, SolveError, warn

_RESIDUAL = 1e-5
_NO_LIMIT_SECONDS = 1e9
_SETTLED = "optimal", "stopped", "time_limit"


class CommercialBackend:
    def __init__(self, kind: type[Driver], program: Program, threads: int, options: Mapping[str, Option]) -> None:
        self._kind, self._program, self._threads, self._options = kind, program, threads, options
        try:
            self._api = importlib.import_module(kind.package)
        except ImportError as error:
            mend = f"pip install 'scuc[{kind.name}]'"
            raise InputError(f"solver {kind.name!r} is not installed ({error}); install it with {mend}") from None
        self._errors = kind.errors(self._api)
        try:
            self._licence = kind.take_licence(self._api)
            self._lp = self._new()
        except self._errors as error:
            raise InputError(f"solver {kind.name!r} is not installed in full, or has no licence: {error}") from None
        self._loaded: Arrays | None = None
        self._matrix: Matrix = csr_array((0, 0))
        lowered = {name.lower(): value for name, value in options.items()}
        self._most_seconds = float(lowered.get(kind.time_option.lower(), _NO_LIMIT_SECONDS))
        if kind.gap_option.lower() in lowered:
            warn(f"the solver option {kind.gap_option} is not used; give it as the SCUC's own gap")
        if not kind.tested:
            warn(f"solver {kind.name!r} is untested, so gaps rest on checked LP bounds alone, and may stay open")

    def _new(self) -> Driver:
        return self._with_options(self._kind(self._api, self._licence, self._threads))

    def _with_options(self, driver: Driver) -> Driver:
        """The user's, which go before any that were set earlier."""
        errors: tuple[type[Exception], ...] = (*self._errors, TypeError, LookupError, ValueError, OverflowError)
        for name, value in self._options.items():
            try:
                driver.set(name, value)
            except errors as error:
                problem = f"{driver.name} has no option {name!r} that takes the value {value!r}"
                raise InputError(f"{problem}: {error}") from None
        return driver

    def _tries(self) -> Iterator[Driver]:
        """Empty models. The second is for when the first has not been solved."""
        yield self._new()
        driver = self._new()
        for name, value in driver.careful.items():
            driver.set(name, value)
        yield driver

    @contextmanager
    def _refusals(self) -> Iterator[None]:
        """Such as of a model that is too large for the licence. None is tried again."""
        try:
            yield
        except self._errors as error:
            raise SolveError(f"{self._kind.name} refused the model: {str(error).strip()}") from None

    def _run(self, driver: Driver, deadline: float) -> Status:
        driver.set(driver.time_option, min(max(deadline - time.perf_counter(), 1e-6), self._most_seconds))
        return timed(interruptibly, driver.run, driver.interrupt)

    def _current_matrix(self) -> Matrix:
        if self._matrix.shape != (self._program.rows, self._program.columns):
            self._matrix = self._program.matrix()
        return self._matrix

    def lp(self, arrays: Arrays, deadline: float, cutoff: float | None, start: Basis | None) -> Outcome:
        """That a hot start is infeasible, or has failed, is tried afresh, and then without presolve."""
        outcome = Outcome("failed")
        loaded, self._loaded = self._loaded, None  # After an interrupt, the next LP gets a new model.
        with self._refusals():
            if loaded is not None and isinstance(self._lp, KeptDriver):
                timed(self._lp.update, loaded, arrays, self._current_matrix())
                if start is not None:
                    self._lp.restart(start)
                self._lp.set_cutoff(math.inf if cutoff is None else float(cutoff))
                outcome = self._solve_lp(arrays, deadline)
                if outcome.status == "infeasible" and cutoff is not None:
                    outcome = Outcome("stopped")
            tries = self._tries()
            while outcome.status not in _SETTLED and (driver := next(tries, None)):
                self._lp = driver
                timed(driver.load, arrays, self._current_matrix())
                outcome = self._solve_lp(arrays, deadline)
        self._loaded = arrays
        return outcome

    def _solve_lp(self, arrays: Arrays, deadline: float) -> Outcome:
        """The answer is checked against the rows, and that of an untested solver against its duals too."""
        if (status := self._run(self._lp, deadline)) != "optimal":
            return Outcome(status)
        values, duals = self._lp.values(), self._lp.duals()
        rows, objective = self._matrix @ values, float(arrays.cost @ values) + arrays.offset
        sound = np.maximum(rows - arrays.row_upper, arrays.row_lower - rows).max(initial=0) <= _RESIDUAL
        if sound and not self._kind.tested:
            sound = math.isclose(dual_bound(arrays, self._matrix, duals), objective, rel_tol=1e-6, abs_tol=_RESIDUAL)
        return Outcome("optimal", objective, objective, values, duals) if sound else Outcome("failed")

    def basis(self) -> Basis | None:
        return self._lp.basis() if self._loaded is not None and isinstance(self._lp, KeptDriver) else None

    def mip(self, arrays: Arrays, goal: MipGoal, deadline: float) -> Outcome:
        with self._refusals():
            for driver in self._tries():
                timed(driver.load, arrays, self._current_matrix())
                driver.make_mip(np.flatnonzero(self._program.integer), goal)
                if goal.nodes is not None:
                    driver.set(driver.nodes_option, goal.nodes)
                self._with_options(driver).set(driver.gap_option, float(goal.gap))
                status = self._run(driver, deadline)
                if status == "infeasible" and math.isfinite(goal.cutoff):
                    return Outcome("stopped")
                if status in _SETTLED:
                    return self._read_mip(driver, status, arrays, goal.cutoff)
        return Outcome(status)

    def _read_mip(self, driver: Driver, status: Status, arrays: Arrays, cutoff: float) -> Outcome:
        """What a cutoff has pruned is only known to be above it."""
        bound, values = min(driver.bound(), cutoff) if driver.tested else -math.inf, driver.values()
        if not len(values) or (objective := float(arrays.cost @ values) + arrays.offset) > cutoff + _RESIDUAL:
            return Outcome("stopped" if status == "optimal" else status, bound=bound)
        return Outcome(status, objective, min(bound, objective), values)
