"""The steps of the search that take an hour at a time, against hand work and one MIP of the whole problem."""

import math

import numpy as np
import pytest
from attrs import evolve
from laws.markets import changing
from laws.systems import hostile
from laws.trials import Draw, seeds
from support import column, line, make_case, model, one_bus, random_demand, random_system, triangle, unit

import scuc
import simulator
from scuc.algebra.solvers import MipGoal, Outcome, Solver
from scuc.commitment.search.hourly.bounding import bounds
from scuc.commitment.search.hourly.patterns import add_patterns
from scuc.commitment.search.hourly.walk import Walk
from scuc.commitment.search.standing import Standing


@pytest.fixture
def heavy(as_large, monkeypatch):
    """No LP of all hours follows, unless a gap asks for it."""
    as_large()
    monkeypatch.setattr("scuc.commitment.search.steps._SLOW_ROWS", 0)
    monkeypatch.setattr("scuc.commitment.search.steps._MANY_ROWS", 0)


def with_a_store(seed):
    store = scuc.Storage(name="store", bus="b1", charge_max_mw=10, discharge_max_mw=10, energy_max_mwh=30)
    system = random_system(seed, tight=0.8)
    return evolve(system, storage=[store], contingencies=system.contingencies[::3])


@pytest.mark.parametrize("formulation", ["power", "energy", "energy-trajectories"])
@pytest.mark.parametrize("seed", range(2))
def test_the_schedule_keeps_every_row_and_the_optimum_lies_between_it_and_each_bound(formulation, seed, as_large):
    system, demand = with_a_store(seed), random_demand(seed, hours=3)
    best = Solver(model(system, demand, formulation=formulation, security="full").program).mip(MipGoal(gap=0)).objective
    as_large()
    own = model(system, demand, formulation=formulation)
    solver = Solver(own.program)
    guide = solver.lp(without=own.knapsack_rows) if seed else Outcome("stopped")
    walk = Walk(Standing(own, solver, 0.01, math.inf, None, False), guide, np.empty(0))
    found, program = walk.run(), own.program
    x = found.outcome.values
    level = program.matrix() @ x
    assert np.maximum(level - program.row_upper, program.row_lower - level).max() < 1e-5
    assert np.maximum(x - program.upper, program.lower - x).max() < 1e-6
    assert (x == np.round(x))[program.integer].all()
    assert sum(own.layer.unpaid(site, x) for site in own.every_site) == 0
    proven = list(bounds(walk))
    assert 0.5 * best < max(proven) <= best * (1 + 1e-7) <= found.objective * (1 + 2e-7)


def behind_a_line():
    """A third of `cheap` would fill the line, but all of it cannot run below 90 MW."""
    return scuc.System(
        units=[unit("cheap", 120, 10, p_min_mw=90, bus="a"), unit("dear", 200, 30, bus="b", must_run=True)],
        lines=[line("ab", "a", "b", 40)],
        loads=[scuc.Load(bus="b")],
        contingencies=[],
    )


def test_a_unit_whose_minimum_cannot_get_out_is_left_off_and_a_default_gap_is_not_pursued(heavy):
    with pytest.warns(scuc.ScucWarning, match="stalled"):
        schedule = model(behind_a_line(), [100] * 4, formulation="energy").solve()
    assert column(schedule, "power_mw", "dear")[1:] == pytest.approx([100] * 3)
    assert schedule.prices.price[1:, 1] == pytest.approx([30] * 3)
    assert (schedule.report.objective, schedule.report.bound) == pytest.approx((3 * 3000, 3 * (400 + 1800)))


def test_a_gap_that_is_asked_for_is_pursued_with_all_hours_at_once(heavy):
    report = model(behind_a_line(), [100] * 4, formulation="energy").solve(gap=0).report
    assert (report.status, report.bound) == ("optimal", pytest.approx(9000))


def test_a_large_network_without_deployments_is_solved_with_all_hours_at_once(heavy, monkeypatch):
    monkeypatch.setattr("scuc.commitment.search.steps._MANY_ROWS", math.inf)
    assert model(behind_a_line(), [100] * 4, formulation="energy").solve().report.status == "optimal"


def test_a_start_that_pays_only_over_several_hours_is_made(heavy):
    base = unit("base", 100, 10, startup_cost=5000, initial_status_h=-5)
    system = evolve(behind_a_line(), units=[evolve(base, bus="b"), unit("dear", 200, 30, bus="b")])
    schedule = model(system, [100] * 7, formulation="energy").solve(gap=0.5)
    assert schedule.report.objective == pytest.approx(5000 + 6 * 1000)


