"""What is asked of a solver, and what comes back."""

import math
from typing import Literal

import numpy as np
from attrs import Factory, frozen
from numpy.typing import NDArray

from scuc.arrays import Floats

Option = bool | int | float | str
Status = Literal["optimal", "stopped", "time_limit", "infeasible", "unbounded", "failed"]
"""`stopped` is a solve that ended at its target, at its cutoff, or at a limit other than time."""


@frozen(kw_only=True)
class MipGoal:
    """When a MIP may stop, and where it starts."""

    gap: float
    start: Floats | None = None
    target: float = -math.inf
    """An objective that is good enough."""
    cutoff: float = math.inf
    """An objective above which a solution is of no use."""
    nodes: int | None = None
    heuristics: bool = False
    """Whether to spend much time on looking for better solutions."""
    patience: int | None = None
    """Simplex iterations without progress after which it ends as `stopped`."""


class Stall:
    """Tells when a MIP has worked for `patience` iterations without closing a fifth of its gap. It reads no clock."""

    def __init__(self, patience: int) -> None:
        self._patience, self._since, self._gap = patience, 0, math.inf

    def seen(self, iterations: int, gap: float) -> bool:
        """A MIP that has no solution, and so no finite gap, never stalls."""
        if not math.isfinite(gap) or gap <= 0.8 * self._gap:
            self._since, self._gap = iterations, gap if math.isfinite(gap) else math.inf
        return iterations - self._since > self._patience


@frozen
class Basis:
    """Where the simplex method stood, in the solver's own codes."""

    columns: NDArray[np.int32]
    rows: NDArray[np.int32]


@frozen
class Outcome:
    """The end of one solve. `values` is empty where there is no feasible point; only an LP has duals."""

    status: Status
    objective: float = math.inf
    bound: float = -math.inf
    values: Floats = Factory(lambda: np.empty(0))
    duals: Floats = Factory(lambda: np.empty(0))

    @property
    def found(self) -> bool:
        return len(self.values) > 0
