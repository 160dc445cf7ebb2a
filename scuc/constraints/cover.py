"""Valid inequalities that help the search. They cut off no schedule.

Let c be a unit's output plus its own reserve, less what its loss may shed, and R the total reserve, so that c <= R.
The relaxation runs a large unit j partly on and at its full capacity for that part, where a real one could not exceed
R. But while j is off R must cover another unit k, and while j is on c_k <= Pmax_k. So in both cases

    c_j + c_k - Pmax_k u_j <= R.
"""

from typing import TYPE_CHECKING

import numpy as np
import pyoptinterface as poi

from scuc.arrays import Floats, Ints
from scuc.constraints import output
from scuc.constraints.logic import Commitment
from scuc.program import Expression
from scuc.security.site import Site

if TYPE_CHECKING:
    from scuc.commitment import CommitmentModel

_WORTHWHILE_MW = 0.5


def add_violated_pairs(model: "CommitmentModel", x: Floats) -> list[int]:
    """Adds, for each time and unit j, the pair that `x` violates most. Returns the new rows."""
    first = model.program.rows
    for t, sites in model.sites.items():
        _add_at(model, sites[0], t, x)
    return list(range(first, model.program.rows))


def _add_at(model: "CommitmentModel", site: Site, t: int, x: Floats) -> None:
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


def add_enough_capacity(model: "CommitmentModel") -> dict[int, float]:
    """The units that are on can meet demand and upward products, and demand without the largest unit.

    The relaxation implies both, but as single rows over the commitments they are knapsacks that a MIP solver can
    round. Returns each row's bound, and leaves the rows free.
    """
    system, program, units, first = model.system, model.program, model.system.units, model.program.rows
    upward = np.array([product.direction == "up" for product in system.reserve_products], dtype=bool)
    for t, (site, *_) in model.sites.items():
        if site.network.islands > 1:
            continue
        most = [_most_output(model, c, t) for c in model.commitments]
        others = model.conditions.maximum_mw[t] * model.conditions.in_service[t] * site.outages.resource_on_main
        lacking = float(site.demand.sum() - others[len(units) :].sum()) - _total(site.columns.shed)
        lacking = poi.ScalarAffineFunction(lacking - poi.quicksum(most))
        wanted = float(model.conditions.requirement_mw[t, upward].sum()) - _total(
            model.products.shortage.columns[t, upward]
        )
        if t or model.clock.balanced_start:
            program.add(lacking + wanted <= 0, f"enough_capacity[{t}]")
        losses = [
            (units[i].p_max_mw, i, c) for c, i in site.outages.resource_of.items() if i < len(units) and site.covers(c)
        ]
        if losses and t:
            _, i, c = max(losses)
            standby = sum(own.nonspin_max_mw * model.standby[own.name, t] for own in units if own.nonspin_max_mw)
            program.add(
                lacking + most[i] <= standby + poi.VariableIndex(site.slack[c]), f"enough_without[{units[i].name},{t}]"
            )
    bounds = dict(enumerate(program.row_upper[first:].tolist(), start=first))
    program.row_upper[first:] = np.inf
    return bounds


def _total(columns: Ints) -> Expression:
    return poi.ScalarAffineFunction([1.0] * len(columns), columns.tolist())


def _most_output(model: "CommitmentModel", c: Commitment, t: int) -> Expression:
    if c.unit.fast_start or not model.formulation.trajectories:
        return c.unit.p_max_mw * c.u[t]
    if model.formulation.linear:
        return c.unit.p_max_mw * c.u[t] + output.trajectory(c, t)
    return c.unit.span_mw * c.u[t] + model.power[c.unit.name, t] - c.p[t]
