"""Valid inequalities that help the search. They cut off no schedule.

Let c be a unit's output plus its own reserve, less what its loss may shed, and R the total reserve, so that c <= R.
The relaxation runs a large unit j partly on and at its full capacity for that part, where a real one could not exceed
R. But while j is off R must cover another unit k, and while j is on c_k <= Pmax_k. So in both cases

    c_j + c_k - Pmax_k u_j <= R.
"""

import numpy as np

from scuc.arrays import Floats
from scuc.commitment.variables import CommitmentVariables
from scuc.market.security.site import Site

_WORTHWHILE_MW = 0.5


def add_violated_pairs(model: CommitmentVariables, x: Floats) -> list[int]:
    """Adds, for each time and unit j, the pair that `x` violates most. Returns the new rows."""
    first = model.program.rows
    for t, sites in model.sites.items():
        _add_at(model, sites[0], t, x)
    return list(range(first, model.program.rows))


def _add_at(model: CommitmentVariables, site: Site, t: int, x: Floats) -> None:
    units, at, outages = model.system.units, site.columns, site.outages
    covered = [(i, site.slack[c]) for c, i in outages.resource_of.items() if i < len(units) and site.covers(c)]
    if len(covered) < 2:
        return
    lost, slack = np.array(covered).T
    p_min, p_max = (np.array([getattr(units[i], name) for i in lost]) for name in ("p_min_mw", "p_max_mw"))
    on, above, reserve = model.on.columns[t, lost], model.above_minimum.columns[t, lost], site.total_reserve()

    # Unit j counts without its trajectories and its non-spinning reserve, which it has while off.
    as_j = p_min * x[on] + x[above] + x[at.up[lost]] - x[slack]
    as_k = x[at.power[lost]] + x[at.up[lost]] + x[at.nonspin[lost]] - x[slack]
    violation = as_j[:, None] + as_k - np.outer(x[on], p_max) - x[reserve]
    np.fill_diagonal(violation, 0)
    for j in np.flatnonzero(violation.max(axis=1) > _WORTHWHILE_MW).tolist():
        k = int(violation[j].argmax())
        own = [on[j], above[j], at.up[lost[j]], slack[j]], [p_min[j] - p_max[k], 1.0, 1.0, -1.0]
        other = [at.power[lost[k]], at.up[lost[k]], at.nonspin[lost[k]], slack[k], reserve], [1.0, 1.0, 1.0, -1.0, -1.0]
        site.add_security_row([own, other], 0.0, f"cover_pair[{units[lost[j]].name},{units[lost[k]].name},{t}]", None)
