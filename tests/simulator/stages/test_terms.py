"""Costs over time, offers and fixed commitment, worked by hand in every formulation and both markets."""

from datetime import timedelta

import numpy as np
import pytest
from support import START, make_case, model, one_bus, unit

import cases
import scuc
from simulator import simulate

FORMULATIONS = pytest.mark.parametrize("formulation", ["energy", "energy-trajectories", "power", "power-band"])
GAS = [scuc.Fuel(name="gas", price_per_mmbtu=3)]


def hourly(*values):
    return cases.Timetable.hourly(START, values)


def run(system, demand, timetables, formulation="energy", actual=None, **options):
    case = make_case(system, demand, timetables=timetables, actual=actual)
    band = {"band": 0} if formulation == "power-band" else {}
    return simulate(case, formulation=formulation, horizon=case.hours, gap=0, **{"look_ahead": 0, **band, **options})


@FORMULATIONS
def test_each_hour_burns_fuel_at_its_own_price_in_both_markets(formulation):
    """80 MW burn 20 + 60 * 8 + 20 * 10 = 700 MMBtu an hour, at 3, 5 and 2 $, beside 80 $ of other costs."""
    steps = [scuc.CostStep(above_mw=60, cost_per_mwh=1, heat_rate_mmbtu_per_mwh=10)]
    gas = unit("gas", cost=1, fuel="gas", heat_rate_mmbtu_per_mwh=8, no_load_heat_mmbtu_per_h=20, cost_steps=steps)
    results = run(one_bus(gas, fuels=GAS), [80] * 4, {("fuel_price", "gas"): hourly(np.nan, 5, 2)}, formulation)

    assert results.summary["total_cost"] == pytest.approx(700 * 10 + 3 * 80)
    assert results.summary["day_ahead"]["total_cost"] == pytest.approx(700 * 10 + 3 * 80)
    assert results.solves["objective"][0] == pytest.approx(700 * 10 + 3 * 80)
    assert results.real_time_prices["price"].to_list() == pytest.approx([31] * 12 + [51] * 12 + [21] * 12)
    at_instants = [41, 36, 21] if formulation.startswith("power") else [31, 51, 21]
    assert results.day_ahead_prices["price"].to_list() == pytest.approx(at_instants)


def test_a_price_that_the_costs_already_hold_is_not_paid_twice():
    gas = unit("gas", cost=25, fuel="gas", heat_rate_mmbtu_per_mwh=8, included_fuel_price_per_mmbtu=3)
    results = run(one_bus(gas), [10] * 3, {("fuel_price", "gas"): hourly(np.nan, 4)})
    assert results.day_ahead_units["dispatch_cost"].to_list() == pytest.approx([250, 330])


def test_costs_that_hold_less_than_their_fuel_are_refused_only_at_a_price_that_makes_them_negative():
    gas = unit("gas", fuel="gas", startup_cost=100, startup_heat_mmbtu=50, included_fuel_price_per_mmbtu=3)
    make_case(one_bus(gas), [10] * 3, timetables={("fuel_price", "gas"): hourly(3, 1)})
    with pytest.raises(scuc.InputError, match="01:00, gas: at a fuel price of 0, a start costs less than nothing"):
        make_case(one_bus(gas), [10] * 3, timetables={("fuel_price", "gas"): hourly(3, 0)})


@pytest.mark.parametrize("formulation", ["energy-trajectories", "power"])
def test_a_price_of_co2_costs_just_what_is_emitted_trajectories_included(formulation):
    slow = unit(
        "slow",
        cost=0,
        p_min_mw=40,
        startup_duration_h=2,
        shutdown_duration_h=2,
        emissions_t_per_mwh=0.5,
        initial_status_h=-9,
    )
    system = one_bus(slow, unit("clean", 200, 0), co2_price_per_t=30)
    results = run(system, [100] * 8, {("commitment", "slow"): hourly(0, 0, 1, 1, 0, 0, 0)}, formulation)
    # Two hours at 40 MW, and two trajectories of 40 MWh.
    for totals in (results.summary, results.summary["day_ahead"]):
        assert (totals["emissions_t"], totals["total_cost"]) == pytest.approx((80, 30 * 80))


