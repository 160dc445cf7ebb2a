"""Each kind of asset, solved by hand, in every formulation and through both markets."""

from datetime import timedelta

import numpy as np
import polars as pl
import pytest
from support import START, line, make_case, one_bus, triangle, unit

import scuc
from cases import Outage, Series
from scuc import LineOutage, Load, Renewable, ReserveProduct, Storage, System, UnitOutage
from simulator import audit, simulate

pytestmark = pytest.mark.parametrize("formulation", ["power", "energy", "energy-trajectories"])


def run(formulation, system, demand, *, look_ahead=0, days=1, **fields):
    results = simulate(
        make_case(system, demand, **fields), formulation=formulation, look_ahead=look_ahead, days=days, gap=0
    )
    assert audit(results).passed
    return results


def both(results, name, column="power_mw"):
    """A column of a resource in the day-ahead hours and in the real-time intervals."""
    tables = results.day_ahead_units, results.real_time_units
    return np.concatenate([table.filter(unit=name)[column].to_numpy() for table in tables])


def hourly(*values):
    return Series(energy_mw=np.array(values, dtype=float))


def out(kind, name, first, last):
    return Outage(kind=kind, name=name, start=START + timedelta(hours=first), end=START + timedelta(hours=last))


def test_wind_follows_its_forecast_day_ahead_and_the_weather_in_real_time(formulation):
    system = one_bus(unit("gas", 200, 30, must_run=True), renewables=[Renewable(name="wind", p_max_mw=150)])
    wind = Series(energy_mw=np.full(3, 60.0), actual_mw=np.full(25, 130.0))
    summary = run(formulation, system, [100] * 3, series={("maximum_mw", "wind"): wind}).summary
    assert summary["day_ahead"]["dispatch_cost"] == pytest.approx(2 * 40 * 30)
    assert (summary["dispatch_cost"], summary["curtailed_mwh"]) == pytest.approx((0, 60))


def test_must_take_output_beyond_demand_is_surplus(formulation):
    system = one_bus(unit("gas"), renewables=[Renewable(name="river", p_max_mw=120, must_take=True)])
    results = run(formulation, system, [100] * 3)
    assert both(results, "river") == pytest.approx(120)
    assert results.summary["surplus_mwh"] == pytest.approx(40)


def test_each_area_follows_its_own_demand(formulation):
    loads = [
        Load(bus="b", share=1, area="system"),
        Load(bus="b", share=1, area="east"),
        Load(bus="c", share=2, area="east"),
    ]
    system = System(
        units=[unit("g", 500, bus="a")],
        lines=[line("ab", "a", "b"), line("bc", "b", "c")],
        loads=loads,
        contingencies=[],
    )
    results = run(formulation, system, [50] * 3, series={("demand", "east"): hourly(90, 90, 90)})
    for table in (results.day_ahead_lines, results.real_time_lines):
        assert table["flow_mw"].to_numpy().reshape(-1, 2).mean(axis=0) == pytest.approx([140, 60])


def test_flexible_demand_takes_only_what_costs_less_than_its_bid(formulation):
    flexible = [scuc.FlexibleLoad(name="smelter", demand_mw=50, bid_per_mwh=25)]
    results = run(
        formulation, one_bus(unit("cheap", 120, 10), unit("dear", 100, 40), flexible_loads=flexible), [100] * 3
    )
    assert both(results, "smelter") == pytest.approx(-20)
    assert (results.summary["total_cost"], results.summary["flexible_value"]) == pytest.approx((2400, 1000))
    assert results.real_time_prices["price"].to_numpy() == pytest.approx(25)


def test_a_cost_curve_is_climbed_up_to_the_next_units_cost_and_emissions_follow_output(formulation):
    steps = [scuc.CostStep(above_mw=50, cost_per_mwh=20), scuc.CostStep(above_mw=80, cost_per_mwh=40)]
    curved = unit("curved", 100, 10, p_min_mw=20, cost_steps=steps, emissions_t_per_mwh=0.5)
    results = run(formulation, one_bus(curved, unit("flat", 100, 30)), [110] * 3)
    assert both(results, "curved") == pytest.approx(80)
    for summary in (results.summary, results.summary["day_ahead"]):
        assert (summary["dispatch_cost"], summary["emissions_t"]) == pytest.approx((2 * (500 + 600 + 900), 80))


