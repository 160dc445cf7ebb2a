"""What is done when the units cannot meet their limits by hour or by day: those give way, by as little as they can."""

import numpy as np

from scuc.algebra.solvers import MipGoal, Solver
from scuc.commitment.variables import CommitmentVariables

_WEIGHTS = {"balance": 1e-2, "minimum": 1.0, "energy": 1.0, "commitment": 100.0, "maximum": 1000.0}
"""The balance of a free hour 0 gives way first, and a derate last."""


def give_way(model: CommitmentVariables, solver: Solver) -> bool:
    """Fixes how far each limit is missed. Returns whether that is further than before.

    The misses have no price, so no saving can buy one, and none can set a price. The user's rows are no reason for one.
    """
    program, misses = model.program, model.limit_misses
    misses = [miss for miss in misses if not program.cost[miss.column]]
    if not misses:
        return False
    columns = np.array([miss.column for miss in misses])
    cost, before = program.cost.copy(), program.upper[columns]
    program.cost[:] = 0
    program.cost[columns] = [_WEIGHTS[miss.kind] for miss in misses]
    program.upper[columns] = np.inf
    try:
        with model.without_users_rows():
            least = solver.mip(MipGoal(gap=0))
    finally:
        program.cost[:], program.upper[columns] = cost, before
    if not least.found or (least.values[columns] <= before + 1e-6).all():
        return False
    needed = np.where(least.values[columns] > 1e-7, least.values[columns] + 1e-6, 0.0)
    program.lower[columns] = program.upper[columns] = needed
    return True
