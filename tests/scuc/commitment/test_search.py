"""The search and its cuts, against hand work, enumeration, and one MIP of the whole problem."""

import itertools
from types import SimpleNamespace

import numpy as np
import pytest
from attrs import evolve
from support import column, line, model, one_bus, random_demand, random_system, unit

import scuc
import simulator
from scuc.algebra.solvers import MipGoal, Outcome, Solver
from scuc.algebra.solvers.outcome import Stall
from scuc.commitment.constraints import starts
from scuc.commitment.constraints.capacity import rounded
from scuc.commitment.search import core, standing
from scuc.commitment.search.branching import Tree
from scuc.commitment.search.core import Core
from scuc.commitment.search.incumbent import dispatch
from scuc.commitment.search.nodes import Nodes
from scuc.commitment.search.polishing import polished


@pytest.fixture(params=["whole", "core"])
def any_size(request, monkeypatch):
    """The search of a small system, and that of a large one, which keeps idle units out of its LP."""
    if request.param == "core":
        monkeypatch.setattr(core, "_MANY_UNITS", 1)
        monkeypatch.setattr(core, "_AROUND", 0)
        monkeypatch.setattr(Core, "_by_merit", lambda own: own.hours)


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
def test_the_optimum_lies_between_the_bound_and_the_objective(formulation, seed, any_size, monkeypatch):
    system, demand = with_assets(seed), random_demand(seed, hours=4)
    models = {gap: model(system, demand, formulation=formulation) for gap in (0, 0.003, 0.03)}
    reports = {gap: own.solve(gap=gap).report for gap, own in models.items()}
    assert models[0].rounded_rows
    best = optimum(monkeypatch, system, demand, formulation=formulation)
    for gap, report in reports.items():
        assert report.bound <= best * (1 + 1e-7) <= report.objective * (1 + 2e-7)
        assert report.gap <= gap + 1e-5


def nodes_of(own):
    solver = Solver(own.program)
    return Nodes(own, solver, Core(own, solver, 0.0), np.inf)


def twins(seed):
    """Units of one size, which the tree counts together."""
    system = random_system(seed, units=3, tight=100).securing("none")
    others = [
        evolve(own, name=f"{own.name}b", variable_cost_per_mwh=own.variable_cost_per_mwh + 1) for own in system.units
    ]
    return evolve(system, units=[*system.units, *others])


@pytest.mark.parametrize("seed", range(3))
def test_branching_to_the_end_raises_the_bound_from_the_whole_lp_to_the_optimum(seed, any_size, monkeypatch):
    system, demand = twins(seed), random_demand(seed, hours=4)
    whole = Solver(model(system, demand).program).lp().objective
    nodes = nodes_of(model(system, demand))
    tree = Tree(nodes, nodes.priced(nodes.solve(nodes.nothing)))
    bounds = [tree.cheapest.bound]
    while tree.branch(2 * whole):
        bounds.append(tree.cheapest.bound)
    assert len(bounds) > 1
    assert (np.diff(bounds) >= 0).all()
    assert [bounds[0], bounds[-1]] == pytest.approx([whole, optimum(monkeypatch, system, demand)], rel=1e-7)


def test_a_polish_stops_a_unit_that_is_not_needed():
    system = one_bus(unit("cheap", 100, 10), unit("dear", 100, 50, p_min_mw=20, no_load_cost_per_h=100))
    nodes = nodes_of(model(system, [60] * 25, formulation="energy"))
    both = nodes.solve(nodes.nothing.more(on=True)).outcome
    assert both.objective == pytest.approx(24 * (40 * 10 + 20 * 50 + 100))
    assert polished(nodes, both, 0.0, 0).objective == pytest.approx(24 * 60 * 10)