@pytest.mark.parametrize(("hours_off", "cost"), [(2, 100), (3, 300), (7.5, 300), (8, 700)])
def test_a_start_costs_what_its_time_off_says(formulation, hours_off, cost):
    kinds = [scuc.StartType(after_h=3, cost=300), scuc.StartType(after_h=8, cost=700)]
    cheap = unit("cheap", 100, 1, startup_cost=100, start_types=kinds, initial_status_h=-hours_off)
    results = run(formulation, one_bus(cheap, unit("dear", 100, 90)), [100] * 3)
    assert results.summary["commitment_cost"] == pytest.approx(cost)
    assert results.solves["objective"][0] == pytest.approx(results.summary["day_ahead"]["total_cost"])


def test_a_unit_restarts_before_it_goes_cold(formulation):
    # Each hour off saves 50 $, and a start after 3 hours off costs 500 $.
    kinds = [scuc.StartType(after_h=3, cost=500)]
    peaker = unit("peaker", 100, 10, no_load_cost_per_h=50, start_types=kinds, min_up_h=2, min_down_h=2)
    demand = hourly(150, 150, 10, 10, 10, 10, 10, 150)
    case = {"series": {("demand", "system"): Series(energy_mw=demand.energy_mw, power_mw=demand.energy_mw)}}
    on = run(formulation, one_bus(peaker, unit("base", 100, 1)), [0] * 8, **case).day_ahead_units.filter(unit="peaker")[
        "on"
    ]
    assert (~on).sum() == 2


def test_must_run_and_fractional_minimum_times_keep_dear_units_on(formulation):
    forced = unit("forced", 50, 90, p_min_mw=10, must_run=True)
    owing = unit("owing", 50, 90, p_min_mw=10, min_up_h=2.7, initial_status_h=0.5)
    units = run(formulation, one_bus(forced, owing, unit("cheap")), [60] * 6).day_ahead_units
    assert units.filter(unit="forced")["on"].all()
    assert units.filter(unit="owing")["on"].to_list() == [True, True, True, False, False]


def test_limits_by_hour_bind_in_both_markets(formulation):
    series = {
        ("maximum_mw", "cheap"): hourly(100, 100, 60, 60, 100),
        ("minimum_mw", "dear"): hourly(10, 10, 10, 10, 10),
    }
    results = run(formulation, one_bus(unit("cheap"), unit("dear", 100, 50, must_run=True)), [100] * 5, series=series)
    assert results.day_ahead_units.filter(unit="cheap")["power_mw"].to_list()[1:] == pytest.approx([60, 60, 90])
    assert results.real_time_units.filter(unit="cheap")["power_mw"].to_numpy()[12:36] == pytest.approx(60)


def battery(**fields):
    sizes = {"charge_max_mw": 50, "discharge_max_mw": 50, "energy_max_mwh": 36, "provides_reserve": False}
    return Storage(name="battery", **{**sizes, **fields})


def test_storage_moves_cheap_energy_to_the_peak_less_its_losses(formulation):
    system = one_bus(
        unit("cheap", 100, 10),
        unit("dear", 100, 100),
        storage=[battery(charge_efficiency=0.9, discharge_efficiency=0.5)],
    )
    demand = np.array([50, 50, 50, 50, 100, 150, 150, 150.0])
    case = {"series": {("demand", "system"): Series(energy_mw=demand, power_mw=demand)}}
    without = run(formulation, one_bus(*system.units), demand, **case).summary["day_ahead"]["total_cost"]
    # 40 MWh at 10 $ fill it, and give back 18 MWh worth 100 $.
    assert run(formulation, system, demand, **case).summary["day_ahead"]["total_cost"] == pytest.approx(
        without + 400 - 1800
    )


def test_without_look_ahead_a_store_keeps_its_energy_for_the_next_days_peak(formulation):
    store = battery(initial_energy_mwh=36, final_energy_mwh=0, charge_max_mw=0)
    system = one_bus(unit("cheap", 100, 10), unit("dear", 100, 100, must_run=True), storage=[store])
    level = run(formulation, system, [50] * 27 + [100] + [150] * 21, days=2).real_time_storage["stored_mwh"]
    assert (level[26 * 12 - 1], level[-1]) == pytest.approx((36, 0))