def test_a_hurried_schedule_pays_for_all_that_it_violates(as_large):
    as_large()
    own = model(random_system(1, tight=0.5), random_demand(1, hours=5), formulation="energy")
    with pytest.warns(scuc.ScucWarning, match="stopped"):
        schedule = own.solve(time_limit=1e-9)
    assert schedule.report.status == "time_limit"
    assert schedule.report.objective >= (schedule.total_cost + schedule.penalty_cost) * (1 - 1e-7)


@pytest.mark.parametrize("large", [False, True])
@pytest.mark.parametrize("preventive", [False, True])
def test_a_hurried_schedule_keeps_hard_limits_and_passes_the_audit(large, preventive, as_large):
    """Two thirds of the cheap unit's output take the direct line, and all of it once the other way is lost."""
    if large:
        as_large()
    system = scuc.System(
        units=[unit("cheap", 200, 10, bus="a"), unit("dear", 200, 50, bus="c")],
        lines=triangle(ac=40),
        loads=[scuc.Load(bus="c")],
        contingencies=[scuc.LineOutage("ab", preventive=preventive)],
    )
    run = simulator.commit(make_case(system, [100] * 4), horizon=3, formulation="energy", time_limit=1e-9)
    assert run.summary["overload_mwh"] == 0
    assert run.day_ahead_units.filter(unit="cheap")["power_mw"].max() <= (40 if preventive else 60) + 1e-6
    assert simulator.audit(run).passed


def test_a_walk_that_is_not_half_done_at_the_limit_is_given_up(as_large, monkeypatch):
    as_large()
    monkeypatch.setattr("scuc.commitment.search.hourly.pace._LEAST_SECONDS", 0)
    own = model(random_system(1, tight=0.5), random_demand(1, hours=5), formulation="energy")
    with pytest.raises(scuc.SolveError, match="the time limit ran out in hour 1 of 5, before there was a schedule"):
        own.solve(time_limit=1e-9)


@seeds(4)
def test_a_run_on_schedules_and_prices_by_hour_passes_the_audit(seed, heavy, tmp_path):
    trial = hostile(Draw(seed), overnight=seed % 5 == 4)
    trial = changing(trial, seed) if seed % 2 else trial
    trial.settings["gap"] = 0.9
    violations = simulator.audit(trial.run(tmp_path / "run")).violations
    assert not sorted({f"{market} {check}" for market, check in violations.select("market", "check").iter_rows()})


def test_patterns_raise_the_bound_to_what_whole_units_pay_for_the_loss_of_one():
    """Only one can run, and its loss sheds all 90 MW. Halves of both would each cover some of the other."""
    quick = {"p_min_mw": 80, "ramp_up_mw_per_h": 1e4, "ramp_down_mw_per_h": 1e4}
    system = one_bus(unit("a", **quick), unit("b", **quick), contingencies=[scuc.UnitOutage("a"), scuc.UnitOutage("b")])
    own = model(system, [90] * 3, formulation="energy")
    before = Solver(own.program).lp().objective
    add_patterns(own, lambda: False)
    hour = 90 * 10 + 90 * 1000
    assert before < 0.99 * 2 * hour
    assert Solver(own.program).lp().objective == pytest.approx(2 * hour)


@pytest.mark.parametrize("formulation", ["power", "energy", "energy-trajectories"])
@pytest.mark.parametrize("seed", range(2))
def test_patterns_cut_off_no_schedule(formulation, seed):
    system, demand = random_system(seed, units=3), random_demand(seed, hours=4, mean=150)
    own = model(evolve(system, contingencies=system.securing("units").contingencies), demand, formulation=formulation)
    rng, program = np.random.default_rng(seed), own.program
    rows, cost = add_patterns(own, lambda: False), program.cost.copy()
    assert len(rows) == 4
    for _ in range(3):
        program.cost[:] = cost
        program.cost[own.on.columns] += rng.normal(0, 3e4, own.on.columns.shape)
        cut = Solver(program).mip(MipGoal(gap=0)).objective
        limits, program.row_upper[rows] = program.row_upper[rows], np.inf
        assert Solver(program).mip(MipGoal(gap=0)).objective == pytest.approx(cut, rel=1e-6)
        program.row_upper[rows] = limits
