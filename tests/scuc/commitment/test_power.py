"""The power formulation, against the paper's figures and cases solved on paper."""

import numpy as np
import pytest
from support import column, model, one_bus, solve, unit

import cases
import scuc
from scuc import UnitOutage

SLOW = {"p_min_mw": 60, "startup_duration_h": 3, "shutdown_duration_h": 2}


def test_figure_3_reserve_follows_the_output_that_it_covers():
    system = one_bus(
        unit("one", 200, 10, ramp_up_mw_per_h=100),
        unit("two", 400, 50, p_min_mw=50, reserve_up_cost_per_mwh=1, must_run=True),
        contingencies=[UnitOutage("one")],
    )
    schedule = solve(system, [150, 150, 250, 250])
    assert schedule.power_mw("one") == pytest.approx([100, 100, 200, 200])
    assert column(schedule, "reserve_up_mw", "two")[1:] == pytest.approx([100, 200, 200])


def most_reserve(path, *, direction="up", ramp=60):
    """The most reserve that a unit can hold at each hour while it follows a path."""
    built = model(one_bus(unit("g", 500, ramp_up_mw_per_h=ramp, ramp_down_mw_per_h=ramp)), path)
    for t in built.hours:
        built.add_cost(-0.01 * getattr(built, f"reserve_{direction}")["g", t])
    return column(built.solve(gap=0), f"reserve_{direction}_mw", "g")[1:]


def test_figure_5_reserve_is_gone_by_the_start_of_an_hour_at_full_ramp():
    # 60 MW/h gives 10 MW in 10 minutes.
    assert most_reserve([100, 100, 100, 160]) == pytest.approx([10, 0, 0])


def test_downward_reserve_mirrors_figure_5():
    assert most_reserve([200, 200, 200, 140], direction="down") == pytest.approx([10, 0, 0])


def test_unit_ramping_at_half_its_limit_holds_half_its_reserve():
    assert most_reserve([100, 130, 160]) == pytest.approx([5, 5])


def standby_system(**fields):
    spare = {"p_min_mw": 30, "nonspin_max_mw": 80, "nonspin_cost_per_mwh": 1, "initial_status_h": -5, **fields}
    return one_bus(
        unit("base", 100, 10),
        unit("spare", 80, 50, no_load_cost_per_h=500, reserve_up_cost_per_mwh=5, **spare),
        contingencies=[UnitOutage("base")],
    )


def test_figure_6_nonspinning_reserve_fades_out_an_hour_before_the_unit_starts():
    built = model(standby_system(), [0, 0, 50, 50, 0, 30])
    built.add(built.on["spare", 5] == 1)
    built.add(built.on["spare", 4] == 0)
    built.add_cost(-10 * built.nonspin["spare", 4])
    assert column(built.solve(gap=0), "nonspin_mw", "spare")[1:] == pytest.approx([0, 50, 50, 0, 0])


def test_nonspinning_reserve_is_zero_or_at_least_the_minimum_and_is_deployed_so():
    # 20 MW are lost, and the spare unit cannot give less than 30: nothing else is on to take the rest.
    for security in ("lazy", "full"):
        schedule = solve(standby_system(), [40, 40, 20], security=security)
        assert column(schedule, "nonspin_mw", "spare")[1:] == pytest.approx([40, 0])


def test_a_unit_that_has_just_stopped_holds_no_nonspinning_reserve():
    schedule = solve(standby_system(min_down_h=3, initial_status_h=-1), [50] * 5)
    assert column(schedule, "nonspin_mw", "spare") == pytest.approx([0, 0, 0, 50, 50])
    assert schedule.operation.contingency_shed_mw[:, 0] == pytest.approx([50, 50, 50, 0, 0])


def test_a_running_unit_sells_no_nonspinning_reserve_in_the_first_hours():
    schedule = solve(standby_system(min_down_h=4, min_up_h=3, initial_status_h=1), [50] * 3)
    assert not column(schedule, "nonspin_mw", "spare").any()


def test_slow_unit_follows_its_trajectories_and_their_energy_is_not_charged():
    system = one_bus(
        unit("slow", 100, 1, initial_status_h=-9, startup_cost=7, shutdown_cost=3, **SLOW), unit("rest", 300, 0)
    )
    built = model(system, [100] * 10)
    for t in built.hours:
        built.add(built.on["slow", t] == (t in (5, 6)))
    schedule = built.solve(gap=0)
    assert schedule.power_mw("slow") == pytest.approx([0, 0, 20, 40, 60, 60, 60, 30, 0, 0])
    assert (schedule.dispatch_cost, schedule.commitment_cost) == pytest.approx((120, 10))


def test_no_trajectory_begins_before_hour_0():
    schedule = solve(one_bus(unit("slow", 100, 1, initial_status_h=-9, **SLOW), unit("rest", 300, 99)), [100] * 6)
    assert schedule.power_mw("slow") == pytest.approx([0, 20, 40, 60, 100, 100])


def test_a_stop_that_began_before_hour_0_is_finished():
    stopping = unit("slow", 100, 1, initial_status_h=-1, **{**SLOW, "shutdown_duration_h": 3})
    assert solve(one_bus(stopping, unit("rest", 300)), [100] * 4).power_mw("slow") == pytest.approx([40, 20, 0, 0])


def test_minimum_times_reach_into_the_initial_state():
    dear = unit("dear", 100, 99, p_min_mw=10, min_up_h=5, initial_status_h=2)
    cheap = unit("cheap", 100, 1, p_min_mw=10, min_down_h=3, initial_status_h=-1)
    schedule = solve(one_bus(dear, cheap), [50] * 7)
    assert schedule.on.T.astype(int).tolist() == [[1, 1, 1, 1, 0, 0, 0], [0, 0, 0, 1, 1, 1, 1]]


def test_fast_unit_starts_and_stops_within_its_capabilities():
    peaker = unit("peaker", 100, 1, p_min_mw=10, startup_ramp_mw=40, shutdown_ramp_mw=30, initial_status_h=-3)
    schedule = solve(one_bus(peaker, unit("rest", 300, 50)), [100, 100, 100, 100, 0])
    assert schedule.power_mw("peaker") == pytest.approx([0, 40, 100, 30, 0])


def test_energy_is_the_area_under_the_power_profile():
    assert solve(one_bus(unit("g", 500, 20)), [100, 200, 400]).dispatch_cost == pytest.approx(20 * (150 + 300))


def test_too_little_capacity_is_reported_as_shedding():
    schedule = solve(one_bus(unit("g", 100, 20)), [100, 130, 100])
    assert schedule.operation.shed_mw[:, 0] == pytest.approx([0, 30, 0])
    assert (schedule.total_cost, schedule.penalty_cost, schedule.secure) == (4000, 30 * 5000, False)


def test_the_24_bus_system_costs_what_the_paper_says():
    case = cases.load("ieee24")
    schedule = scuc.CommitmentModel(case.system, case.day_ahead(), formulation=scuc.Power()).solve(gap=1e-4)
    op = schedule.operation
    assert schedule.total_cost == pytest.approx(1_069_127, rel=2e-4)
    assert schedule.total_cost == pytest.approx(0.9939 * 1_075_820, rel=2e-4)
    assert np.sum((op.reserve_up_mw + op.reserve_down_mw + op.nonspin_mw)[1:]) == pytest.approx(9600)
    assert schedule.secure
    assert schedule.gap <= 1e-4
