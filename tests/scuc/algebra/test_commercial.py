"""Each solver's tests skip without its package or licence. The size-limited licences are enough."""

import itertools
import math
import os
import re
import signal
import sys
import threading
import time
from typing import ClassVar

import numpy as np
import pytest
from support import make_case, model, one_bus, random_demand, random_system, unit

import scuc
from scuc.algebra.program import Program
from scuc.algebra.solvers import MipGoal, Solver
from scuc.algebra.solvers.commercial import DRIVERS, Mosek
from scuc.algebra.solvers.highs_api import Highs
from simulator import audit, simulate

OPTIONS = {"gurobi": ("NodeLimit", "MIPGap"), "xpress": ("maxnode", "miprelstop"), "copt": ("NodeLimit", "RelGap")}


class StandIn(Mosek):
    """pyoptinterface drives HiGHS by the same calls as it does Mosek."""

    package, gap_option, time_option, nodes_option = (
        "pyoptinterface.highs",
        "mip_rel_gap",
        "time_limit",
        "mip_max_nodes",
    )
    careful: ClassVar = {"presolve": "off"}

    def __init__(self, api, licence, threads):
        Highs({})  # Loads the library.
        super().__init__(api, licence, threads)


@pytest.fixture
def stand_in(monkeypatch):
    monkeypatch.setitem(DRIVERS, "mosek", StandIn)
    return "mosek"


@pytest.fixture(params=OPTIONS)
def name(request, monkeypatch):
    """Its own bounds are taken, since these are the tests that earn it that."""
    try:
        Solver(Program(), request.param)
    except scuc.InputError as error:
        pytest.skip(str(error))
    monkeypatch.setattr(DRIVERS[request.param], "tested", True)
    return request.param


def two_sources():
    """10 units at 2 and at 5 a unit, of which the first gives 1 to 6; and a constant of 100."""
    program = Program()
    program.add_columns(2, str, upper=20, cost=[2, 5])
    program.add_row([1, 2], [1, 1], 10, 10, "demand")
    program.add_row([1], [1], 1, 6, "range")
    program.offset = 100.0
    return program


