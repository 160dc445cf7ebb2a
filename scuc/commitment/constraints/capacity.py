"""Knapsack rows over the commitments, and the cuts that come from rounding them. They cut off no schedule.

When 70 MW are lacking, the relaxation runs a fifth of a 350 MW unit. Rounding says that any unit then counts for at
most 70 MW, so that a fifth of one is worth 14 MW. This is mixed-integer rounding.
"""

import numpy as np
import pyoptinterface as poi

from scuc.algebra.expressions import Affine, affine, variable
from scuc.algebra.printing import ZERO
from scuc.algebra.program import Program
from scuc.arrays import Floats, Ints, fractional
from scuc.commitment.constraints import output
from scuc.commitment.variables import Commitment, CommitmentVariables

_WORTHWHILE_MW = 0.5


def add_enough_capacity(model: CommitmentVariables) -> list[int]:
    """The units that are on can meet demand and upward products, and demand without the largest unit.

    The relaxation implies both, but only as single rows can they be rounded. Returns the new rows.
    """
    system, program, units, first = model.system, model.program, model.system.units, model.program.rows
    upward = np.array([product.direction == "up" for product in system.reserve_products], dtype=bool)
    for t, (site, *_) in [*model.sites.items(), *model.edges.items()]:
        if site.network.islands > 1:
            continue
        most = [_most_output(model, c, t) for c in model.commitments]
        others = model.conditions.maximum_mw[t] * model.conditions.in_service[t] * site.outages.resource_on_main
        # At the upper edge of a band, renewables have columns and limits of their own.
        others = np.where(site.columns.power == model.power.columns[t], others, program.upper[site.columns.power])
        lacking = float(site.demand.sum() - others[len(units) :].sum()) - _total(site.columns.shed)
        lacking = affine(lacking - poi.quicksum(most))
        wanted = float(model.conditions.requirement_mw[t, upward].sum()) - _total(
            model.products.shortage.columns[t, upward]
        )
        if t or model.clock.balanced_start:
            program.add(lacking + wanted <= 0, f"enough_capacity[{site.label}]")
        losses = [
            (units[i].p_max_mw, i, c) for c, i in site.outages.resource_of.items() if i < len(units) and site.covers(c)
        ]
        if losses and t:
            _, i, c = max(losses)
            standby = sum(own.nonspin_max_mw * model.standby.at(own.name, t) for own in units if own.nonspin_max_mw)
            program.add(
                lacking + most[i] <= standby + variable(site.slack[c]), f"enough_without[{units[i].name},{site.label}]"
            )
    return list(range(first, program.rows))


def _total(columns: Ints) -> Affine:
    return affine(poi.quicksum(map(variable, columns.tolist())))


def _most_output(model: CommitmentVariables, c: Commitment, t: int) -> Affine:
    """Of output and upward reserve together."""
    most = c.unit.p_min_mw * c.u[t] + c.ceiling[t]
    if c.unit.fast_start or not model.trajectories:
        return most
    return most + (output.trajectory(c, t) if model.linear else output.trajectory_energy(c, t))


def add_rounded(program: Program, knapsacks: list[int], x: Floats) -> list[int]:
    """Adds, for each knapsack, the cut that `x` violates most. Returns the new rows.

    A knapsack is a row `<=` over binaries, and over slacks that are at least 0 and have negative coefficients.
    """
    first, integer = program.rows, program.integer
    for row in knapsacks:
        columns, values = program.row(row)
        columns, position = np.unique(columns, return_inverse=True)
        sizes = -np.bincount(position, values) * (columns != ZERO)
        fixed = program.lower[columns] == program.upper[columns]
        binary, slack = ~fixed & integer[columns], ~fixed & ~integer[columns]
        need = -program.row_upper[row] - sizes[fixed] @ program.lower[columns[fixed]]
        if cut := rounded(sizes[binary], need, x[columns[binary]], sizes[slack] @ x[columns[slack]]):
            sizes[binary], need = cut
            program.add_row(columns[~fixed], -sizes[~fixed], -np.inf, -need, f"rounded_{program.row_names[row]}")
    return list(range(first, program.rows))


def rounded(sizes: Floats, need: float, x: Floats, slack: float) -> tuple[Floats, float] | None:
    """From `sizes @ x + slack >= need`, other sizes and another need that hold for binary `x`, but not for this one."""
    split = np.abs(sizes[fractional(x)])
    steps = np.unique(np.concatenate([split, split / 2, np.abs(sizes).max(initial=0, keepdims=True)]))
    steps = steps[steps > _WORTHWHILE_MW, None]
    best, depth = None, 0.0
    # What is taken to be on is counted from 1 downwards.
    for on in (x > 0.999, x > 0.5, x > 0.001):
        sign = np.where(on, -1.0, 1.0)
        whole, rest = np.divmod(need - sizes[on].sum(), steps)
        times, part = np.divmod(sign * sizes, steps)
        new_sizes = sign * (times * rest + np.minimum(part, rest))
        new_need = ((whole + 1) * rest)[:, 0] + new_sizes[:, on].sum(axis=1)
        violation = new_need - new_sizes @ x - slack
        # A rest near 0 or near a whole step may be rounding error.
        sound = (np.abs(rest / steps - 0.5) < 0.49)[:, 0] & (violation > _WORTHWHILE_MW)
        depths = sound * violation / np.sqrt(np.square(new_sizes).sum(axis=1) + 1)
        if depths.max(initial=0) > depth:
            k = int(depths.argmax())
            best, depth = (np.where(np.abs(new_sizes[k]) < 1e-9, 0.0, new_sizes[k]), float(new_need[k])), depths[k]
    return best
