import numpy as np
import pytest
from attrs import evolve
from support import START, line, model, one_bus, random_demand, random_system, solve, triangle, unit

import scuc
from scuc import LineOutage, Load, System, UnitOutage

FORMULATIONS = ["power", "energy", "energy-trajectories"]


def both_markets(system, demand, formulation="power"):
    """The prices of the second day-ahead hour, and those of a real-time interval."""
    schedule = solve(system, [demand] * 4, formulation=formulation)
    real_time = scuc.DispatchModel(schedule, schedule.forecast.interpolated()[1:4]).solve().prices
    return (schedule.prices, 2), (real_time, 0)


def limits(prices, point):
    return {(b.contingency, b.line): pytest.approx(b.shadow_price) for b in prices.binding if b.point == point}


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_a_congested_triangle(formulation):
    # One more MW at c takes 2 from b and -1 from a. One more MW of line ac lets 3 MW move from b to a.
    units = [unit("cheap", 300, 10, bus="a"), unit("dear", 300, 30, bus="b")]
    system = System(units=units, lines=triangle(ac=80), loads=[Load(bus="c")], contingencies=[])
    for prices, t in both_markets(system, 150, formulation):
        assert prices.price[t] == pytest.approx([10, 30, 50])
        assert (prices.energy[t, 0], *prices.congestion[t]) == pytest.approx((50, -40, -20, 0))
        assert not prices.security.any()
        assert limits(prices, t) == {(None, "ac"): 60}


@pytest.mark.parametrize("security", ["lazy", "full"])
def test_a_binding_line_contingency(security):
    # Beyond 100 MW, each MW from a needs 2 $ of downward reserve there and 3 $ of upward reserve at b.
    units = [
        unit("remote", 300, 10, bus="a", reserve_down_cost_per_mwh=2),
        unit("local", 300, 30, bus="b", reserve_up_cost_per_mwh=3),
    ]
    lines = [line("one", "a", "b", 100), line("two", "a", "b", 100)]
    system = System(units=units, lines=lines, loads=[Load(bus="b")], contingencies=[LineOutage("one")])
    prices = solve(system, [150] * 4, security=security).prices
    assert prices.price[2] == pytest.approx([10, 15])
    assert (*prices.security[2], *prices.congestion[2]) == pytest.approx((-5, 0, 0, 0))
    assert (prices.reserve_down[2, 0], prices.reserve_up[2, 1]) == pytest.approx((2, 3))
    assert limits(prices, 2) == {("one", "two"): 5}


def test_a_binding_ramp_lowers_the_price_before_it():
    # One more MW in hour 2 lets the cheap unit replace 1 MW of the dear one in hour 3: 10 - (50 - 10).
    system = one_bus(unit("cheap", 300, 10, ramp_up_mw_per_h=20), unit("dear", 300, 50, must_run=True))
    schedule = solve(system, [100, 90, 100, 130, 120, 120])
    assert schedule.prices.price[2:4, 0] == pytest.approx([-30, 50])
    assert schedule.hourly_prices[3, 0] == pytest.approx(10)
    window = scuc.Conditions.of(system, [100, 110])
    assert scuc.DispatchModel(schedule, window).solve().prices.price[0] == pytest.approx([-30])


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_reserve_is_priced_at_its_offer_plus_its_opportunity_cost(formulation):
    lost = unit("lost", 40, 1, p_min_mw=40, must_run=True)
    units = lost, unit("cheap", 100, 10, reserve_up_cost_per_mwh=2), unit("dear", 200, 30, reserve_up_cost_per_mwh=99)
    for prices, t in both_markets(one_bus(*units, contingencies=[UnitOutage("lost")]), 200, formulation):
        assert prices.price[t] == pytest.approx([30])
        assert prices.reserve_up[t] == pytest.approx([0, 22, 22])
        assert limits(prices, t) == {("lost", None): 22}


def test_relaxed_prices_carry_the_no_load_cost():
    built = model(one_bus(unit("g", 100, 20, no_load_cost_per_h=500)), [50] * 4, formulation="energy")
    assert built.solve(gap=0).prices.price[2] == pytest.approx([20])
    assert built.solve(gap=0, pricing="relaxed").prices.price[2] == pytest.approx([25])


def by_bus(system):
    """The system with an area for each bus, so that demand can change at one bus, and the buses' shares."""
    shares = np.array([load.share for load in system.loads])
    return evolve(system, loads=[Load(bus=load.bus, area=load.bus) for load in system.loads]), shares


@pytest.mark.parametrize("formulation", ["power", "energy"])
@pytest.mark.parametrize("seed", range(5))
def test_each_day_ahead_price_lies_between_the_costs_of_a_little_less_and_more_demand(seed, formulation):
    system, shares = by_bus(random_system(seed, tight=0.3))
    demand, step = np.outer(random_demand(seed, hours=2), shares), 0.05

    def solved(values, like=None):
        conditions = scuc.Conditions.of(system, dict(zip(system.areas, values.T, strict=True)))
        built = scuc.CommitmentModel(
            system, scuc.Forecast(start=START, energy=conditions, power=conditions), formulation=formulation
        )
        for family in ("on", "standby") if like else ():
            for own in system.units:
                for t in built.times:
                    built.add(
                        getattr(built, family)[own.name, t] == round(like.value(getattr(like, family)[own.name, t]))
                    )
        for own in system.units if like and formulation == "power" else ():
            # Prices count reserve for half an hour at both ends, as energy is.
            for family, offer in (
                (built.reserve_up, own.reserve_up_cost_per_mwh),
                (built.reserve_down, own.reserve_down_cost_per_mwh),
                (built.nonspin, own.nonspin_cost_per_mwh),
            ):
                built.add_cost(offer / 2 * (family[own.name, 0] - family[own.name, 2]))
        return built, built.solve(gap=0)

    first, schedule = solved(demand)
    base = solved(demand, first)[1].report.objective
    assert np.ptp(schedule.prices.price[1:], axis=1).max() > 0.1
    for t in (1, 2):
        for bus in range(len(shares)):
            change = np.zeros_like(demand)
            change[t, bus] = step
            less, more = ((solved(demand + s * change, first)[1].report.objective - base) * s for s in (-1, 1))
            assert less - 1e-4 <= schedule.prices.price[t, bus] * step * schedule.point_hours[t] <= more + 1e-4


@pytest.mark.parametrize("seed", range(8))
def test_each_real_time_price_lies_between_the_costs_of_a_little_less_and_more_demand(seed):
    system, shares = by_bus(random_system(seed, tight=0.5))
    hourly = np.outer(random_demand(seed, hours=1), shares)
    schedule = solve(system, dict(zip(system.areas, hourly.T, strict=True)))
    window = schedule.forecast.interpolated()[1:4]
    demand, step = window.demand_mw * (1.0, 1.2, 1.6)[seed % 3], 0.05

    def solved(values):
        return scuc.DispatchModel(schedule, evolve(window, demand_mw=values)).solve()

    base = solved(demand)
    for bus in range(len(shares)):
        change = np.zeros_like(demand)
        change[0, bus] = step
        less, more = ((solved(demand + s * change).report.objective - base.report.objective) * s for s in (-1, 1))
        assert less - 1e-5 <= base.prices.price[0, bus] * step / 12 <= more + 1e-5