@pytest.mark.parametrize("formulation", ["power", "energy", "energy-trajectories"])
def test_the_cuts_on_starts_and_stops_cut_off_no_schedule(formulation):
    """Each cut is found for a random point, and then violated as far as a MIP without it can."""
    rng, kinds = np.random.default_rng(0), set()
    for _ in range(4):
        made = unit(
            "g",
            100,
            p_min_mw=20,
            ramp_down_mw_per_h=float(rng.choice([25, 40, 500])),
            shutdown_ramp_mw=float(rng.choice([20, 45])),
            min_down_h=int(rng.integers(1, 3)),
            start_types=[scuc.StartType(after_h=4, cost=50), scuc.StartType(after_h=7, cost=90)],
            initial_status_h=5,
            initial_power_mw=float(rng.choice([45, 70, 95])),
        )
        plain, own = (model(one_bus(made), [50] * 13, formulation=formulation) for _ in range(2))
        x = np.zeros(own.program.columns)
        x[own.startup.columns], x[own.shutdown.columns] = rng.random((2, 13, 1)) * [[[1]], [[0.2]]]
        for row in starts.add_violated(own, x):
            columns, values = own.program.row(row)
            plain.program.cost[:], plain.program.offset = 0, 0
            np.subtract.at(plain.program.cost, columns, values)
            assert values @ x[columns] > 0
            assert Solver(plain.program).mip(MipGoal(gap=0)).objective > -1e-6
            kinds.add(own.program.row_names[row].partition("[")[0])
    assert kinds == {"start_matching", "too_high_to_stop"}


def test_relaxed_prices_do_without_the_rounded_rows(any_size):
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


@pytest.mark.parametrize(("price", "cost"), [(100, 90 * 10 + 30 * 5000), (np.inf, 60 * 10 + 30 * 30)])
def test_a_dispatch_whose_second_round_is_cut_short_gives_the_first_unless_it_breaks_a_hard_limit(price, cost):
    """The first round sends 90 MW over a line of 60 MW. If that is allowed, the rest counts as shed."""
    units = [unit("cheap", 100, 10, bus="a"), unit("dear", 100, 30, bus="b")]
    lines = [line("ab", "a", "b", 60, overload_per_mwh=price)]
    system = scuc.System(units=units, lines=lines, loads=[scuc.Load(bus="b", share=1)])
    own = model(system.securing("none"), [90, 90], formulation="energy")
    x = np.full(own.program.columns, np.nan)
    x[own.on.columns] = 1
    solver = Solver(own.program)
    answers = iter([solver.lp, lambda **_: Outcome("time_limit"), solver.lp])
    solver.lp = lambda **options: next(answers)(**options)
    found = dispatch(own, solver, x, 0, lambda: True, 0.0, needed=True)
    assert found.complete == (price == np.inf)
    assert found.objective == pytest.approx(cost)


def test_a_mip_has_stalled_once_a_fifth_of_its_gap_takes_longer_than_its_patience():
    stall = Stall(100)
    course = [(500, np.inf), (600, 0.1), (700, 0.09), (750, 0.079), (850, 0.07), (851, 0.07)]
    assert [stall.seen(*point) for point in course] == [False] * 5 + [True]


def test_only_a_gap_that_nobody_asked_for_is_given_up_and_always_at_the_same_point(monkeypatch):
    monkeypatch.setattr(standing, "_ITERATIONS", (1, 1))
    system, demand = random_system(0), random_demand(0, 5)
    with pytest.warns(scuc.ScucWarning, match="stopped at a gap of .* had stalled"):
        first, second = (model(system, demand).solve() for _ in range(2))
    asked = model(system, demand).solve(gap=1e-3)

    assert (first.status, asked.status) == ("gap_not_reached", "optimal")
    assert first.report == second.report
    assert first.report.bound <= asked.report.objective and asked.report.bound <= first.report.objective


def test_a_time_limit_that_was_passed_is_reported(monkeypatch):
    clock = iter([0, 0, 90])
    monkeypatch.setattr("scuc.commitment.model.time", SimpleNamespace(perf_counter=lambda: next(clock)))
    with pytest.warns(scuc.ScucWarning, match="took 90 s, past its time limit of 60 s"):
        model(one_bus(unit("a")), [50, 50]).solve(time_limit=60)


def test_a_mip_that_stops_at_its_target_has_closed_a_gap_of_zero(shared):
    run = simulator.commit(
        shared / "data/prescient/5bus",
        start="2020-07-10",
        horizon=36,
        formulation="energy",
        contingencies="lines",
        gap=0,
    )
    assert run.summary["status"] == "optimal"
    assert run.summary["gap"] < 1e-6
