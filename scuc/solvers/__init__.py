"""The only place that knows solvers by name. It owns options, status, retries and time limits."""

import math
import time
from collections.abc import Mapping

from scuc.arrays import Floats, Ints
from scuc.errors import InputError, SolveError, suggest
from scuc.program import Program
from scuc.solvers.highs import HighsBackend
from scuc.solvers.others import GAP_OPTION, GenericBackend
from scuc.solvers.outcome import MipGoal, Option, Outcome

__all__ = ["SOLVERS", "MipGoal", "Option", "Outcome", "Solver"]

SOLVERS = ("highs", *GAP_OPTION)
Fixing = tuple[Ints, Floats]


class Solver:
    """Solves one program again and again as it changes. A failure raises; other statuses are the caller's to check."""

    def __init__(
        self,
        program: Program,
        name: str = "highs",
        threads: int | None = None,
        options: Mapping[str, Option] | None = None,
    ) -> None:
        if name not in SOLVERS:
            raise InputError(f"solver is {name!r}; it must be one of {', '.join(SOLVERS)}{suggest(name, SOLVERS)}")
        if threads is not None and threads < 1:
            raise InputError(f"threads is {threads}; it must be at least 1")
        self._program, self._name = program, name
        self.seconds = 0.0
        settings = program, threads or 1, dict(options or {})
        self._backend = (
            HighsBackend(*settings) if name == "highs" else GenericBackend(name, GAP_OPTION[name], *settings)
        )

    def lp(self, *, fixed: Fixing | None = None, deadline: float = math.inf) -> Outcome:
        """The program without integrality. `deadline` is on the clock of `time.perf_counter`."""
        arrays, began = self._program.snapshot(fixed), time.perf_counter()
        return self._checked(self._backend.lp(arrays, deadline), began)

    def mip(self, goal: MipGoal, *, fixed: Fixing | None = None, deadline: float = math.inf) -> Outcome:
        arrays, began = self._program.snapshot(fixed), time.perf_counter()
        return self._checked(self._backend.mip(arrays, goal, deadline), began)

    def _checked(self, outcome: Outcome, began: float) -> Outcome:
        self.seconds += time.perf_counter() - began
        if outcome.status == "failed":
            raise SolveError(f"{self._name} could not solve the model; look for extreme numbers in the case")
        if outcome.status == "unbounded":
            raise SolveError("the model is unbounded; look for a variable of your own with a cost and no bound")
        return outcome