def test_a_stores_reserve_is_what_its_level_sustains(formulation):
    store = battery(provides_reserve=True, initial_energy_mwh=36, discharge_efficiency=0.5, reserve_up_cost_per_mwh=1)
    units = unit("g", 100, 10), unit("spare", 100, 90, reserve_up_cost_per_mwh=20)
    results = run(formulation, one_bus(*units, storage=[store], contingencies=[UnitOutage("g")]), [60] * 3)
    assert both(results, "battery", "reserve_up_mw") == pytest.approx(18)
    assert both(results, "spare", "reserve_up_mw") == pytest.approx(42)


def two_buses(lines, contingencies=(), **fields):
    units = [
        unit("remote", 300, 10, bus="a", reserve_down_cost_per_mwh=1),
        unit("local", 300, 30, bus="b", reserve_up_cost_per_mwh=1, must_run=True),
    ]
    return System(units=units, lines=lines, loads=[Load(bus="b")], contingencies=contingencies, **fields)


def test_a_dc_link_adds_its_capacity_and_its_loss_is_secured(formulation):
    link = scuc.DcLink(name="link", from_bus="b", to_bus="a", capacity_mw=40)
    results = run(formulation, two_buses([line("ab", "a", "b", 70)], [LineOutage("link")], dc_links=[link]), [200] * 3)
    assert both(results, "remote") == pytest.approx(110)
    assert both(results, "remote", "reserve_down_mw") == pytest.approx(40)
    assert results.real_time_lines.filter(line="link")["flow_mw"].to_numpy() == pytest.approx(-40)


def test_a_preventive_contingency_holds_the_flow_to_the_emergency_rating(formulation):
    lines = [line(name, "a", "b", 100, emergency_capacity_mw=130) for name in ("one", "two")]
    assert both(
        run(formulation, two_buses(lines, [LineOutage("one", preventive=True)]), [190] * 3), "remote"
    ) == pytest.approx(130)
    assert both(
        run(formulation, two_buses(lines, [LineOutage("one")]), [190] * 3), "local", "reserve_up_mw"
    ) == pytest.approx(60)


def test_a_priced_limit_is_exceeded_where_that_is_cheaper_and_reported(formulation):
    summary = run(formulation, two_buses([line("ab", "a", "b", 70, overload_per_mwh=15)]), [100] * 3).summary
    for totals in (summary, summary["day_ahead"]):
        assert (totals["overload_mwh"], totals["penalty_cost"]) == pytest.approx((60, 900))


def test_a_planned_line_outage_cuts_the_transfer_for_its_hours(formulation):
    system = two_buses([line(name, "a", "b", 100) for name in ("one", "two")])
    results = run(formulation, system, [150] * 7, outages=[out("line", "one", 2, 4)])
    assert both(results, "remote")[6:] == pytest.approx([150] * 24 + [100] * 24 + [150] * 24)
    assert both(results, "remote")[[0, 2, 3, 5]] == pytest.approx([150, 100, 100, 150])


def test_an_island_serves_itself_while_its_line_is_out(formulation):
    results = run(formulation, two_buses([line("ab", "a", "b")]), [150] * 5, outages=[out("line", "ab", 1, 3)])
    assert results.real_time_units.filter(unit="local")["power_mw"].to_numpy()[12:36] == pytest.approx(150)
    assert results.summary["shed_mwh"] == 0


@pytest.mark.parametrize("slow", [False, True])
def test_a_unit_gives_nothing_during_its_planned_outage_whatever_it_owes(formulation, slow):
    fields = {"startup_duration_h": 2, "shutdown_duration_h": 2} if slow else {}
    cheap = unit("cheap", 100, 10, p_min_mw=40, min_up_h=20, initial_status_h=1, must_run=True, **fields)
    results = run(
        formulation,
        one_bus(cheap, unit("dear", 200, 50, must_run=True)),
        [100] * 15,
        outages=[out("unit", "cheap", 4, 8)],
    )
    power = results.real_time_units.filter(unit="cheap")["power_mw"].to_numpy()
    assert not power[48:96].any()
    assert (power[0], power[-1], results.summary["shed_mwh"]) == pytest.approx((100, 100, 0))


