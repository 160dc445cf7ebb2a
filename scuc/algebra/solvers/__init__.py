"""The only place that knows solvers by name. It owns options, status, retries and time limits."""

import math
from collections.abc import Callable, Mapping, Sequence

from scuc.algebra.part import Part
from scuc.algebra.program import Program, Ranges
from scuc.algebra.solvers.commercial import DRIVERS, CommercialBackend
from scuc.algebra.solvers.confined import Confined
from scuc.algebra.solvers.highs import HighsBackend
from scuc.algebra.solvers.interrupting import Stop, awaited
from scuc.algebra.solvers.outcome import Basis, MipGoal, Option, Outcome
from scuc.algebra.solvers.sifted import Sifted
from scuc.algebra.solvers.timing import solver_seconds
from scuc.arrays import Floats, Ints
from scuc.errors import InputError, SolveError, suggest

__all__ = ["SOLVERS", "Basis", "Fixing", "MipGoal", "Option", "Outcome", "Solver", "Stop", "awaited", "solver_seconds"]

SOLVERS = ("highs", *DRIVERS)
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
        settings = program, threads or 1, dict(options or {})
        self._backend = HighsBackend(*settings) if name == "highs" else CommercialBackend(DRIVERS[name], *settings)
        self._highs: HighsBackend | Sifted | None = None
        if isinstance(self._backend, HighsBackend):
            self._highs = Sifted(program, self._backend) if len(program.seldom) else self._backend
        self._lps: HighsBackend | CommercialBackend | Sifted | Confined = self._highs or self._backend

    @property
    def confinable(self) -> bool:
        return self._highs is not None

    def confine(self, cut: Callable[[], Part]) -> None:
        """LPs from now on are solved on the part of the program that `cut` gives. MIPs keep all of it."""
        assert self._highs is not None
        last = self._lps.basis() if isinstance(self._lps, Confined) else None
        self._lps = Confined(self._program, self._highs, cut, last)

    def lp(
        self,
        *,
        fixed: Fixing | None = None,
        ranges: Ranges | None = None,
        without: Sequence[int] = (),
        start: Basis | None = None,
        cutoff: float | None = None,
        deadline: float = math.inf,
        optional: bool = False,
    ) -> Outcome:
        """The program without integrality. `deadline` is on the clock of `time.perf_counter`.

        An LP that is above `cutoff`, or infeasible, may end early and unproven as `stopped`, with the duals that it
        has reached or none. So does an `optional` one that the solver fails on.
        """
        outcome = self._lps.lp(self._program.snapshot(fixed, without, ranges), deadline, cutoff, start)
        return Outcome("stopped") if optional and outcome.status == "failed" else self._checked(outcome)

    def basis(self) -> Basis | None:
        """Of the last LP, for a later one to `start` from."""
        return self._lps.basis()

    def mip(self, goal: MipGoal, *, fixed: Fixing | None = None, deadline: float = math.inf) -> Outcome:
        return self._checked(self._backend.mip(self._program.snapshot(fixed), goal, deadline))

    def _checked(self, outcome: Outcome) -> Outcome:
        if outcome.status == "failed":
            raise SolveError(f"{self._name} could not solve the model; look for extreme numbers in the case")
        if outcome.status == "unbounded":
            raise SolveError("the model is unbounded; look for a variable of your own with a cost and no bound")
        return outcome
