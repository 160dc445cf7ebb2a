from datetime import timedelta

import highspy
import numpy as np
import pytest
from support import START, model, one_bus, random_demand, random_system, unit

import cases
import scuc
from scuc.algebra.solvers.highs_api import Highs


def two_units(**options):
    return model(one_bus(unit("cheap", 100, 10), unit("dear", 100, 30, p_min_mw=10)), [80] * 4, **options)


def test_a_users_constraint_binds_and_has_the_dual_of_the_cost_difference():
    built = two_units()
    limit = built.add(built.power["cheap", 2] <= 50, name="gas_limit")
    built.solve(gap=0)
    assert built.value(built.power["dear", START + timedelta(hours=2)]) == pytest.approx(30)
    assert built.value(2 * built.power["cheap", 2] + 1) == pytest.approx(101)
    assert built.dual(limit) == pytest.approx(-20)


def test_a_users_cost_term_and_variable_change_the_merit_order():
    built = two_units()
    taxed = built.add_variable("taxed")
    built.add(taxed >= built.power["cheap", 2] - 20)
    built.add_cost(25 * taxed + 7)
    schedule = built.solve(gap=0)
    assert schedule.power_mw("cheap")[2] == pytest.approx(20)
    assert schedule.report.objective == pytest.approx(schedule.total_cost + 7)


def test_a_model_can_be_changed_and_solved_again():
    built = two_units()
    first = built.solve(gap=0).total_cost
    built.add(built.power["cheap", 2] <= 50)
    assert built.solve(gap=0).total_cost == pytest.approx(first + 30 * 20)


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_an_exported_model_has_readable_rows_and_the_same_optimum(tmp_path, suffix):
    built = model(random_system(1), random_demand(1, hours=3))
    built.add(built.power["g0", 2] <= 60, name="gas limit")
    objective = built.solve(gap=0).report.objective
    built.write(path := tmp_path / f"model.{suffix}")
    assert all(name in path.read_text() for name in ("gas_limit", "ramp_up_start(g0,2)", "power(g0,2)"))
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.readModel(str(path))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(objective)


def test_an_infeasible_model_names_the_conflicting_rows():
    built = two_units()
    built.add(built.power["cheap", 1] <= 70, name="innocent")
    built.add(built.on["dear", 2] == 0, name="maintenance")
    built.add(built.power["dear", 2] >= 50, name="contract")
    with pytest.raises(scuc.InfeasibleError) as caught:
        built.solve()
    assert {"maintenance", "contract", "total_power[dear,2]"} <= set(caught.value.conflict)
    assert "innocent" not in str(caught.value)


def test_a_conflict_that_only_whole_numbers_cause_is_named_too():
    built = two_units()
    built.add(built.power["cheap", 1] <= 70, name="innocent")
    built.add(built.power["dear", 2] == 5, name="below_minimum")
    with pytest.raises(scuc.InfeasibleError) as caught:
        built.solve()
    assert caught.value.conflict == ("below_minimum", "whole-number commitment")


@pytest.mark.parametrize(
    ("misuse", "message"),
    [
        (lambda m: m.power["chep", 1], "did you mean 'cheap'"),
        (lambda m: m.power["cheap", 9], "times are 0 to 3"),
        (lambda m: m.power["cheap", -1], "times are 0 to 3"),
        (lambda m: m.add(True), "compare expressions"),
        (lambda m: m.add(m.power["cheap", 1] <= np.nan), "not finite"),
        (lambda m: m.add_cost(m.power["cheap", 1] * m.power["dear", 1]), "only linear"),
        (lambda m: m.solve(solver="cplex"), "must be one of highs"),
        (lambda m: m.solve(options={"no_such": 1}), "no option 'no_such'"),
        (lambda m: m.write("model.txt"), "ends in .lp or .mps"),
    ],
)
def test_misuse_gets_a_message(misuse, message):
    with pytest.raises(scuc.InputError, match=message):
        misuse(two_units())


def test_a_time_limit_gives_a_schedule_with_its_gap_and_security():
    case = cases.load("ieee24")
    with pytest.warns(scuc.ScucWarning, match=r"stopped (at a gap of \d|before its gap was known).* secure"):
        schedule = scuc.CommitmentModel(case.system, case.day_ahead()).solve(gap=0, time_limit=1e-3)
    assert schedule.status == "time_limit"
    assert schedule.gap > 0
    assert schedule.report.bound <= 1_069_127
    assert not schedule.secure or schedule.total_cost >= 1_069_000


def test_a_solver_option_that_stops_the_search_is_not_passed_off_as_optimal(monkeypatch):
    monkeypatch.setattr("scuc.commitment.search.steps.Search._branch_and_dive", lambda *_: None)
    case = cases.load("ieee24")
    schedule = scuc.CommitmentModel(case.system, case.day_ahead()).solve(gap=0, options={"mip_max_nodes": 0})
    assert schedule.status == "gap_not_reached"


def test_a_failed_solve_is_retried_and_then_raised(monkeypatch):
    run, calls = Highs.run, []
    monkeypatch.setattr(Highs, "run", lambda *a, **_: "failed" if calls.append(1) or len(calls) == 1 else run(*a))
    assert two_units().solve(gap=0).power_mw("cheap")[2] == pytest.approx(80)
    monkeypatch.setattr(Highs, "run", lambda *a, **_: "failed")
    with pytest.raises(scuc.SolveError, match="could not solve"):
        two_units().solve()


def test_the_thread_count_can_change_within_a_process():
    assert len({round(two_units().solve(gap=0, threads=n).total_cost) for n in (1, 2, 1)}) == 1
