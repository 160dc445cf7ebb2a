"""Reserve that costs nothing, and that a solution could hold just as well.

An LP holds no more of it than its rows ask for. With thousands of units, the cuts that make it hold enough would take
round after round, each met by the least that will do.
"""

from collections.abc import Sequence

import numpy as np

from scuc.algebra.printing import ZERO
from scuc.algebra.program import Program
from scuc.arrays import Floats, Ints
from scuc.market.security.site import Site

_PASSES = 2


def hold_spare_reserve(program: Program, sites: Sequence[Site], x: Floats, within: Ints | None = None) -> None:
    """Raises the sites' free spinning reserve in `x` as far as all rows, or those `within`, allow. An optimum stays."""
    columns = np.unique([(site.columns.up, site.columns.down) for site in sites])
    columns = columns[(columns != ZERO) & (program.cost[columns] == 0)]
    if not len(columns):
        return
    matrix, chosen = program.matrix(within), slice(None) if within is None else within
    lower, upper = program.row_lower[chosen], program.row_upper[chosen]
    level = matrix @ np.pad(x, (0, program.columns - len(x)))
    part = matrix[:, columns].tocoo()
    rows, own, size = part.row, part.col, np.abs(part.data)
    for _ in range(_PASSES):
        slack = np.where(part.data > 0, (upper - level)[rows], (level - lower)[rows])
        step = program.upper[columns] - x[columns]
        np.minimum.at(step, own, slack / size)
        step = np.where(np.isfinite(step) & (step > 1e-7), step, 0.0)
        # Columns that want more of a row than it has left all give way in proportion.
        side = 2 * rows.astype(np.intp) + (part.data > 0)
        wanted, share = np.bincount(side, size * step[own])[side], np.ones(len(columns))
        over = np.flatnonzero(wanted > np.maximum(slack, 0))
        np.minimum.at(share, own[over], np.maximum(slack[over], 0) / wanted[over])
        x[columns] += share * step
        level += part @ (share * step)