def test_the_loss_of_a_wind_farm_or_a_discharging_store_is_covered(formulation):
    store = battery(energy_max_mwh=500, initial_energy_mwh=500, final_energy_mwh=0)
    for name, lost in (("wind", 70), ("battery", 50)):
        system = one_bus(
            unit("gas", 200, 30, reserve_up_cost_per_mwh=1),
            renewables=[Renewable(name="wind", p_max_mw=70)],
            storage=[store],
            contingencies=[UnitOutage(name)],
        )
        assert both(run(formulation, system, [150] * 3), "gas", "reserve_up_mw") == pytest.approx(lost)


def test_a_zones_requirement_is_met_in_its_time_by_its_own_units_and_the_rest_is_short(formulation):
    units = unit("inside", 200, 10, ramp_up_mw_per_h=120), unit("outside", 200, 20)
    product = ReserveProduct(
        name="fast", requirement_mw=25, deployment_minutes=5, shortage_per_mwh=300, providers=["inside"]
    )
    results = run(formulation, one_bus(*units, reserve_products=[product]), [100] * 3)
    for table in (results.day_ahead_products, results.real_time_products):
        assert table.select("shortage_mw", "price").unique().rows() == [pytest.approx((15, 300))]


def test_a_slow_product_takes_headroom_on_top_of_n_1_reserve(formulation):
    units = unit("lost", 40, 1), unit("cheap", 100, 10), unit("dear", 100, 50, reserve_up_cost_per_mwh=99)
    product = ReserveProduct(name="flex", requirement_mw=25, deployment_minutes=30, providers=["cheap"])
    system = one_bus(*units, reserve_products=[product], contingencies=[UnitOutage("lost")])
    results = run(formulation, system, [140] * 4)
    assert results.real_time_units.filter(unit="cheap")["power_mw"].to_numpy() == pytest.approx(100 - 40 - 25)
    assert results.day_ahead_products.filter(pl.col("time") < START + timedelta(hours=3))[
        "price"
    ].to_numpy() == pytest.approx(40)


def test_a_downward_product_lifts_a_unit_off_its_minimum(formulation):
    units = unit("dear", 100, 50, p_min_mw=20, must_run=True, bus="a"), unit("cheap", 200, 10, bus="b")
    product = ReserveProduct(name="down", direction="down", requirement_mw=15, providers=["dear"])
    system = System(units=units, lines=triangle(), loads=[Load(bus="c")], reserve_products=[product], contingencies=[])
    assert both(run(formulation, system, [100] * 3), "dear") == pytest.approx(35)


def test_a_stores_reserve_is_handed_over_at_midnight(formulation):
    store = battery(provides_reserve=True, discharge_max_mw=100, energy_max_mwh=500, initial_energy_mwh=300)
    results = run(formulation, one_bus(unit("g"), storage=[store], contingencies=[UnitOutage("g")]), [50] * 49, days=2)
    assert results.day_ahead_states.filter(unit="battery")["reserve_up_mw"][-1] >= 50 * (formulation == "power") - 1e-6


def test_a_must_run_unit_is_back_as_soon_as_its_outage_and_its_down_time_are_over(formulation):
    dear = unit("dear", 100, 90, p_min_mw=10, min_down_h=3, must_run=True)
    results = run(formulation, one_bus(dear, unit("cheap")), [50] * 11, outages=[out("unit", "dear", 2, 7)])
    assert results.day_ahead_units.filter(unit="dear")["on"].to_list()[2:] == [False] * 5 + [True] * 3


@pytest.mark.parametrize(("kind", "name"), [("line", "one"), ("unit", "remote")])
def test_an_outage_at_a_midnight_that_the_day_before_did_not_see_is_not_passed_over(formulation, kind, name):
    system = two_buses([line(own, "a", "b", 50) for own in ("one", "two")])
    case = make_case(system, [90] * 49, outages=[out(kind, name, 24, 30)])
    results = simulate(case, formulation=formulation, horizon=24, days=2, look_ahead=0)
    assert audit(results).passed
    assert results.summary["day_ahead"]["secure"] == (formulation != "power")
