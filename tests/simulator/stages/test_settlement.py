import numpy as np
import polars as pl
import pytest
from support import make_case, one_bus, random_demand, random_system, triangle, unit

from scuc import DcLink, Load, System
from simulator import audit, commit, simulate
from simulator.stages.settlement import PAYMENTS

FORMULATIONS = ["power", "energy", "energy-trajectories"]


def account(results, name):
    return results.settlement.filter(account=name).drop("day", "account", "kind", "bus").sum().row(0, named=True)


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_with_one_marginal_unit_at_20_every_price_is_20_and_nobody_gains(formulation):
    case = make_case(one_bus(unit("g", 400, 20)), random_demand(0, hours=48))
    results = simulate(case, formulation=formulation, days=2, horizon=24, look_ahead="10min")
    assert results.day_ahead_prices.select("price", "energy", "hourly_price").to_numpy() == pytest.approx(20)
    assert results.real_time_prices["price"].to_numpy() == pytest.approx(20)
    assert results.settlement.filter(pl.col("kind") != "load")["profit"].to_numpy() == pytest.approx(0, abs=1e-6)
    assert results.summary["uplift"] == pytest.approx(0, abs=1e-6)


def test_the_first_hour_of_a_day_is_priced_from_the_midnight_before():
    system = one_bus(unit("cheap", 100, 10), unit("dear", 100, 50, must_run=True))
    results = simulate(make_case(system, [50] * 24 + [150] + [50] * 24), days=2, look_ahead=0)
    assert results.day_ahead_prices["hourly_price"].to_list()[22:26] == pytest.approx([10, 30, 30, 10])


def test_congestion_rent_is_the_lines_limit_times_its_shadow_price():
    units = [unit("cheap", 300, 10, bus="a"), unit("dear", 300, 30, bus="b")]
    system = System(units=units, lines=triangle(ac=80), loads=[Load(bus="c")], contingencies=[])
    summary = simulate(make_case(system, [150] * 3)).summary
    assert (summary["congestion_rent"], summary["load_payment"]) == pytest.approx((2 * 80 * 60, 2 * 150 * 50))


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_trajectory_energy_is_paid(formulation):
    slow = unit("slow", 60, 1, p_min_mw=60, startup_duration_h=3, initial_status_h=-9)
    results = simulate(make_case(one_bus(slow, unit("rest", 300, 20)), [100] * 6), formulation=formulation)
    own = account(results, "slow")
    assert own["real_time_mwh"] == pytest.approx(90 + 2.5 + 120)  # Intervals count their end values.
    assert own["day_ahead_energy"] + own["real_time_energy"] == pytest.approx(20 * own["real_time_mwh"])


def test_reserve_is_paid_its_price_and_a_no_load_cost_is_made_whole(small_case):
    results = simulate(small_case, look_ahead=0)
    # The price is 22: each MW more from the cheap unit needs 1 MW more reserve.
    assert account(results, "spare")["day_ahead_reserves"] == pytest.approx(24 * 100 * 2)
    assert account(results, "cheap")["profit"] == pytest.approx(24 * (100 * 2 - 10))
    alone = simulate(small_case, look_ahead=0, contingencies="none")
    assert (account(alone, "cheap")["uplift"], account(alone, "cheap")["profit"]) == pytest.approx((240, 0))


@pytest.mark.parametrize("seed", range(4))
def test_the_books_balance_the_rent_is_what_the_flows_earn_and_no_unit_loses(seed):
    system, hourly = random_system(seed, tight=0.5), random_demand(seed, hours=3)
    actual = np.interp(np.arange(37) / 12, range(4), hourly) * np.random.default_rng(seed).uniform(0.9, 1.2, 37)
    options = {"formulation": "energy", "reserves": ("fixed", "cooptimized")[seed % 2], "look_ahead": 15, "gap": 0.1}
    results = simulate(make_case(system, hourly, actual=actual), **options)
    accounts = results.settlement
    assert accounts.select(PAYMENTS).sum().to_numpy() == pytest.approx(0, abs=0.005)
    assert accounts.filter(kind="thermal")["profit"].min() > -0.005
    assert accounts["cost"].sum() == pytest.approx(results.summary["total_cost"])

    def spread(prices):
        by_bus = prices["price"].to_numpy().reshape(-1, len(system.buses))
        return by_bus[:, system.line_ends[:, 1]] - by_bus[:, system.line_ends[:, 0]]

    planned, flows = (
        table["flow_mw"].to_numpy().reshape(-1, 6) for table in (results.day_ahead_lines, results.real_time_lines)
    )
    earned = (planned * spread(results.day_ahead_prices)).sum()
    earned += ((flows - np.repeat(planned, 12, axis=0)) * spread(results.real_time_prices)).sum() / 12
    assert results.summary["congestion_rent"] == pytest.approx(earned, abs=0.005)


def test_at_midnight_a_load_behind_a_link_buys_only_what_reaches_it():
    """The link brings 10 of the 50 MW that bus 2 wants, in every hour of both days."""
    link = DcLink(name="link", from_bus="1", to_bus="2", capacity_mw=10)
    loads = [Load(bus="1"), Load(bus="2")]
    system = System(units=[unit("only")], dc_links=[link], loads=loads, contingencies=[])
    results = commit(make_case(system, [100] * 49), days=2, horizon=24)
    assert results.settlement.filter(account="load 2")["day_ahead_mwh"].to_list() == pytest.approx([-240, -240])
    assert audit(results).passed
