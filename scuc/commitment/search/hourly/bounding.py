"""Lagrange's bound from stretches of hours.

A stretch has its own rows, and free copies of the other hours' columns in them. The prices share each column's cost
among its copies, so the stretches' least costs add up to a bound, whatever the prices are.
"""

import math
from collections.abc import Iterator

import numpy as np

from scuc.algebra.program import dual_bound
from scuc.algebra.solvers import Basis
from scuc.commitment.search.hourly.walk import Walk
from scuc.commitment.search.hourly.window import Window

_WIDTHS = 1, 4, 12
"""The last is only for a gap that was asked for."""


def bounds(walk: Walk) -> Iterator[float]:
    """Ever higher ones, until time is up. Longer stretches have fewer copies, and take longer."""
    program, stages, hours = walk.program, walk.stages, walk.standing.model.hours
    yield dual_bound(program.snapshot(), program.matrix(), walk.y)
    parts = np.full(len(hours), -math.inf)
    for width in _WIDTHS[: -1 if walk.standing.patience else None]:
        for k in range(0, len(hours), width):
            if walk.standing.late(1.0):
                return
            at = hours[k : k + width]
            rows, own = np.flatnonzero(np.isin(stages.of_row, at)), np.isin(stages.of_column, at)
            window = Window(stages, rows, own, stages.reduced * own, walk.standing.deadline(1.0))
            start = Basis((walk.basis.columns * own)[window.column_ids], walk.basis.rows[rows])
            if (least := window.lp(np.empty(0), start=start)).found:
                parts[k : k + width] = least.objective / len(at)
                yield float(parts.sum()) + program.offset
