"""Improves a commitment a few hours at a time: those hours are freed and dived into again, with the others kept."""

import numpy as np

from scuc.algebra.solvers import Outcome
from scuc.commitment.search.diving import Dive
from scuc.commitment.search.nodes import Choices, Nodes

_HOURS, _STRIDE = 10, 5
_WORTHWHILE = 0.1
"""A window is dived into if its LP saves this much of what the schedule is above the target."""


def polished(nodes: Nodes, best: Outcome, target: float, turn: int) -> Outcome:
    """One pass over the horizon, which ends early at `target`. The windows are shifted and stretched at each `turn`."""
    hours, length = np.arange(len(nodes.columns))[:, None], _HOURS + 2 * (turn % 3)
    for first in range(-(2 * (turn + 1) % _STRIDE), len(hours) - _STRIDE + 1, _STRIDE):
        if best.objective <= target:
            break
        on, kept = best.values[nodes.columns] > 0.5, (hours < first) | (hours >= first + length)
        node = nodes.solve(
            Choices(on & kept, ~on & kept), cutoff=best.objective - _WORTHWHILE * (best.objective - target)
        )
        if node.outcome.found:
            node = nodes.priced(node)
        if (found := Dive(nodes, target, best.objective - 1e-6 * abs(best.objective)).run(node)).found:
            best = found
    return best
