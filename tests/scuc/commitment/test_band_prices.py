"""The penalty at a band's edges steers the search, and reaches no price or payment."""

import pytest
from attrs import evolve
from support import make_case, model, one_bus, solve, unit

from scuc import Band, PowerBand, ReserveProduct, State, UnitState
from simulator import audit, simulate

BAND = PowerBand(Band(up_mw=25, down_mw=0, rate_mw_per_h=0))


@pytest.mark.parametrize("pricing", ["fixed", "relaxed"])
def test_a_band_that_is_short_all_day_leaves_the_price_at_the_cost_of_fuel(pricing):
    schedule = model(one_bus(unit("g", 110, 10)), [100] * 4, formulation=BAND).solve(gap=0, pricing=pricing)
    assert schedule.band.shortfall_mw == pytest.approx([15] * 4)
    assert schedule.hourly_prices[1:, 0] == pytest.approx([10] * 3)


def test_a_band_that_cannot_be_secured_at_midnight_brings_no_uplift_but_the_idle_units_cost():
    # RTS-GMLC's 12 October in small: what is on at 00:00 has 10 MW for a band of 25 MW and a product of 5 MW.
    units = unit("on", 110, 10), unit("off", 100, 30, no_load_cost_per_h=7, initial_status_h=-5)
    system = one_bus(*units, reserve_products=[ReserveProduct(name="spin", requirement_mw=5)])
    results = simulate(make_case(system, [100] * 25), formulation=BAND, horizon=24, look_ahead=0, gap=0)
    assert results.day_ahead_band["shortfall_mw"].to_list() == pytest.approx([15] + [0] * 24)
    assert results.day_ahead_prices["hourly_price"].to_list() == pytest.approx([10] * 24)
    assert results.summary["uplift"] == pytest.approx(24 * 7)
    assert audit(results).passed


def test_a_share_that_cannot_be_kept_after_midnight_sets_no_price():
    # Demand takes 20 of the 30 MW/h of ramp in hour 1, and keeping the whole share would take 25 more.
    system = one_bus(unit("g", 200, 10, ramp_up_mw_per_h=30))
    state = State({"g": UnitState(status_h=5, power_mw=100, share_up_mw=25)}, handed_over=True, price=(10,))
    schedule = solve(system, [100, 120, 120, 120], formulation=BAND, state=state)
    assert schedule.band.shortfall_mw == pytest.approx([15, 15, 0, 0])
    assert schedule.hourly_prices[1:, 0] == pytest.approx([10] * 3)


def test_an_edge_that_is_secured_has_its_true_cost_in_the_price():
    # The dear unit's ramp lets it take 10 of the 25 MW, so the cheap one keeps 15 MW free and the dear one is marginal.
    cheap = unit("cheap", 110, 10)
    schedule = solve(
        one_bus(
            cheap, evolve(cheap, name="dear", variable_cost_per_mwh=30, ramp_up_mw_per_h=10, ramp_down_mw_per_h=10)
        ),
        [100] * 4,
        formulation=BAND,
    )
    assert schedule.power_mw("dear")[2] == pytest.approx(5)
    assert schedule.prices.price[:, 0] @ schedule.point_hours == pytest.approx(3 * 30)


def test_pricing_leaves_the_model_as_it_was():
    built = model(one_bus(unit("g", 110, 10)), [100] * 4, formulation=BAND)
    due = 3 * (100 * 10 + 15 * 100 * 5000)
    assert [built.solve(gap=0).report.objective for _ in range(2)] == pytest.approx([due, due])
