"""The search and its cuts, against hand work, enumeration, and one MIP of the whole problem."""

import itertools

import numpy as np
import pytest
from attrs import evolve
from support import column, model, one_bus, random_demand, random_system, unit

import scuc
from scuc.algebra.solvers import MipGoal, Solver
from scuc.algebra.solvers.outcome import Stall
from scuc.commitment.constraints.capacity import rounded
from scuc.commitment.search import steps
from scuc.commitment.search.branching import Nodes, Tree


def test_when_70_mw_are_lacking_no_unit_counts_for_more():
    sizes, need = rounded(np.array([350.0, 55.0, 20.0]), 70.0, np.array([0.2, 0.0, 0.0]), 0.0)
    assert (sizes.tolist(), need) == ([70, 55, 20], 70)


def test_a_knapsack_that_whole_units_fill_gives_no_cut():
    assert rounded(np.array([100.0, 100.0, 100.0]), 200.0 + 1e-9, np.array([1.0, 0.5, 0.5]), 0.0) is None


def test_a_rounded_knapsack_holds_for_every_commitment_and_cuts_off_the_fraction():
    rng, found = np.random.default_rng(0), 0
    every = np.array(list(itertools.product([0.0, 1.0], repeat=8)))
    for _ in range(300):
        sizes = rng.choice([-120, -30, 12, 20, 55, 76, 155, 355, 400], 8) * rng.choice([1, 1, 0.937], 8)
        x = np.where(rng.random(8) < 0.25, rng.random(8), rng.integers(0, 2, 8))
        slack = rng.choice([0.0, 3.0])
        need = sizes @ x + slack
        if cut := rounded(sizes, need, x, slack):
            found += 1
            least_slack = np.maximum(need - every @ sizes, 0)
            assert (every @ cut[0] + least_slack >= cut[1] - 1e-9).all()
            assert x @ cut[0] + slack < cut[1]
    assert found > 100


def with_assets(seed):
    system = random_system(seed, tight=1.5).securing("units")
    store = scuc.Storage(name="store", bus="b1", charge_max_mw=10, discharge_max_mw=10, energy_max_mwh=30)
    return evolve(
        system,
        contingencies=system.contingencies[:3],
        renewables=[scuc.Renewable(name="wind", bus="b2", p_max_mw=25, provides_reserve=True)],
        storage=[store] if seed % 2 else [],
        reserve_products=[scuc.ReserveProduct(name="flex", requirement_mw=90, deployment_minutes=20)],
    )


def optimum(monkeypatch, *arguments, **options):
    """One MIP with every contingency and none of the search's cuts."""
    monkeypatch.setattr("scuc.commitment.constraints.capacity.add_enough_capacity", lambda *_: [])
    outcome = Solver(model(*arguments, **options, security="full").program).mip(MipGoal(gap=0))
    assert outcome.status == "optimal"
    return outcome.objective


@pytest.mark.parametrize("formulation", ["power", "energy", "energy-trajectories"])
@pytest.mark.parametrize("seed", range(3))
def test_the_optimum_lies_between_the_bound_and_the_objective(formulation, seed, monkeypatch):
    system, demand = with_assets(seed), random_demand(seed, hours=4)
    models = {gap: model(system, demand, formulation=formulation) for gap in (0, 0.003, 0.03)}
    reports = {gap: own.solve(gap=gap).report for gap, own in models.items()}
    assert models[0].rounded_rows
    best = optimum(monkeypatch, system, demand, formulation=formulation)
    for gap, report in reports.items():
        assert report.bound <= best * (1 + 1e-7) <= report.objective * (1 + 2e-7)
        assert report.gap <= gap + 1e-5


@pytest.mark.parametrize("seed", range(3))
def test_branching_to_the_end_raises_the_bound_to_the_optimum(seed, monkeypatch):
    system = random_system(seed, units=5, tight=100).securing("none")
    demand = random_demand(seed, hours=4)
    own = model(system, demand)
    solver = Solver(own.program)
    nodes = Nodes(solver, own.on.columns, system.units, np.inf)
    tree = Tree(nodes, nodes.root(solver.lp()))
    bounds = [tree.cheapest.cost]
    while tree.branch():
        bounds.append(tree.cheapest.cost)
    assert len(bounds) > 1
    assert (np.diff(bounds) > -1e-6).all()
    assert bounds[-1] == pytest.approx(optimum(monkeypatch, system, demand), rel=1e-7)


def test_relaxed_prices_do_without_the_rounded_rows():
    """A fifth of the unit serves the demand, so a MW costs 10 $ and a 350th of the no-load cost."""
    system = one_bus(unit("large", 350, 10, no_load_cost_per_h=700))
    own = model(system, [70, 70], formulation="energy")
    schedule = own.solve(gap=0, pricing="relaxed")
    assert own.rounded_rows
    assert schedule.prices.energy[1, 0] == pytest.approx(12)


def test_a_schedule_that_meets_a_reserve_product_is_preferred_within_the_gap():
    """Being 1 MW short costs 1,000 $ and starting the spare 1,040 $, which is within 5% of a bound above 100,000 $."""
    base = unit("base", 1000, 100, must_run=True)
    spare = unit("spare", 50, 200, no_load_cost_per_h=1040, initial_status_h=-1)
    system = one_bus(base, spare, reserve_products=[scuc.ReserveProduct(name="spin", requirement_mw=2)])
    cheapest, secure = (model(system, [999, 999], formulation="energy").solve(gap=gap) for gap in (0, 0.05))
    assert cheapest.operation.product_shortage_mw[1, 0] == pytest.approx(1)
    assert secure.operation.product_shortage_mw[1, 0] == 0
    assert column(secure, "power_mw", "base")[1] == pytest.approx(999)


def test_a_mip_has_stalled_once_a_fifth_of_its_gap_takes_longer_than_its_patience():
    stall = Stall(100)
    course = [(500, np.inf), (600, 0.1), (700, 0.09), (750, 0.079), (850, 0.07), (851, 0.07)]
    assert [stall.seen(*point) for point in course] == [False] * 5 + [True]


def test_only_a_gap_that_nobody_asked_for_is_given_up_and_always_at_the_same_point(monkeypatch):
    monkeypatch.setattr(steps, "_ITERATIONS", (1, 1))
    system, demand = random_system(0), random_demand(0, 5)
    with pytest.warns(scuc.ScucWarning, match="stopped at a gap of .* had stalled"):
        first, second = (model(system, demand).solve() for _ in range(2))
    asked = model(system, demand).solve(gap=1e-3)

    assert (first.status, asked.status) == ("gap_not_reached", "optimal")
    assert first.report == second.report
    assert first.report.bound <= asked.report.objective and asked.report.bound <= first.report.objective