@FORMULATIONS
def test_an_offer_sets_dispatch_and_price_and_the_accounts_show_the_cost(formulation):
    """`cheap` costs 10 and offers 40, so `other` at 30 runs first. It sells 50 MW for 2 h at 30 above its cost."""
    results = run(one_bus(unit("cheap"), unit("other", cost=30)), [150] * 3, {("offer", "cheap"): 40}, formulation)
    cheap = results.settlement.row(0, named=True)
    assert (cheap["cost"], cheap["offered_cost"], cheap["profit"], cheap["uplift"]) == pytest.approx(
        (1000, 4000, 3000, 0)
    )
    assert results.summary["total_cost"] == pytest.approx(1000 + 6000)
    assert set(results.real_time_prices["price"].round(6)) == set(results.day_ahead_prices["price"].round(6)) == {40}


def test_uplift_makes_a_unit_whole_at_its_offers():
    peaker = unit("peaker", 300, 50, startup_cost=100, initial_status_h=-5)
    offers = {("startup_offer", "peaker"): 700, ("no_load_offer", "peaker"): 20}
    account = run(one_bus(unit("base"), peaker), [120] * 2, offers).settlement.row(1, named=True)
    assert (account["uplift"], account["profit"]) == pytest.approx((720, 620))


def test_a_steps_offer_replaces_that_step_alone_and_may_not_make_the_curve_fall():
    steps = [scuc.CostStep(above_mw=40, cost_per_mwh=20), scuc.CostStep(above_mw=70, cost_per_mwh=30)]
    system = one_bus(unit("g", cost_steps=steps))
    results = run(system, [50, 50, 50, 110], {("step_offer", "g/1"): hourly(np.nan, 28, 28)})
    assert results.day_ahead_prices["price"].to_list() == pytest.approx([20, 28, 30])
    with pytest.raises(scuc.InputError, match="from 2024-03-01 01:00, g/2: step_offer is 30, below the 35 before it"):
        run(system, [50] * 3, {("step_offer", "g/1"): hourly(np.nan, 35)})


def test_a_flexible_load_follows_its_bid_of_the_hour():
    system = one_bus(unit("g"), flexible_loads=[scuc.FlexibleLoad(name="mill", demand_mw=20, bid_per_mwh=50)])
    summary = run(system, [30] * 4, {("bid", "mill"): hourly(np.nan, 5, 12)}).summary
    assert (summary["flexible_mwh"], summary["flexible_value"]) == pytest.approx((40, 20 * 50 + 20 * 12))


@FORMULATIONS
def test_a_fixed_commitment_holds_against_the_price(formulation):
    dear = unit("dear", cost=50, p_min_mw=10, no_load_cost_per_h=9, initial_status_h=-5)
    results = run(one_bus(unit("cheap"), dear), [50] * 5, {("commitment", "dear"): hourly(np.nan, 1, 1)}, formulation)
    assert results.day_ahead_units.filter(unit="dear")["on"].to_list() == [False, True, True, False]
    assert results.real_time_units.filter(unit="dear")["on"].sum() == 24


def test_real_time_starts_no_unit_that_is_fixed_off():
    system = one_bus(unit("base"), unit("peaker", cost=50, no_load_cost_per_h=9, initial_status_h=-5))
    fixed = {("commitment", "peaker"): hourly(0, 0)}
    results = run(system, [90] * 5, fixed, actual=[120] * 49, fast_starts=True, recommit=1)
    running = results.real_time_units.filter(unit="peaker", on=True)
    assert running["time"].min() == START + timedelta(hours=2, minutes=5)


def test_a_fixed_commitment_gives_way_to_a_minimum_time_and_says_so():
    late = unit("late", min_down_h=3, no_load_cost_per_h=9, initial_status_h=-1)
    results = run(one_bus(unit("base"), late), [50] * 5, {("commitment", "late"): 1})
    assert results.day_ahead_units.filter(unit="late")["on"].to_list() == [False, False, True, True]
    assert any(
        "cannot keep a fixed commitment" in text and "late (hour 1)" in text for text in results.summary["warnings"]
    )


def test_a_forecast_follows_the_costs_of_the_system_that_it_is_used_with():
    forecast = model(one_bus(unit("g")), [50, 50]).forecast
    assert scuc.CommitmentModel(one_bus(unit("g", cost=30)), forecast).solve().total_cost == pytest.approx(1500)
