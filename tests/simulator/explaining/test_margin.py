"""What set the price, on systems that are solved on paper."""

from pathlib import Path

import pytest
from pytest import approx
from support import make_case, one_bus, triangle, unit

import cases
import simulator
from scuc import CostStep, FlexibleLoad, LineOutage, Load, Renewable, ReserveProduct, Storage, System

FAULTS = Path(__file__).parents[2] / "faults" / "results"
MARKETS = pytest.mark.parametrize("market", ["day_ahead", "real_time"])


def explained(system, mw, market="real_time", **asked):
    results = simulator.simulate(make_case(system, [mw] * 3), look_ahead=10)
    return simulator.explain(results, at="01:00", market=market, **asked)


def offers(why):
    return [(own.name, round(own.cost, 4), round(own.price, 4)) for own in why.marginal]


@MARKETS
@pytest.mark.parametrize(("mw", "expected"), [(40, ("a", 20, 20)), (80, ("a", 35, 35)), (130, ("b", 50, 50))])
def test_the_marginal_cost_is_that_of_the_step_in_use(market, mw, expected):
    stepped = unit("a", 100, 20, cost_steps=[CostStep(above_mw=60, cost_per_mwh=35)])
    why = explained(one_bus(stepped, unit("b", 100, 50, must_run=True)), mw, market)
    assert offers(why) == [expected]
    assert why.slacks == why.idle == why.headroom == ()


def test_a_unit_at_its_minimum_is_not_marginal_and_curtailed_wind_is():
    wind = Renewable(name="wind", p_max_mw=100, variable_cost_per_mwh=-5)
    why = explained(one_bus(unit("coal", p_min_mw=40, must_run=True), renewables=[wind]), 90)
    assert offers(why) == [("wind", -5, -5)]
    assert "wind at bus 1: curtailed, cost -5.00" in str(why)


def test_a_bid_that_is_partly_served_sets_the_price():
    smelter = FlexibleLoad(name="smelter", demand_mw=50, bid_per_mwh=70)
    assert offers(explained(one_bus(unit("coal"), flexible_loads=[smelter]), 80)) == [("smelter", 70, 70)]


def test_a_store_carries_the_price_of_another_hour():
    """It spends 1.25 MWh for each that it delivers, and refills at 10 $: 12.5 $, and 1 $ of its own."""
    store = Storage(
        name="store",
        charge_max_mw=80,
        discharge_max_mw=80,
        energy_max_mwh=400,
        initial_energy_mwh=200,
        discharge_efficiency=0.8,
        discharge_cost_per_mwh=1,
    )
    results = simulator.commit(make_case(one_bus(unit("coal"), storage=[store]), [50, 50, 120, 50, 50]))
    (offer,) = simulator.explain(results, at="02:00").marginal
    assert (offer.name, offer.cost, offer.stored) == ("store", 1, approx(12.5))


@MARKETS
def test_a_reserve_shortage_reaches_the_price_through_the_reserve_given_up(market):
    product = ReserveProduct(name="spin", requirement_mw=30, shortage_per_mwh=400)
    why = explained(one_bus(unit("coal", 100, 20), reserve_products=[product]), 90, market)
    assert (offers(why), why.marginal[0].reserve) == ([("coal", 20, 420)], approx(400))
    assert [(own.limit, own.name, own.shadow_price) for own in why.limits] == [("product", "spin", approx(400))]
    assert [(own.reason, own.mw) for own in why.headroom] == [("reserve", approx(10))]
    assert "20 MW short of spin" in str(why)


def test_the_reserve_behind_a_unit_is_part_of_its_offer():
    why = simulator.explain(simulator.commit(FAULTS / "edge-price-with-reserve" / "case"), at="12:00")
    assert (offers(why), why.marginal[0].own_loss) == ([("A", 20, 30)], approx(10))


def test_a_ramp_ahead_makes_a_negative_price():
    """1 MW more lets A, at 20 $, replace B, at 50 $, in three later intervals."""
    results = simulator.simulate(FAULTS / "binding-ramp-not-shown" / "case")
    why = simulator.explain(results, at=results.real_time_prices.sort("price")["time"][0])
    assert offers(why) == [("A", 20, -70)]
    assert "cost 20.00 - 90.00 for its ramp = -70.00" in str(why)


def test_a_unit_on_its_trajectory_is_not_marginal_though_its_cost_is_the_price():
    slow = unit("slow", p_min_mw=40, shutdown_duration_h=4, startup_duration_h=2, initial_status_h=-1)
    assert offers(explained(one_bus(slow, unit("free")), 60)) == [("free", 10, 10)]


def network(lines, contingencies):
    units = [unit("cheap", 200, 10, bus="a"), unit("dear", 200, 30, bus="b", must_run=True)]
    return System(units=units, lines=lines, loads=[Load(bus="c")], contingencies=contingencies)


@MARKETS
@pytest.mark.parametrize(("bus", "price", "share"), [("a", 10, -40), ("b", 30, -20), ("c", 50, 0)])
def test_a_line_makes_its_shadow_price_times_the_shift_factor(market, bus, price, share):
    """1 MW more at c takes 2 MW more from b and 1 MW less from a. 1 MW more on ac moves 3 MW from b to a."""
    why = explained(network(triangle(ac=80), []), 150, market, bus=bus)
    assert sorted(offers(why)) == [("cheap", 10, 10), ("dear", 30, 30)]
    assert (why.price.price, why.mean_price, why.lowest.bus, why.highest.bus) == (approx(price), approx(50), "a", "c")
    assert [(own.name, own.shadow_price, own.share) for own in why.limits] == [("ac", approx(60), approx(share))]


def test_a_limit_after_an_outage_has_the_shift_factors_without_the_lost_line():
    """Without ab, all that a produces takes ac."""
    why = explained(network(triangle(ac=120), [LineOutage("ab", preventive=True)]), 150, bus="a")
    assert [(own.name, own.contingency, own.share) for own in why.limits] == [("ac", "ab", approx(-20))]
    assert "ac after losing ab: 20.00, which makes -20.00 of this bus's price" in str(why)


def test_shares_follow_the_network_of_a_forced_outage():
    case = make_case(network(triangle(ac=120), []), [150] * 3)
    trip = cases.Outage("line", "ab", case.start.replace(minute=30), case.start.replace(hour=2))
    why = simulator.explain(simulator.simulate(case, outages=[trip], look_ahead=0), at="01:00", bus="a")
    assert [(own.name, own.share) for own in why.limits] == [("ac", approx(-20))]
