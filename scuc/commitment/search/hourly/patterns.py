"""Valid inequalities for a system of few units that cannot meet N-1. They cut off no schedule.

Fractions of units cover each other, where whole ones pay for shedding. With few units, each hour can be solved alone
for every pattern of on and off. It then costs at least as much as some mix of patterns that adds up to its commitment.
"""

import itertools
import math
from collections.abc import Callable

import numpy as np

from scuc.arrays import Floats
from scuc.commitment.search.hourly.stages import Stages
from scuc.commitment.search.hourly.window import Window
from scuc.commitment.variables import CommitmentVariables

MOST_UNITS = 6
_THOUSANDS = 1e-3
"""The row is in k$, since every row is checked to the same absolute tolerance."""


def add_patterns(model: CommitmentVariables, late: Callable[[], bool]) -> list[int]:
    """Returns the rows that bound the hours' costs. Without those, the other new rows say nothing."""
    stages = Stages(model, np.empty(0))
    costs = np.where(model.program.integer, 0.0, stages.reduced) * _THOUSANDS
    patterns = np.array(list(itertools.product([0.0, 1.0], repeat=len(model.system.units))))
    own = {t: costs * (stages.of_column == t) for t in model.hours}
    least = {t: _least(stages, t, own[t], patterns) for t in model.hours if not late()}
    return [_add(model, t, own[t], patterns, found) for t, found in least.items() if np.isfinite(found).all()]


def _least(stages: Stages, t: int, costs: Floats, patterns: Floats) -> Floats:
    """By pattern. One that cannot be may have any cost, and gets the highest."""
    window = Window(stages, np.flatnonzero(stages.of_row == t), stages.of_column == t, costs)
    fixed, on = window.padded(np.empty(0)), np.searchsorted(window.column_ids, stages.model.on.columns[t])
    least = np.empty(len(patterns))
    for k, pattern in enumerate(patterns):
        fixed[on] = pattern
        outcome = window.lp(fixed)
        least[k] = outcome.objective if outcome.status in ("optimal", "infeasible") else -math.inf
    return np.asarray(np.minimum(least, least.max(initial=-math.inf, where=least < math.inf)))


def _add(model: CommitmentVariables, t: int, costs: Floats, patterns: Floats, least: Floats) -> int:
    program, own = model.program, np.flatnonzero(costs)
    shares = program.add_columns(len(patterns), lambda k: f"pattern[{k},{t}]", upper=1.0)
    program.add_row(shares, np.ones(len(shares)), 1.0, 1.0, f"pattern_mix[{t}]")
    for unit, column, on in zip(model.system.units, model.on.columns[t], patterns.T, strict=True):
        program.add_row([*shares, column], [*on, -1.0], 0.0, 0.0, f"pattern_on[{unit.name},{t}]")
    return program.add_row([*shares, *own], [*least, *-costs[own]], -np.inf, 1e-6, f"pattern_cost[{t}]")
