"""Small cases on which a rule once gave a wrong result, each with the value worked by hand."""

from pathlib import Path

import polars as pl
import pytest
from pytest import approx

import simulator

INPUTS = Path(__file__).parent / "results"


def run(name, case="case", call=simulator.simulate, **settings):
    if (trip := INPUTS / name / "trip.csv").exists():
        settings["outages"] = trip
    results = call(INPUTS / name / case, **settings)
    assert simulator.audit(results).violations.to_dicts() == []
    return results


@pytest.mark.parametrize("look_ahead", [0, 5, 10])
def test_a_short_window_holds_the_secure_steady_state(look_ahead):
    """One line carries 150 MW, and the cheap unit can shed 20 MW in ten minutes."""
    results = run("short-look-ahead-runaway", horizon=24, contingencies="lines", look_ahead=look_ahead)
    assert results.real_time_slacks.is_empty()
    assert results.real_time_units.filter(unit="cheap")["power_mw"].to_numpy()[12:-3] == approx(170)


@pytest.mark.parametrize("look_ahead", [0, 60])
@pytest.mark.parametrize("fast_starts", [False, True])
def test_the_only_supply_runs_until_the_lost_unit_is_back(fast_starts, look_ahead):
    """Q reaches 50 of the 80 MW in its first five minutes."""
    results = run("rescue-unit-stops-while-shedding", fast_starts=fast_starts, look_ahead=look_ahead)
    assert results.summary["shed_mwh"] == approx(30 / 12)
    assert results.real_time_units.filter(unit="Q")["on"].to_list() == [False] * 12 + [True] * 72 + [False] * 12
    assert results.real_time_revisions["reason"].to_list() == ["kept_on"] * 5


@pytest.mark.parametrize("case", ["exact", "below", "above"])
def test_an_initial_output_sets_no_price(case):
    results = run("initial-power-price", case)
    assert results.day_ahead_prices["hourly_price"].to_list() == approx([20, 20])
    assert (results.summary["load_payment"], results.summary["uplift"]) == approx((4000, 0), abs=1e-6)


@pytest.mark.parametrize("pricing", ["fixed", "relaxed"])
def test_every_hour_bears_the_reserve_behind_its_energy(pricing):
    results = run("edge-price-with-reserve", call=simulator.commit, pricing=pricing)
    assert results.day_ahead_prices["hourly_price"].to_list() == approx([20 + 10] * 24)
    assert results.day_ahead_reserve_prices.filter(unit="B")["reserve_up"].to_list() == approx([10] * 24)


def test_a_tripped_unit_bears_its_buy_back():
    """It sold 320 MWh at 10 $, and buys them back at 50 $."""
    results = run("tripped-unit-uplift")
    account = results.settlement.row(by_predicate=pl.col("account") == "A", named=True)
    assert (account["uplift"], account["profit"], results.summary["load_payment"]) == approx((0, -12800, 3200))


def test_a_derate_that_the_ramp_cannot_reach_is_reported():
    """From 190 MW at midnight, 30 MW/h leave the unit at 130 MW when the limit of 100 MW begins at 02:00."""
    results = run("derate-infeasible", days=2, horizon=24)
    missed = results.day_ahead_slacks.select(pl.col("time").dt.hour(), "kind", "name", pl.col("mw").round(3))
    assert missed.rows() == [(2, "unit_limit", "coal", 30)]
    assert any("ramps cannot reach" in warning for warning in results.summary["warnings"])
    late = results.real_time_slacks
    assert (set(late["kind"]), late["mw"].max()) == ({"unit_limit"}, approx(30))
    assert results.day_ahead_prices["price"].max() <= 50 + 1e-6


def test_time_off_counts_from_the_trip():
    costs = run("start-type-after-trip").real_time_units.filter(unit="W", startup=True)["commitment_cost"]
    assert costs.to_list() == approx([300])


def test_a_second_start_for_one_run_is_not_made_whole():
    account = run("start-type-after-trip").settlement.row(by_predicate=pl.col("account") == "W", named=True)
    assert (account["uplift"], account["profit"]) == approx((0, -300))


def test_a_fast_start_in_the_first_interval_passes_the_audit():
    starts = run("audit-rejects-first-step-start", fast_starts=True, look_ahead=0).real_time_starts
    assert starts.select("unit", pl.col("time").dt.minute()).rows() == [("Q", 5)]


def test_the_ramp_behind_a_negative_price_is_among_the_binding_limits():
    """1 MW more lets A, at 20 $, replace B, at 50 $, in three later intervals."""
    results = run("binding-ramp-not-shown")
    time, price = results.real_time_prices.sort("price").select("time", "price").row(0)
    assert price == approx(20 - 3 * 30)
    limits = results.real_time_binding.filter(time=time).select("unit", "limit", "ahead_minutes", "shadow_price")
    ahead = limits.filter(pl.col("ahead_minutes") > 0)
    assert set(limits.select("unit", "limit").rows()) == {("A", "ramp_up")}
    assert ahead["shadow_price"].sum() == approx(90)
