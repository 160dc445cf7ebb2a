"""Day-ahead prices: the marginal cost of the energy and reserve that are settled at them."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal

import numpy as np
from attrs import evolve

from scuc.algebra.solvers import Outcome
from scuc.arrays import Floats
from scuc.commitment.constraints.band import Shares
from scuc.commitment.constraints.edges import EDGE_WEIGHT
from scuc.commitment.search.steps import Search
from scuc.commitment.variables import CommitmentVariables
from scuc.market.operation import INSECURE, Binding, Operation, Prices
from scuc.market.readout import read_prices

Pricing = Literal["fixed", "relaxed"]

_RAMPS = {
    **dict.fromkeys(("ramp_up", "ramp_up_start", "ramp_up_end", "band_ramp_up", "reach_since_start"), "ramp_up"),
    **dict.fromkeys(("ramp_down", "ramp_down_start", "ramp_down_end", "band_ramp_down"), "ramp_down"),
    "reach_until_stop": "ramp_down",
}


def prices_of(
    model: CommitmentVariables,
    search: Search,
    solved: Outcome,
    operation: Operation,
    pricing: Pricing,
    shares: Shares | None,
) -> Prices:
    if model.stage == "intra_day":  # Nothing is settled at these.
        return read_prices(model, solved, model.times, ())
    with _plain_edges(model, shares, solved.values) as eased, _even_hours(model) as evened:
        changed = eased or evened
        outcome = search.relaxation() if pricing == "relaxed" else search.again(solved) if changed else solved
        prices = read_prices(model, outcome, model.times, _binding_ramps(model, outcome))
    if not model.linear or _opens_freely(model, operation):
        return prices
    # More energy in hour 1 can then only come from its end.
    parts = {name: getattr(prices, name)[[1, *model.hours]] for name in ("energy", "congestion", "security")}
    return evolve(prices, **parts)


def _opens_freely(model: CommitmentVariables, op: Operation) -> bool:
    """Whether the outputs of hour 0 were the model's to choose, and sufficed. Its commitment never is."""
    states = [model.state.unit(unit.name) for unit in model.system.units]
    given = any(state.on and state.power_mw is not None for state in states)
    short = any(getattr(op, name)[0].any() for name in (*INSECURE, "product_shortage_mw"))
    return model.clock.balanced_start and not given and not short


@contextmanager
def _plain_edges(model: CommitmentVariables, shares: Shares | None, x: Floats) -> Iterator[bool]:
    """Takes the penalty of a band's edges out of the program. Yields whether there was any.

    An edge that `x` leaves short is dropped, and so are the shares of an hour 0 that it cannot keep: the last MW that
    was secured there may have cost anything up to the penalty. At the other edges slacks have their usual prices.
    """
    if shares is None or not model.edges:
        yield False
        return
    program, edges = model.program, model.edges
    every = [site for sites in edges.values() for site in sites]
    row_lower, row_upper, reward = program.row_lower.copy(), program.row_upper.copy(), program.cost[shares.kept]

    def weigh(factor: float) -> None:
        slacks = np.concatenate([np.append(site.by_bus, site.own_columns) for site in every]).astype(np.intp)
        program.cost[np.unique(slacks)] *= factor
        for site in every:
            site.hours *= factor

    short = [site for site in every if shares.edges.short_mw(site, x)]
    for site in short:
        site.retire()
    model.edges = {t: [site for site in sites if site not in short] for t, sites in edges.items()}
    program.cost[shares.kept] *= (x[shares.kept] > program.upper[shares.kept] - 1e-7).all() / EDGE_WEIGHT
    weigh(1 / EDGE_WEIGHT)
    try:
        yield True
    finally:
        weigh(EDGE_WEIGHT)
        model.edges, program.cost[shares.kept] = edges, reward
        program.row_lower[: len(row_lower)], program.row_upper[: len(row_upper)] = row_lower, row_upper


@contextmanager
def _even_hours(model: CommitmentVariables) -> Iterator[bool]:
    """Makes reserve count for as long as energy does at every point. Yields whether that changed a cost.

    The objective (23) charges the horizon's first and last point half an hour of energy, but no hour and a whole hour
    of reserve. Duals of that would price the reserve behind a MWh at nothing, and at double.
    """
    program, hours, system = model.program, model.clock.energy_hours, model.system
    before, points = program.cost.copy(), model.times if model.clock.balanced_start else list(model.hours)
    for family, offers in (
        (model.reserve_up, system.values("reserve_up_cost_per_mwh")),
        (model.reserve_down, system.values("reserve_down_cost_per_mwh")),
        (model.nonspin, system.values("nonspin_cost_per_mwh")),
    ):
        uneven = np.outer((hours - model.clock.reserve_hours)[points], offers)
        program.cost[family.columns[points][:, family.exists]] += uneven[:, family.exists]
    shortages = [product.shortage_per_mwh for product in system.reserve_products]
    program.cost[model.products.shortage.columns] += np.outer(hours - model.products.hours, shortages)
    try:
        yield bool((program.cost != before).any())
    finally:
        program.cost[: len(before)] = before


def _binding_ramps(model: CommitmentVariables, outcome: Outcome) -> list[Binding]:
    """A ramp is listed at the end of its hour. The rows of a unit that is off have duals that mean nothing."""
    x, found = outcome.values, dict[tuple[int, str, str], float]()
    for row in np.flatnonzero(np.abs(outcome.duals) > 1e-6).tolist():
        family, _, index = (name := model.program.row_names[row]).partition("[")
        if family in _RAMPS and not model.is_users(name):
            unit, _, hour = index[:-1].rpartition(",")
            i, t = model.on.item(unit), int(hour)
            if max(x[model.on.columns[t, i]], x[model.above_minimum.columns[t - 1, i]]) > 1e-6:
                key = t, unit, _RAMPS[family]
                found[key] = found.get(key, 0.0) + abs(float(outcome.duals[row]))
    return [Binding(point=t, unit=unit, ramp=ramp, shadow_price=price) for (t, unit, ramp), price in found.items()]