def market_split(rows, items):
    """Few numbers, and a long search: to halve several sums at once, at a cost of 1 for each unit missed."""
    program, weights = Program(), np.random.default_rng(1).integers(1, 100, (rows, items))
    chosen = program.add_columns(items, str, upper=1, integer=True)
    for own in weights:
        misses = program.add_columns(2, str, cost=1)
        program.add_row([*chosen, *misses], [*own, 1, -1], own.sum() // 2, own.sum() // 2, "half")
    program.offset = 1000.0
    return program, weights


def least_cost(weights):
    every = np.array(list(itertools.product([0, 1], repeat=weights.shape[1])))
    return 1000 + np.abs(every @ weights.T - weights.sum(axis=1) // 2).sum(axis=1).min()


def follow_changes(name):
    program = two_sources()
    solver = Solver(program, name)

    def check(objective, duals, **options):
        outcome = solver.lp(**options)
        assert (outcome.status, outcome.objective) == ("optimal", pytest.approx(objective))
        assert outcome.duals == pytest.approx(duals)

    check(132, [5, -3])
    first = solver.basis()
    check(120, [2, 0], without=[1])
    check(132, [5, -3])
    check(144, [5, 0], fixed=(np.array([1]), np.array([2.0])))
    program.cost[1], program.offset = 7, 0.0
    check(52, [5, 2])
    program.row_lower[0], program.row_upper[0] = 8, 12
    check(42, [5, 2])
    bought = program.add_column("bought", cost=1)
    program.add_row([2, bought], [1, -1], -np.inf, 4, "own")
    check(45, [6, 1, -1], start=first)
    program.row_lower[2] = 0
    check(45, [6, 1, -1])
    check(42, [5, 2, 0], without=[2])


def test_a_kept_lp_follows_every_kind_of_change_with_duals_worked_by_hand(name, monkeypatch):
    load, loads = DRIVERS[name].load, []
    monkeypatch.setattr(DRIVERS[name], "load", lambda *given: loads.append(load(*given)))
    follow_changes(name)
    assert len(loads) == 1


def test_an_lp_built_anew_follows_the_same_changes(stand_in):
    follow_changes(stand_in)


def test_an_lp_recovers_from_a_cutoff_and_from_being_infeasible(name):
    solver = Solver(two_sources(), name)
    impossible, dear = (np.array([2]), np.array([0.0])), (np.array([2]), np.array([9.0]))
    assert solver.lp(fixed=impossible).status == "infeasible"
    assert solver.lp().objective == pytest.approx(132)
    assert solver.lp(fixed=impossible, cutoff=140).status == "stopped"
    assert solver.lp(fixed=dear, cutoff=140).objective > 140
    assert solver.lp(fixed=dear, cutoff=148).objective == pytest.approx(147)
    assert solver.lp(fixed=dear).objective == pytest.approx(147)
    assert solver.mip(MipGoal(gap=0)).bound == pytest.approx(132)


def test_infeasible_and_unbounded_models_are_told_apart(name):
    program = Program()
    whole = program.add_column("whole", upper=5, integer=True)
    program.add_row([whole], [2], 3, 3, "odd")
    assert Solver(program, name).mip(MipGoal(gap=0)).status == "infeasible"
    program.row_upper[0] = 4
    program.add_column("gift", cost=-1)
    for solve in (Solver.lp, lambda solver: solver.mip(MipGoal(gap=0))):
        with pytest.raises(scuc.SolveError, match="unbounded"):
            solve(Solver(program, name))


def test_a_mip_ends_at_its_gap_target_or_cutoff_with_a_bound_below_the_optimum_of_enumeration(name):
    program, weights = market_split(3, 14)
    solver, least = Solver(program, name), least_cost(weights)
    best = solver.mip(MipGoal(gap=0))
    assert (best.status, best.objective, best.bound) == ("optimal", pytest.approx(least), pytest.approx(least))
    loose = solver.mip(MipGoal(gap=0.3))
    assert loose.status == "optimal"
    assert 0.7 * loose.objective <= loose.bound < least < loose.objective
    early = solver.mip(MipGoal(gap=0, target=least + 200))
    assert early.status == "stopped"
    assert early.bound < least < early.objective <= least + 200
    none = solver.mip(MipGoal(gap=0, cutoff=least - 0.5))
    assert (none.status, none.found) == ("stopped", False)
    assert none.bound <= least
    assert solver.mip(MipGoal(gap=0, cutoff=least + 0.5, heuristics=True)).objective == pytest.approx(least)
    assert solver.mip(MipGoal(gap=0.3, start=best.values)).objective == pytest.approx(least)


def test_a_limit_on_nodes_or_time_leaves_the_gap_open(name):
    program, _ = market_split(5, 40)
    ends = [
        Solver(program, name, threads=2).mip(MipGoal(gap=0, nodes=5, patience=10**9)),
        Solver(program, name, options={OPTIONS[name][0]: 5}).mip(MipGoal(gap=0, nodes=10**9)),
        Solver(program, name).mip(MipGoal(gap=0, target=0), deadline=time.perf_counter() + 0.2),
        Solver(program, name).mip(MipGoal(gap=0), deadline=0),
    ]
    assert [end.status for end in ends] == ["stopped", "stopped", "time_limit", "time_limit"]
    assert ends[0].bound == pytest.approx(1000)
    assert all(end.bound < 1000.5 < end.objective for end in ends)


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("goal", [MipGoal(gap=0, patience=1000), MipGoal(gap=0, target=1030)])
def test_a_search_stops_for_patience_or_a_target_at_the_same_point_each_time(name, threads, goal):
    program, _ = market_split(5, 40)
    first, second = (Solver(program, name, threads).mip(goal) for _ in range(2))
    assert first.status == "stopped"
    assert first.bound < 1000.5 < first.objective
    assert (second.bound, list(second.values)) == (first.bound, list(first.values))


def test_patience_ends_a_search_that_has_no_callback(stand_in):
    assert Solver(market_split(4, 30)[0], stand_in).mip(MipGoal(gap=0, patience=20)).status == "stopped"


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_ctrl_c_ends_a_search(name, capfd):
    solver, began = Solver(market_split(6, 50)[0], name), time.perf_counter()
    threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        solver.mip(MipGoal(gap=0, patience=10**9), deadline=began + 60)
    for thread in threading.enumerate():
        if thread.name == "scuc-solve":
            thread.join()
    assert time.perf_counter() < began + 30
    assert solver.lp().objective == pytest.approx(1000)
    assert capfd.readouterr().out == ""


def test_a_wrong_option_is_refused_and_a_gap_among_them_is_not_used(name, capfd):
    nodes, gap = OPTIONS[name]
    for options in ({"no_such_option": 1}, {nodes: "many"}):
        with pytest.raises(scuc.InputError, match=f"{name} has no option"):
            Solver(Program(), name, options=options)
    program, weights = market_split(3, 14)
    with pytest.warns(scuc.ScucWarning, match="own gap"):
        solver = Solver(program, name, options={gap: 0.5})
    assert solver.mip(MipGoal(gap=0)).objective == pytest.approx(least_cost(weights))
    assert capfd.readouterr().out == ""


@pytest.mark.parametrize("seed", [0, 1])
def test_a_secure_schedule_has_the_cost_bound_and_prices_that_highs_finds(name, seed, capfd):
    system, demand = random_system(seed, units=5), random_demand(seed, hours=3, mean=170, swing=40)
    ours, theirs = (model(system, demand).solve(gap=0, solver=solver) for solver in (name, "highs"))
    assert ours.status == "optimal"
    assert [ours.report.objective, ours.report.bound] == pytest.approx([theirs.report.objective] * 2, rel=1e-6)
    assert ours.prices.price[1:] == pytest.approx(theirs.prices.price[1:], abs=1e-4)
    assert capfd.readouterr().out == ""


def two_units():
    return one_bus(unit("cheap", 100, 10), unit("dear", 100, 30, p_min_mw=40))


def test_a_simulated_day_passes_the_audit(name, tmp_path):
    case = make_case(two_units(), 100 + 30 * np.sin(np.arange(25) / 3))
    ours, theirs = (simulate(case, out=tmp_path / own, solver=own, gap=0, look_ahead=0) for own in (name, "highs"))
    assert audit(tmp_path / name).passed
    assert ours.summary["total_cost"] == pytest.approx(theirs.summary["total_cost"])


def test_a_model_beyond_the_licence_is_refused_in_the_solvers_words(name):
    program = Program()
    program.add_columns(10_001, str, upper=1, cost=-1)
    try:
        Solver(program, name).lp()
    except scuc.SolveError as error:
        assert re.match(f"{name} refused the model: .*(too large|too many|size)", str(error), re.IGNORECASE)
    else:
        pytest.skip(f"this licence of {name} has no limit on size")


def test_a_refusal_comes_in_the_solvers_own_words_and_is_not_tried_again(stand_in, monkeypatch):
    def refuse(*_):
        calls.append(1)
        raise RuntimeError("Too large for this licence")

    calls = []
    monkeypatch.setattr(StandIn, "run", refuse)
    with pytest.raises(scuc.SolveError, match="mosek refused the model: Too large for this licence"):
        Solver(two_sources(), stand_in).lp(optional=True)
    assert len(calls) == 1
    monkeypatch.setattr(StandIn, "take_licence", refuse)
    with pytest.raises(scuc.InputError, match="no licence: Too large"):
        Solver(Program(), stand_in)


def test_a_missing_package_is_named_with_its_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "gurobipy", None)
    with pytest.raises(scuc.InputError, match=r"gurobipy.*scuc\[gurobi\]"):
        Solver(Program(), "gurobi")


def test_an_untested_solver_finds_the_optimum_but_claims_no_bound_of_a_mip(stand_in, monkeypatch):
    monkeypatch.setattr(StandIn, "bound", lambda _: 1e9)
    program, weights = market_split(2, 8)
    with pytest.warns(scuc.ScucWarning, match="untested"):
        outcome = Solver(program, stand_in).mip(MipGoal(gap=0))
    assert (outcome.objective, outcome.bound) == (pytest.approx(least_cost(weights)), -math.inf)
    schedule = model(two_units(), [80] * 4).solve(gap=0, solver=stand_in)
    assert schedule.prices.price[1:, 0] == pytest.approx([10] * 3)


@pytest.mark.parametrize(("part", "wrong"), [("duals", [-5, 3]), ("values", [0, 5, 5]), ("values", [0, 11, 2])])
def test_an_untested_solvers_lp_counts_only_if_it_is_feasible_and_its_duals_prove_it(
    stand_in, monkeypatch, part, wrong
):
    monkeypatch.setattr(StandIn, part, lambda _: np.array(wrong, dtype=float))
    with pytest.raises(scuc.SolveError, match="could not solve"):
        Solver(two_sources(), stand_in).lp()
