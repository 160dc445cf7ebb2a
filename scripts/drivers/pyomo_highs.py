"""HiGHS as a solver of the kind that Egret and Prescient accept. Neither supports it as it comes."""

import time
from typing import Any

import highspy
import pyomo.environ as pyomo
from pyomo.opt import OptSolver

NAME = "adapted_highs"


@pyomo.SolverFactory.register(NAME)
class Adapted(OptSolver):  # type: ignore[misc]
    """Passes each solve to Pyomo's persistent interface, which sends HiGHS only what has changed."""

    def __init__(self, **keywords: Any) -> None:
        super().__init__(type=NAME, **keywords)
        self._highs = pyomo.SolverFactory("appsi_highs")

    def available(self, exception_flag: bool = True) -> bool:
        return bool(self._highs.available(exception_flag))

    def solve(self, model: Any, **keywords: Any) -> Any:
        began = time.perf_counter()
        results = self._highs.solve(model, options={"threads": 1, **self.options}, **keywords)
        results.solver.wallclock_time = time.perf_counter() - began
        return results


def limit_cpu(seconds: float) -> None:
    """Gives each MIP this much CPU time. HiGHS's own limit is in wall time, which a busy machine would shorten."""

    class Limited(highspy.Highs):  # type: ignore[misc]
        def run(self) -> Any:
            end = time.process_time() + seconds
            self.cbMipInterrupt.subscribe(lambda event: event.interrupt(time.process_time() > end))
            return super().run()

        def getModelStatus(self) -> Any:
            status, kinds = super().getModelStatus(), highspy.HighsModelStatus
            return kinds.kTimeLimit if status == kinds.kInterrupt else status

    highspy.Highs = Limited
